//! The gRPC service: admits only the owner's clients, and keeps their work off the thread that moves bytes.

use super::state::{Busy, State};
use super::{GRACE, address, log, system};
use crate::protocol::daemon_server::{Daemon, DaemonServer};
use crate::protocol::event::Event;
use crate::protocol::{self, CLIENT_SECRET_HEADER, DAEMON_SECRET_HEADER};
use crate::protocol::{RunRequest, StatusReply, StatusRequest, StopReply, StopRequest};
use crate::run::{self, Listener};
use anyhow::Result;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::net::TcpListener;
use tokio::sync::mpsc::{self, UnboundedSender};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

/// A request that lists every file of a large build is longer than gRPC's default allows.
const MOST_REQUEST_BYTES: usize = 64 << 20;

/// Returns once the daemon was told to stop and its requests have ended.
pub async fn serve(socket: TcpListener, state: &Arc<State>) -> Result<()> {
    let secret = state.address.client_secret.clone();
    // This runs on the headers alone, before any of the message is read.
    let admit = move |request: Request<()>| match address::has_secret(
        request.metadata(),
        CLIENT_SECRET_HEADER,
        &secret,
    ) {
        true => Ok(request),
        false => Err(Status::unauthenticated("the client's secret is missing or wrong")),
    };
    let service =
        DaemonServer::new(Service(Arc::clone(state))).max_decoding_message_size(MOST_REQUEST_BYTES);
    let connections = TcpIncoming::from(socket).with_nodelay(Some(true));
    let server = Server::builder().serve_with_incoming_shutdown(
        InterceptedService::new(service, admit),
        connections,
        state.stopping(),
    );
    let drained = async {
        tokio::select! {
            () = state.stopping() => {}
            () = system::termination() => state.stop("terminated"),
            Ok(()) = tokio::signal::ctrl_c() => state.stop("interrupted"),
        }
        let _ = tokio::time::timeout(GRACE, state.no_request_running()).await;
        // Time for the last bytes to leave. The server itself would wait for every connection, however silent.
        tokio::time::sleep(Duration::from_secs(1)).await;
    };
    tokio::select! {
        result = server => result?,
        () = drained => return Ok(()),
    }
    // Work whose client has left may still be writing files.
    let _ = tokio::time::timeout(GRACE, state.no_request_running()).await;
    Ok(())
}

struct Service(Arc<State>);

impl Service {
    fn reply<T>(&self, message: T) -> tonic::Result<Response<T>> {
        let secret = self
            .0
            .address
            .daemon_secret
            .parse()
            .map_err(|_| Status::internal("the secret is not ASCII"))?;
        let mut response = Response::new(message);
        response.metadata_mut().insert(DAEMON_SECRET_HEADER, secret);
        Ok(response)
    }
}

#[tonic::async_trait]
impl Daemon for Service {
    type RunStream = Pin<Box<dyn Stream<Item = tonic::Result<protocol::Event>> + Send>>;

    async fn run(&self, request: Request<RunRequest>) -> tonic::Result<Response<Self::RunStream>> {
        // Unbounded, so that a slow client holds up no worker. It holds no more than the report does.
        let (sender, receiver) = mpsc::unbounded_channel();
        let busy = Arc::new(Busy::new(&self.0));
        let caller = Caller {
            sender,
            busy: Arc::clone(&busy),
            started: Instant::now(),
            request: request.into_inner(),
        };
        tokio::task::spawn_blocking(move || {
            let state = &*caller.busy.0;
            run::serve(&caller.request, state, &caller);
            state.shed_memory();
        });
        let events = UnboundedReceiverStream::new(receiver).map(move |event| {
            // The request lasts until its reply has left, too.
            let _ = &busy;
            Ok(protocol::Event { event: Some(event) })
        });
        self.reply(Box::pin(events))
    }

    async fn status(
        &self,
        request: Request<StatusRequest>,
    ) -> tonic::Result<Response<StatusReply>> {
        if request.get_ref().is_ping {
            return self.reply(StatusReply::default());
        }
        let state = Arc::clone(&self.0);
        let text = tokio::task::spawn_blocking(move || state.describe()).await;
        self.reply(StatusReply { text: text.map_err(|error| Status::internal(error.to_string()))? })
    }

    async fn stop(&self, _: Request<StopRequest>) -> tonic::Result<Response<StopReply>> {
        self.0.stop("a client asked");
        self.reply(StopReply {})
    }
}

struct Caller {
    request: RunRequest,
    sender: UnboundedSender<Event>,
    busy: Arc<Busy>,
    started: Instant,
}

impl Listener for Caller {
    fn send(&self, event: Event) {
        if let Event::Notice(text)
        | Event::Refusal(text)
        | Event::Summary(protocol::Summary { headline: text, .. }) = &event
        {
            let (verb, millis) = (self.request.verb().name(), self.started.elapsed().as_millis());
            log::write(&format!("{verb} in {} after {millis} ms: {text}", self.request.base));
        }
        let _ = self.sender.send(event);
    }

    fn is_cancelled(&self) -> bool {
        self.sender.is_closed() || self.busy.0.is_cancelled()
    }
}

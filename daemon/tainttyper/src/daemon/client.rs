//! The client's side: finds, starts, replaces and calls the daemon.

use super::address::{self, Address};
use super::home::Home;
use super::{log, system};
use crate::protocol::daemon_client::DaemonClient;
use crate::protocol::event::Event;
use crate::protocol::{
    CLIENT_SECRET_HEADER, DAEMON_SECRET_HEADER, RunRequest, StatusRequest, StopRequest,
};
use crate::run::Listener;
use anyhow::{Context, Result, bail, ensure};
use std::io::BufReader;
use std::process::{Command, Stdio};
use std::time::Duration;
use tokio::time::error::Elapsed;
use tonic::transport::{Channel, Endpoint};

/// A daemon answers on a thread that does no analysis, so one that is silent for this long is stuck.
const SILENCE: Duration = Duration::from_secs(10);
/// Each frame costs a system call, and by default a report would need one for every 16 KB.
const FRAME_BYTES: u32 = 1 << 20;
const NOT_RUNNING: &str = "No daemon is running.\n";

pub enum CallError {
    CannotStart(anyhow::Error),
    Failed(anyhow::Error),
}

/// Has the daemon serve the request. If that is cut short, calls `on_failure` and tries again with a new daemon.
pub fn run(
    request: &RunRequest,
    listener: &dyn Listener,
    on_failure: impl Fn(),
) -> Result<(), CallError> {
    const MOST_ATTEMPTS: usize = 3;
    let home = Home::find().map_err(CallError::CannotStart)?;
    // The usual case takes no lock and no call but the one.
    let mut known = home.address().filter(Address::is_this_build);
    let mut attempts = 0;
    loop {
        let address =
            known.take().map_or_else(|| start_in(&home), Ok).map_err(CallError::CannotStart)?;
        let Err(error) = block_on(call_run(&address, request, listener)) else { return Ok(()) };
        on_failure();
        if error.is::<Elapsed>() {
            let _starting = home.lock_starting().map_err(CallError::CannotStart)?;
            if home.address() == Some(address) {
                home.disown();
            }
        }
        attempts += 1;
        if attempts == MOST_ATTEMPTS {
            let advice = format!(
                "the daemon failed {attempts} times; see `{}`, or use --no-daemon",
                home.log().display()
            );
            return Err(CallError::Failed(error.context(advice)));
        }
    }
}

/// The address of a daemon of this build that answers.
pub fn start() -> Result<Address> {
    start_in(&Home::find()?)
}

pub fn status() -> Result<String> {
    let answer = Home::find()?.address().and_then(|address| block_on(call_status(&address)).ok());
    Ok(answer.unwrap_or(NOT_RUNNING.to_owned()))
}

pub fn stop() -> Result<String> {
    let home = Home::find()?;
    if !home.is_prepared() {
        return Ok(NOT_RUNNING.to_owned());
    }
    home.prepare()?;
    let _starting = home.lock_starting()?;
    if home.lock_life(Duration::ZERO)?.is_some() {
        return Ok(NOT_RUNNING.to_owned());
    }
    let address = home.address();
    let has_agreed = address.as_ref().is_some_and(|address| block_on(call_stop(address)).is_ok());
    if home.lock_life(if has_agreed { super::GRACE + SILENCE } else { SILENCE })?.is_none() {
        let pid = address.map(|address| format!("; its process id is {}", address.pid));
        bail!("the daemon does not exit{}", pid.unwrap_or_default());
    }
    Ok("The daemon has stopped.\n".to_owned())
}

fn start_in(home: &Home) -> Result<Address> {
    home.prepare()?;
    let _starting = home.lock_starting()?;
    if let Some(address) = home.address() {
        let answer = if address.is_this_build() {
            block_on(call_ping(&address))
        } else {
            block_on(call_stop(&address))
        };
        match answer {
            Ok(()) if address.is_this_build() => return Ok(address),
            Err(error) if error.is::<Elapsed>() => home.disown(),
            // A daemon that is still there takes this as its sign to go.
            _ => home.withdraw(&address),
        }
    }
    if home.lock_life(SILENCE)?.is_none() {
        home.disown();
    }
    spawn(home)
}

fn spawn(home: &Home) -> Result<Address> {
    let log_file = home.log();
    let mut command =
        Command::new(std::env::current_exe().context("cannot find this program's file")?);
    command.args(["daemon", "serve"]).env("TAINTTYPER_HOME", home.folder());
    // In the starter's folder, it would keep that from being deleted or unmounted.
    command.current_dir(home.folder().ancestors().last().unwrap_or(home.folder()));
    let errors =
        log::open(&log_file).with_context(|| format!("cannot write `{}`", log_file.display()))?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(errors);
    system::detach(&mut command);
    let mut child = command.spawn().context("cannot start the daemon")?;
    let address = child.stdout.take().and_then(|ready| Address::read(BufReader::new(ready)));
    // For a client that outlives the daemon, as `watch` may.
    std::thread::spawn(move || child.wait());
    address.with_context(|| {
        let log = std::fs::read(&log_file).unwrap_or_default();
        let last_words =
            String::from_utf8_lossy(&log).lines().last().unwrap_or_default().to_owned();
        format!("the daemon did not start; `{}` ends with: {last_words}", log_file.display())
    })
}

fn block_on<T>(call: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(call)
}

async fn call_run(address: &Address, request: &RunRequest, listener: &dyn Listener) -> Result<()> {
    let mut events =
        call(address, request.clone(), async |mut daemon, request| daemon.run(request).await)
            .await?;
    while let Some(message) = events.message().await? {
        let Some(event) = message.event else { continue };
        let is_last = matches!(event, Event::Summary(_) | Event::Refusal(_));
        listener.send(event);
        if is_last {
            return Ok(());
        }
    }
    bail!("the reply was cut short")
}

async fn call_status(address: &Address) -> Result<String> {
    Ok(call(address, StatusRequest::default(), async |mut daemon, request| {
        daemon.status(request).await
    })
    .await?
    .text)
}

async fn call_ping(address: &Address) -> Result<()> {
    let ping = StatusRequest { is_ping: true };
    call(address, ping, async |mut daemon, request| daemon.status(request).await).await.map(drop)
}

async fn call_stop(address: &Address) -> Result<()> {
    call(address, StopRequest {}, async |mut daemon, request| daemon.stop(request).await)
        .await
        .map(drop)
}

/// One call, with the secret each way.
async fn call<Message, Reply>(
    address: &Address,
    message: Message,
    method: impl AsyncFnOnce(
        DaemonClient<Channel>,
        tonic::Request<Message>,
    ) -> tonic::Result<tonic::Response<Reply>>,
) -> Result<Reply> {
    let endpoint = Endpoint::from_shared(format!("http://127.0.0.1:{}", address.port))?
        .max_frame_size(FRAME_BYTES)
        .http2_keep_alive_interval(SILENCE / 2)
        .keep_alive_timeout(SILENCE);
    let mut request = tonic::Request::new(message);
    request.metadata_mut().insert(CLIENT_SECRET_HEADER, address.client_secret.parse()?);
    let exchange =
        async { anyhow::Ok(method(DaemonClient::new(endpoint.connect().await?), request).await?) };
    let response =
        tokio::time::timeout(SILENCE, exchange).await.context("the daemon does not answer")??;
    let is_daemon =
        address::has_secret(response.metadata(), DAEMON_SECRET_HEADER, &address.daemon_secret);
    ensure!(is_daemon, "another program listens on the daemon's port");
    Ok(response.into_inner())
}

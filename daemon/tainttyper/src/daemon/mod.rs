//! The daemon: a process that keeps an engine warm between requests. `proto/tainttyper.proto` specifies how clients
//! reach it. The entry points are [`serve`] and, for the other side, [`client`].

mod address;
pub mod client;
mod home;
mod log;
mod service;
mod state;
mod system;
mod warmer;

use address::Address;
use anyhow::{Context, Result};
use home::Home;
use state::{Limits, State};
use std::io::Write;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;
use tainttyper_engine::Engine;
use tokio::net::TcpListener;

/// How long a daemon that has to go waits for the requests under way.
const GRACE: Duration = Duration::from_secs(60);
/// Room for the recursion of an analysis, which starts on the request's thread.
const STACK_BYTES: usize = 16 << 20;

/// Serves until told to stop, and then ends the process.
pub fn serve(is_private: bool) -> Result<()> {
    // One thread moves all the bytes. Analysis runs on the blocking pool and the engine's own threads.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build()?;
    if is_private { runtime.block_on(serve_parent()) } else { runtime.block_on(serve_all()) }
}

async fn serve_parent() -> Result<()> {
    let (socket, address) = listen().await?;
    let state = Arc::new(State::new(Engine::once(), address, Limits::NONE, None));
    let orphan = Arc::clone(&state);
    std::thread::spawn(move || {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        orphan.cancel_all();
        orphan.stop("its parent has left");
    });
    announce(&state.address);
    service::serve(socket, &state).await?;
    std::process::exit(0)
}

async fn serve_all() -> Result<()> {
    let limits = Limits::from_environment()?;
    let home = Home::find()?;
    home.prepare()?;
    let _life = home.lock_life(Duration::from_secs(1))?.context("a daemon is already running")?;
    log::start(home.log())?;
    let (socket, address) = listen().await?;
    let state =
        Arc::new(State::new(Engine::new(Some(&home.store())), address, limits, Some(home.clone())));
    home.publish(&state.address).context("cannot write the daemon's address")?;
    log::write(&format!(
        "started: version {}, build {}, port {}",
        crate::VERSION,
        crate::BUILD,
        state.address.port
    ));
    announce(&state.address);

    let keeper = Arc::clone(&state);
    std::thread::spawn(move || keeper.keep_house());
    let result = service::serve(socket, &state).await;
    state.engine.flush();
    result?;
    log::write("stopped");
    // Freeing the workspaces would only delay the next daemon.
    std::process::exit(0)
}

async fn listen() -> Result<(TcpListener, Address)> {
    let socket =
        TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.context("cannot listen on 127.0.0.1")?;
    let address = Address::new(socket.local_addr()?.port()).context("cannot make the secrets")?;
    Ok((socket, address))
}

fn announce(address: &Address) {
    // A starter that has left is no reason to stop: other clients may be waiting.
    let mut stdout = std::io::stdout();
    let _ = stdout.write_all(address.to_string().as_bytes()).and_then(|()| stdout.flush());
}

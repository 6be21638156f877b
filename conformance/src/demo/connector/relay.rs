//! A TCP relay that passes a hang-up on a little late, as a load balancer would.
//!
//! When a request and its hang-up arrive together, hyper drops the handler before it first runs.
//! The faults that need an interrupted handler would then show only by chance.

use super::provider::Provider;
use crate::support::http::server::LOOPBACK;
use std::{io, net::SocketAddr, time::Duration};
use tokio::io::copy;
use tokio::net::{TcpListener, TcpStream};
use tokio::{task::JoinSet, time::sleep};

const LINGER: Duration = Duration::from_millis(50);

/// Relays to `server` until the provider stops, and gives the address that clients are to use.
pub async fn start(provider: &Provider, server: SocketAddr) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind(LOOPBACK).await?;
    let address = listener.local_addr()?;
    provider.spawn(async move {
        let mut connections = JoinSet::new();
        loop {
            match listener.accept().await {
                Ok((client, _)) => _ = connections.spawn(forward(client, server)),
                // Out of file descriptors, most likely. Let some connections end.
                Err(_) => sleep(LINGER).await,
            }
            while connections.try_join_next().is_some() {}
        }
    });
    Ok(address)
}

async fn forward(mut client: TcpStream, server: SocketAddr) -> io::Result<()> {
    let mut server = TcpStream::connect(server).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let (mut from_client, mut to_client) = client.split();
    let (mut from_server, mut to_server) = server.split();
    tokio::select! {
        _ = copy(&mut from_client, &mut to_server) => sleep(LINGER).await,
        _ = copy(&mut from_server, &mut to_client) => {}
    }
    Ok(())
}

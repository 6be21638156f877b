//! A gateway on the user's own machine, with a page and a JSON API.
//!
//! The model's reference gateway decides what is sent and when, on a clock that stands still until
//! the user moves it. The judge of `certify` reads the same history.

mod actions;
mod api;
mod carry_out;
mod connection;
mod guard;
mod judging;
mod local;
mod machines;
mod replay;
mod saved;
mod views;

pub use replay::replay;

use crate::certify::Target;
use anyhow::{Context, Result};
use futures_util::future::LocalBoxFuture;
use local::LocalGateway;
use modeoff_common::http::server::{self, LOOPBACK};
use modeoff_common::interrupt;
use modeoff_common::report::Report;
use std::net::SocketAddr;

const USUAL_PORT: u16 = 7700;

/// It is given the page's address and the connector's name.
type Announce<'a> = &'a dyn Fn(SocketAddr, &str) -> Result<()>;

/// Serves until Ctrl-C.
/// Unless it were boxed, each caller would compile it anew.
pub fn serve<'a>(
    target: &'a Target,
    bind: Option<SocketAddr>,
    announce: Announce<'a>,
) -> LocalBoxFuture<'a, Result<()>> {
    Box::pin(serve_until_interrupted(target, bind, announce))
}

async fn serve_until_interrupted(
    target: &Target,
    bind: Option<SocketAddr>,
    announce: Announce<'_>,
) -> Result<()> {
    let (local, session) = LocalGateway::start(target, &mut Report::new("serve", "")).await?;
    let listen = |address| {
        let local = local.clone();
        server::serve(address, api::BODY_BYTES, move |request| api::handle(local.clone(), request))
    };
    let server = match listen(bind.unwrap_or(SocketAddr::new(LOOPBACK.ip(), USUAL_PORT))).await {
        Err(_) if bind.is_none() => listen(LOOPBACK).await,
        listening => listening,
    };
    let server =
        server.with_context(|| format!("cannot listen on {}", bind.unwrap_or(LOOPBACK)))?;
    let work = async {
        if let Some(schedule) = &target.schedule {
            let payment = crate::certify::play_schedule(&local.wires, schedule).await?;
            local.change(|state| state.schedule = Some(payment));
        }
        connection::look(&local, &session).await;
        announce(server.address, &local.name)?;
        tokio::join!(connection::keep_looking(&local, &session), local.follow_journal());
        Ok(())
    };
    tokio::select! {
        ended = work => ended,
        () = interrupt::wait() => Ok(()),
    }
}

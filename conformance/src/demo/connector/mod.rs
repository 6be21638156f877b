//! The demo connector: a payment provider that conforms, unless it is given flaws.
//!
//! It shares only the HTTP layer with the certifier, so that each is a test of the other.

mod callback;
mod catalog;
mod create;
mod manifest;
mod operations;
mod payment;
mod provider;
mod records;
mod relay;
mod reply;
mod routes;

pub use catalog::{Flaw, Severity, flaws};

use crate::support::http::server::{self, LOOPBACK, Server};
use bytes::Bytes;
use catalog::Quirk;
use hyper::Request;
use provider::Provider;
use std::{io, sync::Arc};

/// The key that the payment routes ask for.
pub const APP_KEY: &str = "demo-merchant-key";
/// The token that the payment routes ask for.
pub const APP_TOKEN: &str = "demo-merchant-token";

const BODY_LIMIT: usize = 64 * 1024;

/// A running demo connector. Dropping it stops it, with the callbacks it still owes.
pub struct Demo {
    pub url: String,
    provider: Arc<Provider>,
    _server: Server,
}

impl Demo {
    /// The latest requests that it received, oldest first.
    pub fn requests(&self) -> Vec<Request<Bytes>> {
        self.provider.recorded()
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        self.provider.stop();
    }
}

/// Starts a connector with these flaws on a free loopback port, on the current Tokio runtime.
pub async fn start(flaws: &[&'static Flaw]) -> io::Result<Demo> {
    let provider = Arc::new(Provider::new(flaws));
    let handler = Arc::clone(&provider);
    let server = server::serve(LOOPBACK, BODY_LIMIT, move |request| {
        routes::handle(Arc::clone(&handler), request)
    })
    .await?;
    let address = if create::minds_hang_ups(&provider) {
        relay::start(&provider, server.address).await?
    } else {
        server.address
    };
    let slash = if provider.has(Quirk::BasePathWithSlash) { "/" } else { "" };
    let url = format!("http://{address}{}{slash}", routes::base_path(&provider));
    Ok(Demo { url, provider, _server: server })
}

//! The demo connector: a payment provider that conforms, unless it is given flaws.
//!
//! It shares only the HTTP layer with the certifier, so that each is a test of the other.

mod callback;
mod catalog;
mod charging;
mod chores;
mod client;
mod clock;
mod create;
mod front;
mod manifest;
mod moving;
mod operations;
mod payment;
mod provider;
mod records;
mod reply;
mod routes;
mod webhooks;

pub use catalog::{Flaw, Severity, flaws};

use bytes::Bytes;
use catalog::{Fault, Quirk};
use futures_util::future::BoxFuture;
use hyper::Request;
use modeoff_common::http::{
    server::{self, LOOPBACK, Server},
    tls::Access,
};
use modeoff_common::subject::{Output, Process};
use provider::Provider;
use records::{Payment, Status};
use std::{collections::BTreeSet, sync::Arc, time::Duration};

/// The key that the payment routes ask for.
pub const APP_KEY: &str = "demo-merchant-key";
/// The token that the payment routes ask for.
pub const APP_TOKEN: &str = "demo-merchant-token";

const TIME_TO_START: Duration = Duration::from_millis(50);
const BODY_LIMIT: usize = 64 * 1024;

/// A running demo connector. Dropping it stops it, with the callbacks it still owes.
pub struct Demo {
    pub url: String,
    /// The URL of a second replica, which shares its database.
    pub other_replica: Option<String>,
    pub access: Access,
    provider: Arc<Provider>,
    _files: tempfile::TempDir,
    _servers: [Server; 2],
}

/// Starts what stands for its database. It stores nothing, but can be cut off.
pub async fn start_database() -> std::io::Result<Server> {
    server::serve(LOOPBACK, 0, |_| async { Ok(server::respond(200, "text/plain", "")) }).await
}

impl Demo {
    pub fn use_database(&self, address: std::net::SocketAddr) {
        _ = self.provider.database.set(address);
    }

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

impl Process for Demo {
    /// A crash ends all work. The database stays, and the work is taken up again from there.
    fn restart(&self) -> BoxFuture<'_, anyhow::Result<()>> {
        let provider = &self.provider;
        Box::pin(async move {
            provider.kill();
            tokio::time::sleep(TIME_TO_START).await;
            if provider.has(Fault::AcknowledgesBeforeStoring) {
                provider.ledger().inbox.clear();
            } else if provider.has(Fault::PaymentsInMemory) {
                provider.ledger().payments.retain(|_, payment| payment.status != Status::Approved);
            } else if provider.has(Fault::ReceiptsInMemory) {
                provider.ledger().receipts.clear();
            } else if provider.has(Fault::CallbackUrlInMemory) {
                provider
                    .ledger()
                    .payments
                    .values_mut()
                    .for_each(|payment| payment.callback_url.clear());
            }
            provider.ledger().leaked = 0;
            webhooks::work_through_inbox(provider);
            let is_due = |payment: &&Payment| {
                payment.status == Status::Undefined
                    && payment.eventual.is_some()
                    && !payment.cancelled
                    && !provider.has(Fault::StopsPollingAfterRestart)
            };
            let due = BTreeSet::from_iter(
                provider
                    .ledger()
                    .payments
                    .values()
                    .filter(is_due)
                    .map(|payment| payment.id.clone()),
            );
            for id in due {
                let owner = provider.clone();
                provider.spawn(async move { callback::arrange(&owner, &id).await });
            }
            Ok(())
        })
    }

    fn skip(&self, span: Duration) {
        self.provider.clock.skip(span);
    }

    fn output(&self) -> Option<&Output> {
        Some(&self.provider.output)
    }
}

/// The demo acquirer that a connector with these flaws works with.
pub fn acquirer_of(flaws: &[&'static Flaw]) -> super::acquirer::Options {
    client::acquirer_of(&Provider::new(flaws, None))
}

/// Starts a connector with these flaws on a free loopback port, on the current Tokio runtime.
/// It charges at the `acquirer`, if it is given that URL.
pub async fn start(flaws: &[&'static Flaw], acquirer: Option<String>) -> anyhow::Result<Demo> {
    let mut provider = Provider::new(flaws, acquirer);
    provider.api = acquirer_of(flaws).api;
    let (provider, files) = (Arc::new(provider), tempfile::tempdir()?);
    let handler = Arc::clone(&provider);
    let handle = server::Handler::new(move |request| routes::handle(Arc::clone(&handler), request));
    let other = server::serve_with(LOOPBACK, BODY_LIMIT, false, handle.clone()).await?;
    let server = server::serve_with(LOOPBACK, BODY_LIMIT, false, handle).await?;
    let other_replica =
        provider.has(Fault::LocksInOneProcess).then(|| format!("http://{}", other.address));
    let (url, access) = match create::minds_hang_ups(&provider) || front::is_needed(&provider) {
        true => front::start(&provider, server.address, files.path()).await?,
        false => (format!("http://{}", server.address), Access::default()),
    };
    let slash = if provider.has(Quirk::BasePathWithSlash) { "/" } else { "" };
    let url = format!("{url}{}{slash}", routes::base_path(&provider));
    Ok(Demo { url, other_replica, access, provider, _files: files, _servers: [server, other] })
}

//! The system under test: where it is reached, and its process if that is ours.

use super::http::{client::Endpoint, tls::Access};
use super::text::{Secrets, quote};
use anyhow::Result;
use futures_util::future::BoxFuture;
use std::sync::Arc;

/// A system that `modeoff` has started. Dropping it stops it.
pub trait Process: Send + Sync {
    /// Waits until it has ended by itself, or cannot go on, and says why.
    fn failure(&self) -> BoxFuture<'_, String> {
        Box::pin(std::future::pending())
    }
}

pub struct Subject {
    /// What a report calls it.
    pub name: String,
    /// The flags that reach it again, without their secrets.
    pub flags: String,
    /// One for each replica. There is at least one.
    pub endpoints: Vec<Endpoint>,
    pub process: Option<Arc<dyn Process>>,
}

impl Subject {
    /// One that runs by itself at a URL.
    pub fn at(url: &str, access: &Access) -> Result<Subject> {
        let endpoint = Endpoint::new(url.trim(), access)?;
        let flags = quote(url.trim().split('?').next().unwrap_or_default());
        Ok(Subject { name: endpoint.name(), flags, endpoints: vec![endpoint], process: None })
    }

    /// The same, started by `modeoff` for these flags.
    pub fn run_by(self, process: Arc<dyn Process>, name: String, flags: String) -> Subject {
        Subject { name, flags, process: Some(process), ..self }
    }

    /// Adds the values in its URL's query.
    pub fn add_secrets(&self, secrets: &mut Secrets) {
        for endpoint in &self.endpoints {
            endpoint.add_secrets(secrets);
        }
    }

    /// Waits until its process fails, if it has one.
    pub async fn failure(&self) -> String {
        match &self.process {
            Some(process) => process.failure().await,
            None => std::future::pending().await,
        }
    }
}

//! The system under test: where it is reached, and its process if that is ours.

use super::http::{client::Endpoint, tls::Access};
use super::lock;
use super::{secrets::Secrets, text::quote};
use anyhow::{Result, bail};
use futures_util::future::BoxFuture;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};

const LINES_KEPT: usize = 15;

/// A system that `modeoff` has started. Dropping it stops it.
pub trait Process: Send + Sync {
    /// Waits until it has ended by itself, or cannot go on, and says why.
    fn failure(&self) -> BoxFuture<'_, String> {
        Box::pin(std::future::pending())
    }

    /// Kills it as a crash would, starts it again, and waits until it serves.
    fn restart(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async { bail!("it cannot be started again") })
    }

    fn output(&self) -> Option<&Output> {
        None
    }

    /// Moves its clock on, if it is in this process and so keeps one of its own.
    fn skip(&self, _: std::time::Duration) {}
}

type Watcher = Box<dyn Fn(&str) + Send + Sync>;

/// What a process writes. Its last lines are kept, and a watcher sees all of them.
#[derive(Default)]
pub struct Output {
    last_lines: Mutex<VecDeque<String>>,
    watcher: OnceLock<Watcher>,
}

impl Output {
    pub fn add(&self, line: &str) {
        if let Some(watcher) = self.watcher.get() {
            watcher(line);
        }
        let mut lines = lock(&self.last_lines);
        if lines.len() == LINES_KEPT {
            lines.pop_front();
        }
        lines.push_back(line.trim_end().to_owned());
    }

    pub fn watch(&self, watcher: impl Fn(&str) + Send + Sync + 'static) {
        _ = self.watcher.set(Box::new(watcher));
    }

    pub(crate) fn last_lines(&self) -> Vec<String> {
        lock(&self.last_lines).iter().filter(|line| !line.is_empty()).cloned().collect()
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

    /// Replicas at these URLs, of which there is at least one.
    pub fn at_each(urls: &[String], access: &Access) -> Result<Subject> {
        let endpoints = urls.iter().map(|url| Endpoint::new(url, access)).collect::<Result<_>>()?;
        Ok(Subject { endpoints, ..Subject::at(urls.first().map_or("", String::as_str), access)? })
    }

    /// The same, started by `modeoff` for these flags.
    pub fn run_by(self, process: Arc<dyn Process>, name: String, flags: String) -> Subject {
        Subject { name, flags, process: Some(process), ..self }
    }

    /// Adds the keys in its URL.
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

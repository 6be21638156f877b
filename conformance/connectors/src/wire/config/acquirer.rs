//! The config's `[acquirer]` and `[webhooks]`: where they are. Its dialect has a module of its own.

use crate::wire::dialect::{
    Dialect,
    keys::{AcquirerKeys, HostKeys},
};
use anyhow::{Result, anyhow, ensure};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

/// Where the proxy listens for a connector that `modeoff` does not start, and so cannot tell.
pub(crate) const USUAL_BIND: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 9100);

/// An address to listen on. A port alone is one on loopback.
pub(crate) fn address(key: &str, bind: &str) -> Result<SocketAddr> {
    let bind = bind.trim();
    let port = bind.trim_start_matches("localhost").trim_start_matches(':').parse();
    let address = port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| bind.parse());
    address.map_err(|_| anyhow!("{key}: expected an address such as \"127.0.0.1:9100\""))
}

#[derive(Clone, serde::Deserialize, schemars::JsonSchema)]
pub struct WebhookKeys {
    /// Where the sandbox posts its webhooks.
    pub bind: String,
    /// Where the connector takes them, if not at its own URL.
    pub url: Option<String>,
}

impl WebhookKeys {
    pub fn address(&self) -> Result<SocketAddr> {
        address("webhooks.bind", &self.bind)
    }
}

impl AcquirerKeys {
    /// Where the proxy listens.
    pub fn address(&self) -> Result<Option<SocketAddr>> {
        self.bind.as_deref().map(|bind| address("acquirer.bind", bind)).transpose()
    }

    /// Each host that is listed, with its own URL if it has one.
    pub(crate) fn hosts(&self) -> Vec<(String, Option<&str>)> {
        let name = |host: &String| host.trim().to_lowercase();
        match &self.hosts {
            None => Vec::new(),
            Some(HostKeys::List(hosts)) => hosts.iter().map(|host| (name(host), None)).collect(),
            Some(HostKeys::WithUrls(urls)) => {
                urls.iter().map(|(host, url)| (name(host), Some(&**url))).collect()
            }
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        for (host, _) in self.hosts() {
            let is_name = !host.is_empty()
                && host.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'));
            ensure!(
                is_name,
                "acquirer.hosts: expected names such as \"api.example.com\", with no scheme, port or path"
            );
        }
        Dialect::new(self, &AcquirerKeys::default()).and(self.address()).map(drop)
    }
}

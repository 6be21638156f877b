//! The config's `[acquirer]`: where it is. Its dialect has a module of its own.

use crate::wire::dialect::{Dialect, keys::AcquirerKeys};
use anyhow::{Result, anyhow, ensure};
use std::net::{Ipv4Addr, SocketAddr};

/// An address to listen on. A port alone is one on loopback.
pub fn address(key: &str, bind: &str) -> Result<SocketAddr> {
    let bind = bind.trim();
    let port = bind.trim_start_matches("localhost").trim_start_matches(':').parse();
    let address = port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| bind.parse());
    address.map_err(|_| anyhow!("{key}: expected an address such as \"127.0.0.1:9100\""))
}

impl AcquirerKeys {
    /// Where the proxy listens.
    pub fn address(&self) -> Result<Option<SocketAddr>> {
        self.bind.as_deref().map(|bind| address("acquirer.bind", bind)).transpose()
    }

    /// Only where the acquirer is, and how it is reached.
    pub fn without_dialect(&self) -> AcquirerKeys {
        let AcquirerKeys { url, bind, ca, .. } = self.clone();
        AcquirerKeys { url, bind, ca, ..AcquirerKeys::default() }
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            !self.url.trim().is_empty(),
            "acquirer: missing field `url`, the address of the sandbox or mock"
        );
        Dialect::new(self).and(self.address()).map(drop)
    }
}

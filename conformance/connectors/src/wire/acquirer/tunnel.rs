//! The proxy as an `HTTPS_PROXY`, for an SDK whose address cannot be changed. It ends TLS itself, with
//! an authority that is made for the run and whose key stays in memory.

use crate::wire::dialect::{crossing::BODY_BYTES, keys::AcquirerKeys, preset_of};
use anyhow::{Context, Result};
use bytes::Bytes;
use hyper::{Request, header::HOST, http::uri::Authority};
use hyper_util::rt::TokioIo;
use modeoff_common::http::client::Endpoint;
use modeoff_common::http::server::{self, Response, respond};
use modeoff_common::http::tls::{self, Access};
use modeoff_common::{lock, text::shorten};
use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
    KeyUsagePurpose,
};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::{Arc, Mutex};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::{ServerConfig, pki_types::PrivatePkcs8KeyDer};

const MOST_REFUSED_KEPT: usize = 8;

/// The hosts that a connector may ask for.
pub(crate) struct Hosts {
    /// Where the requests for each go.
    endpoints: BTreeMap<String, Endpoint>,
    /// Whether the config has `hosts`.
    pub are_listed: bool,
    /// The authority's certificate, in PEM.
    pub authority: String,
    acceptor: TlsAcceptor,
    refused: Mutex<BTreeSet<String>>,
    distrusted: Arc<Mutex<BTreeSet<String>>>,
}

impl Hosts {
    pub(crate) fn new(keys: &AcquirerKeys, acquirer: &Endpoint, access: &Access) -> Result<Hosts> {
        let mut endpoints = BTreeMap::from([(acquirer.host().to_lowercase(), acquirer.clone())]);
        let preset = preset_of(keys)?;
        for (host, url) in preset.hosts().into_iter().chain(keys.hosts()) {
            let own = url.map(|url| Endpoint::new(url.trim(), access)).transpose();
            let own = own.with_context(|| format!("acquirer.hosts: {host}"))?;
            endpoints.insert(host, own.unwrap_or_else(|| acquirer.clone()));
        }
        let (authority, acceptor) =
            certify(endpoints.keys().cloned().collect()).context("acquirer.hosts")?;
        Ok(Hosts {
            endpoints,
            are_listed: keys.hosts.is_some(),
            authority,
            acceptor,
            refused: Mutex::default(),
            distrusted: Arc::default(),
        })
    }

    /// The hosts that the connector asked for, and that the config does not list.
    pub(crate) fn refused(&self) -> Vec<String> {
        lock(&self.refused).iter().cloned().collect()
    }

    /// The hosts for which the connector broke TLS off, as it does if it does not trust the authority.
    pub(crate) fn distrusted(&self) -> Vec<String> {
        lock(&self.distrusted).iter().cloned().collect()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.endpoints.keys().map(String::as_str).collect()
    }

    pub(crate) fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.endpoints.values()
    }

    pub(crate) fn named(&self, host: &str) -> Option<&Endpoint> {
        self.endpoints.get(&name_of(host))
    }

    pub(super) fn endpoint_for(&self, request: &Request<Bytes>) -> Option<&Endpoint> {
        let named: Authority = request.headers().get(HOST)?.to_str().ok()?.parse().ok()?;
        self.named(named.host())
    }

    /// Whether the config has this host. The report names one that it has not.
    pub(super) fn admit(&self, host: &str) -> bool {
        let (host, mut refused) = (name_of(host), lock(&self.refused));
        let is_listed = self.endpoints.contains_key(&host);
        if !is_listed && refused.len() < MOST_REFUSED_KEPT {
            refused.insert(shorten(&host, 80).into_owned());
        }
        is_listed
    }

    /// Answers `CONNECT`, and gives `handle` each request that then comes through.
    pub(super) fn open_tunnel<F>(
        &self,
        mut request: Request<Bytes>,
        handle: impl Fn(Request<Bytes>) -> F + Clone + Send + Sync + 'static,
    ) -> Response
    where
        F: Future<Output = io::Result<Response>> + Send + 'static,
    {
        let host = name_of(request.uri().host().unwrap_or_default());
        if !self.admit(&host) {
            return respond(405, "text/plain", "modeoff forwards only to its acquirer");
        }
        let (upgrade, acceptor, distrusted) =
            (hyper::upgrade::on(&mut request), self.acceptor.clone(), self.distrusted.clone());
        tokio::spawn(async move {
            let Ok(tunnel) = upgrade.await else { return };
            match acceptor.accept(TokioIo::new(tunnel)).await {
                Ok(stream) => {
                    server::serve_connection(
                        Box::new(stream),
                        BODY_BYTES,
                        false,
                        server::Handler::new(handle),
                    )
                    .await
                }
                Err(_) => drop(lock(&distrusted).insert(host)),
            }
        });
        Response::default()
    }
}

fn name_of(host: &str) -> String {
    host.trim_matches(['[', ']']).to_lowercase()
}

/// A new authority, and what accepts TLS for these hosts in its name. Strict clients, such as
/// Python's, want each of these extensions.
fn certify(hosts: Vec<String>) -> Result<(String, TlsAcceptor)> {
    let (authority_key, mut authority) = (KeyPair::generate()?, CertificateParams::default());
    authority.distinguished_name.push(DnType::CommonName, "modeoff, for one run");
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    let pem = authority.self_signed(&authority_key)?.pem();
    let (key, mut params) = (KeyPair::generate()?, CertificateParams::new(hosts)?);
    params.use_authority_key_identifier_extension = true;
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let certificate = params.signed_by(&key, &Issuer::new(authority, authority_key))?;
    let config = ServerConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(
            vec![certificate.der().clone()],
            PrivatePkcs8KeyDer::from(key.serialize_der()).into(),
        )?;
    Ok((pem, Arc::new(config).into()))
}

//! What may stand in front of a connector: a load balancer with habits of its own, TLS and a proxy.

use super::catalog::Quirk;
use super::provider::Provider;
use anyhow::Result;
use modeoff_common::http::tls::{self, Access};
use modeoff_common::http::{net, server::LOOPBACK, stream::Io};
use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair};
use std::path::Path;
use std::{io, net::SocketAddr, sync::Arc, time::Duration};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::{task::JoinSet, time::sleep};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

/// When a request and its hang-up arrive together, hyper drops the handler before it first runs.
/// So a hang-up is passed on a little late, or the faults that need one would show only by chance.
const LINGER: Duration = Duration::from_millis(50);
const WITH_TLS: [Quirk; 4] = [
    Quirk::SelfSignedCertificate,
    Quirk::NoCloseNotify,
    Quirk::NeedsClientCertificate,
    Quirk::BehindHttpsProxy,
];

pub(crate) fn is_needed(provider: &Provider) -> bool {
    WITH_TLS
        .into_iter()
        .chain([Quirk::FoldedHeaders, Quirk::ExactHeaderCase])
        .any(|it| provider.has(it))
}

/// Relays to `server` until the provider stops. Gives the URL, and how to reach it with files in `folder`.
pub(crate) async fn start(
    provider: &Arc<Provider>,
    server: SocketAddr,
    folder: &Path,
) -> Result<(String, Access)> {
    let ((mut listener, address), mut access) = (net::listen(LOOPBACK).await?, Access::default());
    let tls = WITH_TLS
        .into_iter()
        .any(|it| provider.has(it))
        .then(|| acceptor(provider, folder, &mut access))
        .transpose()?;
    let mut url = format!("{}://{address}", if tls.is_some() { "https" } else { "http" });
    if provider.has(Quirk::BehindHttpsProxy) {
        // A name that only the proxy knows.
        (url, access.proxy) =
            ("https://connector.invalid".into(), Some(format!("http://{address}")));
    }
    let owner = provider.clone();
    provider.spawn_outside(async move {
        let mut connections = JoinSet::new();
        loop {
            let client = listener.accept().await;
            connections.spawn(admit(owner.clone(), client, tls.clone(), server));
            while connections.try_join_next().is_some() {}
        }
    });
    Ok((url, access))
}

/// Its certificate is as `openssl req -x509` makes one: an authority's, with no host name.
fn acceptor(provider: &Provider, folder: &Path, access: &mut Access) -> Result<TlsAcceptor> {
    let save = |name: &str, pem: String| {
        std::fs::write(folder.join(name), pem).map(|()| Some(folder.join(name)))
    };
    let (key, mut params) = (KeyPair::generate()?, CertificateParams::default());
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let own = params.self_signed(&key)?;
    access.ca = save("server.pem", own.pem())?;
    let builder = ServerConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()?;
    let builder = if provider.has(Quirk::NeedsClientCertificate) {
        let (client, mut roots) =
            (rcgen::generate_simple_self_signed(["gateway".into()])?, RootCertStore::empty());
        access.cert = save("client.pem", client.cert.pem() + &client.signing_key.serialize_pem())?;
        roots.add(client.cert.der().clone())?;
        builder.with_client_cert_verifier(
            WebPkiClientVerifier::builder_with_provider(roots.into(), tls::provider()).build()?,
        )
    } else {
        builder.with_no_client_auth()
    };
    Ok(Arc::new(builder.with_single_cert(
        vec![own.der().clone()],
        PrivatePkcs8KeyDer::from(key.serialize_der()).into(),
    )?)
    .into())
}

async fn admit(
    provider: Arc<Provider>,
    mut client: Box<dyn Io>,
    tls: Option<TlsAcceptor>,
    server: SocketAddr,
) -> io::Result<()> {
    if provider.has(Quirk::BehindHttpsProxy) {
        let is_for_us =
            read_some(&mut client).await?.starts_with(b"CONNECT connector.invalid:443 ");
        client
            .write_all(if is_for_us {
                b"HTTP/1.1 200 OK\r\n\r\n"
            } else {
                b"HTTP/1.1 403 No\r\n\r\n"
            })
            .await?;
    }
    match tls {
        Some(tls) => relay(&provider, tls.accept(client).await?, server).await,
        None => relay(&provider, client, server).await,
    }
}

async fn read_some(source: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(64 * 1024);
    source.read_buf(&mut bytes).await.map(|_| bytes)
}

fn replace(bytes: Vec<u8>, old: &str, new: &str) -> Vec<u8> {
    match memchr::memmem::find(&bytes, old.as_bytes()) {
        Some(at) => [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat(),
        None => bytes,
    }
}

/// The connection is dropped at its end, so TLS never ends with `close_notify`.
async fn relay(
    provider: &Provider,
    client: impl AsyncRead + AsyncWrite,
    server: SocketAddr,
) -> io::Result<()> {
    let server = net::dial(&server.ip().to_string(), server.port()).await?;
    let ((mut from_client, mut to_client), (mut from_server, mut to_server)) =
        (tokio::io::split(client), tokio::io::split(server));
    let requests = async {
        let mut head = read_some(&mut from_client).await?;
        if provider.has(Quirk::ExactHeaderCase)
            && memchr::memmem::find(&head, b"\nX-VTEX-API-AppKey:").is_none()
        {
            head = replace(head, super::APP_KEY, "unread");
        }
        to_server.write_all(&head).await?;
        tokio::io::copy(&mut from_client, &mut to_server).await
    };
    let answers = async {
        let mut head = read_some(&mut from_server).await?;
        if provider.has(Quirk::FoldedHeaders) {
            head = replace(head, "\r\n", "\r\nVia: 1.1 first,\r\n  1.1 second\r\n");
        }
        // Without a length, only the end of the stream ends the body.
        let ends_stream = provider.has(Quirk::NoCloseNotify);
        to_client
            .write_all(&if ends_stream {
                replace(head, "content-length", "x-length")
            } else {
                head
            })
            .await?;
        to_client.flush().await?;
        if ends_stream { Ok(0) } else { tokio::io::copy(&mut from_server, &mut to_client).await }
    };
    tokio::select! {
        biased;
        _ = requests => sleep(LINGER).await,
        _ = answers => {}
    }
    Ok(())
}

//! An HTTP/1.1 client that gives the caller each connection. It never follows a redirect.

use anyhow::{Context, Result, anyhow, bail, ensure};
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{ACCEPT, CONTENT_TYPE, HOST, HeaderMap, HeaderValue, USER_AGENT};
use hyper::{Method, Request, Uri};
use hyper_util::rt::TokioIo;
use std::{net::IpAddr, path::Path, sync::Arc};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::{net::TcpStream, task::JoinHandle};
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

#[derive(Clone)]
pub struct Endpoint {
    uri: Uri,
    host: String,
    tls: Option<TlsConnector>,
}

/// An open connection. Dropping it hangs up.
pub struct Connection {
    sender: SendRequest<Full<Bytes>>,
    task: JoinHandle<hyper::Result<()>>,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub status: u16,
    pub body: Bytes,
}

trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

impl Endpoint {
    /// Parses a URL. For HTTPS it trusts the system's authorities, and those in the PEM file `ca`.
    pub fn new(url: &str, ca: Option<&Path>) -> Result<Endpoint> {
        // The URL is not repeated in these errors, since it may hold a secret.
        let uri: Uri = url.parse().context("the URL is not valid")?;
        let authority = uri.authority().map_or("", |authority| authority.as_str());
        ensure!(
            !authority.contains('@'),
            "the URL holds credentials; send them in a header instead"
        );
        let tls = match uri.scheme_str() {
            Some("http") => None,
            Some("https") => Some(tls_connector(ca)?),
            _ => bail!("the URL must start with http:// or https://"),
        };
        let host = uri.host().unwrap_or_default();
        ensure!(authority == host || uri.port().is_some(), "the URL's port is not valid");
        Ok(Endpoint { host: host.trim_matches(['[', ']']).to_owned(), uri, tls })
    }

    /// The URL as it may be shown: without its query, which can hold a secret.
    pub fn name(&self) -> String {
        let scheme = self.uri.scheme_str().unwrap_or_default();
        format!("{scheme}://{}{}", self.authority(), self.uri.path().trim_end_matches('/'))
    }

    pub fn query(&self) -> Option<&str> {
        self.uri.query()
    }

    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost")
            || self.host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }

    /// A JSON request for `route` below the URL's path, or for the URL itself if `route` is empty.
    pub fn request(
        &self,
        method: Method,
        route: &str,
        headers: &HeaderMap,
        body: Bytes,
    ) -> Result<Request<Bytes>> {
        let base =
            if route.is_empty() { self.uri.path() } else { self.uri.path().trim_end_matches('/') };
        let query = self.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{base}{route}{query}"))
            .header(HOST, self.authority())
            .header(
                USER_AGENT,
                HeaderValue::from_static(concat!("modeoff/", env!("CARGO_PKG_VERSION"))),
            )
            .header(ACCEPT, HeaderValue::from_static("application/json"))
            .header(CONTENT_TYPE, HeaderValue::from_static("application/json"))
            .body(body)?;
        request.headers_mut().extend(headers.clone());
        Ok(request)
    }

    /// Opens a connection, on the current Tokio runtime.
    pub async fn connect(&self) -> Result<Connection> {
        let (sender, connection) = http1::Builder::new()
            .title_case_headers(true)
            .handshake(TokioIo::new(self.open().await?))
            .await?;
        Ok(Connection { sender, task: tokio::spawn(connection) })
    }

    /// Writes a whole request, and closes the connection without reading an answer.
    pub async fn send_and_hang_up(&self, request: &Request<Bytes>) -> Result<()> {
        let mut bytes = format!("{} {} HTTP/1.1\r\n", request.method(), request.uri()).into_bytes();
        for (name, value) in request.headers() {
            bytes.extend([name.as_ref(), &b": "[..], value.as_bytes(), b"\r\n"].concat());
        }
        bytes.extend(format!("content-length: {}\r\n\r\n", request.body().len()).bytes());
        bytes.extend(request.body());
        let mut stream = self.open().await?;
        stream.write_all(&bytes).await?;
        Ok(stream.shutdown().await?)
    }

    async fn open(&self) -> Result<Box<dyn Stream>> {
        let port = self.uri.port_u16().unwrap_or(if self.tls.is_some() { 443 } else { 80 });
        let stream =
            TcpStream::connect((self.host.as_str(), port)).await.context("cannot connect")?;
        stream.set_nodelay(true)?;
        let Some(tls) = &self.tls else { return Ok(Box::new(stream)) };
        let stream = tls.connect(ServerName::try_from(self.host.clone())?, stream).await;
        Ok(Box::new(stream.context("TLS failed (--ca FILE trusts a private authority)")?))
    }

    fn authority(&self) -> &str {
        self.uri.authority().map_or("", |authority| authority.as_str())
    }
}

impl Connection {
    /// Sends a request, and reads an answer of at most `limit` bytes. The caller limits the time.
    pub async fn send(&mut self, request: Request<Bytes>, limit: usize) -> Result<Answer> {
        const CUT: &str = "the connection closed before an answer came";
        self.sender.ready().await.context(Unanswered(CUT))?;
        let response = self.sender.send_request(request.map(Full::new)).await.map_err(|error| {
            let what = if error.is_parse() { "the answer is not HTTP" } else { CUT };
            anyhow!(error).context(Unanswered(what))
        })?;
        let (status, mut incoming, mut body) =
            (response.status().as_u16(), response.into_body(), Vec::new());
        while let Some(frame) = incoming.frame().await {
            let frame = frame.context("the answer was cut short")?;
            body.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
            ensure!(body.len() <= limit, "the answer is larger than the limit of {limit} bytes");
        }
        Ok(Answer { status, body: body.into() })
    }
}

/// Marks an error after which no part of an answer had come.
#[derive(Debug)]
pub struct Unanswered(&'static str);

impl std::fmt::Display for Unanswered {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

fn tls_connector(ca: Option<&Path>) -> Result<TlsConnector> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    if let Some(path) = ca {
        let certificates =
            CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let certificates = certificates
            .with_context(|| format!("{}: cannot read certificates", path.display()))?;
        let (added, _) = roots.add_parsable_certificates(certificates);
        ensure!(added > 0, "{}: holds no certificate in PEM form", path.display());
    }
    // The other provider adds post-quantum key exchange, but needs a much longer native build.
    #[allow(deprecated)]
    let config = ClientConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(Arc::new(config).into())
}

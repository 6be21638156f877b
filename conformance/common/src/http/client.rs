//! An HTTP/1.1 client that gives the caller each connection. It never follows a redirect.

use super::stream::{Io, Stream};
use super::tls::{self, Access};
use super::{coding, net};
use crate::secrets::Secrets;
use anyhow::{Context, Result, anyhow, bail, ensure};
use bytes::Bytes;
use http_body_util::{BodyExt, Empty, Full};
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{
    ACCEPT, CONTENT_TYPE, HOST, HeaderMap, HeaderValue, PROXY_AUTHORIZATION, USER_AGENT,
};
use hyper::{Method, Request, Response, Uri};
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use hyper_util::rt::TokioIo;
use std::{net::IpAddr, sync::Arc};
use tokio::{io::AsyncWriteExt, task::JoinHandle};
use tokio_rustls::rustls::pki_types::ServerName;

/// hyper's own limit is 100, which a chain of proxies can pass.
const MOST_HEADERS: usize = 1000;
pub(crate) const TLS_HINT: &str =
    "TLS failed (--ca FILE trusts a private authority, and --cert FILE gives a client certificate)";

#[derive(Clone)]
pub struct Endpoint {
    uri: Uri,
    host: String,
    tls: Option<tls::Client>,
    proxy: Option<Intercept>,
    /// Header names that are sent in exactly this letter case.
    pub spellings: Arc<[String]>,
}

/// An open connection. Dropping it hangs up.
pub struct Connection {
    sender: SendRequest<Full<Bytes>>,
    task: JoinHandle<hyper::Result<()>>,
    certificate: Option<Arc<tls::OwnCertificate>>,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Endpoint {
    pub fn new(url: &str, access: &Access) -> Result<Endpoint> {
        // The URL is not repeated in these errors, since it may hold a secret.
        let uri: Uri = url.parse().context("the URL is not valid")?;
        let authority = uri.authority().map_or("", |authority| authority.as_str());
        ensure!(
            !authority.contains('@'),
            "the URL holds credentials; send them in a header instead"
        );
        let tls = match uri.scheme_str() {
            Some("http") => None,
            Some("https") => Some(access.client()?),
            _ => bail!("the URL must start with http:// or https://"),
        };
        let host = uri.host().unwrap_or_default();
        ensure!(authority == host || uri.port().is_some(), "the URL's port is not valid");
        let named = access.proxy.as_deref().map(|it| Matcher::builder().https(it).build());
        let proxy =
            tls.as_ref().and_then(|_| named.unwrap_or_else(Matcher::from_env).intercept(&uri));
        Ok(Endpoint { host: bare(host).to_owned(), uri, tls, proxy, spellings: [].into() })
    }

    /// The URL as it may be shown: without its query, which can hold a secret.
    pub fn name(&self) -> String {
        self.origin() + self.base_path()
    }

    pub fn origin(&self) -> String {
        format!("{}://{}", self.uri.scheme_str().unwrap_or_default(), self.authority())
    }

    pub fn query(&self) -> Option<&str> {
        self.uri.query()
    }

    /// Adds the keys in the URL's path and query.
    pub fn add_secrets(&self, secrets: &mut Secrets) {
        secrets.add_within_url(&self.uri.to_string());
    }

    /// The URL's path, with no slash at its end.
    pub fn base_path(&self) -> &str {
        self.uri.path().trim_end_matches('/')
    }

    pub fn host(&self) -> &str {
        &self.host
    }

    pub fn port(&self) -> u16 {
        self.uri.port_u16().unwrap_or(if self.tls.is_some() { 443 } else { 80 })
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
            .preserve_header_case(true)
            .allow_obsolete_multiline_headers_in_responses(true)
            .allow_spaces_after_header_name_in_responses(true)
            .max_headers(MOST_HEADERS)
            .handshake(TokioIo::new(self.open().await?))
            .await?;
        let certificate = self.tls.as_ref().map(|tls| tls.certificate.clone());
        Ok(Connection { sender, task: tokio::spawn(connection), certificate })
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

    async fn open(&self) -> Result<Stream> {
        let port = self.port();
        let mut io = match &self.proxy {
            None => dial(&self.host, port).await?,
            Some(proxy) => {
                match tunnel(proxy, &format!("{}:{port}", self.uri.host().unwrap_or_default()))
                    .await
                {
                    // A company's proxy cannot reach this machine's own ports.
                    Err(_) if self.is_loopback() => dial(&self.host, port).await?,
                    tunnel => tunnel.context("the proxy in HTTPS_PROXY failed")?,
                }
            }
        };
        if let Some(tls) = &self.tls {
            io = Box::new(
                tls.connector
                    .connect(ServerName::try_from(self.host.clone())?, io)
                    .await
                    .context(TLS_HINT)?,
            );
        }
        Ok(Stream { io, spellings: self.spellings.clone() })
    }

    pub fn authority(&self) -> &str {
        self.uri.authority().map_or("", |authority| authority.as_str())
    }
}

fn bare(host: &str) -> &str {
    host.trim_matches(['[', ']'])
}

async fn dial(host: &str, port: u16) -> Result<Box<dyn Io>> {
    net::dial(host, port).await.context("cannot connect")
}

async fn tunnel(proxy: &Intercept, target: &str) -> Result<Box<dyn Io>> {
    let uri = proxy.uri();
    ensure!(uri.scheme_str() == Some("http"), "only a proxy at http:// is supported");
    let io = dial(bare(uri.host().unwrap_or_default()), uri.port_u16().unwrap_or(80)).await?;
    let (mut sender, connection) =
        http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(io)).await?;
    tokio::spawn(connection.with_upgrades());
    let mut request = Request::connect(target).header(HOST, target).body(Empty::<Bytes>::new())?;
    request.headers_mut().extend(proxy.basic_auth().map(|it| (PROXY_AUTHORIZATION, it.clone())));
    let response = sender.send_request(request).await?;
    ensure!(response.status().is_success(), "it answered HTTP {}", response.status().as_u16());
    Ok(Box::new(TokioIo::new(hyper::upgrade::on(response).await?)))
}

impl Connection {
    /// Whether the server has left it open after its last answer.
    pub async fn is_open(&mut self) -> bool {
        self.sender.ready().await.is_ok()
    }
    /// Sends a request, and reads an answer of at most `limit` bytes. The caller limits the time.
    pub async fn send(&mut self, request: Request<Bytes>, limit: usize) -> Result<Answer> {
        let response = self.exchange(request, limit).await?;
        let body = coding::decode(response.headers(), response.body(), limit)?;
        let (mut head, _) = response.into_parts();
        head.headers.remove(hyper::header::CONTENT_ENCODING);
        Ok(Answer { status: head.status.as_u16(), headers: head.headers, body })
    }

    /// As [`Connection::send`], with the answer's headers, and its body as it came.
    pub async fn exchange(
        &mut self,
        request: Request<Bytes>,
        limit: usize,
    ) -> Result<Response<Bytes>> {
        const CUT: &str = "the connection closed before an answer came";
        let certificate = self.certificate.as_deref();
        let unanswered = |error: hyper::Error| {
            if error.is_parse() {
                return anyhow!(error).context(Unanswered("the answer is not HTTP"));
            }
            let error = anyhow!(error);
            if tls::is_its_error(&error) {
                error.context(TLS_HINT)
            } else if certificate.is_some_and(tls::OwnCertificate::is_in_doubt) {
                anyhow!(tls::CertificateRefused).context(TLS_HINT)
            } else {
                error.context(Unanswered(CUT))
            }
        };
        self.sender.ready().await.map_err(unanswered)?;
        let response =
            self.sender.send_request(request.map(Full::new)).await.map_err(unanswered)?;
        certificate.inspect(|certificate| certificate.note_accepted());
        let ((head, mut incoming), mut body) = (response.into_parts(), Vec::new());
        while let Some(frame) = incoming.frame().await {
            let frame = frame.context("the answer was cut short")?;
            body.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
            ensure!(body.len() <= limit, TooLarge(limit));
        }
        Ok(Response::from_parts(head, body.into()))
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

#[derive(Debug)]
pub struct TooLarge(usize);

impl std::fmt::Display for TooLarge {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "the answer is larger than the limit of {} bytes", self.0)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

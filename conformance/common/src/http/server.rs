//! A small HTTP server, for the demos and the callback listener.

use super::{net, stream::Io};
use bytes::Bytes;
use futures_util::future::BoxFuture;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Request, StatusCode};
use hyper_util::rt::TokioIo;
use std::{convert::Infallible, io, net::SocketAddr, sync::Arc};
use tokio::task::{JoinHandle, JoinSet};

pub type Response = hyper::Response<UnsyncBoxBody<Bytes, Infallible>>;

pub const LOOPBACK: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 0);

/// A running server. Dropping it stops it, with all its connections.
#[derive(Debug)]
pub struct Server {
    pub address: SocketAddr,
    task: JoinHandle<()>,
}

impl Drop for Server {
    fn drop(&mut self) {
        self.task.abort();
    }
}

/// What answers requests. All servers share this one type, so that hyper is compiled once.
#[derive(Clone)]
pub struct Handler(Arc<dyn Fn(Request<Bytes>) -> Answering + Send + Sync>);

type Answering = BoxFuture<'static, io::Result<Response>>;

impl Handler {
    pub fn new<F>(handle: impl Fn(Request<Bytes>) -> F + Send + Sync + 'static) -> Handler
    where
        F: Future<Output = io::Result<Response>> + Send + 'static,
    {
        Handler(Arc::new(move |request| Box::pin(handle(request))))
    }
}

/// Serves `handle` on the current Tokio runtime. A request body over `body_limit` bytes gets 413.
/// If `handle` returns an error, the connection is closed without an answer.
/// A request is handled to its end, even if the client closes its side after sending it.
pub async fn serve<F>(
    address: SocketAddr,
    body_limit: usize,
    handle: impl Fn(Request<Bytes>) -> F + Send + Sync + 'static,
) -> io::Result<Server>
where
    F: Future<Output = io::Result<Response>> + Send + 'static,
{
    serve_with(address, body_limit, true, Handler::new(handle)).await
}

/// As [`serve`]. Unless it `outlasts_client`, a handler is dropped when its client hangs up.
pub async fn serve_with(
    address: SocketAddr,
    body_limit: usize,
    outlasts_client: bool,
    handler: Handler,
) -> io::Result<Server> {
    let (listener, address) = net::listen(address).await?;
    Ok(Server { address, task: accept_all(listener, body_limit, outlasts_client, handler) })
}

fn accept_all(
    mut listener: net::Listener,
    body_limit: usize,
    outlasts_client: bool,
    handler: Handler,
) -> JoinHandle<()> {
    tokio::spawn(async move {
        let mut connections = JoinSet::new();
        loop {
            let stream = listener.accept().await;
            connections.spawn(serve_connection(
                stream,
                body_limit,
                outlasts_client,
                handler.clone(),
            ));
            while connections.try_join_next().is_some() {}
        }
    })
}

/// Serves the requests of one connection. A handler may take the connection over, as for `CONNECT`.
pub async fn serve_connection(
    stream: Box<dyn Io>,
    body_limit: usize,
    outlasts_client: bool,
    Handler(handle): Handler,
) {
    let service = hyper::service::service_fn(move |request: Request<Incoming>| {
        let handle = handle.clone();
        async move {
            let (head, body) = request.into_parts();
            let Ok(body) = Limited::new(body, body_limit).collect().await else {
                return Ok(respond(413, "text/plain", "the body is too large, or cut short"));
            };
            net::travel().await;
            let response = handle(Request::from_parts(head, body.to_bytes())).await;
            net::travel().await;
            response
        }
    });
    let mut builder = hyper::server::conn::http1::Builder::new();
    builder.half_close(outlasts_client).preserve_header_case(true).max_headers(1000);
    // A broken connection is its client's to notice.
    _ = builder.serve_connection(TokioIo::new(stream), service).with_upgrades().await;
}

pub fn respond(status: u16, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()).boxed_unsync());
    *response.status_mut() =
        StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

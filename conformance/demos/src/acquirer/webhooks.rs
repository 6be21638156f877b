//! How the demo acquirer signs and sends its webhooks.

use hyper::{HeaderMap, Method};
use modeoff_common::http::client::Endpoint;
use modeoff_common::text::sha256;
use std::time::Duration;

pub(crate) const SIGNATURE: &str = "x-demo-signature";
const DELAY: Duration = Duration::from_millis(30);

pub(crate) fn signature(body: &[u8]) -> String {
    sha256([body, b"the demo's shared secret"].concat())
}

/// It tries once.
pub(crate) async fn send(url: String, event: String) -> anyhow::Result<()> {
    tokio::time::sleep(DELAY).await;
    let (endpoint, mut headers) = (Endpoint::new(&url, &Default::default())?, HeaderMap::new());
    headers.insert(SIGNATURE, signature(event.as_bytes()).parse()?);
    let request = endpoint.request(Method::POST, "", &headers, event.into())?;
    endpoint.connect().await?.send(request, 64 * 1024).await.map(drop)
}

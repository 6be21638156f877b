//! How the demo acquirer signs and sends its webhooks.

use hyper::{HeaderMap, Method};
use modeoff_common::http::client::Endpoint;
use modeoff_common::{lock, text::sha256};
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub(crate) const SIGNATURE: &str = "x-demo-signature";
const DELAY: Duration = Duration::from_millis(30);

pub(crate) fn signature(body: &[u8]) -> String {
    sha256([body, b"the demo's shared secret"].concat())
}

/// Sends whatever is in the outbox after a moment. It tries once.
pub(crate) async fn send(url: String, outbox: Arc<Mutex<Vec<Value>>>) -> anyhow::Result<()> {
    tokio::time::sleep(DELAY).await;
    let event = match &std::mem::take(&mut *lock(&outbox))[..] {
        [] => return Ok(()),
        [event] => event.to_string(),
        events => json!({ "events": events }).to_string(),
    };
    let (endpoint, mut headers) = (Endpoint::new(&url, &Default::default())?, HeaderMap::new());
    headers.insert(SIGNATURE, signature(event.as_bytes()).parse()?);
    let request = endpoint.request(Method::POST, "", &headers, event.into())?;
    endpoint.connect().await?.send(request, 64 * 1024).await.map(drop)
}

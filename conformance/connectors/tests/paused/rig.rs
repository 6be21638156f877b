//! The demo connector and its acquirer, with a test's own changes to what passes between them.

use super::trial::{Outcome, on_paused_clock};
use bytes::Bytes;
use modeoff_common::http::client::Endpoint;
use modeoff_common::http::server::{LOOPBACK, Server, respond, serve};
use modeoff_common::report::selection::Filters;
use modeoff_connectors::certify::{self, Place, Target};
use modeoff_demos::{acquirer, connector};
use serde_json::Value;
use std::sync::{Arc, OnceLock};

const PROXY: &str = "127.0.0.1:9100";
const RELAY: &str = "127.0.0.1:9101";

/// A request's path with its query, and its body.
pub(crate) type Request = (String, Value);
/// An HTTP status, and a body.
type Answer = (u16, Value);

#[derive(Clone, Copy)]
pub(crate) struct Rig {
    pub flaws: &'static str,
    /// The lines of the config below `[acquirer]`.
    pub keys: &'static str,
    pub query: &'static str,
    pub only: &'static str,
    pub skip: &'static str,
    /// What the connector sends in place of one request. It gets the answer to the last.
    pub sends: fn(Request) -> Vec<Request>,
    /// What the sandbox answers in place of the demo's own answer. With `None`, it hangs.
    pub answers: fn(&Request, Answer) -> Option<Answer>,
    /// What it makes of its webhooks, if it sends any.
    pub announces: Option<fn(Value) -> Value>,
}

impl Default for Rig {
    fn default() -> Rig {
        Rig {
            flaws: "",
            keys: "unit = 'minor'",
            query: "",
            only: "acquirer",
            skip: "",
            sends: |request| vec![request],
            answers: |_, answer| Some(answer),
            announces: None,
        }
    }
}

async fn pass_on(
    to: &str,
    original: &hyper::Request<Bytes>,
    (path, body): &Request,
) -> Option<(u16, Value)> {
    let endpoint = Endpoint::new(&format!("http://{to}"), &Default::default()).ok()?;
    let mut headers = original.headers().clone();
    headers.remove("content-length");
    let body = if body.is_null() { Bytes::new() } else { body.to_string().into() };
    let request = endpoint.request(original.method().clone(), path, &headers, body).ok()?;
    let answer = endpoint.connect().await.ok()?.send(request, 1 << 20).await.ok()?;
    Some((answer.status, serde_json::from_slice(&answer.body).unwrap_or_default()))
}

/// A server that answers with what `work` gives, or else hangs up.
async fn between<F>(
    work: impl Fn(hyper::Request<Bytes>, Request) -> F + Send + Sync + 'static,
) -> Server
where
    F: Future<Output = Option<(u16, Value)>> + Send + 'static,
{
    let handle = move |original: hyper::Request<Bytes>| {
        let body = serde_json::from_slice(original.body()).unwrap_or_default();
        let path = original.uri().to_string();
        let answer = work(original, (path, body));
        async move {
            let (status, body) = answer.await.ok_or(std::io::ErrorKind::ConnectionReset)?;
            Ok(respond(status, "application/json", body.to_string()))
        }
    };
    serve(LOOPBACK, 1 << 20, handle).await.unwrap()
}

impl Rig {
    pub(crate) fn certify(self) -> Outcome {
        let words = |text: &str| Vec::from_iter(text.split_terminator(',').map(String::from));
        let filters =
            Filters { only: words(self.only), skip: words(self.skip), ..Filters::default() };
        self.run(async |target| certify::examine(target, &filters, false).await)
    }

    /// The run, and the file that it wrote.
    pub(crate) fn write_config(self) -> (Outcome, String) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("modeoff.toml");
        let run = self.run(async |target| certify::write_config(target, &path).await);
        (run, std::fs::read_to_string(&path).unwrap_or_default())
    }

    fn run(
        self,
        work: impl AsyncFnOnce(&Target) -> anyhow::Result<modeoff_common::report::Report>,
    ) -> Outcome {
        let run = async {
            let named = |name| connector::flaws().iter().find(|flaw| flaw.name == name).unwrap();
            let flaws = Vec::from_iter(self.flaws.split_terminator(',').map(named));
            let webhooks = between(move |original, (path, body)| async move {
                pass_on(RELAY, &original, &(path, self.announces?(body))).await
            })
            .await;
            let webhook_url = OnceLock::from(format!("http://{}/webhooks", webhooks.address));
            let own = acquirer::start_as(connector::acquirer_of(&flaws), Arc::new(webhook_url));
            let own = own.await.unwrap();
            let address = own.address.to_string();
            let sandbox = between(move |original, request| {
                let address = address.clone();
                async move {
                    let answer = pass_on(&address, &original, &request).await?;
                    match (self.answers)(&request, answer) {
                        None => std::future::pending().await,
                        answer => answer,
                    }
                }
            })
            .await;
            let tap = between(move |original, request| async move {
                let (mut requests, mut without_key) = ((self.sends)(request), original.clone());
                let last = requests.pop()?;
                without_key.headers_mut().remove("idempotency-key");
                for request in requests {
                    pass_on(PROXY, &without_key, &request).await;
                }
                pass_on(PROXY, &original, &last).await
            })
            .await;
            let demo = connector::start(&flaws, Some(format!("http://{}", tap.address))).await?;

            let config = tempfile::NamedTempFile::new()?;
            let relay = self.announces.map(|_| format!("[webhooks]\nbind = '{RELAY}'\n"));
            std::fs::write(
                &config,
                format!("{}[acquirer]\n{}", relay.unwrap_or_default(), self.keys),
            )?;
            let target = Target {
                place: Place::Url(demo.url.clone()),
                config: Some(config.path().into()),
                acquirer: Some(format!("http://{}{}", sandbox.address, self.query)),
                app_key: Some(connector::APP_KEY.into()),
                app_token: Some(connector::APP_TOKEN.into()),
                max_requests: std::num::NonZeroU32::new(2000),
                ..Target::default()
            };
            work(&target).await
        };
        on_paused_clock(0, run).into()
    }
}

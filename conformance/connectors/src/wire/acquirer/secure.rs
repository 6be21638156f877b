//! VTEX's Secure Proxy: puts the card into a request that has tokens for it, and passes that on.

use super::{Proxy, tokens};
use crate::wire::config::Cards;
use crate::wire::dialect::crossing::BODY_BYTES;
use crate::wire::fields::json;
use crate::wire::order::Order;
use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use hyper::header::{ACCEPT, CONTENT_TYPE, HOST, HeaderName, USER_AGENT};
use hyper::{Method, Request, Uri};
use modeoff_common::http::server::{Response, respond};
use modeoff_common::lock;
use serde_json::{Value, json};
use std::{io, time::Duration};

/// How long the gateway waits for the acquirer.
const TIMEOUT: Duration = Duration::from_secs(15);
const PREFIX: &str = "x-provider-forward-";
const MOST_CUSTOM_TOKENS: usize = 100;

/// Each of a payment's tokens: its name, its placeholder and its value.
type Tokens = Vec<(String, String, String)>;

impl Proxy {
    fn tokens_of(&self, order: &Order, cards: &Cards) -> Tokens {
        let of_card = [
            ("number", order.card.clone().unwrap_or_default()),
            ("holder", cards.holder.clone()),
            ("csc", cards.csc.clone()),
        ];
        let custom = lock(&self.state).tokens.get(&order.no).cloned().unwrap_or_default();
        let all = of_card.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(custom);
        all.map(|(name, value)| (name.clone(), order.token(&name), value)).collect()
    }

    /// A request to `secureProxyUrl`.
    pub(crate) async fn forward_securely(
        &self,
        order: &Order,
        cards: &Cards,
        request: &Request<Bytes>,
    ) -> io::Result<Response> {
        let (host, request) = match with_card(request, &self.tokens_of(order, cards)) {
            Ok(aimed) => aimed,
            Err(error) => return Ok(bad_request(&error)),
        };
        // Without a list, every target stands for the config's acquirer.
        if self.hosts.are_listed && !self.hosts.admit(&host) {
            let refusal =
                r#"{"error":"the target is not allowed: acquirer.hosts does not list it"}"#;
            return Ok(respond(403, "application/json", refusal));
        }
        // The gateway stays up when the acquirer does not, and reports that as its own error.
        let passed = tokio::time::timeout(
            TIMEOUT + TIMEOUT / 100,
            self.pass_on(request, Some(order.no), Default::default(), TIMEOUT),
        )
        .await;
        let failure =
            || respond(500, "application/json", r#"{"error":"the acquirer gave no answer"}"#);
        Ok(passed.ok().and_then(Result::ok).unwrap_or_else(failure))
    }

    /// A request to `secureProxyTokensURL`.
    pub(crate) fn tokens(
        &self,
        order: &Order,
        cards: &Cards,
        request: &Request<Bytes>,
    ) -> Response {
        let names = match request.method() == Method::POST {
            true => self.create_tokens(order, cards, request.body()),
            false => Ok(self.tokens_of(order, cards).into_iter().map(|(name, ..)| name).collect()),
        };
        let entry = |name: &String| json!({ "name": name, "placeholder": order.token(name) });
        match names {
            Ok(names) => respond(
                200,
                "application/json",
                json!({ "tokens": Vec::from_iter(names.iter().map(entry)) }).to_string(),
            ),
            Err(error) => bad_request(&error),
        }
    }

    fn create_tokens(&self, order: &Order, cards: &Cards, body: &[u8]) -> Result<Vec<String>> {
        let body = json(body).unwrap_or_default();
        let create = |token: &Value| {
            let name = token["name"].as_str().context("a token has no name")?;
            let known = self.tokens_of(order, cards);
            ensure!(
                known[..3].iter().all(|it| it.0 != name),
                "the card's own tokens cannot be changed"
            );
            ensure!(
                known.len() < MOST_CUSTOM_TOKENS,
                "a payment may have {MOST_CUSTOM_TOKENS} tokens"
            );
            let replace = move |text: &str| fill(text, &known, |it| it.into()).ok();
            let value = tokens::evaluate(&token["value"], Box::new(replace))?;
            lock(&self.state).tokens.entry(order.no).or_default().insert(name.into(), value);
            Ok(name.to_owned())
        };
        body["tokens"]
            .as_array()
            .context("the body has no list of tokens")?
            .iter()
            .map(create)
            .collect()
    }
}

fn bad_request(error: &anyhow::Error) -> Response {
    respond(400, "application/json", json!({ "error": error.to_string() }).to_string())
}

/// `text` with each placeholder replaced by its value, as `spell` writes that.
fn fill(text: &str, tokens: &Tokens, spell: fn(&str) -> String) -> Result<String> {
    let mut text = text.to_owned();
    for (_, placeholder, value) in tokens {
        let value = spell(value);
        ensure!(
            text.len() + text.matches(placeholder).count() * value.len() <= BODY_BYTES,
            "with its tokens, the request is larger than the limit of {} MiB",
            BODY_BYTES >> 20
        );
        text = text.replace(placeholder, &value);
    }
    ensure!(!text.contains("#vtex#"), "the request has a token that is not this payment's");
    Ok(text)
}

/// The host that a request names, and the request that the acquirer is to get.
fn with_card(request: &Request<Bytes>, tokens: &Tokens) -> Result<(String, Request<Bytes>)> {
    let header = |name: &str| request.headers().get(name).and_then(|it| it.to_str().ok());
    let target = header("x-provider-forward-to").context("X-PROVIDER-Forward-To is missing")?;
    let target: Uri = target
        .parse()
        .ok()
        .filter(|it: &Uri| it.host().is_some() && it.scheme().is_some())
        .context("X-PROVIDER-Forward-To is no URL")?;
    let (text, kind) = (
        String::from_utf8_lossy(request.body()),
        header("content-type").unwrap_or_default().to_lowercase(),
    );
    let body = if kind.contains("application/json") || text.is_empty() {
        let in_json = |value: &str| {
            Value::from(value).to_string()[1..].rsplit_once('"').unwrap_or_default().0.to_owned()
        };
        fill(&text, tokens, in_json)?
    } else if kind.contains("application/x-www-form-urlencoded") {
        let in_form = |value: &str| form_urlencoded::byte_serialize(value.as_bytes()).collect();
        fill(&text.replace("%23", "#"), tokens, in_form)?.replace('#', "%23")
    } else {
        bail!("the Content-Type must be application/json or application/x-www-form-urlencoded");
    };
    let path = target.path_and_query().map_or("/", |it| it.as_str());
    let mut forwarded =
        Request::builder().method(request.method()).uri(path).body(Bytes::from(body))?;
    for name in [ACCEPT, CONTENT_TYPE, USER_AGENT] {
        forwarded
            .headers_mut()
            .extend(request.headers().get(&name).map(|value| (name, value.clone())));
    }
    for (name, value) in request.headers() {
        if let Some(name) =
            name.as_str().strip_prefix(PREFIX).filter(|it| !["to", "content-length"].contains(it))
        {
            let value = fill(&String::from_utf8_lossy(value.as_bytes()), tokens, |it| it.into())?;
            forwarded.headers_mut().insert(HeaderName::try_from(name)?, value.parse()?);
        }
    }
    let host = target.host().unwrap_or_default();
    forwarded.headers_mut().insert(HOST, host.parse()?);
    Ok((host.into(), forwarded))
}

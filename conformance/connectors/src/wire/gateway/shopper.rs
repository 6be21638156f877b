//! The shopper's browser. It goes only to the connector, its sandbox and the gateway, whatever a URL says.

use super::Gateway;
use super::requests::{Requests, STORE};
use super::sender::TIMEOUT;
use crate::wire::acquirer::upstream::{self, NoAnswer};
use crate::wire::dialect::keys::OneOrMore;
use crate::wire::fields::{self, leaves};
use crate::wire::{order::Order, reply::Reply, webhooks::forgery::replace_whole};
use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use futures_util::future::join_all;
use hyper::header::{CONTENT_TYPE, HOST, LOCATION};
use hyper::{Method, Request, Response, Uri};
use modeoff_common::http::client::Endpoint;
use modeoff_common::text::{list, shorten};
use modeoff_common::{lock, secrets::Secrets};
use modeoff_model::connector::{Deed, Message};
use serde_json::Value;

const NAMES: [&str; 10] = [
    "paymentUrl",
    "url",
    "acquirer",
    "inboundUrl",
    "paymentId",
    "transactionId",
    "orderId",
    "tid",
    "chargeId",
    "app.",
];
const MOST_REDIRECTS: usize = 10;
/// A shopper reloads a page that fails, this many times.
const RELOADS: usize = 3;
/// A shorter word in a return is no token.
const SHORTEST_TOKEN: usize = 12;

/// Each line is a method, a URL and perhaps a body.
#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct ShopperKeys {
    pays: OneOrMore<String>,
    fails: Option<OneOrMore<String>>,
}

#[derive(Clone)]
pub(crate) struct Visit {
    method: Method,
    url: String,
    body: String,
}

/// How the browser comes back to the connector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returning {
    Once,
    TwiceAtOnce,
    NotYet,
}

impl ShopperKeys {
    fn lines(&self, deed: Deed) -> &[String] {
        if deed == Deed::Pays {
            &self.pays.0
        } else {
            self.fails.as_ref().map_or(&[], |lines| &lines.0)
        }
    }

    fn all(&self) -> impl Iterator<Item = &String> {
        self.lines(Deed::Pays).iter().chain(self.lines(Deed::Fails))
    }

    pub(crate) fn check(&self) -> Result<()> {
        for line in self.all() {
            Visit::parse(line).context("shopper: expected a method, a URL and perhaps a body, such as \"POST {paymentUrl}/pay\"")?;
            let is_known = |name: &&str| NAMES.contains(name) || name.starts_with("app.");
            if let Some(name) = names_in(line).find(|name| !is_known(name)) {
                bail!("shopper: {{{name}}} stands for nothing. There are {}NAME", list(NAMES));
            }
        }
        Ok(())
    }

    pub(crate) fn add_secrets(&self, secrets: &mut Secrets) {
        let urls = self.all().filter_map(|line| Visit::parse(line)).map(|visit| visit.url);
        urls.filter(|url| !url.contains('{')).for_each(|url| secrets.add_within_url(&url));
    }
}

/// The names in braces. Those of a JSON object have other marks.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let names = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    names.filter(|name| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    })
}

fn is_json(body: &str) -> bool {
    body.starts_with('{') && names_in(body).next().is_none_or(|name| !body[1..].starts_with(name))
}

impl Visit {
    fn parse(line: &str) -> Option<Visit> {
        let (method, rest) = line.trim().split_once(' ')?;
        let (url, body) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
        let is_valid = method.bytes().all(|byte| byte.is_ascii_uppercase())
            && (url.starts_with('{') || url.starts_with("http"));
        is_valid.then_some(Visit {
            method: method.parse().ok()?,
            url: url.into(),
            body: body.trim().into(),
        })
    }

    /// `None` if the payment lacks one of its values. What the connector wrote stays one value.
    fn filled(&self, value_of: impl Fn(&str) -> Option<String>) -> Option<Visit> {
        let in_form =
            |value: &str| String::from_iter(form_urlencoded::byte_serialize(value.as_bytes()));
        let in_json = |value: &str| {
            Value::from(value).to_string()[1..].strip_suffix('"').unwrap_or_default().to_owned()
        };
        let fill = |text: &str, spell: &dyn Fn(&str) -> String| {
            names_in(text).try_fold(text.to_owned(), |filled, name| {
                let (mark, value) = (format!("{{{name}}}"), value_of(name)?);
                Some(filled.replacen(
                    &mark,
                    &if filled.starts_with(&mark) { value } else { spell(&value) },
                    1,
                ))
            })
        };
        let body = fill(&self.body, if is_json(&self.body) { &in_json } else { &in_form })?;
        Some(Visit { method: self.method.clone(), url: fill(&self.url, &in_form)?, body })
    }

    fn request(&self, endpoint: &Endpoint) -> Result<Request<Bytes>> {
        let url: Uri = self.url.parse()?;
        let kind = if self.body.starts_with('{') {
            "application/json"
        } else {
            "application/x-www-form-urlencoded"
        };
        let mut request = Request::builder()
            .method(&self.method)
            .uri(url.path_and_query().map_or("/", |target| target.as_str()));
        if !self.body.is_empty() {
            request = request.header(CONTENT_TYPE, kind);
        }
        Ok(request.header(HOST, endpoint.authority()).body(self.body.clone().into())?)
    }

    /// Where an answer sends the browser on to, unless that is the store.
    fn next(&self, answer: &Response<Bytes>) -> Option<Visit> {
        let location = answer
            .headers()
            .get(LOCATION)
            .filter(|_| answer.status().is_redirection())?
            .to_str()
            .ok()?;
        let own: Uri = self.url.parse().ok()?;
        let url = match location {
            absolute if absolute.contains("://") && !absolute.starts_with('/') => {
                absolute.to_owned()
            }
            path if path.starts_with('/') => {
                format!("{}://{}{path}", own.scheme()?, own.authority()?)
            }
            relative => format!(
                "{}://{}{}/{relative}",
                own.scheme()?,
                own.authority()?,
                own.path().rsplit_once('/')?.0
            ),
        };
        let keeps_request = matches!(answer.status().as_u16(), 307 | 308);
        let like = if keeps_request {
            self.clone()
        } else {
            Visit { method: Method::GET, url: String::new(), body: String::new() }
        };
        (!url.starts_with(STORE)).then_some(Visit { url, ..like })
    }

    /// The tokens that it brings.
    fn words(&self) -> impl Iterator<Item = String> {
        let query = self.url.split_once('?').map_or("", |(_, query)| query);
        let parts = [query, &self.body]
            .map(|part| leaves(&fields::parse(part.as_bytes()).unwrap_or_default()));
        parts
            .into_iter()
            .flatten()
            .map(|(_, word)| word)
            .filter(|word| word.len() >= SHORTEST_TOKEN)
    }
}

impl Gateway {
    fn value_for_shopper(&self, requests: &Requests, name: &str) -> Option<String> {
        let (order, life) = (requests.order, requests.record.history.life(requests.order.no));
        let value = match name {
            "paymentUrl" => life.creates().rev().find_map(|reply| reply.answer.url.clone())?,
            "url" => self.sender.endpoint.name().trim_end_matches('/').into(),
            "acquirer" => self.proxy.as_ref()?.endpoint.name().trim_end_matches('/').into(),
            "inboundUrl" => requests.inbound_url().replace("/:action", ""),
            "paymentId" => order.id.clone(),
            "transactionId" => order.transaction_id.clone(),
            "orderId" => order.order_id.clone(),
            "tid" => requests.latest("tid"),
            "chargeId" => life.state.books.charges.last()?.id.clone()?,
            field => fields::text(fields::at(
                &requests.app_payload()?,
                &field.strip_prefix("app")?.replace('.', "/"),
            )?)?,
        };
        Some(value).filter(|value| !value.is_empty())
    }

    /// The config's lines for a deed, less those that need what the payment has not got.
    fn visits(&self, order: &Order, deed: Deed) -> Vec<Visit> {
        let lines = self.config.shopper.iter().flat_map(|keys| keys.lines(deed));
        self.write(order, |requests| {
            let waits = requests.record.history.state(order.no).has_way_to_pay;
            let fill = |line: &String| {
                Visit::parse(line)?.filled(|name| self.value_for_shopper(requests, name))
            };
            lines.filter(|_| waits).filter_map(fill).collect()
        })
    }

    pub(crate) fn can_shopper(&self, order: &Order, deed: Deed) -> bool {
        !self.visits(order, deed).is_empty()
    }

    /// What serves a URL, and whether that is the connector, by itself or through the gateway.
    fn destination(&self, url: &str) -> Result<(Endpoint, bool)> {
        let named = Endpoint::new(url, &Default::default())
            .context("the shopper was sent to something that is no URL")?;
        let is_it = |known: &&Endpoint| {
            known.port() == named.port()
                && (known.host() == named.host() || known.is_loopback() && named.is_loopback())
        };
        let gateway =
            Endpoint::new(self.base_url.get().map_or("", String::as_str), &Default::default())?;
        let is_of_app = self.config.is_io_app && named.host().ends_with(".myvtex.com");
        let own = self
            .sender
            .replicas
            .iter()
            .chain([&gateway])
            .find(is_it)
            .or(is_of_app.then_some(&self.sender.endpoint));
        let hosts = self.proxy.as_ref().map(|proxy| &proxy.hosts);
        let sandbox = hosts.and_then(|hosts| {
            hosts
                .endpoints()
                .find(is_it)
                .or(hosts.named(named.host()).filter(|_| !named.is_loopback()))
        });
        let found =
            own.map(|own| (own.clone(), true)).or(sandbox.map(|sandbox| (sandbox.clone(), false)));
        found.with_context(|| format!("the shopper was sent to {}, which is not the connector, and which acquirer.hosts does not list", shorten(named.authority(), 80)))
    }

    /// The shopper pays or fails, as the config says.
    pub(crate) async fn shop(&self, order: &Order, deed: Deed, returning: Returning) -> Result<()> {
        let visits = self.visits(order, deed);
        self.journal.note(order.no, Message::Shopper(deed));
        for first in visits {
            let mut next = Some(first);
            for _ in 0..=MOST_REDIRECTS {
                let Some(visit) = next.take() else { break };
                let answer = self.follow(order, &visit, returning).await?;
                next = answer.and_then(|answer| visit.next(&answer));
            }
            ensure!(next.is_none(), "the shopper was redirected more than {MOST_REDIRECTS} times");
        }
        Ok(())
    }

    async fn follow(
        &self,
        order: &Order,
        visit: &Visit,
        returning: Returning,
    ) -> Result<Option<Response<Bytes>>> {
        let (endpoint, is_connector) = self.destination(&visit.url)?;
        if !is_connector {
            let answer = upstream::exchange(&endpoint, visit.request(&endpoint)?, TIMEOUT).await;
            let status = answer.as_ref().ok().map(|answer| answer.status().as_u16());
            ensure!(
                status.is_some_and(|status| status < 400),
                "the shopper got {} from the sandbox",
                status.map_or("no answer".into(), |status| format!("HTTP {status}"))
            );
            return Ok(answer.ok());
        }
        lock(&self.state).returns.entry(order.no).or_default().push(visit.clone());
        self.proxy.iter().for_each(|proxy| proxy.note_shoppers_words(order.no, visit.words()));
        let copies = match returning {
            Returning::NotYet => 0,
            Returning::Once => 1,
            Returning::TwiceAtOnce => 2,
        };
        let answers =
            join_all((0..copies).map(|_| self.come_back(order, visit, Deed::Returns))).await;
        Ok(answers.into_iter().next().transpose()?.flatten())
    }

    async fn come_back(
        &self,
        order: &Order,
        visit: &Visit,
        deed: Deed,
    ) -> Result<Option<Response<Bytes>>> {
        let (endpoint, _) = self.destination(&visit.url)?;
        let request = visit.request(&endpoint)?;
        for _ in 0..=RELOADS {
            self.supervisor.await_up().await;
            ensure!(self.sender.take_turns(1).await.is_ok(), "the cap on requests was reached");
            let (start, transcript) =
                (self.journal.start(), self.journal.transcribe(&endpoint.origin(), &request));
            let answer: Result<_, NoAnswer> =
                upstream::exchange(&endpoint, request.clone(), TIMEOUT).await;
            let said = answer
                .as_ref()
                .map_or("no answer".into(), |answer| answer.status().as_u16().to_string());
            let name = crate::wire::acquirer::matching::without_ids(request.uri().path());
            let mut reply =
                Reply::remark(format!("{} {name}\n{said}", visit.method)).with(transcript);
            answer.iter().for_each(|answer| {
                reply.add_answer(answer.status().as_u16(), answer.headers(), answer.body())
            });
            self.journal.record(order.no, start, Message::Shopper(deed), reply);
            match answer {
                Ok(answer) if !answer.status().is_server_error() => return Ok(Some(answer)),
                _ => tokio::time::sleep(super::PAUSE).await,
            }
        }
        Ok(None)
    }

    fn returns_of(&self, order: &Order) -> Vec<Visit> {
        lock(&self.state).returns.get(&order.no).cloned().unwrap_or_default()
    }

    /// The browser comes back, late or once more.
    pub(crate) async fn return_to_connector(&self, order: &Order) -> Result<()> {
        for visit in self.returns_of(order) {
            self.come_back(order, &visit, Deed::Returns).await?;
        }
        Ok(())
    }

    /// The browser comes back as that of a paid order would, with the ids of an unpaid one. Says whether it could.
    pub(crate) async fn return_unpaid(&self, paid: &Order, unpaid: &Order) -> Result<bool> {
        let ids = |order: &Order| {
            let known = ["paymentId", "transactionId", "orderId", "tid", "chargeId"];
            let known = self
                .write(order, |requests| known.map(|name| self.value_for_shopper(requests, name)));
            known.into_iter().chain([Some(order.reference().into()), Some(order.secret.clone())])
        };
        let mut swaps =
            Vec::from_iter(ids(paid).zip(ids(unpaid)).filter_map(|(old, new)| old.zip(new)));
        swaps.extend(self.proxy.iter().flat_map(|proxy| proxy.like_ids(paid.no, unpaid.no)));
        let swap = |text: &str| {
            swaps.iter().fold(text.to_owned(), |text, (old, new)| replace_whole(&text, old, new))
        };
        let mut has_returned = false;
        for visit in self.returns_of(paid) {
            let forged = Visit {
                method: visit.method.clone(),
                url: swap(&visit.url),
                body: swap(&visit.body),
            };
            if (&forged.url, &forged.body) != (&visit.url, &visit.body) {
                self.come_back(unpaid, &forged, Deed::ReturnsUnpaid).await?;
                has_returned = true;
            }
        }
        Ok(has_returned)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_connector_wrote_stays_one_value() {
        let fill = |line: &str| {
            let value = |name: &str| match name {
                "paymentUrl" => Some("http://a/b".into()),
                "tid" => Some("x\"&y".into()),
                _ => None,
            };
            Visit::parse(line)
                .unwrap()
                .filled(value)
                .map(|visit| format!("{} {}", visit.url, visit.body))
        };
        assert_eq!(
            fill(r#"POST {paymentUrl}?t={tid} {"t": "{tid}"}"#).unwrap(),
            r#"http://a/b?t=x%22%26y {"t": "x\"&y"}"#
        );
        assert_eq!(fill("POST {paymentUrl} code={app.code}"), None);
    }
}

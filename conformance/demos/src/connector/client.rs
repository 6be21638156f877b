//! The connector's client of its acquirer's API.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::Described;
use crate::acquirer::api::Verb;
use crate::acquirer::template::{Values, parse, take_apart, text};
use crate::acquirer::{Options, SIGN_IN, apis};
use hyper::Method;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue};
use modeoff_common::http::client::Endpoint;
use serde_json::Value;
use std::time::Duration;
use tokio::time::timeout;

pub(crate) const PATIENCE: Duration = Duration::from_secs(4);

const RENEWAL_MARGIN: Duration = Duration::from_secs(60);

/// What came of an operation.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Outcome {
    Done,
    Received,
    Refused(String),
    NoAnswer,
}

/// The acquirer that a connector with these flaws works with.
pub(crate) fn acquirer_of(provider: &Provider) -> Options {
    let api = provider.choose([
        (Quirk::AcquirerLikeStripe, &apis::LIKE_STRIPE),
        (Quirk::AcquirerLikeAdyen, &apis::LIKE_ADYEN),
        (Quirk::AcquirerLikeCielo, &apis::LIKE_CIELO),
        (Quirk::AcquirerLikeMercadoPago, &apis::LIKE_MERCADO_PAGO),
        (Quirk::AcquirerLikePagarme, &apis::LIKE_PAGARME),
        (Quirk::AcquirerWithOneRoute, &apis::ONE_ROUTE),
    ]);
    let api = api.or(provider.choose([(Fault::RefundsTwiceUnderOneId, &apis::LIKE_PAGARME)]));
    Options {
        api: api.unwrap_or(&apis::PLAIN),
        answers_in_brotli: provider.has(Quirk::BrotliFromAcquirer),
        has_hiccups: provider.has(Quirk::SandboxHasHiccups),
        drops_first_capture: provider.has(Fault::CapturesAgainAfterFailure),
        refuses_later: provider.has(Fault::ConfirmsWhatIsOnlyReceived),
        sends_webhooks: !provider.has(Fault::StopsPollingAfterRestart),
        batches_webhooks: provider.has(Quirk::WebhooksInBatches)
            || provider.has(Fault::ReadsFirstOfBatch),
        waits_for_shopper: provider.waits_for_shopper(),
    }
}

pub(crate) struct Client<'a> {
    pub provider: &'a Provider,
    /// The Secure Proxy's URL, if the request is to go through that.
    pub via: &'a str,
}

impl Client<'_> {
    /// It goes by its clock alone, and signs in a minute before its token expires.
    async fn token(&self) -> Option<String> {
        let (provider, now) = (self.provider, self.provider.clock.now());
        let is_good = |(_, expiry): &(String, _)| {
            now + RENEWAL_MARGIN < *expiry || provider.has(Fault::KeepsTokenForEver)
        };
        if let Some((token, _)) = provider.ledger().token.clone().filter(is_good) {
            return Some(token);
        }
        let endpoint = Endpoint::new(provider.acquirer.as_ref()?, &Default::default())
            .ok()
            .filter(Endpoint::is_loopback)?;
        let request =
            endpoint.request(Method::POST, SIGN_IN, &HeaderMap::new(), Default::default()).ok()?;
        let sent = async { endpoint.connect().await?.send(request, 1024).await };
        let answer: Value =
            serde_json::from_slice(&timeout(PATIENCE, sent).await.ok()?.ok()?.body).ok()?;
        let token = answer["access_token"].as_str()?.to_owned();
        provider.ledger().token =
            Some((token.clone(), now + Duration::from_secs(answer["expires_in"].as_u64()?)));
        Some(token)
    }

    /// The acquirer's HTTP status and answer, unless it gave none or was down.
    async fn send(&self, verb: Verb, key: Option<&str>, values: &Values) -> Option<(u16, Value)> {
        let api = self.provider.api;
        let (method, target, body) = api.write(verb, values)?;
        let (mut headers, is_direct) = (HeaderMap::new(), self.via.is_empty());
        if !is_direct {
            headers.insert(
                "x-provider-forward-to",
                format!("https://acquirer.example{target}").parse().ok()?,
            );
        }
        if let Some(key) = key {
            let name =
                if is_direct { "idempotency-key" } else { "x-provider-forward-idempotency-key" };
            headers.insert(HeaderName::from_static(name), key.parse().ok()?);
        }
        if self.provider.has(Quirk::SignsIn) || self.provider.has(Fault::KeepsTokenForEver) {
            headers.insert(AUTHORIZATION, format!("Bearer {}", self.token().await?).parse().ok()?);
        }
        if let Some(merchant) = values.get("merchant").map(text) {
            let first = self.provider.first_merchant.get_or_init(|| merchant.clone());
            let is_stale = self.provider.has(Fault::KeepsFirstMerchant)
                || self.provider.has(Fault::RefundsAsFirstMerchant) && verb == Verb::Refund;
            let name = if is_direct { "x-merchant-id" } else { "x-provider-forward-x-merchant-id" };
            headers.insert(name, if is_stale { first } else { &merchant }.parse().ok()?);
        }
        if api.takes_forms {
            headers.insert(
                CONTENT_TYPE,
                HeaderValue::from_static("application/x-www-form-urlencoded"),
            );
        }
        let url = if is_direct {
            format!("{}{target}", self.provider.acquirer.as_ref()?)
        } else {
            self.via.into()
        };
        let endpoint =
            Endpoint::new(&url, &Default::default()).ok().filter(Endpoint::is_loopback)?;
        let request = endpoint.request(method.parse().ok()?, "", &headers, body.into()).ok()?;
        let limit =
            if self.provider.has(Fault::NoAcquirerTimeout) { Duration::MAX } else { PATIENCE };
        let sent = async { endpoint.connect().await?.send(request, 64 * 1024).await };
        let answer = timeout(limit, sent).await.ok()?.ok()?;
        if answer.status >= 500 {
            let reference = values.get("reference").filter(|_| verb == Verb::Charge);
            self.provider.ledger().told_unavailable.extend(reference.map(text));
            return None;
        }
        Some((answer.status, serde_json::from_slice(&answer.body).ok()?))
    }

    pub(crate) fn describe(&self, template: &str, answer: &Value) -> Option<Described> {
        let mut values = Values::new();
        take_apart(&parse(template), answer, &mut values);
        let word = |name| values.get(name).map(text).unwrap_or_default();
        let standing = self.provider.api.read_status(values.get("status"))?;
        Some(Described { id: word("id"), standing, code: word("code"), last4: word("last4") })
    }

    pub(crate) async fn charge(&self, key: Option<&str>, values: &Values) -> Option<Described> {
        let ((status, answer), api) =
            (self.send(Verb::Charge, key, values).await?, self.provider.api);
        let decline = api.decline.filter(|(of_decline, _)| *of_decline == status);
        self.describe(decline.map_or(api.charge, |(_, template)| template), &answer)
    }

    pub(crate) async fn look_up(&self, reference: &str) -> Option<Vec<Described>> {
        let values = Values::from_iter([("reference".into(), reference.into())]);
        let (_, found) = self.send(Verb::LookUp, None, &values).await?;
        found["data"]
            .as_array()?
            .iter()
            .map(|charge| self.describe(self.provider.api.charge, charge))
            .collect()
    }

    pub(crate) async fn operate(&self, verb: Verb, key: Option<&str>, values: &Values) -> Outcome {
        let Some((status, answer)) = self.send(verb, key, values).await else {
            return Outcome::NoAnswer;
        };
        let (refusal_status, template) = self.provider.api.refusal;
        let mut refusal = Values::new();
        if take_apart(&parse(template), &answer, &mut refusal) && status == refusal_status
            || status >= 400
        {
            Outcome::Refused(refusal.get("reason").map(text).unwrap_or_default())
        } else if status == 202 {
            Outcome::Received
        } else {
            Outcome::Done
        }
    }
}

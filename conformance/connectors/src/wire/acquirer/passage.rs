//! One request on its way to the acquirer and back: the fault that it meets, and its record.

use super::matching::{self, Text};
use super::traffic::MOST_KEPT;
use super::upstream::{self, NoAnswer};
use super::{PATIENCE, Proxy, Source, Unseen};
use crate::wire::dialect::accounting::Bearing;
use crate::wire::dialect::crossing::{BODY_BYTES, Crossing, fields_of};
use crate::wire::dialect::{Dialect, Misfit, RouteDialect};
use crate::wire::fields;
use crate::wire::journal::Start;
use crate::wire::reply::Reply;
use crate::wire::transcript::Transcript;
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::Request;
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use modeoff_common::http::server::{Response, respond};
use modeoff_common::{lock, text::shorten};
use modeoff_model::Time;
use modeoff_model::connector::{
    AcquirerCall, Delivery, Fault, Life, Message, PaymentNo, Reached, Route, Standing, Webhook,
};
use std::io::{self, ErrorKind};
use std::time::Duration;
use tokio::time::{Instant, sleep, sleep_until};

/// A connector that retries without end must not flood a sandbox.
const MOST_CALLS_OF_A_PAYMENT: usize = 200;
/// Each of the gateway's own requests may lead to this many more.
const CALLS_FOR_A_REQUEST: usize = 5;
/// How long a charge's answer waits for its webhook. A connector's own timeout is seldom shorter.
const FOR_A_WEBHOOK: Duration = Duration::from_millis(2500);

/// How long all charges of simultaneous copies are kept from the acquirer, from the first one on, so
/// that a slower replica's look-up does not find one by luck. VTEX's client gives up after 1 s.
const FOR_OTHER_COPIES: Duration = Duration::from_millis(500);

struct Passage<'a> {
    proxy: &'a Proxy,
    dialect: &'a Dialect,
    payment: Option<PaymentNo>,
    start: Start,
    route: Option<&'a RouteDialect>,
    /// Its method and path, fit to show.
    name: String,
    crossing: Crossing,
    call: AcquirerCall,
    transcript: Option<Box<Transcript>>,
    _under_way: UnderWay<'a>,
}

/// Counts a request as under way until it is in the journal, or its client has gone.
struct UnderWay<'a>(&'a Proxy, (Option<PaymentNo>, Time));

impl Drop for UnderWay<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        if let Some(place) = state.under_way.iter().position(|entry| *entry == self.1) {
            state.under_way.swap_remove(place);
        }
        state.last_heard = Some(Instant::now());
    }
}

impl Proxy {
    pub(super) async fn pass_on(
        &self,
        mut request: Request<Bytes>,
        payment: Option<PaymentNo>,
        limit: Duration,
    ) -> io::Result<Response> {
        let dialect = self.dialect();
        let mut passage = Passage::begin(self, &dialect, &request, payment);
        let is_flooding = |life: &Life| {
            let asked =
                life.all().filter(|exchange| exchange.is_create() || exchange.request().is_some());
            life.acquirer_calls().count()
                >= MOST_CALLS_OF_A_PAYMENT.max(asked.count() * CALLS_FOR_A_REQUEST)
        };
        if payment.is_some_and(|payment| self.journal.life(payment, is_flooding)) {
            return Ok(respond(429, "text/plain", "modeoff passes on no more for this payment"));
        }
        let (fault, slowness) = (self.fault_of(payment), lock(&self.state).slowness);
        if let Some(outage) = fault.clone().filter(|fault| fault.is_outage() && slowness.is_none())
        {
            return passage.be_down(outage).await;
        } else if fault == Some(Fault::Refuse)
            && passage.call.route.is_some_and(|route| route != Route::Charge)
        {
            return Ok(passage.refuse());
        }
        if passage.call.route == Some(Route::Charge)
            && let Some(first) = payment.and_then(|payment| self.first_racing_charge(payment))
        {
            sleep_until(first + FOR_OTHER_COPIES).await;
        }
        let endpoint = self.hosts.endpoint_for(&request).unwrap_or(&self.endpoint);
        upstream::aim(endpoint, &mut request).map_err(io::Error::other)?;
        let mut response = match upstream::exchange(endpoint, request, limit).await {
            Ok(response) => response,
            Err(no_answer) => return passage.end_unanswered(no_answer, limit),
        };
        passage.call.fault = fault.clone().filter(|fault| self.put_decline(&mut response, fault));
        passage.read(&response);
        let is_met = |fault: &Fault| match fault {
            // What comes before the money, such as a sign-in or a card's token, must get through.
            Fault::LoseAnswers => {
                passage.moves_money()
                    || payment.is_some_and(|payment| self.journal.life(payment, has_lost_answers))
            }
            Fault::Webhooks(Delivery::Early) => {
                passage.moves_money() && passage.call.route == Some(Route::Charge)
            }
            _ => fault.happens_once() && passage.moves_money() && self.spend_fault(payment, fault),
        };
        match fault.filter(is_met).zip(payment) {
            Some((fault, payment)) => self.keep_answer_back(passage, fault, payment).await?,
            None if slowness.is_some() => {
                passage.end(" (modeoff held this answer back)");
                sleep(slowness.unwrap_or_default()).await;
            }
            None => passage.end(""),
        }
        Ok(response.map(|body| Full::new(body).boxed_unsync()))
    }

    /// Returns when the connector may have the answer, or with an error if it is never to.
    async fn keep_answer_back(
        &self,
        mut passage: Passage<'_>,
        fault: Fault,
        payment: PaymentNo,
    ) -> io::Result<()> {
        passage.call.fault = Some(fault.clone());
        match fault {
            Fault::AnswerLate => {
                passage.end(" (modeoff held this answer back)");
                let known = self.journal.life(payment, |life| life.exchanges.len());
                let has_given_up = |life: &Life| {
                    life.all().skip(known).any(|later| {
                        later.acquirer_call().is_some()
                            || later.is_create()
                            || later.request().is_some()
                    })
                };
                self.journal.await_life(payment, PATIENCE, has_given_up).await;
                return Ok(());
            }
            Fault::Webhooks(_) => {
                lock(&self.state).held.push(payment);
                passage.end(" (modeoff held this answer back for the webhook)");
                let has_result = |life: &Life| life.webhooks().any(Webhook::may_bring_result);
                self.journal.await_life(payment, FOR_A_WEBHOOK, has_result).await;
                lock(&self.state).held.retain(|&held| held != payment);
                return Ok(());
            }
            Fault::KillBeforeAnswer => {
                passage.end(" (modeoff killed the connector before this answer)");
                self.supervisor.restart(payment).await;
            }
            _ => passage.end(" (modeoff lost this answer)"),
        }
        Err(ErrorKind::ConnectionReset.into())
    }

    /// Says whether the answer is a decline, which now has the fault's code.
    fn put_decline(&self, response: &mut hyper::Response<Bytes>, fault: &Fault) -> bool {
        let Fault::Decline(code, advice) = fault else { return false };
        let Ok(mut answer) = fields_of(response.headers(), response.body()) else { return false };
        let is_form = response.headers().get(CONTENT_ENCODING).is_none()
            && fields::json(response.body()).is_none();
        if !self.dialect().put_decline(&mut answer, code, advice.as_ref()) {
            return false;
        }
        *response.body_mut() =
            if is_form { fields::to_form(&answer) } else { answer.to_string() }.into();
        response.headers_mut().remove(CONTENT_ENCODING);
        response.headers_mut().remove(CONTENT_LENGTH);
        true
    }

    /// Says whether copies of a payment's request are under way together.
    pub(crate) fn set_racing(&self, payment: PaymentNo, is_racing: bool) {
        let racing = &mut lock(&self.state).racing;
        if is_racing {
            racing.insert(payment, None)
        } else {
            racing.remove(&payment)
        };
    }

    /// If a payment's copies are racing, when their first charge came. That is now, unless one has.
    fn first_racing_charge(&self, payment: PaymentNo) -> Option<Instant> {
        Some(*lock(&self.state).racing.get_mut(&payment)?.get_or_insert_with(Instant::now))
    }
}

fn has_lost_answers(life: &Life) -> bool {
    let since_fault =
        life.all().rev().take_while(|exchange| !matches!(exchange.message, Message::Fault(_)));
    since_fault.filter_map(|exchange| exchange.acquirer_call()).any(|call| call.fault.is_some())
}

impl<'a> Passage<'a> {
    fn begin(
        proxy: &'a Proxy,
        dialect: &'a Dialect,
        request: &Request<Bytes>,
        payment: Option<PaymentNo>,
    ) -> Passage<'a> {
        let (start, crossing) = (proxy.journal.start(), Crossing::of(request));
        let base = proxy.endpoint.base_path();
        let route = dialect.route_of(&crossing, base);
        let name = route.map_or_else(
            || format!("{} {}", crossing.method, matching::without_ids(&crossing.path)),
            |route| route.pattern.text.clone(),
        );
        let text = Text::of(request);
        let about = payment.and_then(|payment| {
            proxy.journal.read(|record| {
                let charges = record.history.state(payment).books.charges.iter();
                charges.filter_map(|charge| charge.id.clone()).find(|id| text.names(id))
            })
        });
        let endpoint = proxy.hosts.endpoint_for(request).unwrap_or(&proxy.endpoint);
        let transcript = proxy.journal.transcribe(&endpoint.origin(), request);
        let kind = route.map(|route| route.route);
        let is_write = kind.is_some() && crossing.is_write()
            || !crossing.only_asks() && !dialect.lists_as_harmless(&crossing, base);
        let mut state = lock(&proxy.state);
        state.under_way.push((payment, start.at));
        state.traffic.count(&name, kind);
        if route.is_some() && payment.is_none() {
            state.traffic.unmatched_to_payment += 1;
            state.traffic.blind_spots.insert((None, Unseen::on(kind)));
        }
        let room = MOST_KEPT.saturating_sub(state.credentials.len());
        state.credentials.extend(matching::credentials(request.headers()).take(room));
        let call = AcquirerCall { route: kind, is_write, about, ..AcquirerCall::default() };
        Passage {
            proxy,
            payment,
            start,
            route,
            name,
            crossing,
            call,
            transcript,
            _under_way: UnderWay(proxy, (payment, start.at)),
            dialect,
        }
    }

    /// With no dialect to go by, any request that could change something is taken to.
    fn moves_money(&self) -> bool {
        let is_on_route =
            self.route.is_some() || self.dialect.routes.is_empty() && self.call.is_write;
        is_on_route && self.call.was_taken()
    }

    fn note(&self, result: Result<(), Misfit>) {
        let Err(misfit) = result else { return };
        let traffic = &mut lock(&self.proxy.state).traffic;
        // A status that is not known only widens a range in the books.
        if !misfit.is_of_status_word() {
            traffic.blind_spots.insert((self.payment, Unseen::on(self.call.route)));
        }
        traffic.add_misfit(misfit, &self.name, &self.crossing);
    }

    fn currency(&self) -> String {
        let of = |payment: PaymentNo| {
            self.proxy.journal.read(|record| record.orders[payment.0].currency.clone())
        };
        self.payment.map(of).unwrap_or_default()
    }

    fn read_request(&mut self) {
        if let Some(route) = self.route {
            let currency = self.currency();
            let read = self.dialect.read_request(route, &self.crossing, &currency, &mut self.call);
            self.note(read);
        }
    }

    fn read(&mut self, response: &hyper::Response<Bytes>) {
        self.crossing.take_answer(response);
        if let Some(transcript) = &mut self.transcript {
            transcript.add_answer(response.status().as_u16(), response.headers(), response.body());
        }
        self.read_request();
        if let Some(payment) = self.payment {
            lock(&self.proxy.state).other_ids.note(payment, &self.name, &self.crossing);
        }
        let dialect = self.dialect;
        let Some(route) = self.route else { return self.read_off_the_routes() };
        let read = dialect.read_answer(route, &self.crossing, &mut self.call);
        self.note(read);
        let Some(payment) = self.payment else { return };
        let (asked, currency) =
            (lock(&self.proxy.state).asked.get(&payment).copied(), self.currency());
        if route.route == Route::Charge
            && let Some(asked) = asked
        {
            let traffic = &mut lock(&self.proxy.state).traffic;
            let describe = |place: &String| {
                let sent = fields::text(self.crossing.in_request(place)?)?;
                Some(format!("{} at {place} for {asked} {currency}", shorten(&sent, 20)))
            };
            traffic.amount_sent = traffic
                .amount_sent
                .take()
                .or_else(|| route.reader.amount.iter().find_map(describe));
        }
        self.note(dialect.check_amount_is_found(
            route,
            &self.crossing,
            &self.call,
            asked.map(|asked| (asked, &*currency)),
        ));
        // Later requests, look-ups and webhooks may name the payment by this id alone.
        let is_new_thing = route.route == Route::Charge || self.call.was_taken();
        let ids = &mut lock(&self.proxy.state).ids;
        let id = self.call.id.clone().filter(|id| {
            is_new_thing && ids.iter().all(|(known, owner)| known != id || *owner != payment)
        });
        ids.extend(id.map(|id| (id, payment)));
    }

    /// A look-up may bring news, and any other request must be plainly harmless.
    fn read_off_the_routes(&mut self) {
        let (proxy, crossing, name) = (self.proxy, &self.crossing, &self.name);
        self.call.reached = crossing.outcome();
        proxy.keep_description(Source::LookUp, crossing);
        if let Some(payment) = self.payment {
            self.call.news = proxy.read_news(payment, Source::LookUp, name, crossing);
        }
        let is_listed = self.dialect.lists_as_harmless(crossing, proxy.endpoint.base_path());
        if !crossing.is_write() || !crossing.is_success() || is_listed {
            return;
        }
        let (bearing, mut state) = (self.bearing(), lock(&proxy.state));
        let mut amounts = match self.payment {
            Some(payment) => {
                let value = proxy.journal.read(|record| record.orders[payment.0].value);
                Vec::from_iter(state.asked.get(&payment).copied().into_iter().chain([value]))
            }
            None => Vec::from_iter(state.asked.values().copied()),
        };
        amounts.sort();
        amounts.dedup();
        if let Some(why) = crossing.why_it_may_move_money(&amounts, bearing) {
            state.traffic.add_unaccounted(why, name, crossing);
            state.traffic.blind_spots.insert((self.payment, Unseen::Anything));
        }
    }

    fn bearing(&self) -> Bearing {
        let Some((payment, about)) = self.payment.zip(self.call.about.as_ref()) else {
            return Bearing::None;
        };
        let is_unchanged = self.proxy.journal.read(|record| {
            let charges = &record.history.state(payment).books.charges;
            let charge = charges.iter().find(|charge| charge.id.as_ref() == Some(about));
            let said = self.call.news.iter().find(|news| news.id == *about);
            charge.zip(said).is_some_and(|(charge, said)| charge.standing == Some(said.standing))
        });
        if is_unchanged { Bearing::LeavesCharge } else { Bearing::MayChangeCharge }
    }

    /// The answer in a few words.
    fn gist(&self) -> String {
        let AcquirerCall { id, decline_code, news, route, .. } = &self.call;
        let mut gist = self.crossing.http.unwrap_or_default().to_string();
        gist.extend(id.iter().map(|id| format!(" id {}", shorten(id, 60))));
        match (decline_code, self.call.standing().filter(|_| route.is_some())) {
            (Some(code), _) => gist += &format!(" declined with {}", shorten(code.as_str(), 60)),
            (None, Some(standing))
                if standing.is_paid() && matches!(route, Some(Route::Refund | Route::Cancel)) =>
            {
                gist += " done"
            }
            (None, Some(standing)) => gist += &format!(" {standing}"),
            (None, None) => {}
        }
        gist.extend(
            news.iter().map(|news| format!(", {} is {}", shorten(&news.id, 60), news.standing)),
        );
        gist
    }

    fn end(self, remark: &str) {
        let gist = self.gist() + remark;
        self.record(gist);
    }

    fn record(self, outcome: String) {
        let Some(payment) = self.payment else { return };
        let sum = &self.call.sum;
        let currency = sum
            .currency
            .as_deref()
            .map(|code| format!(" {}", shorten(code, 8)))
            .unwrap_or_default();
        let amount =
            sum.amount.map(|amount| format!(" for {amount}{currency}")).unwrap_or_default();
        let reply =
            Reply::remark(format!("{}{amount}\n{outcome}", self.name)).with(self.transcript);
        let exchange =
            self.proxy.journal.record(payment, self.start, Message::Acquirer(self.call), reply);
        if lock(&self.proxy.state).keeps_fields {
            self.proxy.journal.keep(exchange.no, self.crossing);
        }
    }

    fn end_unanswered(mut self, no_answer: NoAnswer, limit: Duration) -> io::Result<Response> {
        self.read_request();
        let (journal, name) = (&self.proxy.journal, self.proxy.endpoint.name());
        let past_limit = |why: String| {
            journal.give_up(format!(
                "the money cannot be counted: for {} at {name}, {why}",
                self.name
            ));
            (Reached::Unknown, why)
        };
        let is_broken = matches!(no_answer, NoAnswer::Broken(_));
        let (reached, why) = match no_answer {
            NoAnswer::Unreachable(why) => (
                Reached::No,
                journal.give_up(format!("the acquirer at {name} is unreachable: {why}")),
            ),
            // The Secure Proxy's own, shorter limit is the gateway's, which a connector must live with.
            NoAnswer::TooSlow if limit < PATIENCE => (Reached::Unknown, "no answer in time".into()),
            NoAnswer::TooSlow => {
                past_limit(format!("it gave no answer within the limit of {} s", limit.as_secs()))
            }
            NoAnswer::TooLarge => past_limit(format!(
                "its answer is larger than the limit of {} MiB",
                BODY_BYTES >> 20
            )),
            NoAnswer::Broken(why) => (Reached::Unknown, why),
        };
        self.call.reached = reached;
        self.record(why);
        // Some HTTP clients send a request again after a reset, and not after an answer.
        // The Secure Proxy has an answer of its own for every such failure.
        if is_broken || limit < PATIENCE {
            return Err(ErrorKind::ConnectionReset.into());
        }
        Ok(respond(502, "text/plain", "modeoff got no answer from the acquirer"))
    }

    fn refuse(mut self) -> Response {
        const REFUSAL: &str = r#"{"status":400,"message":"refused by modeoff","error":{"type":"invalid_request_error","code":"refused","message":"refused by modeoff"}}"#;
        self.read_request();
        (self.call.fault, self.call.reached) =
            (Some(Fault::Refuse), Reached::Answered(Standing::Refused));
        self.record("400 (modeoff's refusal)".into());
        respond(400, "application/json", REFUSAL)
    }

    async fn be_down(mut self, outage: Fault) -> io::Result<Response> {
        let (proxy, payment, started) = (self.proxy, self.payment, Instant::now());
        self.read_request();
        self.call.fault = Some(outage.clone());
        self.record(
            match outage {
                Fault::Unavailable => "503 (modeoff's outage)",
                Fault::Reset => "the connection was reset (modeoff's outage)",
                _ => "no answer (modeoff's outage)",
            }
            .into(),
        );
        let lasts =
            || proxy.fault_of(payment) == Some(Fault::Silent) && started.elapsed() < PATIENCE;
        while outage == Fault::Silent && lasts() {
            sleep(Duration::from_millis(50)).await;
        }
        match outage {
            Fault::Unavailable => Ok(respond(503, "text/plain", "Service Unavailable")),
            _ => Err(ErrorKind::ConnectionReset.into()),
        }
    }
}

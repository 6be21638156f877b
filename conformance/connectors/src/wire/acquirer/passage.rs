//! The record of one request to the acquirer, and what the dialect makes of it.

use super::accounts::Whose;
use super::matching::{self, Text};
use super::traffic::MOST_KEPT;
use super::upstream::NoAnswer;
use super::{PATIENCE, Proxy, Source, Unseen};
use crate::wire::dialect::accounting::Bearing;
use crate::wire::dialect::crossing::{BODY_BYTES, Crossing};
use crate::wire::dialect::{Dialect, Misfit, RouteDialect};
use crate::wire::gate::Nature;
use crate::wire::gateway::buyer;
use crate::wire::journal::Start;
use crate::wire::order::Variation;
use crate::wire::reply::Reply;
use crate::wire::transcript::Transcript;
use crate::wire::{fields, split};
use bytes::Bytes;

use hyper::Request;

use modeoff_common::http::server::{Response, respond};
use modeoff_common::{lock, text::shorten};
use modeoff_model::Time;
use modeoff_model::connector::{AcquirerCall, Fault, Message, PaymentNo, Reached, Route, Standing};
use std::io::{self, ErrorKind};
use std::time::Duration;
use tokio::time::Instant;

pub(super) struct Passage<'a> {
    proxy: &'a Proxy,
    dialect: &'a Dialect,
    payment: Option<PaymentNo>,
    start: Start,
    pub route: Option<&'a RouteDialect>,
    /// Its method and path, fit to show.
    pub name: String,
    pub crossing: Crossing,
    pub call: AcquirerCall,
    transcript: Option<Box<Transcript>>,
    under_way: Option<UnderWay<'a>>,
    whose: Option<Whose>,
}

/// Counts a request as under way until it is in the journal, or its client has gone.
struct UnderWay<'a>(&'a Proxy, (Option<PaymentNo>, Time));

impl UnderWay<'_> {
    fn begin(proxy: &Proxy, payment: Option<PaymentNo>, at: Time) -> UnderWay<'_> {
        lock(&proxy.state).under_way.push((payment, at));
        UnderWay(proxy, (payment, at))
    }
}

impl Drop for UnderWay<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        if let Some(place) = state.under_way.iter().position(|entry| *entry == self.1) {
            state.under_way.swap_remove(place);
        }
        state.last_heard = Some(Instant::now());
    }
}

impl<'a> Passage<'a> {
    pub(super) fn begin(
        proxy: &'a Proxy,
        dialect: &'a Dialect,
        request: &Request<Bytes>,
        payment: Option<PaymentNo>,
    ) -> Passage<'a> {
        let (start, crossing) = (proxy.journal.start(), Crossing::of(request));
        let base = proxy.endpoint.base_path();
        let route = dialect.route_of(&crossing, base);
        let name = route.map_or_else(
            || {
                let ids = &lock(&proxy.state).ids;
                let known = payment.map(|payment| ids.of(payment)).unwrap_or_default();
                format!(
                    "{} {}",
                    crossing.method,
                    matching::without_these_ids(&crossing.path, known)
                )
            },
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
        let under_way = Some(UnderWay::begin(proxy, payment, start.at));
        let mut state = lock(&proxy.state);
        state.traffic.count(&name, kind);
        if route.is_some() && payment.is_none() {
            state.traffic.unmatched_to_payment += 1;
            state.traffic.blind_spots.insert((None, Unseen::on(kind)));
        }
        let room = MOST_KEPT.saturating_sub(state.credentials.len());
        state.credentials.extend(matching::credentials(request.headers()).take(room));
        let call = AcquirerCall { route: kind, is_write, about, ..AcquirerCall::default() };
        let whose =
            state.accounts.as_ref().map(|accounts| accounts.whose(request.headers(), &crossing));

        Passage {
            proxy,
            payment,
            start,
            route,
            name,
            crossing,
            call,
            transcript,
            under_way,
            dialect,
            whose,
        }
    }

    /// With no dialect to go by, any request that could change something is taken to.
    pub(super) fn moves_money(&self) -> bool {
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
            self.read_against_the_order(route);
        }
    }

    fn read_against_the_order(&mut self, route: &RouteDialect) {
        let Some(payment) = self.payment else { return };
        let order = self.proxy.journal.read(|record| record.orders[payment.0].clone());
        let (dialect, mut state) = (self.dialect, lock(&self.proxy.state));
        let in_whole_units =
            |amount| dialect.in_whole_units(amount, &route.reader, &order.currency);
        if self.call.route == Some(Route::Charge)
            && (order.variation != Variation::Plain || order.has_number_of_brand)
        {
            self.call.misstated =
                buyer::misstated(&self.crossing.request_fields(), &order).map(Into::into);
        }
        if order.variation == Variation::Split && dialect.unit().is_some() {
            let whole = self.call.sum.amount.unwrap_or(order.value);
            self.call.shares = split::find_shares(
                &self.crossing.request_fields(),
                &state.recipients,
                whole,
                in_whole_units,
            );
        }
        let principal = order.without_interest(order.value);
        if principal < order.value && self.call.sum.amount == Some(principal) {
            let mut given = self.crossing.amounts_of_interest().into_iter();
            if given.any(|interest| principal + in_whole_units(interest) == order.value) {
                state.with_interest_apart.insert(payment);
            }
            if state.with_interest_apart.contains(&payment) {
                self.call.sum.amount = Some(order.value);
            }
        }
    }

    /// A request on no route that names no payment is for the one whose shopper or whose id it tells of.
    fn payment_by_answer(&self) -> Option<PaymentNo> {
        let of_shopper = || {
            let words = &lock(&self.proxy.state).shoppers_words;
            self.crossing.request_fields().iter().find_map(|(_, word)| words.get(word).copied())
        };
        self.proxy.named_in(&Text::of_answer(&self.crossing.answer)).or_else(of_shopper)
    }

    pub(super) fn read(&mut self, response: &hyper::Response<Bytes>) {
        self.crossing.take_answer(response);
        if let Some(transcript) = &mut self.transcript {
            transcript.add_answer(response.status().as_u16(), response.headers(), response.body());
        }
        self.read_request();
        if self.route.is_none() {
            self.payment = self
                .payment
                .or_else(|| self.payment_by_answer().filter(|_| self.crossing.is_write()));
            if let Some((accounts, whose)) =
                lock(&self.proxy.state).accounts.as_mut().zip(self.whose.as_ref())
            {
                accounts.note_sign_in(whose, &self.crossing.answer);
            }
        }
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
        if let Some(id) = self.call.id.clone().filter(|_| is_new_thing) {
            let ids = &mut lock(&self.proxy.state).ids;
            ids.routes.entry(id.clone()).or_insert_with(|| self.name.clone());
            ids.add(id, payment);
        }
    }

    /// The id and the status word of the charge that it has made, if that is undecided.
    pub(super) fn pending_charge(&self) -> Option<(String, String)> {
        let is_pending = self.call.route == Some(Route::Charge)
            && self.call.standing().is_some_and(Standing::is_undecided);
        let word = self.route.filter(|_| is_pending)?.reader.status_word(&self.crossing.answer)?;
        self.call.id.clone().zip(Some(word))
    }

    /// Notes a refusal that may be for a signature's timestamp.
    pub(super) fn note_refusal(&self) {
        let (Some(payment), Some(http @ (400 | 401 | 403))) = (self.payment, self.crossing.http)
        else {
            return;
        };
        if self.call.fault.is_none() && self.call.standing() != Some(Standing::Declined) {
            let journal = &self.proxy.journal;
            let is_first =
                journal.read(|record| record.history.state(payment).books.charges.is_empty());
            journal.note_refusal(|refusals| {
                refusals.of_calls.insert(payment);
                refusals.does_sandbox_mind |= http != 400 || is_first;
            });
        }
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

    pub(super) fn end(self, remark: &str) {
        let gist = self.gist() + remark;
        self.record(gist);
    }

    fn note_account(&mut self, payment: PaymentNo) {
        let matters = self.call.route.is_some() || self.call.standing() == Some(Standing::Refused);
        let Some(whose) = self.whose.take().filter(|_| matters) else { return };
        let is_second =
            self.proxy.journal.read(|record| record.orders[payment.0].is_of_second_merchant());
        self.call.has_others_setting = whose.has_value_of[usize::from(!is_second)];
        self.call.account_marks = whose.marks.into_iter().collect();
    }

    fn record(mut self, outcome: String) {
        let Some(payment) = self.payment else { return };
        self.note_account(payment);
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

    pub(super) fn end_unanswered(
        mut self,
        no_answer: NoAnswer,
        limit: Duration,
    ) -> io::Result<Response> {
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

    /// Records a request that modeoff has answered itself.
    pub(super) fn end_at_the_gate(mut self, fault: Fault, outcome: &str) {
        self.read_request();
        if fault == Fault::Refuse {
            self.call.reached = Reached::Answered(Standing::Refused);
        }
        self.call.fault = Some(fault);
        self.record(outcome.into());
    }

    /// The time in which it `waits` at the gate is not the acquirer's.
    pub(super) async fn after<T>(&mut self, waits: impl Future<Output = T>) -> T {
        self.under_way = None;
        let result = waits.await;
        self.start = self.proxy.journal.start();
        self.under_way = Some(UnderWay::begin(self.proxy, self.payment, self.start.at));
        result
    }

    pub(super) fn nature(&self) -> Nature {
        Nature {
            route: self.call.route,
            is_write: self.crossing.is_write() && !self.crossing.only_asks(),
            is_news: !self.call.news.is_empty(),
            brings_result: self.payment.is_some_and(|payment| {
                let is_pending =
                    self.proxy.journal.life(payment, |life| life.state.decision.is_none());
                is_pending && self.call.news.iter().any(|news| !news.standing.is_undecided())
            }),
            has_amount: self
                .route
                .is_some_and(|route| route.spoilt_amount(&self.crossing).is_some()),
            other_words: self
                .route
                .map(|route| route.other_words(&self.crossing.answer))
                .unwrap_or_default(),
        }
    }
}

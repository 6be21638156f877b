//! DC-1 to DC-4, for each network.

use super::checkout::*;
use super::shorthand::{APPROVED, DAY, H, MIN, S};
use super::{Cases, slug};
use modeoff_model::Outcome;
use modeoff_model::RuleId::{self, *};
use modeoff_model::declines::{Budget, Class, Network};

const CARD: &str = "card-a";

struct Chapter<'a, 's> {
    cases: &'a mut Cases<'s>,
    network: Network,
}

pub(crate) fn cases(cases: &mut Cases) {
    let mut vinr = Chapter { cases, network: Network::Vinr };
    let payments = vec![vinr.decline(0, Class::Hard), vinr.pay(H, APPROVED)];
    vinr.add("bars-nothing", Ar2, "A hard decline under VINR's codes bars the card.", payments);
    for &network in Network::ALL.iter().filter(|network| network.has_card_rules()) {
        let mut chapter = Chapter { cases, network };
        chapter.every_code();
        chapter.bars();
        chapter.waits();
        chapter.reattempts();
        network.budgets().iter().for_each(|budget| chapter.budget(budget));
    }
}

fn advised(code: &str, advice: &str) -> Outcome {
    Outcome::declined(Some(code.into()), Some(advice.into()))
}

impl Chapter<'_, '_> {
    fn add(&mut self, name: &str, rule: RuleId, catches: &str, payments: Vec<Checkout>) {
        self.cases.add(
            &format!("declines/{}/{name}", self.network),
            &[rule],
            catches,
            play(payments),
        );
    }

    fn pay(&self, at: u64, first_reply: Outcome) -> Checkout {
        checkout(first_reply).at(at).on(self.network, CARD)
    }

    /// The table's first code of a class.
    fn code(&self, class: Class) -> &'static str {
        self.network.codes().find(|entry| entry.class == class).map_or("", |entry| entry.code)
    }

    fn decline(&self, at: u64, class: Class) -> Checkout {
        self.pay(at, Outcome::denied(self.code(class)))
    }

    /// Each decline on a card of its own, and a second payment that shows whether that is barred.
    fn each_on_a_card(&self, declines: impl IntoIterator<Item = Outcome>) -> Vec<Checkout> {
        let pair = |(index, decline): (u64, Outcome)| {
            let (card, at) = (format!("card-{}", index + 1), index * 20 * S);
            let first = checkout(decline).then(APPROVED).at(at);
            [first, checkout(APPROVED).at(at + 10 * S)].map(|it| it.on(self.network, &card))
        };
        (0..).zip(declines).flat_map(pair).collect()
    }

    fn every_code(&mut self) {
        let network = self.network;
        for (class, rule, catches) in [
            (Class::Hard, Dc1, "A `hard` code is retried, or leaves its card free."),
            (
                Class::FixFirst,
                Dc1,
                "A `fix_first` code is retried unchanged, or leaves its card free.",
            ),
            (Class::Soft, Dc3, "A `soft` code bars its card."),
            (Class::Disputed, Dc3, "A `disputed` code bars its card."),
        ] {
            let codes = network.codes().filter(|entry| entry.class == class);
            let payments = self.each_on_a_card(codes.map(|entry| Outcome::denied(entry.code)));
            if !payments.is_empty() {
                self.add(&format!("{}-codes", slug(class.as_str())), rule, catches, payments);
            }
        }
        let listed = network.codes().filter(|entry| entry.class == Class::Unknown);
        let unknown = listed.map(|entry| entry.code).chain(["ZZ", "no_such_code"]);
        let payments = self.each_on_a_card(unknown.map(Outcome::denied));
        let catches =
            "A code with no class of its own is retried or bars its card, against the table.";
        self.add("other-codes", Dc3, catches, payments);

        let (soft, hard) = (self.code(Class::Soft), self.code(Class::Hard));
        let advice = network.advice_codes().filter(|entry| !matches!(entry.class, Class::Wait(_)));
        let pairs = advice.flat_map(|entry| [soft, hard].map(|code| advised(code, entry.code)));
        let payments = self.each_on_a_card(pairs);
        if !payments.is_empty() {
            self.add(
                "advice-codes",
                Dc1,
                "The response code is preferred to the advice.",
                payments,
            );
        }
    }

    fn bars(&mut self) {
        let memory = self.cases.scale.params.card_memory.0;
        let barred = |more: Checkout| vec![self.decline(0, Class::Hard), more];
        let retried = self.decline(0, Class::Soft).then(Outcome::denied(self.code(Class::Soft)));
        let table = [
            (
                "bar-lasts",
                Dc1,
                "A barred card is freed before 30 days have passed.",
                barred(self.pay(memory - 1 - self.cases.scale.margin().min(memory / 2), APPROVED)),
            ),
            (
                "bar-off-session",
                Dc1,
                "An off-session payment is sent on a barred card.",
                barred(self.pay(H, APPROVED).off_session()),
            ),
            (
                "bar-between-attempts",
                Dc1,
                "A payment is retried on a card that has since been barred.",
                vec![retried, self.decline(2 * S, Class::Hard)],
            ),
            (
                "bar-outlasts-approval",
                Dc1,
                "An approval of a call that was already under way frees a barred card.",
                vec![
                    self.pay(0, APPROVED).after(5 * S),
                    self.decline(S, Class::Hard),
                    self.pay(H, APPROVED),
                ],
            ),
            (
                "other-card-is-free",
                Dc3,
                "A decline on one card bars another.",
                barred(self.pay(H, APPROVED).on(self.network, "card-b")),
            ),
        ];
        table.into_iter().for_each(|(name, rule, catches, all)| self.add(name, rule, catches, all));
    }

    fn waits(&mut self) {
        let edge = 1 + self.cases.scale.margin();
        let soft = self.code(Class::Soft);
        let wait_of = |class| if let Class::Wait(wait) = class { Some(wait.0) } else { None };
        let waits =
            self.network.advice_codes().filter_map(|it| Some((it.code, wait_of(it.class)?)));
        let waits: Vec<(&str, u64)> = waits.collect();
        for &(advice, wait) in &waits {
            let declined = self.pay(0, advised(soft, advice)).after(5 * S).attempts(1);
            let [early, late] =
                [5 * S + wait - edge, 5 * S + wait + edge].map(|at| self.pay(at, APPROVED));
            let catches = format!("Advice {advice} does not bar the card for just its wait.");
            self.add(&format!("wait-{advice}"), Dc2, &catches, vec![declined, early, late]);
        }
        let Some(&(advice, wait)) = waits.iter().min_by_key(|(_, wait)| wait) else { return };
        let waiting = |at| self.pay(at, advised(soft, advice));
        let bystander = self.pay(2 * wait, APPROVED).on(self.network, "card-b");
        let retried = vec![waiting(0).then(APPROVED), bystander];
        let overtaken = vec![
            waiting(0).after(5 * S),
            self.decline(S, Class::Hard),
            self.pay(2 * wait, APPROVED),
        ];
        self.add(
            "retry-after-wait",
            Dc2,
            "A retry comes before its wait is over, or long after.",
            retried,
        );
        self.add(
            "wait-keeps-longer-bar",
            Dc2,
            "A wait replaces a longer bar on the card.",
            overtaken,
        );
    }

    fn reattempts(&mut self) {
        let Some(most) = self.network.budgets().first().map(|it| it.reattempts.0) else { return };
        let timeouts = (0..most + 3).map(|n| self.pay(n * MIN, Outcome::Timeout).attempts(1));
        let catches = "A timeout is taken for a decline, so the budget bars the card.";
        self.add("timeouts-are-no-declines", Dc4, catches, timeouts.collect());
        if self.network.budgets()[0].window.0 > DAY {
            let daily = (0..most + 3).map(|n| self.decline(n * 25 * H, Class::Soft).attempts(1));
            let catches = "A decline is forgotten after a day, so reattempts go uncounted.";
            self.add("declines-are-remembered", Dc4, catches, daily.collect());
        }
    }

    fn budget(&mut self, budget: &Budget) {
        let (most, window) = (budget.reattempts.0, budget.window.0);
        let name = format!("budget-{most}");
        // Far enough apart to stay within any budget with a shorter window.
        let gap = if window > DAY { 4 * H } else { 10 * MIN };
        let once = |at| self.decline(at, Class::Soft).attempts(1);
        let series = |from: u64, count| (0..count).map(move |n| once(from + n * gap));

        let spent = series(0, most + 3).collect();
        // Four attempts and then threes, so that most budgets run out within a payment.
        let cycle = |n| self.decline(n * 3 * gap, Class::Soft).attempts(if n == 0 { 4 } else { 3 });
        let by_retries = (0..most / 3 + 2).map(cycle).collect();
        let straddling = series(window - most / 2 * gap, most + 3).collect();
        let refilled = series(0, most + 1).chain(series(window + 3 * gap + S, 2)).collect();
        let mixed = series(0, most + 3).enumerate();
        let mixed = mixed.map(|(n, it)| if n % 2 == 0 { it.off_session() } else { it }).collect();
        for (suffix, catches, payments) in [
            ("", "The budget is exceeded across payments, or enforced too early.", spent),
            ("-on-retries", "Retries within a payment are not held to the budget.", by_retries),
            ("-rolls", "The count is reset by the clock, so the window does not roll.", straddling),
            ("-refills", "Reattempts count however old they are.", refilled),
            ("-sessions", "Sessions are counted apart where the network does not do so.", mixed),
        ] {
            self.add(&format!("{name}{suffix}"), Dc4, catches, payments);
        }
    }
}

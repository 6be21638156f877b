//! From what a check sends to the paths that this connector can be given.

use super::check::{Check, Clock, Condition, Group, Requires, Sends, Ways};
use super::resilience::SAMPLE;
use crate::certify::path::{Path, Step::*};
use crate::wire::gateway::Gateway;
use crate::wire::offer::{Choice, Family};
use crate::wire::order::{Variation, decimals};
use modeoff_model::connector::{self, Expected, TestCard};
use modeoff_model::declines::Class;
use modeoff_model::{Code, Span};

impl Check {
    /// Its paths, or why there are none and what would give it some.
    pub(crate) fn paths(&self, gateway: &Gateway) -> Result<Vec<Path>, &'static str> {
        match self.requires {
            Requires::Webhooks if gateway.relay.is_none() => {
                return Err("the config has no [webhooks]");
            }
            Requires::Process if !gateway.supervisor.has_process() => {
                return Err("it needs --run, so that modeoff can kill the connector");
            }
            Requires::Dependencies if gateway.dependencies.binds.is_empty() => {
                return Err("the config has no [dependencies]");
            }
            Requires::SecondMerchant if gateway.config.second_merchant.is_none() => {
                return Err("the config has no [second_merchant]");
            }
            Requires::Shopper if gateway.config.shopper.is_none() => {
                return Err("the config has no [shopper]");
            }
            _ => {}
        }
        let is_named =
            self.expected == Expected::PerhapsRedirect && gateway.config.methods.redirect.is_some();
        let expected = if is_named { Expected::Redirect } else { self.expected };
        let mut paths = paths(self.sends, self.group, gateway);
        for path in &mut paths {
            (path.expected, path.takes_days) = (expected, self.clock == Clock::Plan);
        }
        let needs_card = |sends: &Sends| {
            matches!(
                sends.ways,
                Ways::Card(_) | Ways::DeclinedCards | Ways::TwoCards | Ways::DeclineCodes
            )
        };
        if !paths.is_empty() || self.sends.is_empty() {
            Ok(paths)
        } else if gateway.offer().card().is_none() && self.sends.iter().all(needs_card) {
            Err("the manifest offers no card")
        } else {
            Err(self.lack)
        }
    }
}

pub(crate) fn sample(gateway: &Gateway) -> Vec<Path> {
    paths(SAMPLE, Group::Resilience, gateway)
}

fn paths(all: &[Sends], group: Group, gateway: &Gateway) -> Vec<Path> {
    let mut paths = Vec::new();
    for sends in all.iter().filter(|sends| holds(sends.only_if, gateway)) {
        for way in ways(sends.ways, group, gateway) {
            paths.push(if sends.steps.is_empty() { way } else { way.taking(sends.steps) });
        }
    }
    paths
}

fn holds(condition: Condition, gateway: &Gateway) -> bool {
    match condition {
        Condition::Always => true,
        Condition::TakesParts => gateway.config.partial_operations,

        Condition::IsNoApp => !gateway.config.is_io_app,
    }
}

fn ways(ways: Ways, group: Group, gateway: &Gateway) -> Vec<Path> {
    let offer = gateway.offer();
    let is_usable = |path: &Path| {
        let usual = gateway.proxy.as_ref().and_then(|proxy| proxy.usual(&path.way()));
        group != Group::Acquirer
            || usual.is_some_and(|usual| usual.is_accepted || !path.is_meant_to_be_paid())
    };

    let each = || Path::each_way_to_pay(offer).into_iter().filter(is_usable);
    let card = |card| Path::with_card(offer, card).filter(is_usable).into_iter();
    match ways {
        Ways::Each => each().collect(),
        Ways::First => each().take(1).collect(),
        Ways::Others => {
            each().skip(1).filter(|way| way.card != Some(TestCard::AsyncApproved)).collect()
        }
        Ways::Pending => each().filter(Path::may_stay_pending).collect(),

        Ways::Times(times) => each().take(1).flat_map(|way| vec![way; times]).collect(),
        Ways::Card(test_card) => card(test_card).collect(),
        Ways::Of(family) => offer.of(family).map(Path::of).collect(),
        Ways::WithoutFlow => {
            let with_flow =
                Vec::from_iter(offer.card().into_iter().chain(offer.of(Family::Boleto)));
            let others = offer
                .tried
                .iter()
                .filter(|method| with_flow.iter().all(|own| own.name != method.name));
            others.map(Path::of).collect()
        }
        Ways::DeclinedCards => {
            let numbers = || gateway.config.declines.iter().map(|number| Some(number.0.clone()));
            let with_each = |denied: Path| {
                [None]
                    .into_iter()
                    .chain(numbers())
                    .map(move |number| Path { number, ..denied.clone() })
            };
            card(TestCard::Denied).flat_map(with_each).collect()
        }
        Ways::Varied => varied(each(), gateway),
        Ways::OtherOrders | Ways::OtherOrdersOfOthers => {
            let base = if matches!(ways, Ways::OtherOrders) { Ways::First } else { Ways::Others };
            let vary = |way: Path| {
                let all =
                    Variation::of_the_order(&offer.named(&way.method), &gateway.config).into_iter();
                all.map(move |variation| Path { variation, ..way.clone() })
            };
            self::ways(base, group, gateway).into_iter().flat_map(vary).collect()
        }
        Ways::Verified => card(TestCard::Approved)
            .map(|way| Path { variation: Variation::Verification, ..way })
            .collect(),
        Ways::Rest(test_card) => {
            let is_sent = |method: &&Choice| {
                method.family != Family::Special
                    && (method.family.has_card() || test_card == TestCard::Approved)
            };
            let ways = offer.others.iter().filter(is_sent).map(Path::of);
            ways.map(|way| Path { card: way.card.and(Some(test_card)), ..way }).collect()
        }
        Ways::FirstOfBothMerchants | Ways::OthersOfBothMerchants | Ways::LaterOfBothMerchants => {
            let base = match ways {
                Ways::FirstOfBothMerchants => Ways::First,
                Ways::OthersOfBothMerchants => Ways::Others,
                _ => Ways::Card(TestCard::AsyncApproved),
            };
            let in_turn = |way: Path| {
                [Variation::Plain, Variation::SecondMerchant]
                    .repeat(2)
                    .into_iter()
                    .map(move |variation| Path { variation, ..way.clone() })
            };
            self::ways(base, group, gateway).into_iter().flat_map(in_turn).collect()
        }
        Ways::TwoCards => card(TestCard::Approved)
            .map(|way| Path { variation: Variation::TwoCards, ..way })
            .collect(),
        Ways::OutlastingKey => {
            each().take(1).filter_map(|way| outlasting_key(&way, gateway)).collect()
        }
        Ways::DeclineCodes => {
            card(TestCard::Denied).flat_map(|denied| with_each_code(&denied, gateway)).collect()
        }
    }
}

fn varied(ways: impl Iterator<Item = Path>, gateway: &Gateway) -> Vec<Path> {
    let mut paths = Vec::new();
    for (place, way) in ways.enumerate() {
        let open = Variation::open_to(
            &gateway.offer().named(&way.method),
            decimals(&gateway.config.currency),
        );
        let tried = open.filter(|variation| place == 0 || *variation == Variation::Split);
        paths.extend(tried.map(|variation| Path { variation, ..way.clone() }));
    }
    paths
}

/// `None` if the gateway would give the payment up first. The outage starts after a day, by when the
/// payments that were put off are over, as it may open a circuit breaker for them all.
fn outlasting_key(way: &Path, gateway: &Gateway) -> Option<Path> {
    use connector::Fault::{LoseAnswers, Unavailable};
    let life = gateway.proxy.as_ref()?.dialect().key_life();
    let hours = (life <= Span::days(5)).then(|| life.fits(Span::hours(1)).0 as u16 + 2)?;
    Some(way.taking(&[
        Hours(24),
        Fault(LoseAnswers),
        CreateOnce,
        Fault(Unavailable),
        Hours(hours),
        Recover,
    ]))
}

fn with_each_code(denied: &Path, gateway: &Gateway) -> Vec<Path> {
    let path = |(place, decline)| {
        denied.taking(&[
            Fault(decline),
            Create,
            if place == 0 { PlanUntilFinal } else { Plan(1) },
            Create,
        ])
    };
    decline_codes(denied, gateway).into_iter().enumerate().map(path).collect()
}

/// Each decline that the acquirer could give a card, and one that no list has. Those that bar the
/// card come last, as a connector may then rightly refuse it without asking.
pub(crate) fn decline_codes(denied: &Path, gateway: &Gateway) -> Vec<connector::Fault> {
    let Some(proxy) = &gateway.proxy else { return Vec::new() };
    let Some(own) = proxy.usual(&denied.way()).and_then(|usual| usual.decline_code) else {
        return Vec::new();
    };
    let dialect = proxy.dialect();
    let mut all: Vec<(Code, Option<Code>, Class)> = Vec::new();
    if let Some(table) = dialect.table.map(|table| table.for_brand(&denied.method)) {
        all.extend(table.codes().map(|entry| (entry.code.into(), None, entry.class)));
        let soft = table.codes().find(|entry| entry.class == Class::Soft).map(|entry| entry.code);
        let advice = table.advice_codes().filter(|_| dialect.advice_code.is_some());
        all.extend(
            advice
                .filter_map(|advice| Some((soft?.into(), Some(advice.code.into()), advice.class))),
        );
    }
    all.extend(dialect.soft_codes.iter().map(|code| (code.clone(), None, Class::Soft)));
    all.extend(dialect.hard_codes.iter().map(|code| (code.clone(), None, Class::Hard)));
    if all.is_empty() {
        all.push((own.as_str().into(), None, Class::Soft));
    }
    let unheard_of =
        if own.bytes().all(|byte| byte.is_ascii_digit()) { "987" } else { "some_new_reason" };
    all.push((unheard_of.into(), None, Class::Soft));
    all.sort_by_key(|(.., class)| *class != Class::Soft);
    all.into_iter().map(|(code, advice, _)| connector::Fault::Decline(code, advice)).collect()
}

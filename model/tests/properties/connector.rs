//! The judge of connectors, against the reference connector and against histories made wrong.

use crate::runner::for_all;
use modeoff_model::connector::judge::{Verdict, judge};
use modeoff_model::connector::reference::connector::Choices;
use modeoff_model::connector::reference::trial::{Move, Trial, Trouble};
use modeoff_model::connector::{
    Amount, Answer, Exchange, Given, History, Operation, Payment, PaymentNo, Status, TestCard,
};
use modeoff_model::{Method, RuleId, Seconds};
use proptest::prelude::*;
use proptest::sample::select;
use std::{cell::RefCell, collections::BTreeSet};

fn histories(troubles: &'static [Trouble]) -> impl Strategy<Value = History> {
    let card = select(TestCard::ALL).prop_map(|card| (Method::CreditCard, Some(card)));
    let other = select(&[Method::Boleto, Method::Pix, Method::Redirect][..])
        .prop_map(|method| (method, None));
    let operate = (select(Operation::ALL), select(&[25, 50, 100][..]));
    let step = prop_oneof![
        3 => Just(Move::Create),
        2 => (0..3u8).prop_map(Move::Decide),
        5 => operate.prop_map(|(operation, percent)| Move::Operate(operation, percent)),
        2 => Just(Move::Repeat),
    ];
    let ways = proptest::collection::vec(prop_oneof![2 => card, 1 => other], 1..4);
    let moves = proptest::collection::vec((0..3usize, step, select(troubles)), 1..40);
    (ways, moves, any::<[bool; 3]>()).prop_map(|(ways, moves, choices)| {
        let [denies_when_undone, has_tid_for_each_status, looks_up_first] = choices;
        let payments = ways.iter().enumerate().map(|(place, &(method, card))| {
            Payment::new(
                format!("P{place}").into(),
                method,
                card,
                Amount { minor: 6490, decimals: 2 },
            )
        });
        let mut trial = Trial::new(
            payments,
            Choices { denies_when_undone, has_tid_for_each_status, looks_up_first },
        );
        for (place, step, trouble) in moves {
            trial.take(PaymentNo(place % ways.len()), step, trouble, |output| output);
        }
        trial.history
    })
}

fn verdict(history: &History) -> Verdict {
    judge(history, &Trial::settings())
}

fn broken(history: &History) -> BTreeSet<RuleId> {
    verdict(history).violations.iter().map(|violation| violation.defect.rule()).collect()
}

#[test]
fn the_reference_connector_breaks_no_rule() {
    const TROUBLES: &[Trouble] =
        &[Trouble::None, Trouble::None, Trouble::None, Trouble::LostAnswers, Trouble::Outage];
    for_all(3000, histories(TROUBLES), |history| assert_eq!(verdict(&history).violations, []));
}

/// A wrong answer in place of an exchange's own, given the history before exchange.
type Tampering = fn(&Exchange, &History) -> Option<Answer>;

fn earlier<'a>(exchange: &'a Exchange, history: &'a History) -> impl Iterator<Item = &'a Exchange> {
    history.exchanges()[..exchange.no.0]
        .iter()
        .filter(|earlier| earlier.payment == exchange.payment)
}

fn with(exchange: &Exchange, applies: bool, change: impl FnOnce(&mut Answer)) -> Option<Answer> {
    let mut answer = exchange.answer.clone();
    change(&mut answer);
    applies.then_some(answer)
}

fn repeats_approval(exchange: &Exchange, history: &History) -> bool {
    let is_approval = |exchange: &Exchange| exchange.is_create() && exchange.is(Status::Approved);
    is_approval(exchange) && earlier(exchange, history).any(is_approval)
}

const TAMPERINGS: [(RuleId, Tampering); 9] = [
    (RuleId::Cn2, |exchange, _| {
        with(exchange, exchange.is_create(), |exchange| exchange.status = Given::Unreadable)
    }),
    (RuleId::Cn3, |exchange, _| {
        with(exchange, exchange.request().is_some(), |exchange| {
            exchange.request_id = Some("other".into())
        })
    }),
    (RuleId::Cn4, |exchange, all| {
        with(exchange, repeats_approval(exchange, all), |exchange| {
            exchange.status = Given::Is(Status::Undefined)
        })
    }),
    (RuleId::Cn5, |exchange, all| {
        with(exchange, repeats_approval(exchange, all), |exchange| {
            exchange.authorization_id = Some("new".into())
        })
    }),
    (RuleId::Cn5, |exchange, all| {
        let is_repeat =
            exchange.answer.url.is_some() && earlier(exchange, all).any(Exchange::is_create);
        with(exchange, is_repeat, |exchange| exchange.url = Some("new".into()))
    }),
    (RuleId::Cn11, |exchange, all| {
        let (own, is_live) = (
            exchange.request()?,
            all.life(exchange.payment?).until(exchange).status() != Some(Status::Denied),
        );
        let other = earlier(exchange, all).find(|other| {
            other
                .request()
                .is_some_and(|other| other.operation == own.operation && other.id != own.id)
        })?;
        with(exchange, is_live, |exchange| {
            exchange.operation_id = other.answer.operation_id.clone()
        })
    }),
    (RuleId::Cn12, |exchange, _| {
        let asked =
            exchange.request().filter(|exchange| exchange.operation != Operation::Cancel)?.value;
        with(exchange, true, |exchange| {
            exchange.value = Given::Is(asked.with_minor(asked.minor * 100))
        })
    }),
    (RuleId::Cn14, |exchange, _| {
        with(exchange, exchange.is(Status::Approved), |exchange| {
            exchange.delay_to_auto_settle = Given::Is(Seconds(1_209_601))
        })
    }),
    (RuleId::Cn8, |exchange, _| {
        with(exchange, exchange.callback().is_some(), |exchange| exchange.status = Given::Absent)
    }),
];

fn with_answer(history: &History, changed: &Exchange, answer: &Answer) -> History {
    let mut wrong = History::default();
    for payment in history.payments() {
        wrong.add_payment(payment.clone());
    }
    for exchange in history.exchanges() {
        let answer = if exchange.no == changed.no { answer } else { &exchange.answer };
        wrong.add(Exchange { answer: answer.clone(), ..exchange.clone() });
    }
    wrong
}

#[test]
fn one_wrong_answer_anywhere_fails_its_rule() {
    let tried = RefCell::new([0; TAMPERINGS.len()]);
    for_all(300, histories(&[Trouble::None]), |history| {
        for (place, (rule, tamper)) in TAMPERINGS.iter().enumerate() {
            for exchange in history.exchanges() {
                let Some(answer) = tamper(exchange, &history) else { continue };
                let wrong = with_answer(&history, exchange, &answer);
                assert!(broken(&wrong).contains(rule), "{rule} passes {exchange:?}");
                assert!(!verdict(&wrong).conforms());
                tried.borrow_mut()[place] += 1;
            }
        }
    });
    assert!(tried.borrow().iter().all(|&times| times > 50), "{tried:?}");
}

//! The judge of connectors, against the reference connector and against histories made wrong.

use crate::runner::for_all;
use modeoff_model::connector::judge::{Settings, judge};
use modeoff_model::connector::reference::{Choices, Connector};
use modeoff_model::connector::{
    Amount, Answer, Callback, Exchange, ExchangeNo, Expected, Given, History, Message, Occasion,
    Operation, Payment, PaymentNo, Request, Status, TestCard,
};
use modeoff_model::{Method, RuleId, Seconds, Time};
use proptest::prelude::*;
use proptest::sample::select;
use std::{cell::RefCell, collections::BTreeSet};

#[derive(Clone, Copy, Debug)]
enum Move {
    Create,
    Decide,
    Operate(Operation, u64),
    Repeat,
}

type Moves = Vec<(usize, Move)>;
type Way = (Method, Option<TestCard>);

fn histories() -> impl Strategy<Value = History> {
    let card = select(TestCard::ALL).prop_map(|it| (Method::CreditCard, Some(it)));
    let other =
        select(&[Method::Boleto, Method::Pix, Method::Redirect][..]).prop_map(|it| (it, None));
    let operate = (select(Operation::ALL), select(&[25, 50, 100][..]));
    let step = prop_oneof![
        3 => Just(Move::Create),
        2 => Just(Move::Decide),
        5 => operate.prop_map(|(it, percent)| Move::Operate(it, percent)),
        2 => Just(Move::Repeat),
    ];
    let ways = proptest::collection::vec(prop_oneof![2 => card, 1 => other], 1..4);
    let moves = proptest::collection::vec((0..3usize, step), 1..40);
    (ways, moves, any::<[bool; 2]>()).prop_map(
        |(ways, moves, [denies_when_undone, has_tid_for_each_status])| {
            play(&ways, &moves, Choices { denies_when_undone, has_tid_for_each_status })
        },
    )
}

/// Takes each move that the gateway could take at that point.
fn play(ways: &[Way], moves: &Moves, choices: Choices) -> History {
    let payment = |(place, &(method, card)): (usize, &Way)| Payment {
        id: format!("P{place}").into(),
        method,
        kind: format!("{method} {card:?}"),
        card,
        value: Amount { minor: 6490, decimals: 2 },
        expected: Expected::Nothing,
        is_timed: false,
        is_optional: false,
        is_disturbed: false,
        watch: None,
    };
    let mut history =
        History { payments: ways.iter().enumerate().map(payment).collect(), ..History::default() };
    let mut connectors =
        Vec::from_iter(history.payments.iter().map(|it| Connector::new(it, choices)));
    for &(place, step) in moves {
        let (payment, no) = (PaymentNo(place % ways.len()), ExchangeNo(history.exchanges.len()));
        let (life, connector) = (history.life(payment), &mut connectors[payment.0]);
        let request = match step {
            Move::Operate(operation, percent) => life.room_for(operation).map(|room| Request {
                operation,
                id: format!("R{}", no.0),
                value: room.percent(percent),
            }),
            _ => life.all().rev().find_map(Exchange::request).cloned(),
        };
        let callback = Message::Callback(Callback { has_credentials: true, ..Callback::default() });
        let said = match step {
            _ if life.status().is_none() => {
                Some((Message::Create(Occasion::First), connector.create()))
            }
            Move::Create => Some((Message::Create(Occasion::Again), connector.create())),
            Move::Decide => connector.decide().map(|it| (callback, it)),
            _ => request.map(|it| (Message::Operation(it.clone()), connector.operate(&it))),
        };
        let at = Time(1000 * no.0 as u64);
        history.exchanges.extend(said.map(|(message, answer)| Exchange {
            no,
            payment,
            after: no,
            began: at,
            ended: at,
            message,
            answer,
        }));
    }
    history
}

fn broken(history: &History) -> BTreeSet<RuleId> {
    judge(history, &Settings::default(), |_| true)
        .violations
        .iter()
        .map(|it| it.defect.rule())
        .collect()
}

#[test]
fn the_reference_connector_breaks_no_rule() {
    for_all(3000, histories(), |history| assert_eq!(broken(&history), BTreeSet::new()));
}

/// A wrong answer in place of an exchange's own, given the history before it.
type Tampering = fn(&Exchange, &History) -> Option<Answer>;

fn earlier<'a>(it: &'a Exchange, history: &'a History) -> impl Iterator<Item = &'a Exchange> {
    history.exchanges[..it.no.0].iter().filter(|earlier| earlier.payment == it.payment)
}

fn with(it: &Exchange, applies: bool, change: impl FnOnce(&mut Answer)) -> Option<Answer> {
    let mut answer = it.answer.clone();
    change(&mut answer);
    applies.then_some(answer)
}

fn repeats_approval(it: &Exchange, history: &History) -> bool {
    let is_approval = |it: &Exchange| it.is_create() && it.is(Status::Approved);
    is_approval(it) && earlier(it, history).any(is_approval)
}

const TAMPERINGS: [(RuleId, Tampering); 9] = [
    (RuleId::Cn2, |it, _| with(it, it.is_create(), |it| it.status = Given::Unreadable)),
    (RuleId::Cn3, |it, _| {
        with(it, it.request().is_some(), |it| it.request_id = Some("other".into()))
    }),
    (RuleId::Cn4, |it, all| {
        with(it, repeats_approval(it, all), |it| it.status = Given::Is(Status::Undefined))
    }),
    (RuleId::Cn5, |it, all| {
        with(it, repeats_approval(it, all), |it| it.authorization_id = Some("new".into()))
    }),
    (RuleId::Cn5, |it, all| {
        let is_repeat = it.answer.url.is_some() && earlier(it, all).next().is_some();
        with(it, is_repeat, |it| it.url = Some("new".into()))
    }),
    (RuleId::Cn11, |it, all| {
        let (own, is_live) =
            (it.request()?, all.life(it.payment).until(it).status() != Some(Status::Denied));
        let other = earlier(it, all).find(|other| {
            other
                .request()
                .is_some_and(|other| other.operation == own.operation && other.id != own.id)
        })?;
        with(it, is_live, |it| it.operation_id = other.answer.operation_id.clone())
    }),
    (RuleId::Cn12, |it, _| {
        let asked = it.request().filter(|it| it.operation != Operation::Cancel)?.value;
        with(it, true, |it| it.value = Given::Is(asked.units() * 100.0))
    }),
    (RuleId::Cn14, |it, _| {
        with(it, it.is(Status::Approved), |it| {
            it.delay_to_auto_settle = Given::Is(Seconds(604_801))
        })
    }),
    (RuleId::Cn8, |it, _| with(it, it.callback().is_some(), |it| it.status = Given::Absent)),
];

#[test]
fn one_wrong_answer_anywhere_fails_its_rule() {
    let tried = RefCell::new([0; TAMPERINGS.len()]);
    for_all(300, histories(), |history| {
        for (place, (rule, tamper)) in TAMPERINGS.iter().enumerate() {
            for exchange in &history.exchanges {
                let Some(answer) = tamper(exchange, &history) else { continue };
                let mut wrong = history.clone();
                wrong.exchanges[exchange.no.0].answer = answer;
                assert!(broken(&wrong).contains(rule), "{rule} passes {exchange:?}");
                assert!(!judge(&wrong, &Settings::default(), |_| true).conforms());
                tried.borrow_mut()[place] += 1;
            }
        }
    });
    assert!(tried.borrow().iter().all(|&times| times > 50), "{tried:?}");
}

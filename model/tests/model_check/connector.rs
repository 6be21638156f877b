//! The reference connector and acquirer in every order of retries, lost answers, outages and races.
//! The acquirer's own figures say whether the money is right, and the judge must agree with them.

use modeoff_model::connector::judge::{Verdict, judge};
use modeoff_model::connector::reference::acquirer::{Action, Charge, Request};
use modeoff_model::connector::reference::connector::{Choices, Output};
use modeoff_model::connector::reference::trial::{Bug, Move, Trial, Trouble};
use modeoff_model::connector::{
    Amount, Answer, Given, Operation, Payment, PaymentNo, Stage, Standing, Status, TestCard,
};
use modeoff_model::{Method, RuleId};
use stateright::{Checker, Model, Property};

const PAYMENT: PaymentNo = PaymentNo(0);
const VALUE: Amount = Amount { minor: 6490, decimals: 2 };
const MOVES: [Move; 9] = [
    Move::Create,
    Move::Repeat,
    Move::Operate(Operation::Settle, 80),
    Move::Operate(Operation::Refund, 25),
    Move::Operate(Operation::Refund, 100),
    Move::Operate(Operation::Cancel, 100),
    Move::Decide(0),
    Move::Decide(1),
    Move::Decide(2),
];
/// Each request, with what the gateway may send while it is at work. `None` is a copy.
const RACES: [(Move, Option<Move>); 9] = [
    (Move::Create, None),
    (Move::Create, Some(Move::Operate(Operation::Cancel, 100))),
    (Move::Operate(Operation::Settle, 80), None),
    (Move::Operate(Operation::Settle, 80), Some(Move::Operate(Operation::Cancel, 100))),
    (Move::Operate(Operation::Refund, 25), None),
    (Move::Operate(Operation::Refund, 25), Some(Move::Operate(Operation::Refund, 10))),
    (Move::Operate(Operation::Cancel, 100), None),
    (Move::Operate(Operation::Cancel, 100), Some(Move::Create)),
    (Move::Operate(Operation::Cancel, 100), Some(Move::Operate(Operation::Settle, 80))),
];
const MONEY_IS_RIGHT: &str = "the money is right";
const JUDGE_PASSES: &str = "the judge passes it";
const JUDGE_AGREES: &str = "the judge fails it once the money is wrong";

struct Payments {
    bug: Bug,
    moves: usize,
}

fn verdict(trial: &Trial) -> Verdict {
    judge(&trial.history, &Trial::settings())
}

/// By the acquirer's own figures, which the judge does not see.
fn is_money_right(trial: &Trial) -> bool {
    let (state, charges) = (trial.history.state(PAYMENT), &trial.acquirer.charges);
    let total = |part: fn(&Charge) -> Amount| charges.iter().map(part).sum::<Amount>();
    let fits =
        |operation, moved| (state.confirmed(operation)..=state.asked(operation)).contains(&moved);
    let live = Vec::from_iter(
        charges
            .iter()
            .filter(|charge| !charge.standing.is_failure() && charge.standing != Standing::Undone),
    );
    let is_paid = charges.iter().any(|charge| charge.standing.is_paid());
    let is_cancelling = state.was_asked(Operation::Cancel);
    live.len() <= 1
        && charges.iter().all(|charge| charge.purchase.amount == VALUE)
        && fits(Operation::Settle, total(|charge| charge.captured))
        && fits(Operation::Refund, total(|charge| charge.refunded))
        && match state.stage() {
            Stage::Approved => is_paid || is_cancelling,
            Stage::Denied => !is_paid || is_cancelling,
            Stage::Cancelled => live.is_empty(),
            _ => true,
        }
}

impl Model for Payments {
    /// With the number of moves that led to it.
    type State = (Trial, usize);
    type Action = (Move, Trouble);

    fn init_states(&self) -> Vec<Self::State> {
        let start = |card, looks_up_first| {
            let payment = Payment::new("P".into(), Method::CreditCard, Some(card), VALUE);
            (Trial::new([payment], Choices { looks_up_first, ..Choices::default() }), 0)
        };
        TestCard::ALL.iter().flat_map(|&card| [start(card, false), start(card, true)]).collect()
    }

    fn actions(&self, (_, moves): &Self::State, actions: &mut Vec<Self::Action>) {
        for (call, holds_answer) in [(0, false), (0, true), (1, false), (1, true)] {
            let races =
                RACES.map(|(step, rival)| (step, Trouble::Race { call, holds_answer, rival }));
            actions.extend(races.into_iter().filter(|_| moves + 1 < self.moves));
        }
        for trouble in
            [Trouble::None, Trouble::LostAnswers, Trouble::SecondAnswerLost, Trouble::Outage]
        {
            actions.extend(
                MOVES.map(|step| (step, trouble)).into_iter().filter(|_| *moves < self.moves),
            );
        }
    }

    fn next_state(
        &self,
        (trial, moves): &Self::State,
        (step, trouble): Self::Action,
    ) -> Option<Self::State> {
        let mut next = trial.clone();
        let requests = if matches!(trouble, Trouble::Race { .. }) { 2 } else { 1 };
        next.take(PAYMENT, step, trouble, self.bug).then_some((next, moves + requests))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always(MONEY_IS_RIGHT, |_, (trial, _): &Self::State| is_money_right(trial)),
            Property::always(JUDGE_PASSES, |_, (trial, _): &Self::State| verdict(trial).conforms()),
            Property::always(JUDGE_AGREES, |_, (trial, _): &Self::State| {
                // Until a refund is confirmed, it could also be the return of what was not settled.
                let mut refunds = trial.history.state(PAYMENT).requests_for(Operation::Refund);
                is_money_right(trial)
                    || !verdict(trial).conforms()
                    || refunds.any(|asked| asked.confirmed.is_none())
            }),
            Property::sometimes(
                "a settlement and a cancellation overlap",
                |_, (trial, _): &Self::State| trial.history.life(PAYMENT).is_contested(),
            ),
            Property::sometimes(
                "a refund is confirmed after a fault",
                |_, (trial, _): &Self::State| {
                    let state = trial.history.state(PAYMENT);
                    state.stage() == Stage::Refunded && state.was_ever_disturbed()
                },
            ),
        ]
    }
}

#[test]
fn the_reference_connector_keeps_the_money_right_and_the_judge_passes_it() {
    let checker = Payments { bug: |output| output, moves: 5 }.checker().spawn_dfs().join();
    println!("{} states", checker.unique_state_count());
    checker.assert_properties();
}

fn in_calls(output: Output, change: fn(&mut Request)) -> Output {
    let Output::Call(mut request) = output else { return output };
    change(&mut request);
    Output::Call(request)
}

fn in_replies(output: Output, change: fn(&mut Answer)) -> Output {
    let Output::Reply(mut answer) = output else { return output };
    change(&mut answer);
    Output::Reply(answer)
}

/// Each with the rule that it breaks, and the fewest moves that show it.
const PLANTED: [(&str, RuleId, usize, Bug); 7] = [
    ("a charge has no key", RuleId::Aq1, 2, |output| {
        in_calls(output, |call| {
            call.key = call.key.take().filter(|_| !matches!(call.action, Action::Charge(_)))
        })
    }),
    ("a refund has no key", RuleId::Aq4, 4, |output| {
        in_calls(output, |call| {
            call.key = call.key.take().filter(|_| !matches!(call.action, Action::Refund(..)))
        })
    }),
    ("cents are sent as whole units", RuleId::Aq7, 1, |output| {
        in_calls(output, |call| {
            if let Action::Charge(purchase) = &mut call.action {
                purchase.amount.decimals = 0;
            }
        })
    }),
    ("a capture takes everything", RuleId::Aq8, 2, |output| {
        in_calls(output, |call| {
            if let Action::Capture(_, amount) = &mut call.action {
                *amount = None;
            }
        })
    }),
    ("no answer means denied", RuleId::Aq2, 1, |output| {
        in_replies(output, |answer| {
            if answer.http == Some(500) && answer.request_id.is_none() {
                (answer.http, answer.status) = (Some(200), Given::Is(Status::Denied));
            }
        })
    }),
    ("pending means approved", RuleId::Aq2, 1, |output| {
        in_replies(output, |answer| {
            if answer.status == Given::Is(Status::Undefined) {
                (answer.status, answer.authorization_id) =
                    (Given::Is(Status::Approved), Some("A".into()));
            }
        })
    }),
    ("an operation is confirmed whatever came of it", RuleId::Aq10, 2, |output| {
        in_replies(output, |answer| {
            if answer.http == Some(500) && answer.request_id.is_some() {
                (answer.http, answer.operation_id) = (Some(200), answer.request_id.clone());
            }
        })
    }),
];

#[test]
fn each_planted_bug_has_a_shortest_counterexample_and_never_escapes_the_judge() {
    for (name, rule, fewest, bug) in PLANTED {
        let checker = Payments { bug, moves: 4 }.checker().spawn_bfs().join();
        let escape = checker
            .discovery(JUDGE_AGREES)
            .map(|path| (path.last_state().0.history.payments()[0].card, path.into_actions()));
        assert_eq!(escape, None, "{name}");
        checker.assert_any_discovery(MONEY_IS_RIGHT);
        let within =
            |moves| Payments { bug, moves }.checker().spawn_bfs().join().discovery(JUDGE_PASSES);
        assert!(within(fewest - 1).is_none(), "{name}");
        let path = within(fewest).unwrap_or_else(|| panic!("{name}"));
        let rules = Vec::from_iter(
            verdict(&path.last_state().0).failures().map(|failure| failure.defect.rule()),
        );
        let moves = path.into_actions();
        println!("{name}: {moves:?}");
        assert!(rules.contains(&rule), "{name}: {rules:?} after {moves:?}");
    }
}

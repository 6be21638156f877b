//! The judge of connectors passes the reference connector under any moves and faults, and survives
//! any history. An input is a vector file, or else a list of moves.
#![no_main]

use arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use modeoff_fuzz::sow;
use modeoff_model::Method;
use modeoff_model::connector::judge::{Settings, judge};
use modeoff_model::connector::reference::connector::Choices;
use modeoff_model::connector::reference::trial::{Move, Trial, Trouble};
use modeoff_model::connector::vector::Vector;
use modeoff_model::connector::{
    Amount, Exchange, ExchangeNo, History, Operation, Payment, PaymentNo, TestCard,
};

const VECTORS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../vectors/connector");

fuzz_target!(init: sow(seeds), |data: &[u8]| {
    match serde_json::from_slice::<Vector>(data) {
        Ok(vector) => survives(&vector.history, &vector.settings),
        Err(_) => drop(play(&mut Unstructured::new(data))),
    }
});

fn survives(history: &History, settings: &Settings) {
    for violation in judge(history, settings).violations {
        assert!(violation.evidence.iter().all(|no| *no < history.next_no()), "{violation:?}");
    }
}

fn play(u: &mut Unstructured) -> Result<()> {
    let (card, value) = (
        *u.choose(TestCard::ALL)?,
        Amount { minor: u.int_in_range(100..=10_000_000)?, decimals: 2 },
    );
    let [denies_when_undone, has_tid_for_each_status, looks_up_first] = u.arbitrary()?;
    let payment = Payment::new("P".into(), Method::CreditCard, Some(card), value);
    let mut trial = Trial::new(
        [payment],
        Choices { denies_when_undone, has_tid_for_each_status, looks_up_first },
    );
    for _ in 0..u.int_in_range(1..=30)? {
        let operation = Move::Operate(*u.choose(Operation::ALL)?, *u.choose(&[25, 80, 100])?);
        let decision = Move::Decide(u.int_in_range(0..=2)?);
        let step = *u.choose(&[Move::Create, Move::Repeat, operation, operation, decision])?;
        let trouble =
            *u.choose(&[Trouble::None, Trouble::None, Trouble::LostAnswers, Trouble::Outage])?;
        trial.take(PaymentNo(0), step, trouble, |output| output);
    }
    let verdict = judge(&trial.history, &Trial::settings());
    assert!(verdict.conforms(), "{:?} in {:#?}", verdict.violations, trial.history.exchanges());
    survives(&jumbled(&trial.history, u)?, &Trial::settings());
    Ok(())
}

/// Its exchanges in any order, some left out, some repeated, and some with another's answer.
fn jumbled(history: &History, u: &mut Unstructured) -> Result<History> {
    let mut jumble = History::default();
    jumble.add_payment(history.payments()[0].clone());
    for _ in history.exchanges() {
        let (exchange, other) = (u.choose(history.exchanges())?, u.choose(history.exchanges())?);
        let answer = if u.ratio(1, 4)? { &other.answer } else { &exchange.answer }.clone();
        let after = ExchangeNo(u.int_in_range(0..=jumble.next_no().0)?);
        jumble.add(Exchange { after, answer, ..exchange.clone() });
    }
    Ok(jumble)
}

fn seeds() -> Vec<Vec<u8>> {
    let files = std::fs::read_dir(VECTORS).into_iter().flatten().flatten();
    let vectors =
        files.filter_map(|file| std::fs::read(file.path()).ok()).filter(|bytes| bytes.len() < 4096);
    let moves = (0..32).map(|seed| {
        let mut dice = fastrand::Rng::with_seed(seed);
        std::iter::repeat_with(|| dice.u8(..)).take(256).collect()
    });
    vectors.chain(moves).collect()
}

//! Coverage is defined on the reference: each input in each state, and each pair of inputs, with a call open and with none.
//! The stories must cover all that can be reached. `MODEOFF_UPDATE=1` adds those that are missing.

use modeoff_gateways::suite::{self, story::Story};
use modeoff_model::{
    Count, Ending, Fact, Method, ModeChange, Operation, Outcome, Params, Seconds, Span, Step,
    judge, reference,
};
use std::collections::{BTreeSet, VecDeque};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/suite/cases/stories.txt");
/// A longer story is hard to read in a report.
const MOST_WORDS: usize = 10;
/// More would start the mode in a story that has no outage.
const MOST_ERRORS: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    #[default]
    Off,
    Active,
    /// No call has ended since it did.
    JustEnded,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    #[default]
    New,
    FirstCall,
    Waiting,
    Held,
    Retrying,
    Approved,
    /// The latest operation has been sent, and is not confirmed.
    Owing(Operation),
    Done(Operation),
    Ended,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    phase: Phase,
    is_call_open: bool,
    mode: Mode,
    /// The method tells only in an outage, since `every_method.rs` has the rest.
    is_exempt_from_mode: bool,
    has_value: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Goal {
    InState(State, &'static str),
    Pair { first: &'static str, second: &'static str, is_call_open: bool, has_value: bool },
}

fn state_of(story: &Story) -> State {
    let mut state = State { has_value: story.has_value(), ..State::default() };
    let mut open_calls = 0;
    for event in story.events() {
        let step = match event.fact {
            Fact::Payment { step, .. } => step,
            Fact::Mode { change: ModeChange::Activated, .. } => {
                state.mode = Mode::Active;
                continue;
            }
            _ => {
                state.mode = Mode::JustEnded;
                continue;
            }
        };
        open_calls += i32::from(matches!(step, Step::Sent { .. } | Step::OperationSent { .. }));
        open_calls -= i32::from(matches!(step, Step::Replied(_) | Step::OperationReplied { .. }));
        if state.mode == Mode::JustEnded && matches!(step, Step::Replied(_)) {
            state.mode = Mode::Off;
        }
        state.phase = match (state.phase, step) {
            (phase, Step::Arrived(arrival)) => {
                state.is_exempt_from_mode = arrival.method != Method::CreditCard;
                phase
            }
            (Phase::New, Step::Sent { .. }) => Phase::FirstCall,
            (_, Step::Sent { .. }) => Phase::Retrying,
            (_, Step::Postponed) => Phase::Held,
            (Phase::FirstCall | Phase::Retrying, Step::Replied(_)) => Phase::Waiting,
            (_, Step::Finished { result: Ending::Approved }) if state.has_value => Phase::Approved,
            (_, Step::Finished { .. }) => Phase::Ended,
            (_, Step::OperationSent { operation }) => Phase::Owing(operation),
            (_, Step::OperationReplied { operation, outcome: Outcome::Approved }) => {
                Phase::Done(operation)
            }
            (phase, _) => phase,
        };
    }
    State {
        is_call_open: open_calls > 0,
        is_exempt_from_mode: state.is_exempt_from_mode && state.mode == Mode::Active,
        ..state
    }
}

impl State {
    fn is_planned(self) -> bool {
        matches!(self.phase, Phase::FirstCall | Phase::Waiting | Phase::Held | Phase::Retrying)
    }
}

/// A story, and what it covers.
#[derive(Clone)]
struct Covering {
    story: Story,
    state: State,
    shown: BTreeSet<Goal>,
    /// Reached, and to be shown by the payment's next timer. An input that ends it first would hide a plan that had stopped.
    unshown: BTreeSet<Goal>,
}

impl Covering {
    fn empty() -> Covering {
        Covering {
            story: Story::new(&Params::default()),
            state: State::default(),
            shown: BTreeSet::new(),
            unshown: BTreeSet::new(),
        }
    }

    fn told(line: &str) -> Covering {
        let word = |text| Story::vocabulary().find(|word| *word == text).expect("a known word");
        line.split(", ")
            .map(word)
            .fold(Covering::empty(), |so_far, word| so_far.then(word).expect("each word applies"))
    }

    fn then(&self, word: &'static str) -> Option<Covering> {
        let (before, story) = (self.state, self.story.then(word)?);
        let errors =
            story.words().iter().filter(|word| ["HTTP 501", "no connection"].contains(word));
        // A value adds nothing until the payment is decided, and another method nothing without the mode.
        let adds_nothing = match before.phase {
            _ if !before.has_value => word == "debit card" && before.mode != Mode::Active,
            Phase::FirstCall => !["approved", "undefined"].contains(&word),
            Phase::Waiting => word != "cancellation",
            _ => ["callback denied", "retry request"].contains(&word),
        };
        if story.words().len() > MOST_WORDS || errors.count() > MOST_ERRORS || adds_nothing {
            return None;
        }
        let mut next = Covering { state: state_of(&story), story, ..self.clone() };
        if word == "timer" {
            next.shown.append(&mut next.unshown);
        } else if before.is_planned() && !next.state.is_planned() {
            next.unshown.clear();
        }
        // An outage is no input of the payment's. It only leads to other states.
        if word != "outage" {
            next.unshown.insert(Goal::InState(before, word));
        }
        if let Some(&first) =
            self.story.words().last().filter(|&&first| first != "outage" && word != "outage")
        {
            next.unshown.insert(Goal::Pair {
                first,
                second: word,
                is_call_open: before.is_call_open,
                has_value: before.has_value,
            });
        }
        Some(next)
    }

    fn successors(&self) -> impl Iterator<Item = Covering> {
        Story::vocabulary().filter_map(|word| self.then(word))
    }

    fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.shown.union(&self.unshown)
    }

    fn gain(&self, wanted: &BTreeSet<Goal>) -> usize {
        self.goals().filter(|goal| wanted.contains(goal)).count()
    }
}

/// The shortest story to each state and last word, followed by each word.
fn shortest_stories() -> Vec<Covering> {
    let (mut queue, mut seen, mut found) =
        (VecDeque::from([Covering::empty()]), BTreeSet::new(), Vec::new());
    while let Some(covering) = queue.pop_front() {
        for next in covering.successors() {
            if seen.insert((next.state, next.story.words().last().copied())) {
                queue.push_back(next.clone());
            }
            found.push(next);
        }
    }
    found.retain(|covering| covering.state.phase != Phase::New);
    found
}

/// Goes on with a story for as long as one or two more words cover more.
fn lengthen(covering: Covering, wanted: &BTreeSet<Goal>) -> Covering {
    let further = covering
        .successors()
        .flat_map(|next| Vec::from_iter(next.successors()).into_iter().chain([next]));
    let merit =
        |longer: &Covering| (longer.gain(wanted), std::cmp::Reverse(longer.story.words().len()));
    match further.max_by_key(merit).filter(|best| best.gain(wanted) > covering.gain(wanted)) {
        Some(longer) => lengthen(longer, wanted),
        None => covering,
    }
}

/// The place of a story that covers nothing of its own.
fn needless(stories: &[Covering], goals: &BTreeSet<Goal>) -> Option<usize> {
    let is_shared = |goal: &Goal| {
        stories
            .iter()
            .filter(|story| story.shown.contains(goal) || story.unshown.contains(goal))
            .nth(1)
            .is_some()
    };
    stories
        .iter()
        .rposition(|story| story.goals().filter(|goal| goals.contains(goal)).all(is_shared))
}

#[test]
fn the_stories_cover_each_input_in_each_state_and_each_pair_and_none_is_needless() {
    let candidates = shortest_stories();
    let goals = BTreeSet::from_iter(candidates.iter().flat_map(Covering::goals).cloned());
    let mut stories =
        Vec::from_iter(std::fs::read_to_string(FILE).unwrap().lines().map(Covering::told));
    let mut wanted = goals.clone();
    for goal in stories.iter().flat_map(Covering::goals) {
        wanted.remove(goal);
    }
    if std::env::var_os("MODEOFF_UPDATE").is_some() {
        let released = stories.len();
        while !wanted.is_empty() {
            let best =
                candidates.iter().rev().max_by_key(|candidate| candidate.gain(&wanted)).unwrap();
            let story = lengthen(best.clone(), &wanted);
            wanted.retain(|goal| story.goals().all(|covered| covered != goal));
            stories.push(story);
        }
        while let Some(place) = needless(&stories, &goals).filter(|&place| place >= released) {
            stories.remove(place);
        }
        std::fs::write(
            FILE,
            String::from_iter(
                stories.iter().map(|covering| covering.story.words().join(", ") + "\n"),
            ),
        )
        .unwrap();
    }
    println!("{} stories cover {} goals.", stories.len(), goals.len());
    assert!(wanted.is_empty(), "no story covers {wanted:#?}");
    assert_eq!(needless(&stories, &goals), None);
}

#[test]
fn some_case_lies_on_each_side_of_each_figure() {
    fn step(span: &mut Span, by: i64) {
        *span = Span(span.0.saturating_add_signed(by));
    }
    fn count(Count(count): &mut Count, by: i64) {
        *count = count.saturating_add_signed(by);
    }
    fn seconds(Seconds(seconds): &mut Seconds, by: i64) {
        *seconds = seconds.saturating_add_signed(by);
    }
    // The least change that the judge's leeway does not allow.
    fn past_leeway(span: &mut Span, by: i64) {
        step(span, by * (span.0 / 8) as i64);
    }
    type Change = (&'static str, fn(&mut Params, i64));
    let changes: [Change; 16] = [
        ("contingency_timeout", |params, by| step(&mut params.contingency_timeout, by)),
        ("mode_off_timeout", |params, by| step(&mut params.mode_off_timeout, by)),
        ("error_threshold", |params, by| count(&mut params.error_threshold, by)),
        ("error_window", |params, by| step(&mut params.error_window, 2 * by)),
        ("recovery", |params, by| past_leeway(&mut params.recovery, by)),
        ("fast_band's start", |params, by| seconds(&mut params.fast_band.0, by)),
        ("fast_band's end", |params, by| seconds(&mut params.fast_band.1, by)),
        ("day", |params, by| seconds(&mut params.day, by)),
        ("fast_interval", |params, by| past_leeway(&mut params.fast_interval, by)),
        ("hourly_interval", |params, by| past_leeway(&mut params.hourly_interval, by)),
        ("slow_interval", |params, by| past_leeway(&mut params.slow_interval, by)),
        ("null_interval", |params, by| past_leeway(&mut params.null_interval, by)),
        ("null_retries", |params, by| count(&mut params.null_retries, by)),
        ("default_attempts", |params, by| count(&mut params.default_attempts, by)),
        ("most_attempts", |params, by| count(&mut params.most_attempts, by)),
        ("rescue_waits", |params, by| step(&mut params.rescue_waits[0], 251 * by)),
    ];
    let (cases, published, mut uncovered) = (suite::all(), Params::default(), Vec::new());
    for (figure, change) in changes {
        for by in [-1, 1] {
            let mut other = published.clone();
            change(&mut other, by);
            let fails = |case: &suite::Vector| {
                !judge::check(
                    &case.scenario,
                    &reference::run(&case.scenario, &other).unwrap(),
                    &published,
                )
                .conforms()
            };
            if !cases.iter().any(fails) {
                uncovered.push((figure, by));
            }
        }
    }
    assert_eq!(uncovered, []);
}

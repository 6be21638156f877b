//! Where a webhook or a look-up has its result, if that is not where an answer has it.
//!
//! The cards say what became of each payment, so a connector that drops a result cannot hide it.

use super::draft::{Keys, best, fit, nearness};
use super::echoes::Echoes;
use super::lessons::Lesson;
use super::statuses::{NAMES, Words, is_short, keys_of, plain_meaning, word_at};
use crate::wire::acquirer::{Description, Source};
use crate::wire::dialect::{Dialect, KnownId};
use crate::wire::fields::leaves;
use modeoff_model::connector::{Standing, Status, TestCard};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const NAMES_OF_EVENTS: [&str; 4] = ["event", "type", "action", "topic"];

/// What one source said of one payment.
struct Story<'a> {
    /// Its result, if that is known and the payment was left alone until it had one.
    result: Option<Status>,
    before_operations: Vec<&'a Value>,
    later: Vec<&'a Value>,
}

/// A table for each form of webhook or look-up that the dialect cannot read.
pub(crate) fn learn(
    lessons: &[Lesson],
    dialect: &Dialect,
    echoes: &Echoes,
    charge_of: impl Fn(&Lesson) -> Option<String>,
) -> Vec<Keys> {
    let mut tables = Vec::new();
    for source in [Source::Webhook, Source::LookUp] {
        // By the place of the charge's id in them.
        let mut forms: BTreeMap<Option<String>, Vec<Story>> = BTreeMap::new();
        for lesson in lessons {
            let Some(id) = charge_of(lesson) else { continue };
            let mut unread: BTreeMap<Option<String>, Vec<&Description>> = BTreeMap::new();
            for description in unread_of(lesson, source, &id, dialect) {
                let places = leaves(description.body()).into_iter().filter(|(_, word)| *word == id);
                let place = best(places, |(pointer, _)| nearness(pointer));
                unread.entry(place.map(|(pointer, _)| pointer)).or_default().push(description);
            }
            for (place, descriptions) in unread {
                forms.entry(place).or_default().push(story(lesson, &descriptions));
            }
        }
        tables.extend(
            forms.into_iter().filter_map(|(id, stories)| table(id, &stories, source, echoes)),
        );
    }
    tables
}

/// What a source said of a payment and the dialect could not read, unless it did read a result there.
fn unread_of<'a>(
    lesson: &Lesson<'a>,
    source: Source,
    id: &str,
    dialect: &Dialect,
) -> Vec<&'a Description> {
    let is_about_it = |description: &&Description| {
        let Description { crossing, .. } = description;
        let is_ours = |word: &str| word == id || word.contains(&lesson.order.id);
        description.source == source
            && (source == Source::Webhook || crossing.only_asks() && crossing.is_success())
            && (crossing.names(id)
                || leaves(description.body()).iter().any(|(_, word)| is_ours(word)))
    };
    let (ids, mut unread) =
        ([KnownId { id: id.into(), is_awaited: true, route: None }], Vec::new());
    for description in lesson.descriptions.iter().filter(is_about_it) {
        match dialect.read_news(description.body(), &ids).as_deref() {
            Ok([news])
                if !news.standing.is_undecided() && lesson.is_before_operations(description) =>
            {
                return Vec::new();
            }
            Ok([_]) => {}
            _ => unread.push(description),
        }
    }
    unread
}

fn story<'a>(lesson: &Lesson, descriptions: &[&'a Description]) -> Story<'a> {
    let bodies = |is_before| {
        let chosen = descriptions
            .iter()
            .filter(|description| lesson.is_before_operations(description) == is_before);
        chosen.map(|description| description.body()).collect()
    };
    let of_connector = lesson.at_last.filter(|status| status.is_final());
    let result = lesson.order.test_card.map(TestCard::result).or(of_connector);
    Story {
        result: result.filter(|_| lesson.was_left_alone),
        before_operations: bodies(true),
        later: bodies(false),
    }
}

fn table(id: Option<String>, stories: &[Story], source: Source, echoes: &Echoes) -> Option<Keys> {
    let last_of = |result| {
        let with_it = stories.iter().filter(move |story| story.result == Some(result));
        with_it.filter_map(|story| story.before_operations.last().copied())
    };
    let is_a_word = |word: &str| {
        is_short(word)
            && word.bytes().filter(u8::is_ascii_digit).count() < 4
            && !echoes.was_always_sent(word)
    };
    let words_of =
        |body| BTreeSet::from_iter(leaves(body).into_iter().filter(|(_, word)| is_a_word(word)));
    let all =
        stories.iter().flat_map(|story| &story.before_operations).flat_map(|body| leaves(body));
    let may_tell = |(pointer, word): &(String, String)| {
        is_short(word) && fit(pointer, &NAMES) + fit(pointer, &NAMES_OF_EVENTS) > 0
            || is_a_word(word) && plain_meaning(word).is_some()
    };
    let pointers = BTreeSet::from_iter(all.filter(may_tell).map(|(pointer, _)| pointer));
    let telling =
        pointers.into_iter().filter_map(|pointer| Some((meanings(&pointer, stories)?, pointer)));
    let found = best(telling, |(words, pointer)| {
        let tells_declines = words.values().any(|(standing, _)| *standing == Standing::Declined);
        (tells_declines, fit(pointer, &NAMES), fit(pointer, &NAMES_OF_EVENTS), nearness(pointer))
    });

    let (mut keys, what) =
        (Keys::default(), if source == Source::Webhook { "a webhook" } else { "a look-up" });
    match id {
        Some(pointer) => keys.set("id", pointer, format!("{what} has the charge's id here")),
        None => keys.set(
            "id",
            toml::value::Array::new(),
            format!("{what} does not have the charge's id"),
        ),
    }
    if let Some((words, pointer)) = found {
        keys.set("status", pointer, "it tells what became of the payment");
        let lists = keys_of(&words).0.into_iter().map(|key| (key.name, key.value));
        keys.set(
            "statuses",
            toml::Table::from_iter(lists),
            "by the card that was used, or by their plain meaning",
        );
    } else {
        let (approved, denied) =
            last_of(Status::Approved).next().zip(last_of(Status::Denied).next())?;
        if source == Source::LookUp || words_of(approved) != words_of(denied) {
            return None;
        }
        keys.set(
            "status",
            toml::value::Array::new(),
            "it was the same for an approved and a declined card",
        );
    }
    Some(keys)
}

/// What each word at a place means, if the place tells an approved payment from others.
fn meanings(pointer: &str, stories: &[Story]) -> Option<Words> {
    let said =
        |bodies: &[&Value]| Vec::from_iter(bodies.iter().filter_map(|body| word_at(body, pointer)));
    let ends = |result, word: &String| {
        stories.iter().any(|story| {
            story.result == Some(result) && said(&story.before_operations).last() == Some(word)
        })
    };
    let has_decline = stories.iter().any(|story| story.result == Some(Status::Denied));
    let mut words = Words::new();
    for story in stories {
        let (before, later) = (said(&story.before_operations), said(&story.later));
        for word in before.iter().chain(&later) {
            let is_on_the_way = before.contains(word) && before.last() != Some(word);
            let standing = match (
                plain_meaning(word),
                ends(Status::Approved, word),
                ends(Status::Denied, word),
            ) {
                (Some(plain), ..) if plain.is_undecided() => plain,
                (_, true, true) => return None,
                (Some(plain), _, true) if plain.is_paid() => return None,
                (_, _, true) => Standing::Declined,
                (Some(plain), ..) => plain,
                (None, true, _) if has_decline => Standing::Accepted,
                _ if is_on_the_way => Standing::Open,
                _ => continue,
            };
            words.entry(word.clone()).or_insert((standing, ""));
        }
    }
    words.values().any(|(standing, _)| standing.is_paid()).then_some(words)
}

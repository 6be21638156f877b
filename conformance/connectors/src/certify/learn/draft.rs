//! A dialect as it is learnt: each key with what it was learnt from.

use super::lessons::{Lesson, Step};
use crate::wire::dialect::crossing::Crossing;
use modeoff_model::connector::Route;
use toml::Value;

pub(crate) struct Key {
    pub name: String,
    pub value: Value,
    pub learnt_from: String,
}

/// The keys of one table.
#[derive(Default)]
pub(crate) struct Keys(pub Vec<Key>);

/// A request to the acquirer that was seen to be on a route.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub lesson: &'a Lesson<'a>,
    pub step: &'a Step<'a>,
    pub crossing: &'a Crossing,
    /// Whether its answer is the one that the connector went by. A charge may take several requests.
    pub decides: bool,
}

/// One route, with the requests that were seen on it.
pub(crate) struct LearntRoute<'a> {
    pub route: Route,
    pub samples: Vec<Sample<'a>>,
    pub keys: Keys,
}

#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub usual: Keys,
    pub statuses: Keys,
    pub routes: Vec<LearntRoute<'a>>,
    pub harmless: Vec<Keys>,
    /// Each with the key that it is about.
    pub assumed: Vec<(&'static str, String)>,
    /// Each starts with the name of its key.
    pub left_out: Vec<String>,
}

/// What a dialect lacked, as it goes under `[acquirer]`.
#[derive(Default)]
pub(crate) struct Learnt {
    pub usual: Keys,
    pub statuses: Keys,
    /// The entries of lists such as `charge`, each with its list's name.
    pub tables: Vec<(&'static str, Keys)>,
    pub assumed: Vec<String>,
    pub left_out: Vec<String>,
}

impl Learnt {
    /// The keys that it has.
    pub(crate) fn names(&self) -> Vec<&str> {
        let lists = self.tables.iter().map(|(name, _)| *name);
        let mut names =
            Vec::from_iter(lists.chain(self.usual.0.iter().map(|key| key.name.as_str())));
        names.dedup();
        names
    }
}

impl Keys {
    pub(crate) fn set(
        &mut self,
        name: &str,
        value: impl Into<Value>,
        learnt_from: impl Into<String>,
    ) {
        self.0.retain(|key| key.name != name);
        self.0.push(Key {
            name: name.into(),
            value: value.into(),
            learnt_from: learnt_from.into(),
        });
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|key| key.name == name)?.value.as_str()
    }
}

impl Draft<'_> {
    /// Keeps only what `is_lacking`, by the name of its key.
    pub(crate) fn finish(self, is_lacking: impl Fn(&str) -> bool) -> Learnt {
        let Draft { mut usual, statuses, routes, harmless, assumed, mut left_out } = self;
        usual.0.retain(|key| is_lacking(&key.name));
        left_out.retain(|line| line.split([':', '.']).next().is_some_and(&is_lacking));
        let of_routes = routes.into_iter().map(|learnt| (learnt.route.as_str(), learnt.keys));
        let tables = of_routes.chain(harmless.into_iter().map(|keys| ("harmless", keys)));
        Learnt {
            usual,
            statuses,
            tables: tables.filter(|(name, _)| is_lacking(name)).collect(),
            assumed: assumed
                .into_iter()
                .filter(|(key, _)| is_lacking(key))
                .map(|(_, line)| line)
                .collect(),
            left_out,
        }
    }
}

/// How well a field's name fits: by the first of `words` that its place has, and best at its end.
pub(crate) fn fit(place: &str, words: &[&str]) -> usize {
    let (whole, last) = (place.to_lowercase(), crate::wire::dialect::crossing::name_of(place));
    let rank = |has: &dyn Fn(&str) -> bool| {
        words.iter().position(|word| has(word)).map_or(0, |rank| words.len() - rank)
    };
    let in_name = rank(&|word| last.contains(word));
    2 * rank(&|word| last == word) + 3 * in_name + rank(&|word| whole.contains(word))
}

/// The candidate with the highest score. Of equals, the first counts.
pub(crate) fn best<T, S: Ord>(
    candidates: impl IntoIterator<Item = T>,
    score: impl Fn(&T) -> S,
) -> Option<T> {
    candidates.into_iter().min_by_key(|candidate| std::cmp::Reverse(score(candidate)))
}

/// The nearer a field is to the top, the higher this is.
pub(crate) fn nearness(place: &str) -> std::cmp::Reverse<usize> {
    std::cmp::Reverse(place.matches('/').count())
}

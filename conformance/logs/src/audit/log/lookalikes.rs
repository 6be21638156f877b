//! Tells whether a line that was passed over holds one of the log's events, in a form that is not read.

use super::spelling::{plain_key, vocabulary};
use super::{Clock, Mapping, cells::DELIMITERS, names::Names, units};
use memchr::memmem::Finder;
use modeoff_model::wire::Field;

/// The words that give an event away, as plain keys.
pub(crate) struct Lookalikes {
    events: Vec<String>,
    event_keys: Vec<String>,
    /// A line with one of those keys has one of these, which are quicker to look for.
    signs: Vec<Finder<'static>>,
    payment_keys: Vec<String>,
}

impl Lookalikes {
    pub(crate) fn new(mapping: &Mapping) -> Lookalikes {
        let usual = Names::new(&Mapping::default());
        let mapped = |field: Field| {
            let paths =
                mapping.paths.iter().filter(move |(of, path)| *of == field && !path.is_empty());
            paths.filter_map(|(_, path)| path.rsplit('.').next())
        };
        let keys = |field| -> Vec<String> {
            mapped(field).map(plain_key).chain(usual.all_of(field).map(String::from)).collect()
        };
        let signs = mapped(Field::Event).chain(["vent", "VENT", "ype", "YPE"]);
        let renamed = || mapping.values.iter().filter(|it| it.field == Field::Event);
        let ours = vocabulary(Field::Event).into_iter().map(plain_key);
        let ours = ours.filter(|event| renamed().all(|it| it.theirs != *event));
        let theirs = renamed().filter(|it| it.ours.is_some()).map(|it| it.theirs.clone());
        Lookalikes {
            events: ours.chain(theirs).collect(),
            event_keys: [keys(Field::Event), vec!["type".into()]].concat(),
            signs: signs.map(|sign| Finder::new(sign).into_owned()).collect(),
            payment_keys: keys(Field::Payment),
        }
    }

    pub(crate) fn is_event(&self, word: &str) -> bool {
        is_among(word.as_bytes(), &self.events)
    }

    /// Keys and values in any syntax, such as `payment=p1 event=sent` or an object within another.
    pub(crate) fn has_event_by_key(&self, text: &str) -> bool {
        let is_in_word =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        let words = || text.as_bytes().split(|byte| !is_in_word(byte)).filter(|it| !it.is_empty());
        let is_key = |word: &[u8], keys: &[String]| {
            word.rsplit(|&byte| byte == b'.').next().is_some_and(|last| is_among(last, keys))
        };
        let mut is_after_key = false;
        let is_event = |word| {
            std::mem::replace(&mut is_after_key, is_key(word, &self.event_keys))
                && is_among(word, &self.events)
        };
        self.signs.iter().any(|sign| sign.find(text.as_bytes()).is_some())
            && words().any(is_event)
            && words().any(|word| is_key(word, &self.payment_keys))
    }

    /// A row of a table, with a time and an event.
    pub(crate) fn has_event_in_cell(&self, line: &str) -> bool {
        DELIMITERS.into_iter().any(|delimiter| {
            let cells = || line.split(char::from(delimiter)).map(|it| it.trim_matches([' ', '"']));
            cells().nth(2).is_some()
                && cells().any(|cell| self.is_event(cell))
                && cells()
                    .any(|cell| Clock::looks_like_a_time(cell) || units::parts(cell).is_some())
        })
    }
}

/// Compares as `plain_key` would, but without a copy: every cell of every other line comes here.
fn is_among(word: &[u8], plain_keys: &[String]) -> bool {
    let letters =
        || word.iter().filter(|it| it.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase);
    plain_keys.iter().any(|key| (1..=word.len()).contains(&key.len()) && letters().eq(key.bytes()))
}

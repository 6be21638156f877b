//! How a file's own rows are written. That tells them from JSON which a message only quotes.

const MOST_STARTS: usize = 50;

#[derive(Clone, Default)]
pub(crate) struct Habits {
    /// The first key of each kind of row, with its quotes.
    starts: Vec<String>,
    /// Whether some events are rows themselves, and not text within one.
    pub has_bare_events: bool,
}

impl Habits {
    pub(crate) fn learn(&mut self, object: &str, is_wrapped: bool) {
        self.has_bare_events |= !is_wrapped;
        if self.starts.len() < MOST_STARTS && self.starts_like_a_row(object) != Some(true) {
            self.starts.push(first_key(object).to_owned());
        }
    }

    pub(crate) fn has_rows(&self) -> bool {
        !self.starts.is_empty()
    }

    /// The object may be cut off. `None` if no row has been seen.
    pub(crate) fn starts_like_a_row(&self, object: &str) -> Option<bool> {
        let key = first_key(object);
        self.has_rows().then(|| self.starts.iter().any(|known| known.starts_with(key)))
    }
}

fn first_key(object: &str) -> &str {
    let key = object.trim_start_matches('{').trim();
    key.match_indices('"').nth(1).map_or(key, |(end, _)| &key[..=end])
}

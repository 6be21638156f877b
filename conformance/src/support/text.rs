//! Keeps outside text harmless, and secrets out of sight.

use super::cards::mask_cards;
use modeoff_model::Span;
use sha2::{Digest, Sha256};
use std::borrow::Cow;
use textwrap::WordSplitter::NoHyphenation;

/// Spells out every character that could move a cursor, reorder a line or break an XML file.
pub fn plain(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spell = |c: char| if is_unsafe(c) { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect::<String>().into()
}

/// At most `most` characters, with an ellipsis if some were cut.
pub fn shorten(text: &str, most: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// `1 case`, `2 cases`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// A length of time as a flag takes it, in the largest unit that it fills exactly.
pub fn duration(Span(millis): Span) -> String {
    let units = [(86_400_000, "d"), (3_600_000, "h"), (60_000, "m"), (1000, "s")];
    let unit = units.into_iter().find(|(size, _)| millis > 0 && millis % size == 0);
    let (size, name) = unit.unwrap_or((1, "ms"));
    format!("{}{name}", millis / size)
}

pub fn list<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(", ")
}

/// A paragraph in lines of at most 96 columns, each after `indent`.
pub fn wrap(paragraph: &str, indent: &str) -> String {
    let options = textwrap::Options::new(96).initial_indent(indent).subsequent_indent(indent);
    textwrap::fill(paragraph, options.break_words(false).word_splitter(NoHyphenation))
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// One word of a shell command.
pub fn quote(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| format!("{word:?}"), Cow::into_owned)
}

/// `; did you mean "…"?` if one of `known` is close to `typed`, and nothing otherwise.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed = shorten(typed, 200).to_lowercase();
    let scored = known.into_iter().map(|word| (strsim::jaro(&typed, &word.to_lowercase()), word));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, word)) if score > 0.75 => format!("; did you mean {word:?}?"),
        _ => String::new(),
    }
}

#[derive(Clone, Debug, Default)]
pub struct Secrets(Vec<String>);

/// Whether a variable, a flag or a setting with this name may hold a credential.
pub fn names_secret(name: &str) -> bool {
    ["key", "token", "secret", "pass", "senha"]
        .iter()
        .any(|part| name.to_lowercase().contains(part))
}

impl Secrets {
    /// Adds what a command that `modeoff` runs inherits, and could write to its output.
    pub fn add_from_environment(&mut self) {
        for (name, value) in std::env::vars_os().filter(|(_, value)| value.len() >= 8) {
            if names_secret(&name.to_string_lossy()) {
                self.add(&value.to_string_lossy());
            }
        }
    }

    /// Adds the values of a command line's `API_KEY=…` and `--token …`.
    pub fn add_assigned_in(&mut self, line: &str) {
        let words = shlex::split(line).unwrap_or_default();
        let after_flags =
            words.windows(2).filter(|pair| pair[0].starts_with('-') && !pair[0].contains('='));
        let pairs = words.iter().filter_map(|word| word.split_once('='));
        for (name, value) in pairs.chain(after_flags.map(|pair| (&*pair[0], &*pair[1]))) {
            if names_secret(name) && !value.starts_with(['$', '-']) {
                self.add(value.trim_end_matches([';', '&', '|']));
            }
        }
    }

    /// Hiding anything shorter would garble ordinary words and numbers.
    const SHORTEST: usize = 4;

    /// Adds a value, as it is and as JSON or a URL would spell it.
    pub fn add(&mut self, secret: &str) {
        if secret.len() < Self::SHORTEST {
            return;
        }
        let json = serde_json::Value::from(secret).to_string();
        let json = &json[1..json.len() - 1];
        let url = percent_encoding::utf8_percent_encode(secret, percent_encoding::NON_ALPHANUMERIC);
        self.0.extend([secret.into(), json.into(), json.replace('/', "\\/"), url.to_string()]);
        self.0.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
        self.0.dedup();
    }

    /// The text without these secrets, and without anything that could be a card number.
    pub fn hide(&self, text: &str) -> String {
        let hide_one = |text: String, secret: &String| text.replace(secret, "[hidden]");
        mask_cards(&self.0.iter().fold(text.to_owned(), hide_one))
    }

    /// The start of a body, fit to quote. Secrets go first, so that the cut cannot split one.
    pub fn excerpt(&self, body: &[u8], most: usize) -> String {
        let longest = self.0.first().map_or(0, String::len);
        let start = String::from_utf8_lossy(&body[..body.len().min(4 * most + longest + 4096)]);
        shorten(self.hide(&start).trim(), most).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(plain("a\x1b[2J\n\u{202e}é"), "a\\u{1b}[2J\\n\\u{202e}é");
    }

    #[test]
    fn card_numbers_are_masked_and_other_numbers_are_not() {
        let hide = |text| Secrets::default().hide(text);
        assert_eq!(hide("x4111111111111111, 4111 1111 1111 1111 12"), "x****1111, ****1111 12");
        assert_eq!(hide("4111111111111112 at 1766000000003"), "4111111111111112 at 1766000000003");
    }

    #[test]
    fn a_secret_is_hidden_in_any_spelling_and_before_the_cut() {
        let mut secrets = Secrets::default();
        secrets.add("to\"k/en");
        assert_eq!(secrets.hide(r#"to"k/en to\"k\/en to%22k%2Fen"#), "[hidden] [hidden] [hidden]");
        assert_eq!(secrets.excerpt(b"is to\"k/en", 6), "is [hi…");
    }
}

//! Keeps credentials out of sight, in whatever spelling they come back.

mod commands;
mod escapes;
mod names;

pub use names::{is_harmless_header, names_secret, names_signature};

use super::cards::mask_cards;
use super::text::shorten;
use base64::prelude::{BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD, Engine as _};
use escapes::{ESCAPES, LONGEST_ESCAPE, Spelt, unescape};
use std::{collections::BTreeSet, ops::Range};

/// Such as a URL within JSON within JSON.
const MOST_LAYERS: usize = 3;
pub const HIDDEN: &str = "[hidden]";

#[derive(Clone, Debug, Default)]
pub struct Secrets {
    texts: BTreeSet<String>,
    in_base64: BTreeSet<String>,
}

impl Secrets {
    /// Hiding anything shorter would garble ordinary words and numbers.
    const SHORTEST: usize = 4;

    pub fn add(&mut self, secret: &str) {
        if secret.len() < Self::SHORTEST || self.texts.contains(secret) {
            return;
        }
        self.texts.insert(secret.into());
        // A form has a plus for a space, and a careless decoder makes a space of a plus.
        self.texts.extend([secret.replace(' ', "+"), secret.replace('+', " ")]);
        self.in_base64.extend(base64_spellings(secret));
    }

    /// Adds the password of each URL in a text, or the user if it stands alone, as a token does.
    fn add_password_in(&mut self, text: &str) {
        for place in credentials_of_urls(text) {
            let password = text[place].splitn(2, ':').last().unwrap_or_default();
            // The usual password of a local database is its own name, and hiding that garbles.
            if !text.contains(&format!("{password}://")) {
                self.add(password);
                self.add(&unescape(&Spelt::as_written(password)).text);
            }
        }
    }

    /// Adds a URL's password, the values in its query, and each part of its path that looks like a key.
    pub fn add_within_url(&mut self, url: &str) {
        self.add_password_in(url);
        let (start, query) = url.trim().split_once('?').unwrap_or((url.trim(), ""));
        let values =
            query.split('&').map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value));
        for part in start.split('/').skip(3).filter(|part| looks_like_a_key(part)).chain(values) {
            self.add(part);
            self.add(&unescape(&Spelt::as_written(part)).text);
        }
    }

    /// The text without these secrets, however they are escaped, and without anything that could be
    /// a card number. The start of a secret is hidden too, where the text was cut within it.
    pub fn hide(&self, text: &str) -> String {
        if self.texts.is_empty() && !text.contains('@') {
            return mask_cards(text);
        }
        let mut found = self.places_in(text);
        let mut layer = text.contains(ESCAPES).then(|| Spelt::as_written(text));
        for _ in 0..MOST_LAYERS {
            layer =
                layer.filter(|layer| layer.text.contains(ESCAPES)).map(|layer| unescape(&layer));
            if let Some(Spelt { text, origins }) = &layer {
                let places = self.places_in(text).into_iter();
                found.extend(places.map(|place| origins[place.start]..origins[place.end]));
            }
        }
        found.sort_by_key(|place| place.start);
        let (mut hidden, mut done) = (String::new(), 0);
        for place in found {
            if place.start >= done {
                hidden.extend([&text[done..place.start], HIDDEN]);
            }
            done = done.max(place.end);
        }
        mask_cards(&(hidden + &text[done..]))
    }

    fn places_in(&self, text: &str) -> Vec<Range<usize>> {
        let whole = |secret: &String| {
            Vec::from_iter(text.match_indices(secret.as_str()).map(|(at, _)| at..at + secret.len()))
        };
        let mut places =
            Vec::from_iter(self.texts.iter().flat_map(whole).chain(credentials_of_urls(text)));
        // The letters around it hold parts of the secret too, and in Basic authentication its partner.
        let is_base64 = |c: char| c.is_ascii_alphanumeric() || "+/-_".contains(c);
        for place in self.in_base64.iter().flat_map(whole) {
            let after = text[place.end..].trim_start_matches(is_base64).trim_start_matches('=');
            places.push(
                text[..place.start].trim_end_matches(is_base64).len()..text.len() - after.len(),
            );
        }
        for (cut, _) in text.match_indices('…') {
            // The cut may also have split an escape.
            let in_escape = text[..cut].rfind(ESCAPES).filter(|at| cut - at <= LONGEST_ESCAPE);
            for end in [cut].into_iter().chain(in_escape) {
                let starts = self.texts.iter().chain(&self.in_base64).filter_map(|secret| {
                    let is_there = |length: &usize| {
                        text.as_bytes()[..end].ends_with(&secret.as_bytes()[..*length])
                    };
                    (Self::SHORTEST..secret.len().min(end + 1)).rev().find(is_there)
                });
                places.extend(starts.map(|length| end - length..cut));
            }
        }
        places
    }

    /// The start of a body, fit to quote. Secrets go first, so that the cut cannot split one.
    pub fn excerpt(&self, body: &[u8], most: usize) -> String {
        let longest = LONGEST_ESCAPE * self.texts.iter().map(String::len).max().unwrap_or(0);
        let start = String::from_utf8_lossy(&body[..body.len().min(4 * most + longest + 4096)]);
        shorten(self.hide(&start).trim(), most).into_owned()
    }
}

/// What stands between `://` and `@` in each URL.
fn credentials_of_urls(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices("://").filter_map(|(at, mark)| {
        let start = at + mark.len();
        let url = text[start..].split(|c: char| c.is_whitespace() || "\"'".contains(c)).next()?;
        let credentials = &url[..url.rfind('@')?];
        // A password may hold a slash, and a path an at sign.
        let user = credentials.split(':').next()?;
        let is_port = credentials[user.len()..].split('/').next()?.trim_matches(':').parse::<u16>();
        let is_path = user.contains(['/', '?']) || credentials.contains('/') && is_port.is_ok();
        (!is_path).then_some(start..start + credentials.len())
    })
}

/// Words and versions such as `Transactions`, `checkout-v71` and `2024-01-01` do not.
fn looks_like_a_key(part: &str) -> bool {
    let numbers =
        part.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).count();
    let capitals = part.bytes().filter(u8::is_ascii_uppercase).count();
    let has_letters = part.contains(char::is_alphabetic);
    let is_jumbled =
        has_letters && (numbers > 1 || capitals > 3 || numbers == 1 && part.contains('_'));
    part.len() >= 8 && is_jumbled || part.len() >= 16 && numbers > 0
}

/// The letters that a secret alone decides, wherever it starts within a text in Base64.
fn base64_spellings(secret: &str) -> impl Iterator<Item = String> {
    let whole_groups = |skipped: usize| {
        let rest = &secret.as_bytes()[skipped..];
        Some(&rest[..rest.len() / 3 * 3]).filter(|groups| groups.len() >= 6)
    };
    let spell =
        |groups| [BASE64_STANDARD_NO_PAD.encode(groups), BASE64_URL_SAFE_NO_PAD.encode(groups)];
    (0..3).filter_map(whole_groups).flat_map(spell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_base64_and_cuts_do_not_show_a_secret() {
        let (mut secrets, token) = (Secrets::default(), "s3+cr/t=&<é>-0123");
        secrets.add(token);
        let basic = |user: &str| BASE64_STANDARD_NO_PAD.encode(format!("{user}:{token}"));
        for spelt in [
            "s3%2bcr%2Ft%3D%26%3C%C3%A9%3E-0123".into(),
            "s3%252Bcr/t%253D%2526%253C%25C3%25A9%253E-0123".into(),
            r"s3\u002Bcr\/t=\u0026\u003c\u00E9\u003E-0123".into(),
            r"s3\\u002Bcr/t=&<é>-0123".into(),
            "s3&#43;cr&#x2F;t&equals;&amp;&lt;é&gt;-0123".into(),
            basic("a"),
            basic("ab"),
            basic("abc"),
        ] {
            assert_eq!(
                secrets.hide(&format!("é \"{spelt}\" 100% &c")),
                "é \"[hidden]\" 100% &c",
                "{spelt}"
            );
        }
        for cut in ["s3+cr/…", "s3%2Bcr%2…", r"s3\u002Bcr/t=\u00…"] {
            assert_eq!(secrets.hide(&format!("was {cut}")), "was [hidden]…");
        }
    }

    #[test]
    fn a_key_in_a_url_is_hidden_and_its_words_are_not() {
        let (mut secrets, url) = (
            Secrets::default(),
            "https://a.example/Transactions/checkout-v71/2024-01-01/sk_9fA2kkQ?k=a%2Bbcd",
        );
        secrets.add_within_url(url);
        assert_eq!(
            secrets.hide(url),
            "https://a.example/Transactions/checkout-v71/2024-01-01/[hidden]?k=[hidden]"
        );
        assert_eq!(secrets.hide("a+bcd"), "[hidden]");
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

    #[test]
    fn a_command_shows_no_value_that_is_not_known_to_be_harmless() {
        let line = "DATABASE_URL=postgres://app:hunter2-a@db/shop DB_PWD=hunter2-b X=h2c PORT={port} NODE_ENV=test \
        URL=$MODEOFF_ACQUIRER_URL sh -c 'LOJA=hunter2-d node server.js --chave hunter2-e --db=redis://:hunter2/f@cache'";
        let mut secrets = Secrets::default();
        let shown = secrets.hide_command(line);
        assert!(!shown.contains("hunter2") && !shown.contains("h2c"), "{shown}");
        for harmless in [
            "PORT={port} NODE_ENV=test URL=$MODEOFF_ACQUIRER_URL",
            "node server.js --chave",
            "@cache",
        ] {
            assert!(shown.contains(harmless), "{shown}");
        }
        assert_eq!(
            secrets.hide("no login with hunter2-a or hunter2-d"),
            "no login with [hidden] or [hidden]"
        );
        assert_eq!(Secrets::default().hide_command(r"DB_PWD=hun'ter'2 node a.js"), "[hidden]");
        let url = "http://host:8080/users/@me";
        assert_eq!(
            Secrets::default().hide(&format!("amqp://a:b@c {url}")),
            format!("amqp://[hidden]@c {url}")
        );
    }
}

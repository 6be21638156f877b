//! Finds card numbers and security codes in text.

use modeoff_model::CardToken;

/// Where some digits stand in a text as a number of their own.
pub fn places_of<'a>(digits: &'a str, text: &'a str) -> impl Iterator<Item = usize> + 'a {
    let is_part = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_');
    let is_alone = move |&at: &usize| {
        !text[..at].ends_with(is_part) && !text[at + digits.len()..].starts_with(is_part)
    };
    text.match_indices(digits).map(|(at, _)| at).filter(is_alone)
}

/// Where a security code stands after a word that says what it is.
pub fn security_codes_in<'a>(text: &'a str, code: &'a str) -> impl Iterator<Item = usize> + 'a {
    const NAMES: [&str; 5] = ["cvv", "cvc", "csc", "security", "seguran"];
    const NEAR: usize = 32;
    places_of(code, text).filter(|&at| {
        let before =
            String::from_utf8_lossy(&text.as_bytes()[at.saturating_sub(NEAR)..at]).to_lowercase();
        NAMES.iter().any(|name| {
            before
                .rfind(name)
                .is_some_and(|at| !before[at..].chars().skip(4).any(|c| c.is_ascii_digit()))
        })
    })
}

pub fn hide_security_code(text: &str, code: &str, stand_in: &str) -> String {
    let (mut hidden, mut done) = (String::new(), 0);
    for at in security_codes_in(text, code) {
        hidden.extend([&text[done..at], stand_in]);
        done = at + code.len();
    }
    hidden + &text[done..]
}

/// Card numbers start with 2 to 6, which spares Unix times in milliseconds.
pub fn mask_cards(text: &str) -> String {
    let mut masked = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        masked.push_str(&rest[..start]);
        rest = &rest[start..];
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let card = card_length(rest);
        match card {
            Some(end) => masked.extend(["****", &rest[end - 4..end]]),
            None => masked.push_str(&rest[..digits]),
        }
        rest = &rest[card.unwrap_or(digits)..];
    }
    masked + rest
}

/// The length of the card number that `text` starts with, perhaps in groups.
fn card_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let in_number = |b: &&u8| b.is_ascii_digit() || matches!(b, b' ' | b'-');
    let longest = bytes.iter().take(23).take_while(in_number).count();
    let ends_group = |&end: &usize| {
        bytes[end - 3..end].iter().all(u8::is_ascii_digit)
            && !bytes.get(end).is_some_and(u8::is_ascii_digit)
    };
    let is_card = |&end: &usize| CardToken::from(&text[..end]).looks_like_a_number();
    (13..=longest)
        .rev()
        .filter(ends_group)
        .find(is_card)
        .filter(|_| matches!(bytes[0], b'2'..=b'6'))
}

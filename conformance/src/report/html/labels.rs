//! Fits text into a drawing without losing its last words, which are mostly the ones that matter.

use crate::report::timeline::Lane;

/// An id that is longer than this is not read by anyone.
const LONGEST_ID: usize = 20;

/// At most `most` lines of `width` characters. What does not fit is left out of the middle.
pub fn lines(text: &str, width: usize, most: usize) -> Vec<String> {
    let mut lines: Vec<String> =
        textwrap::wrap(text, width).into_iter().map(String::from).collect();
    if lines.len() > most {
        lines.truncate(most - 1);
        lines.push(format!("…{}", last(text, width - 1)));
    }
    lines
}

pub fn name(lane: &Lane) -> String {
    match lane.method {
        Some(method) if lane.name.chars().count() > LONGEST_ID => {
            format!("{method} …{}", last(&lane.name, 6))
        }
        _ => lane.name.clone(),
    }
}

fn last(text: &str, characters: usize) -> String {
    text.chars().skip(text.chars().count().saturating_sub(characters)).collect()
}

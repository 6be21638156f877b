//! Which request is which operation.

use super::crossing::Crossing;
use anyhow::{Result, ensure};
use std::collections::BTreeMap;

/// What `when` takes for a field that is there, whatever its value.
pub(crate) const ANY: &str = "*";

/// A method and a path, in which `*` stands for any part of one segment, and what else must hold.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub text: String,
    method: String,
    segments: Vec<String>,
    when: BTreeMap<String, String>,
}

impl Pattern {
    pub fn parse(text: &str, when: BTreeMap<String, String>) -> Result<Pattern> {
        let (method, path) = text.trim().split_once(' ').unwrap_or(("POST", text.trim()));
        let path = path.trim();
        let is_route = path.starts_with('/')
            && !path.contains(['?', ' '])
            && method.bytes().all(|byte| byte.is_ascii_alphabetic());
        ensure!(
            is_route,
            "expected a method and a path with no query, such as \"POST /v1/charges/*/capture\""
        );
        // People copy a route from their acquirer's manual, with its own mark for an id.
        let segment = |segment: &str| {
            if segment.starts_with([':', '{', '<']) { "*" } else { segment }.to_lowercase()
        };
        let (method, segments) = (method.to_uppercase(), segments(path).map(segment).collect());
        Ok(Pattern { text: format!("{method} {path}"), method, segments, when })
    }

    /// Its path may be written with or without the `base` path of the acquirer's URL.
    pub fn matches(&self, request: &Crossing, base: &str) -> bool {
        let path = &request.path;
        let paths =
            [path.clone(), path.strip_prefix(base).unwrap_or(path).into(), format!("{base}{path}")];
        let has_path = |path: &String| {
            let path = path.to_lowercase();
            segments(&path).count() == self.segments.len()
                && self.segments.iter().zip(segments(&path)).all(|(own, given)| fits(own, given))
        };
        let holds = |(place, wanted): (&String, &String)| match request.in_request(place) {
            Some(_) if wanted == ANY => true,
            given => given
                .and_then(crate::wire::fields::word)
                .is_some_and(|word| word.eq_ignore_ascii_case(wanted)),
        };
        self.method == request.method && paths.iter().any(has_path) && self.when.iter().all(holds)
    }

    /// Of two patterns that match, the one that says more counts.
    pub(crate) fn precision(&self) -> (usize, usize) {
        let values = self.when.values().filter(|wanted| *wanted != ANY).count();
        (values, self.when.len())
    }
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.trim_end_matches('/').split('/')
}

/// Whether a segment fits a pattern in which `*` stands for any text.
pub(crate) fn fits(pattern: &str, segment: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == segment };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = segment.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let pass = |text: &'_ str, part: &str| text.find(part).map(|at| at + part.len());
    inner.is_some_and(|inner| {
        middle
            .split('*')
            .try_fold(0, |from, part| Some(from + pass(&inner[from..], part)?))
            .is_some()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_part_of_a_segment() {
        for (pattern, segment, is_match) in [
            ("*", "ch_1", true),
            ("ch_*.json", "ch_1.json", true),
            ("a*b*c", "abc", true),
            ("a*b*c", "ac", false),
            ("ab*ba", "aba", false),
            ("void", "voids", false),
        ] {
            assert_eq!(fits(pattern, segment), is_match, "{pattern} {segment}");
        }
    }
}

//! An id, a group of ids, a glob or a rule id.

use super::Label;
use anyhow::Result;
use globset::{GlobBuilder, GlobMatcher};
use modeoff_model::RuleId;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    text: String,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Rule(RuleId),
    /// An id, or the groups that it starts with.
    Path,
    Glob(GlobMatcher),
}

impl Pattern {
    pub(crate) fn parse(text: &str) -> Result<Pattern> {
        let text = text.trim().trim_end_matches('/').to_owned();
        let kind = match text.to_uppercase().parse() {
            Ok(rule) => Kind::Rule(rule),
            Err(_) if !text.contains(['*', '?', '[', '{']) => Kind::Path,
            Err(_) => Kind::Glob(
                GlobBuilder::new(&text).case_insensitive(true).build()?.compile_matcher(),
            ),
        };
        Ok(Pattern { text, kind })
    }

    pub(crate) fn matches(&self, (id, rules): Label) -> bool {
        match &self.kind {
            Kind::Rule(rule) => rules.contains(rule),
            Kind::Path => id.split_at_checked(self.text.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(&self.text) && (rest.is_empty() || rest.starts_with('/'))
            }),
            Kind::Glob(glob) => {
                glob.is_match(id) || rules.iter().any(|rule| glob.is_match(rule.as_str()))
            }
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

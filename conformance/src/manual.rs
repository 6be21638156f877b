//! The rules and the decline tables in words, for the terminal and for the generated pages.

use crate::text::list;
use modeoff_model::rules::Rule;

/// How firm a rule is, why, and which documents it rests on.
pub fn basis(rule: &Rule) -> String {
    let sources = match rule.sources {
        [] => String::new(),
        sources => format!(" ({})", list(sources.iter().map(|source| source.key))),
    };
    format!("Basis: {}{sources}. {}", rule.basis, rule.reason)
}

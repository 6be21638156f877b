//! The generated parts of `docs/rules.md` and `docs/declines.md`.

use super::declines::class_name;
use crate::text::{list, wrap};
use modeoff_model::declines::{Entry, Network};
use modeoff_model::rules::{self, Rule, Source};

const CHAPTERS: [(&str, &str); 8] = [
    ("CM", "Contingency Mode (part `breaker`)"),
    ("RP", "The retry plan (part `retry`)"),
    ("AR", "Auto-rescue (part `rescue`)"),
    ("DC", "Card networks (part `rescue`, for each declared network)"),
    ("TR", "Traces (every part)"),
    ("CN", "A connector (`certify`)"),
    ("OP", "The gateway after an authorization"),
    ("AQ", "A connector and its acquirer (`certify`, group `acquirer`)"),
];

pub fn rules() -> String {
    let mut page = String::new();
    for (prefix, heading) in CHAPTERS {
        page += &format!("## {heading}\n\n");
        page.extend(rules::all().filter(|rule| rule.id.as_str().starts_with(prefix)).map(section));
    }
    page + &sources(rules::all().flat_map(|rule| rule.sources))
}

fn section(rule: &Rule) -> String {
    let open = rule.open.map(|open| format!("**Open.** {open}"));
    let cited =
        Vec::from_iter(rule.sources.iter().map(|source| format!("[{}](#sources)", source.key)));
    let cited = if cited.is_empty() { String::new() } else { format!(" ({})", cited.join(", ")) };
    let basis = format!("*Basis:* {}{cited}. {}", rule.basis, rule.reason);
    let lead = format!("**{}.** {}", rule.title, rule.statement);
    let paragraphs = [lead].into_iter().chain(open).chain([basis]);
    format!("### {}\n\n", rule.id)
        + &paragraphs.map(|it| wrap(&it, "") + "\n\n").collect::<String>()
}

/// Each table, with its codes gathered by class, and then the sources.
pub fn declines() -> String {
    let mut page = String::new();
    for &network in Network::ALL {
        page += &format!("## `{network}`\n\n");
        if !network.budgets().is_empty() {
            page += &format!("Limit for each card: {}.\n\n", list(network.budgets()));
        }
        page += &table("Response codes", network.codes().chain(network.fallback()).collect());
        page += &table("Advice codes", network.advice_codes().collect());
    }
    let entries = Network::ALL.iter().flat_map(|it| it.codes().chain(it.advice_codes()));
    let cited = entries.flat_map(|it| it.readings.iter().map(|side| side.1).chain([it.source]));
    let budgets = Network::ALL.iter().flat_map(|it| it.budgets()).map(|budget| budget.source);
    page + &sources(cited.chain(budgets))
}

fn table(heading: &str, entries: Vec<Entry>) -> String {
    let mut classes: Vec<(String, Vec<String>)> = Vec::new();
    for entry in entries {
        let (class, code) = (class_name(entry.class), format!("`{}`", entry.code));
        let code = if entry.code == "*" {
            "any other two letters or digits but `00`".into()
        } else {
            code
        };
        match classes.iter_mut().find(|(known, _)| *known == class) {
            Some((_, codes)) => codes.push(code),
            None => classes.push((class, vec![code])),
        }
    }
    let rows: String =
        classes.iter().map(|(class, codes)| format!("| {class} | {} |\n", list(codes))).collect();
    if rows.is_empty() { rows } else { format!("| Class | {heading} |\n|---|---|\n{rows}\n") }
}

fn sources<'a>(cited: impl Iterator<Item = &'a Source>) -> String {
    let mut cited: Vec<&Source> = cited.collect();
    cited.sort_by_key(|source| (source.publisher, source.key));
    cited.dedup();
    let row = |Source { key, publisher, title, url, date, .. }: &Source| {
        format!("| {key} | {publisher}: [{title}]({url}) | {} |\n", date.unwrap_or("undated"))
    };
    "## Sources\n\n| Key | Document | Date |\n|---|---|---|\n".to_owned()
        + &cited.into_iter().map(row).collect::<String>()
}

//! The rules, plans and decline tables in words, for the terminal and for the generated pages.

pub mod declines;
pub mod pages;
pub mod plan;
pub mod rules;

pub use rules::basis;

use crate::text::suggestion;
use anstyle::Style;
use anyhow::Result;
use serde::Serialize;
use std::fmt::Display;
use std::process::ExitCode;

const BOLD: Style = Style::new().bold();

/// Prints an answer as JSON or as text.
fn answer(as_json: bool, json: impl Serialize, text: &str) -> Result<ExitCode> {
    match as_json {
        true => crate::files::print(&(serde_json::to_string_pretty(&json)? + "\n"))?,
        false => crate::files::print(text)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// One of `all`, as a person would type it: in any case, and with or without `-` or `_`.
pub fn one_of<T: Copy + Display>(typed: &str, all: &[T]) -> Result<T, String> {
    let bare = |word: &str| word.to_lowercase().replace(['-', '_', ' '], "");
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    let place = names.iter().position(|name| bare(name) == bare(typed));
    place.map(|place| all[place]).ok_or_else(|| {
        let hint = suggestion(typed, names.iter().map(String::as_str));
        format!("expected one of {}{hint}", names.join(", "))
    })
}

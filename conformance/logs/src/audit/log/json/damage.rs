//! Tells a damaged row from a line that never was one, and says what is wrong with it.

use crate::audit::log::remarks::Other;
use serde::de::IgnoredAny;

/// A line that is longer than this holds a whole array.
const LONG_LINE: usize = 4096;
const MOST_MENDED: usize = 50;
/// A data frame's NaN is a missing value. As text, an infinity is refused where a number is needed.
const NOT_JSON: [(&str, &str); 2] = [("NaN", "null"), ("Infinity", "\"Infinity\"")];

/// Whether some text is what is left of an object. `has_object` if one that was within it follows.
pub(crate) fn is_end_of_a_row(text: &str, has_object: bool) -> bool {
    let text = text.trim_end().trim_end_matches(',');
    match has_object {
        true => text.ends_with("\":"),
        false => {
            !text.contains('{')
                && (text.ends_with("\"}") || text.ends_with('}') && text.contains("\":"))
        }
    }
}

pub(crate) fn kind_of_text(text: &str, is_indented: bool) -> Other {
    let starts = |words: &[&str]| words.iter().any(|word| text.starts_with(word));
    let is_frame = is_indented && starts(&["at ", "File \"", "...", "raise ", "from "]);
    if is_frame || starts(&["Traceback", "Caused by", "goroutine ", "Stack trace"]) {
        Other::StackTrace
    } else {
        Other::Text
    }
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. Gives the line without them, if that mends it.
pub(crate) fn without_nan(line: &str) -> Option<String> {
    let mut mended = line.to_owned();
    for _ in 0..MOST_MENDED {
        let Err(error) = serde_json::from_str::<IgnoredAny>(&mended) else {
            return (mended != line).then_some(mended);
        };
        let at = error.column().checked_sub(1)?;
        let rest = mended.get(at..)?;
        let (word, json) = NOT_JSON.into_iter().find(|(word, _)| rest.starts_with(word))?;
        mended.replace_range(mended[..at].trim_end_matches('-').len()..at + word.len(), json);
    }
    None
}

/// Why the object that `text` starts with, on `line`, cannot be read.
pub(crate) fn cause(text: &str, line: usize, error: &serde_json::Error) -> String {
    let (first, next) = text.split_once('\n').unwrap_or((text, ""));
    let is_unfinished = serde_json::from_str::<IgnoredAny>(first).is_err_and(|it| it.is_eof());
    let is_within_string = error.line() <= 2 && error.to_string().starts_with("control character");
    let restarts = |at: usize| {
        first
            .get(at.saturating_sub(3).max(1)..)
            .is_some_and(|it| it.find("{\"").is_some_and(|found| found <= 3))
    };
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    match error.line() {
        _ if error.is_eof() && next.trim().is_empty()
            || error.is_eof() && !next.starts_with('{') =>
        {
            "is cut off: the log ends inside this event".into()
        }
        _ if is_unfinished && (is_within_string || !next.starts_with([' ', '\t', '"', '}'])) => {
            "is cut off: the line ends inside its event".into()
        }
        0 | 1 if restarts(error.column()) => "is cut off: another row starts inside it".into(),
        0 | 1 => format!("is not valid JSON: {message}, {} bytes into the event", error.column()),
        later => format!("is not valid JSON: {message}, by line {}", line + later - 1),
    }
}

/// How much of `text` the damage takes with it.
pub(crate) fn extent(text: &str) -> usize {
    let line = text.split('\n').next().unwrap_or_default();
    let next_in_array = ["},{", "}, {"].iter().filter_map(|gap| line.find(gap)).min();
    next_in_array
        .filter(|_| line.len() > LONG_LINE || line.ends_with(']'))
        .map_or(line.len(), |end| end + 1)
}

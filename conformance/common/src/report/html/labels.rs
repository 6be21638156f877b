//! Fits text into a drawing without losing its last words, which are mostly the ones that matter.

use crate::report::timeline::Lane;

/// An id that is longer than this is not read by anyone.
const LONGEST_ID: usize = 20;

/// At most `most` lines of `width` characters. What does not fit is left out of the middle.
pub(crate) fn lines(text: &str, width: usize, most: usize) -> Vec<String> {
    let mut lines: Vec<String> =
        textwrap::wrap(text, width).into_iter().map(String::from).collect();
    if lines.len() > most {
        lines.truncate(most - 1);
        lines.push(format!("…{}", last(text, width - 1)));
    }
    lines
}

pub(crate) fn name(lane: &Lane) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;
    use modeoff_model::Method;

    #[test]
    fn the_last_word_survives() {
        let text = r#"HTTP 200 and status "approved""#;
        assert_eq!(lines(text, 24, 2), ["HTTP 200 and status", r#""approved""#]);
        assert_eq!(lines(text, 12, 2), ["HTTP 200 and", r#"… "approved""#]);
    }

    #[test]
    fn a_long_id_gives_way_to_the_method() {
        let lane =
            |name: &str| Lane { name: name.into(), method: Some(Method::Pix), ..Lane::default() };
        assert_eq!(name(&lane("F5C1A4E20D3B4E07B7E871F5B5BC9F91")), "pix …BC9F91");
        assert_eq!(name(&lane("order-1")), "order-1");
    }
}

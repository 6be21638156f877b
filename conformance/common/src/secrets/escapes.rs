//! Undoes the escapes of URLs, JSON and HTML, and keeps track of where each character stood.

pub(crate) const ESCAPES: [char; 3] = ['%', '\\', '&'];
/// In bytes.
pub(crate) const LONGEST_ESCAPE: usize = 12;

const ENTITIES: [(&str, char); 11] = [
    ("amp", '&'),
    ("lt", '<'),
    ("gt", '>'),
    ("quot", '"'),
    ("apos", '\''),
    ("plus", '+'),
    ("sol", '/'),
    ("equals", '='),
    ("num", '#'),
    ("percnt", '%'),
    ("commat", '@'),
];

pub(crate) struct Spelt {
    pub text: String,
    /// For each byte and for the end, the place in the text as it was first written.
    pub origins: Vec<usize>,
}

impl Spelt {
    pub(crate) fn as_written(text: &str) -> Spelt {
        Spelt { text: text.into(), origins: (0..=text.len()).collect() }
    }
}

/// Undoes one layer.
pub(crate) fn unescape(Spelt { text, origins }: &Spelt) -> Spelt {
    let (mut plain, mut at) = (Spelt { text: String::new(), origins: Vec::new() }, 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let escaped = match first {
            '%' => of_url(rest),
            '\\' => of_json(rest),
            '&' => of_html(rest),
            _ => None,
        };
        let (character, length) = escaped.unwrap_or((first, first.len_utf8()));
        plain.text.push(character);
        plain.origins.resize(plain.text.len(), origins[at]);
        at += length;
    }
    plain.origins.push(origins[at]);
    plain
}

fn of_url(text: &str) -> Option<(char, usize)> {
    (1..=4).find_map(|bytes| {
        let escapes = text.get(..3 * bytes)?;
        let decoded = percent_encoding::percent_decode_str(escapes).decode_utf8().ok()?;
        decoded.chars().next().filter(|_| decoded.len() == bytes).map(|first| (first, 3 * bytes))
    })
}

fn of_json(text: &str) -> Option<(char, usize)> {
    [2, 6, 12].into_iter().find_map(|length| {
        Some((serde_json::from_str(&format!("\"{}\"", text.get(..length)?)).ok()?, length))
    })
}

fn of_html(text: &str) -> Option<(char, usize)> {
    let end = text.bytes().take(LONGEST_ESCAPE).position(|byte| byte == b';')?;
    let name = text[1..end].to_lowercase();
    let character = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(hex), _) => char::from_u32(u32::from_str_radix(hex, 16).ok()?)?,
        (_, Some(decimal)) => char::from_u32(decimal.parse().ok()?)?,
        _ => ENTITIES.iter().find(|(known, _)| *known == name)?.1,
    };
    Some((character, end + 1))
}

//! The secrets in a command line, and in the environment that it inherits.

use super::names::{is_harmless_variable, names_secret};
use super::{HIDDEN, Secrets};

/// Flags of curl and of database clients that take a password or a header.
const FLAGS_WITH_SECRETS: [&str; 5] = ["-u", "--user", "-H", "--header", "--proxy-user"];
/// A shorter value in the environment is a switch.
const SHORTEST_INHERITED: usize = 8;

impl Secrets {
    /// Adds what a command that `modeoff` runs inherits, and could write to its output.
    pub(crate) fn add_from_environment(&mut self) {
        for (name, value) in std::env::vars_os() {
            let (name, value) = (name.to_string_lossy(), value.to_string_lossy());
            let is_folder = ["PWD", "OLDPWD"].contains(&&*name);
            if names_secret(&name) && value.len() >= SHORTEST_INHERITED && !is_folder {
                self.add(&value);
            }
            self.add_password_in(&value);
        }
    }

    /// Adds what the words of a command give a variable, a URL or a flag that takes a secret.
    pub fn add_from_command(&mut self, words: &[String]) {
        let mut flag = "";
        for word in words {
            // As after `sh -c`.
            if flag == "-c"
                && let Some(inner) = shlex::split(word)
            {
                self.add_from_command(&inner);
                flag = "";
                continue;
            }
            let word = word.trim_end_matches([';', '&', '|']);
            match word.split_once('=').filter(|(name, _)| is_name(name)) {
                _ if takes_secret(flag) && !word.starts_with('-') => self.add_argument(word),
                Some((name, value)) if name.starts_with('-') && takes_secret(name) => {
                    self.add_argument(value)
                }
                Some((name, value)) if !name.starts_with('-') => self.add_variable(name, value),
                _ => {}
            }
            if let Some(attached) = word.strip_prefix("-u").filter(|rest| rest.contains(':')) {
                self.add_argument(attached);
            }
            if word.contains("://") {
                self.add_within_url(word);
            }
            if let Some(inner) = shlex::split(word).filter(|inner| inner.len() > 1) {
                self.add_from_command(&inner);
            }
            flag = if word.starts_with('-') && !word.contains('=') { word } else { "" };
        }
    }

    /// Adds the secrets of a line for the shell, and gives it as it may be shown.
    pub fn hide_command(&mut self, line: &str) -> String {
        self.add_from_environment();
        let Some(words) = shlex::split(line) else { return HIDDEN.into() };
        self.add_from_command(&words);
        let shown = self.hide(line);
        // The shell's quotes can split a secret, so that only its words have it in one piece.
        let words = shlex::split(&shown).unwrap_or_default();
        if words.iter().all(|word| self.hide(word) == *word) { shown } else { HIDDEN.into() }
    }

    fn add_variable(&mut self, name: &str, value: &str) {
        let is_setting = value.len() <= 5 && value.parse::<u32>().is_ok()
            || ["true", "false", "{port}"].contains(&value);
        if is_reference(value)
            || is_local_address(value) && !names_secret(name)
            || is_harmless_variable(name)
            || is_setting && !names_secret(name)
        {
            return;
        }
        self.add(value);
        if (1..Secrets::SHORTEST).contains(&value.len()) {
            self.add(&format!("{name}={value}"));
        }
    }

    /// A header or `user:password` may come back without its first part.
    fn add_argument(&mut self, value: &str) {
        let last_part = value.rsplit([' ', ':']).next().unwrap_or_default();
        let is_plain_header = value
            .split_once(':')
            .is_some_and(|(name, _)| super::names::is_harmless_header(&name.trim().to_lowercase()));
        if !is_reference(value) && !is_reference(last_part) && !is_plain_header {
            self.add(value.split_once(": ").map_or(value, |(_, of_header)| of_header));
            self.add(last_part);
        }
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
}

fn takes_secret(flag: &str) -> bool {
    names_secret(flag) || FLAGS_WITH_SECRETS.contains(&flag)
}

/// `$NAME` or `${NAME}`, which only says where a value comes from.
fn is_reference(value: &str) -> bool {
    let name = value.strip_prefix('$').map(|name| name.trim_matches(['{', '}']));
    name.is_some_and(|name| is_name(name) && !name.contains(char::is_lowercase))
}

/// An address that `modeoff` gives, or one on loopback, with at most a short and plain path.
fn is_local_address(value: &str) -> bool {
    let Some(rest) = ["$MODEOFF_ACQUIRER_URL", "http://127.0.0.1:", "http://localhost:"]
        .iter()
        .find_map(|start| value.strip_prefix(start))
    else {
        return false;
    };
    let is_plain = |part: &str| {
        part.len() <= 12
            && part.chars().all(|letter| letter.is_ascii_alphanumeric() || "${}".contains(letter))
    };
    rest.split('/').all(is_plain)
}

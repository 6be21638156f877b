//! Short traces on both sides of each rule, and the judge's verdict on each.
//!
//! The files in `cases/` say which rules each trace breaks; `notation` describes them. The snapshots
//! pin the rest: messages, other suspects, notes and counts. After a change to those, run this test
//! with `INSTA_UPDATE=always` and read the difference.

mod connector;
mod histories;
mod limits;
mod notation;
mod trial;

use std::fmt::Write;
use trial::Trial;

fn try_each(name: &str, file: &str) {
    let (mut findings, mut surprises) = (String::new(), String::new());
    for case in notation::cases(file) {
        writeln!(findings, "# {}", case.title).unwrap();
        for variant in &case.variants {
            let verdict = Trial::new(&variant.lines).verdict();
            let (broken, details) = (trial::broken_rules(&verdict), trial::details(&verdict));
            let finding = format!("? {} -> {broken}\n{details}", variant.label);
            if broken != variant.expected {
                write!(surprises, "# {}: not {}\n{finding}", case.title, variant.expected).unwrap();
            }
            findings += &finding;
        }
        findings.push('\n');
    }
    assert!(surprises.is_empty(), "\n{surprises}");
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, findings);
    });
}

macro_rules! files {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            try_each(stringify!($name), include_str!(concat!("cases/", stringify!($name), ".txt")));
        }
    )*};
}

files!(calls activation recovery held_payments retries endings operations rescue webhooks cards scenarios logs);

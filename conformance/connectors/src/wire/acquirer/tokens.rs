//! A custom token's value: JsonLogic, with the Secure Proxy's own operators.

use anyhow::{Result, anyhow, ensure};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use datalogic_rs::operator::EvalContext;
use datalogic_rs::{ArenaExt, CustomOperator, DataValue, Engine, Error, bumpalo::Bump};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::{Digest, Sha256, Sha384, Sha512};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A token's logic, its value, and all that `replaceTokens` and `base64` give for it.
const TOKEN_BYTES: usize = 64 * 1024;
/// The engine has no limits of its own, and only a loop can multiply a text. These bound one.
const LOOPS: [&str; 6] = ["map", "reduce", "filter", "all", "some", "none"];
const LOOP_BYTES: usize = 8 * 1024;
const LOOP_ITEMS: usize = 100;
const LOOP_VARIABLES: usize = 4;

/// What some logic is made of.
#[derive(Default)]
struct Shape {
    deepest_loop: usize,
    list_items: usize,
    variables: usize,
    /// Those within a `reduce` that can stand for its accumulator.
    accumulators: usize,
}

impl Shape {
    fn add(&mut self, logic: &Value, loops: usize, is_in_reduce: bool) {
        self.deepest_loop = self.deepest_loop.max(loops);
        for item in logic.as_array().into_iter().flatten() {
            self.list_items += 1;
            self.add(item, loops, is_in_reduce);
        }
        for (operator, arguments) in logic.as_object().into_iter().flatten() {
            if ["var", "val"].contains(&operator.as_str()) {
                self.variables += 1;
                self.accumulators +=
                    usize::from(is_in_reduce && arguments.get(0).unwrap_or(arguments) != "current");
            }
            let loops = loops + usize::from(LOOPS.contains(&operator.as_str()));
            self.add(arguments, loops, is_in_reduce || operator == "reduce");
        }
    }
}

fn check_limits(logic: &Value, bytes: usize) -> Result<()> {
    let mut shape = Shape::default();
    shape.add(logic, 0, false);
    ensure!(
        bytes <= TOKEN_BYTES,
        "a token's logic is larger than the limit of {} KiB",
        TOKEN_BYTES >> 10
    );
    let Shape { deepest_loop, list_items, variables, accumulators } = shape;
    let is_small = bytes <= LOOP_BYTES && list_items <= LOOP_ITEMS && variables <= LOOP_VARIABLES;
    ensure!(
        deepest_loop == 0 || deepest_loop == 1 && is_small && accumulators <= 1,
        "the limit for a token with a loop is {} KiB, {LOOP_ITEMS} list items, {LOOP_VARIABLES} variables, \
         one use of an accumulator, and no loop within another",
        LOOP_BYTES >> 10
    );
    Ok(())
}

/// An operator from texts to a text. It gives `None` for arguments that do not fit.
struct OnTexts<F>(F);

impl<F: Fn(&[String]) -> Option<String> + Send + Sync> CustomOperator for OnTexts<F> {
    fn evaluate<'a>(
        &self,
        arguments: &[&'a DataValue<'a>],
        _: &mut EvalContext<'_, 'a>,
        arena: &'a Bump,
    ) -> datalogic_rs::Result<&'a DataValue<'a>> {
        let texts: Vec<String> = arguments
            .iter()
            .map(|it| it.as_str().map_or_else(|| it.to_string(), String::from))
            .collect();
        let result = self.0(&texts)
            .ok_or_else(|| Error::invalid_arguments("an operator's arguments do not fit"))?;
        Ok(arena.string(&result))
    }
}

/// Gives `None` for a text with a token that it does not know.
pub(crate) type ReplaceTokens = Box<dyn Fn(&str) -> Option<String> + Send + Sync>;

pub(crate) fn evaluate(logic: &Value, replace_tokens: ReplaceTokens) -> Result<String> {
    let text = logic.to_string();
    check_limits(logic, text.len())?;
    let made = Arc::new(AtomicUsize::new(0));
    let counter = made.clone();
    let within_limit = move |text: String| {
        (counter.fetch_add(text.len(), Relaxed) + text.len() <= TOKEN_BYTES).then_some(text)
    };
    let also_within_limit = within_limit.clone();
    let replace = move |texts: &[String]| within_limit(replace_tokens(texts.first()?)?);
    let base64 = move |texts: &[String]| also_within_limit(BASE64_STANDARD.encode(texts.first()?));
    let engine = Engine::builder()
        .add_operator("replaceTokens", OnTexts(replace))
        .add_operator("base64", OnTexts(base64))
        .add_operator("hmac-sha256", OnTexts(hmac_sha256))
        .add_operator("md5", OnTexts(hash::<md5::Md5>))
        .add_operator("sha1", OnTexts(hash::<sha1::Sha1>))
        .add_operator("sha256", OnTexts(hash::<Sha256>))
        .add_operator("sha384", OnTexts(hash::<Sha384>))
        .add_operator("sha512", OnTexts(hash::<Sha512>))
        .build();
    let value = engine.eval_str(text.as_str(), "null");
    ensure!(
        made.load(Relaxed).max(value.as_ref().map_or(0, String::len)) <= TOKEN_BYTES,
        "a token's value is larger than the limit of {} KiB",
        TOKEN_BYTES >> 10
    );
    // The engine's own message could quote the card.
    let value = value.map_err(|_| anyhow!("a token's value is not valid JsonLogic"))?;
    Ok(serde_json::from_str(&value).unwrap_or(value))
}

fn hash<H: Digest>(arguments: &[String]) -> Option<String> {
    spell(&H::digest(arguments.first()?), arguments.get(1).map_or("hex", String::as_str))
}

fn hmac_sha256(arguments: &[String]) -> Option<String> {
    let [key, data, options @ ..] = arguments else { return None };
    let key = match options.get(1).map(|it| it.to_lowercase()).as_deref() {
        None | Some("plaintext") => key.as_bytes().to_vec(),
        Some("base64") => BASE64_STANDARD.decode(key).ok()?,
        Some("hex") => (0..key.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(key.get(at..at + 2)?, 16).ok())
            .collect::<Option<_>>()?,
        Some(_) => return None,
    };
    let code =
        Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(data).finalize().into_bytes();
    spell(&code, options.first().map_or("base64", String::as_str))
}

fn spell(bytes: &[u8], format: &str) -> Option<String> {
    match format.to_lowercase().as_str() {
        "hex" => Some(bytes.iter().map(|byte| format!("{byte:02x}")).collect()),
        "base64" => Some(BASE64_STANDARD.encode(bytes)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn logic_that_multiplies_a_text_is_refused_and_a_plain_loop_is_not() {
        let value = |logic: &Value| evaluate(logic, Box::new(|text| Some(text.repeat(100))));
        let [sum, item, all] = ["accumulator", "current", ""].map(|name| json!({ "var": name }));
        let reduce = |step: Value| json!({ "reduce": [vec!["a"; 60], step, "x"] });
        let nested =
            |operator: &str| (0..100).fold(json!("abc"), |inner, _| json!({ operator: inner }));
        for logic in [
            reduce(json!({ "cat": [sum, sum] })),
            reduce(json!({ "merge": [all, all] })),
            reduce(json!({ "base64": sum })),
            reduce(reduce(sum.clone())),
            nested("base64"),
            nested("replaceTokens"),
        ] {
            assert!(value(&logic).unwrap_err().to_string().contains("limit"), "{logic}");
        }
        assert_eq!(value(&reduce(json!({ "cat": [sum, item] }))).unwrap().len(), 61);
    }

    #[test]
    fn each_operator_gives_its_published_test_value() {
        let value =
            |logic| evaluate(&logic, Box::new(|text| Some(text.replace("#card#", "abc")))).ok();
        // RFC 4231, case 2.
        let (data, code) = (
            "what do ya want for nothing?",
            "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
        );
        for (logic, start) in [
            (json!({ "==": [1, 1] }), "true"),
            (json!({ "md5": { "replaceTokens": ["#card#"] } }), "900150983cd24fb0d6963f7d28e17f72"),
            (json!({ "md5": ["abc", "BASE64"] }), "kAFQmDzST7DWlj99KOF/cg=="),
            (json!({ "sha1": "abc" }), "a9993e364706816aba3e25717850c26c9cd0d89d"),
            (json!({ "sha256": [{ "cat": ["a", "bc"] }] }), "ba7816bf8f01cfea414140de5dae2223"),
            (json!({ "sha384": "abc" }), "cb00753f45a35e8bb5a03d699ac65007"),
            (json!({ "sha512": "abc" }), "ddaf35a193617abacc417349ae204131"),
            (json!({ "base64": ["abc"] }), "YWJj"),
            (
                json!({ "hmac-sha256": ["Jefe", data] }),
                "W9zBRr9gdU5qBCQmCJV1x1oAPwidJzmDnexYuWTsOEM=",
            ),
            (json!({ "hmac-sha256": ["4a656665", data, "hex", "hex"] }), code),
            (json!({ "hmac-sha256": ["SmVmZQ==", data, "hex", "base64"] }), code),
        ] {
            assert!(value(logic.clone()).is_some_and(|it| it.starts_with(start)), "{logic}");
        }
        assert_eq!(value(json!({ "md5": ["abc", "octal"] })), None);
        assert_eq!(value(json!({ "nonsense": [] })), None);
    }
}

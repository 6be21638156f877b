//! A custom token's value: JsonLogic, with the Secure Proxy's own operators.

use anyhow::{Result, anyhow};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use datalogic_rs::operator::EvalContext;
use datalogic_rs::{ArenaExt, CustomOperator, DataValue, Engine, Error, bumpalo::Bump};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::{Digest, Sha256, Sha384, Sha512};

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

/// `replace_tokens` gives `None` for a text with a token that it does not know.
pub fn evaluate(
    logic: &Value,
    replace_tokens: impl Fn(&str) -> Option<String> + Send + Sync + 'static,
) -> Result<String> {
    let engine = Engine::builder()
        .add_operator("replaceTokens", OnTexts(move |it: &[String]| replace_tokens(it.first()?)))
        .add_operator("base64", OnTexts(|it: &[String]| Some(BASE64_STANDARD.encode(it.first()?))))
        .add_operator("hmac-sha256", OnTexts(hmac_sha256))
        .add_operator("md5", OnTexts(hash::<md5::Md5>))
        .add_operator("sha1", OnTexts(hash::<sha1::Sha1>))
        .add_operator("sha256", OnTexts(hash::<Sha256>))
        .add_operator("sha384", OnTexts(hash::<Sha384>))
        .add_operator("sha512", OnTexts(hash::<Sha512>))
        .build();
    // The engine's own message could quote the card.
    let value = engine
        .eval_str(logic.to_string().as_str(), "null")
        .map_err(|_| anyhow!("a token's value is not valid JsonLogic"))?;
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
    fn each_operator_gives_its_published_test_value() {
        let value = |logic| evaluate(&logic, |text| Some(text.replace("#card#", "abc"))).ok();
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

use modeoff::wire::acquirer::tokens::evaluate;
use serde_json::{Value, json};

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
    let value = |logic| evaluate(&logic, Box::new(|text| Some(text.replace("#card#", "abc")))).ok();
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
        (json!({ "hmac-sha256": ["Jefe", data] }), "W9zBRr9gdU5qBCQmCJV1x1oAPwidJzmDnexYuWTsOEM="),
        (json!({ "hmac-sha256": ["4a656665", data, "hex", "hex"] }), code),
        (json!({ "hmac-sha256": ["SmVmZQ==", data, "hex", "base64"] }), code),
    ] {
        assert!(value(logic.clone()).is_some_and(|it| it.starts_with(start)), "{logic}");
    }
    assert_eq!(value(json!({ "md5": ["abc", "octal"] })), None);
    assert_eq!(value(json!({ "nonsense": [] })), None);
}

use modeoff::wire::fields::{amount, at, parse, unwrap_base64};
use serde_json::json;

#[test]
fn a_form_nests_and_other_text_is_no_form() {
    let form = parse(b"amount=10&card%5Bnumber%5D=4&a=1&a[b]=2").unwrap();
    assert_eq!(form, json!({ "amount": "10", "card": { "number": "4" }, "a": { "b": "2" } }));
    assert_eq!(at(&form, "/Card/NUMBER"), Some(&json!("4")));
    for other in ["<a b=\"c\"/>", "{\"a\": \"b=", "OK"] {
        assert_eq!(parse(other.as_bytes()), None, "{other}");
    }
}

#[test]
fn json_in_base64_is_read_and_other_text_is_left() {
    let body = unwrap_base64(json!({ "request": "eyJhIjoxfQ==", "name": "eyes" }));
    assert_eq!(body, json!({ "request": { "a": 1 }, "name": "eyes" }));
}

#[test]
fn an_amount_is_exact_and_has_no_noise_of_a_float() {
    for given in [json!(19.99), json!("19.990"), json!("19,99"), json!(19.990000000000002)] {
        assert_eq!(amount(&given), "19.99".parse().ok(), "{given}");
    }
    for given in [json!(-1), json!("1,999"), json!("1e3"), json!(1e300), json!(true)] {
        assert_eq!(amount(&given), None, "{given}");
    }
}

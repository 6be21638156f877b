use hyper::{HeaderMap, Request};
use modeoff::support::secrets::Secrets;
use modeoff::wire::transcript::{Card, Transcript};

#[test]
fn credentials_and_the_card_are_hidden_and_the_idempotency_key_is_not() {
    let body = r#"{"number":"4111111111111111","csc":"737","note":"it's $(x)"}"#;
    let request = Request::post(
        "/charges?api_key=query-secret&pwd=pwd-secret&chave=chave-secret&auth=auth-secret",
    )
    .header("X-Api-Signature", "signature-secret")
    .header("X-Merchant", "unknown-secret")
    .header("Authorization", "Bearer header-secret")
    .header("Idempotency-Key", "charge-7");
    let mut transcript = Transcript::new("http://a", &request.body(body.into()).unwrap());
    transcript.add_answer(200, &HeaderMap::new(), &r#"{"access_token":"body-secret","auth":{"seed":"inner-secret"},"authorizationId":"A-123"}"#.into());
    let card = Card { number: Some("4111111111111111"), security_code: "737" };
    let shown = transcript.show(&card, &Secrets::default(), false);
    let all = serde_json::to_string(&shown).unwrap();
    for secret in ["-secret", "4111111111111111", "737"] {
        assert!(!all.contains(secret), "{secret} is in {all}");
    }
    assert!(all.contains("charge-7") && all.contains("A-123"));
    let words = shlex::split(&shown.curl.replace("\\\n", "")).unwrap();
    assert_eq!(words.last().unwrap(), r#"{"number":"$CARD","csc":"$CSC","note":"it's $(x)"}"#);
}

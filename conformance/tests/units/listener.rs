use bytes::Bytes;
use hyper::Request;
use modeoff::wire::gateway::listener::refusal;
use modeoff_model::connector::Refusal;

#[test]
fn only_a_post_with_the_payments_own_signature_is_admitted() {
    let refusal = |method: &str, query: &str| {
        let request = Request::builder().method(method).uri(format!("/callback?{query}"));
        refusal(&request.body(Bytes::new()).unwrap(), "own")
    };
    assert_eq!(refusal("POST", "a=b&X-VTEX-signature=own"), None);
    assert_eq!(refusal("GET", "a=b&X-VTEX-signature=own"), Some(Refusal::NotPost));
    assert_eq!(refusal("POST", "X-VTEX-signature=other"), Some(Refusal::WrongSignature));
    assert_eq!(refusal("POST", "X-VTEX-signature="), Some(Refusal::WrongSignature));
    assert_eq!(refusal("POST", "a=b"), Some(Refusal::NoSignature));
}

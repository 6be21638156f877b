use bytes::Bytes;
use hyper::Request;
use modeoff::wire::webhooks::forgery::forge;

#[test]
fn a_forgery_has_the_other_ids_a_new_event_id_and_no_secret() {
    let genuine = Request::post("/hooks/9f8e7d6c5b4a?token=s3cret&data.id=77")
        .header("authorization", "Basic abc")
        .header("x-signature", "v1=0a1b")
        .body(Bytes::from(
            r#"{"id": "evt_5", "secret": "abc", "data": {"id": 77, "amount": 7700}}"#,
        ))
        .unwrap();
    let forged = forge(&genuine, &[("77".into(), "81".into())]).unwrap();
    assert_eq!(forged.uri(), "/hooks/forged?data.id=81");
    assert_eq!(
        forged.body(),
        r#"{"id": "evt_50", "secret": "forged", "data": {"id": 81, "amount": 7700}}"#
    );
    assert_eq!(Vec::from_iter(forged.headers().keys()), ["x-signature"]);
    assert!(forge(&genuine, &[("99".into(), "81".into())]).is_none());
}

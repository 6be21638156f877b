use modeoff::wire::acquirer::other_ids::OtherIds;
use modeoff::wire::dialect::crossing::Crossing;
use modeoff_model::connector::PaymentNo;
use serde_json::json;

#[test]
fn ids_from_earlier_steps_are_paired_and_statuses_and_secrets_are_not() {
    let mut ids = OtherIds::default();
    for (no, status) in [(0, "authorized"), (1, "pending")] {
        let crossing = Crossing {
            method: "POST".into(),
            body: json!({"receipt": format!("own-{no}"), "merchantId": "m-12345"}),
            http: Some(200),
            answer: json!({
                "id": format!("order_{no}"),
                "order_status": status,
                "order_secret": format!("s3cret-{no}"),
            }),
            ..Crossing::default()
        };
        ids.note(PaymentNo(no), "POST /v1/orders", &crossing);
    }
    let right = [("own-0", "own-1"), ("order_0", "order_1")];
    let right = right.map(|(old, new)| (old.to_owned(), new.to_owned()));
    assert_eq!(ids.pairs(PaymentNo(0), PaymentNo(1)), right);
}

use hyper::Request;
use modeoff::wire::acquirer::matching::{Text, credentials, without_ids};
use modeoff::wire::journal::Record;
use modeoff_model::connector::PaymentNo;

#[test]
fn an_id_without_a_digit_is_no_word() {
    assert_eq!(
        without_ids("/v1/paymentIntents/pi_clTTMIsIKfbSiQ/VOID"),
        "/v1/paymentIntents/*/VOID"
    );
}

#[test]
fn an_id_counts_only_whole_and_a_short_one_only_where_ids_stand() {
    let ids =
        [("7", 0), ("ch_0001", 1), ("ch_00012", 2)].map(|(id, no)| (id.to_owned(), PaymentNo(no)));
    let named = |path: &str, body: &'static str| {
        let text = Text::of(&Request::post(path).body(body.into()).unwrap());
        text.payment(&Record::default(), &ids).map(|no| no.0)
    };
    assert_eq!(named("/charges/7/void", ""), Some(0));
    assert_eq!(named("/refunds", r#"{"amount":7,"charge":"ch_00012"}"#), Some(2));
    assert_eq!(named("/refunds", "amount=7"), None);
    assert_eq!(named("/refunds", r#"{"amount":1,"refTransId":"7"}"#), Some(0));
    assert_eq!(named("/7/sales", ""), None);
    assert_eq!(named("/charges/7/void", "charge=ch_0001"), None);
}

#[test]
fn a_header_holds_a_credential_by_its_name() {
    let mut request = Request::post("/charges").header("Authorization", "Bearer a");
    for (name, value) in [("X-Access-Code", "b"), ("X-Senha", "c"), ("Idempotency-Key", "d")] {
        request = request.header(name, value);
    }
    assert_eq!(Vec::from_iter(credentials(request.headers_ref().unwrap())), ["a", "b", "c"]);
}

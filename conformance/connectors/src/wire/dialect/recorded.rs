//! Each preset on answers of the shapes that its maker has recorded, with made-up values: those in
//! the Java SDKs of Adyen and Mercado Pago, and in Cielo's manual.

use super::crossing::Crossing;
use super::keys::{AcquirerKeys, Way};
use super::{Dialect, KnownId};
use modeoff_model::connector::{AcquirerCall, Standing, Standing::*};
use serde_json::{Value, json};

fn dialect(preset: &str, way: Way) -> Dialect {
    let keys = AcquirerKeys { preset: Some(preset.into()), ..AcquirerKeys::default() };
    (*Dialect::new(&keys, &AcquirerKeys::default()).unwrap().by_way[&way]).clone()
}

fn read(dialect: &Dialect, request: &str, body: Value, http: u16, answer: Value) -> AcquirerCall {
    let (method, path) = request.split_once(' ').unwrap();
    let crossing = Crossing {
        method: method.into(),
        path: path.into(),
        body,
        http: Some(http),
        answer,
        ..Crossing::default()
    };
    let (route, mut call) =
        (dialect.route_of(&crossing, "").expect(request), AcquirerCall::default());
    dialect.read_request(route, &crossing, "BRL", &mut call).unwrap();
    dialect.read_answer(route, &crossing, &mut call).unwrap();
    call
}

fn standing(dialect: &Dialect, request: &str, answer: Value) -> Standing {
    read(dialect, request, json!({}), 200, answer).standing().unwrap()
}

fn news(dialect: &Dialect, route: &str, body: Value) -> Standing {
    let known = KnownId { id: "C1".into(), is_awaited: true, route: Some(route.into()) };
    dialect.read_news(&body, &[known]).unwrap()[0].standing
}

#[test]
fn cielos_status_1_depends_on_the_way_to_pay_and_a_void_on_its_code() {
    let (card, boleto) = (dialect("cielo", Way::Card), dialect("cielo", Way::Boleto));
    let sale = json!({ "Payment": { "PaymentId": "C1", "Status": 1 } });
    assert_eq!(
        [&card, &boleto].map(|dialect| standing(dialect, "POST /1/sales/", sale.clone())),
        [Held, Open]
    );
    assert_eq!(news(&boleto, "POST /1/sales", sale), Open);
    for request in ["PUT /1/sales/C1/void", "PUT /1/sales/OrderId/7/void"] {
        let void = |(status, code)| {
            standing(&card, request, json!({ "Status": status, "ReturnCode": code }))
        };
        assert_eq!(
            [(10, "9"), (2, "0"), (2, "40"), (2, "100")].map(void),
            [Undone, Captured, Refused, Refused]
        );
    }
}

#[test]
fn adyens_pix_captures_by_itself_and_a_challenge_gets_its_id_late() {
    let item = json!({ "pspReference": "C1", "eventCode": "AUTHORISATION", "success": "true" });
    let webhook = json!({ "notificationItems": [{ "NotificationRequestItem": item }] });
    let told = |way| news(&dialect("adyen", way), "POST /*/payments", webhook.clone());
    assert_eq!([Way::Card, Way::Pix, Way::Boleto].map(told), [Held, Captured, Captured]);
    let card = dialect("adyen", Way::Card);
    assert_eq!(
        standing(
            &card,
            "POST /v71/payments",
            json!({ "resultCode": "RedirectShopper", "action": { "type": "redirect" } })
        ),
        Open
    );
    assert_eq!(
        card.id_with_a_status(&json!({ "resultCode": "Authorised", "pspReference": "C1" }))
            .unwrap(),
        "C1"
    );
}

#[test]
fn a_routes_own_words_hold_in_a_look_up_too() {
    let (stripe, found) =
        (dialect("stripe", Way::Card), json!({ "id": "C1", "status": "succeeded" }));
    assert_eq!(
        ["POST /v1/charges", "POST /v1/payment_intents"].map(|route| news(
            &stripe,
            route,
            found.clone()
        )),
        [Held, Captured]
    );
}

#[test]
fn mercado_pagos_orders_are_read() {
    let dialect = dialect("mercadopago", Way::Card);
    let order = |status: &str, detail: &str| json!({ "id": "C1", "status": status, "status_detail": detail, "transactions": { "payments": [{ "id": "P1", "status": status, "status_detail": detail }] } });
    for (status, detail, meaning) in [
        ("processed", "accredited", Captured),
        ("action_required", "waiting_capture", Held),
        ("action_required", "waiting_transfer", Open),
        ("failed", "invalid_card_token", Declined),
    ] {
        let call = read(
            &dialect,
            "POST /v1/orders",
            json!({ "total_amount": "10.50" }),
            201,
            order(status, detail),
        );
        assert_eq!(
            (call.standing(), call.sum.amount),
            (Some(meaning), "10.5".parse().ok()),
            "{detail}"
        );
        assert_eq!(news(&dialect, "POST /v1/orders", order(status, detail)), meaning);
    }
    let part = json!({ "transactions": [{ "id": "P1", "amount": "4.00" }] });
    let refund = read(
        &dialect,
        "POST /v1/orders/C1/refund",
        part,
        201,
        order("processed", "partially_refunded"),
    );
    assert!(refund.was_taken() && refund.sum.amount == "4".parse().ok());
}

#[test]
fn pagarmes_rarer_statuses_are_known() {
    let told = |word| {
        news(
            &dialect("pagarme", Way::Card),
            "POST /charges",
            json!({ "id": "C1", "last_transaction": { "status": word } }),
        )
    };
    assert_eq!(["analyzing", "expired", "chargedback"].map(told), [Pending, Undone, Undone]);
}

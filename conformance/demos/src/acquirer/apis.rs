//! Seven shapes of API. All but the first are simplified likenesses of real ones, and no more.

use super::api::{Api, Unit, Verb::*};

/// The routes of [`PLAIN`], in the keys that version 1 of the config first had.
pub const ROUTES: &str = r#"
charge = "POST /v1/charges"
settle = "POST /v1/charges/*/capture"
refund = "POST /v1/charges/*/refunds"
cancel = "POST /v1/charges/*/void"
id = "/id"
decline_code = "/error/code"
table = "visa"
"#;

pub static PLAIN: Api = Api {
    dialect: r#"
        charge = "POST /v1/charges"
        settle = "POST /v1/charges/*/capture"
        refund = "POST /v1/charges/*/refunds"
        cancel = "POST /v1/charges/*/void"
        amount = "/amount"
        unit = "minor"
        currency = "/currency"
        instalments = "/installments"
        status = "/status"
        statuses = { open = ["open"], pending = ["pending", "received"], held = ["authorized"], captured = ["captured"], undone = ["voided"], declined = ["declined"] }
        decline_code = "/error/code"
        table = "visa"
    "#,
    unit: Unit::Minor,
    takes_forms: false,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/v1/charges",
            r#"{"reference": "{reference}", "amount": "{amount}", "currency": "{currency}", "installments": "{instalments}", "method": "{method}", "card": "{card}", "capture": "{captures}",
                "buyer": "{buyer}", "splits": "{splits}", "interest": "{interest}"}"#,
        ),
        (Capture, "POST", "/v1/charges/{id}/capture", r#"{"amount": "{amount}"}"#),
        (Refund, "POST", "/v1/charges/{id}/refunds", r#"{"amount": "{amount}"}"#),
        (Void, "POST", "/v1/charges/{id}/void", r#"{"amount": "{amount}"}"#),
        (LookUp, "GET", "/v1/charges?reference={reference}", ""),
    ],
    charge: r#"{"id": "{id}", "reference": "{reference}", "status": "{status}", "last4": "{last4}", "error": {"code": "{code}"}}"#,
    decline: Some((
        402,
        r#"{"id": "{id}", "status": "{status}", "last4": "{last4}", "error": {"code": "{code}"}}"#,
    )),
    operation: r#"{"id": "{own_id}", "status": "{status}"}"#,
    refusal: (422, r#"{"message": "{reason}"}"#),
    statuses: r#"["open", "pending", "authorized", "captured", "voided", "declined"]"#,
    codes: ("51", None),
};

/// Forms, a route of its own for refunds, and a decline that is an error.
pub(crate) static LIKE_STRIPE: Api = Api {
    dialect: "preset = 'stripe'",
    unit: Unit::Minor,
    takes_forms: true,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/v1/payment_intents",
            r#"{"amount": "{amount}", "currency": "{currency}", "confirm": true, "metadata[payment]": "{reference}", "payment_method_data[type]": "{method}", "payment_method_data[card][number]": "{card}", "payment_method_options[card][installments][plan][count]": "{instalments}"}"#,
        ),
        (
            Capture,
            "POST",
            "/v1/payment_intents/{id}/capture",
            r#"{"amount_to_capture": "{amount}"}"#,
        ),
        (Refund, "POST", "/v1/refunds", r#"{"payment_intent": "{id}", "amount": "{amount}"}"#),
        (Void, "POST", "/v1/payment_intents/{id}/cancel", ""),
        (LookUp, "GET", "/v1/payment_intents/search?query={reference}", ""),
    ],
    charge: r#"{"id": "{id}", "object": "payment_intent", "status": "{status}", "last_payment_error": {"decline_code": "{code}"}}"#,
    decline: Some((
        402,
        r#"{"error": {"type": "card_error", "decline_code": "{code}", "payment_intent": {"id": "{id}", "status": "{status}"}}}"#,
    )),
    operation: r#"{"id": "{own_id}", "status": "{status}"}"#,
    refusal: (400, r#"{"error": {"message": "{reason}"}}"#),
    statuses: r#"["requires_action", "processing", "requires_capture", "succeeded", "canceled", "requires_payment_method"]"#,
    codes: ("insufficient_funds", None),
};

/// Pesos with two decimals, a decline with HTTP 200, and operations that are only "received".
pub(crate) static LIKE_ADYEN: Api = Api {
    dialect: "preset = 'adyen'\nstatuses.captured = ['Settled']",
    unit: Unit::Hundredths,
    takes_forms: false,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/v71/payments",
            r#"{"reference": "{reference}", "amount": {"value": "{amount}", "currency": "{currency}"}, "installments": {"value": "{instalments}"}, "paymentMethod": {"type": "{method}", "number": "{card}"}}"#,
        ),
        (
            Capture,
            "POST",
            "/v71/payments/{id}/captures",
            r#"{"amount": {"value": "{amount}", "currency": "{currency}"}}"#,
        ),
        (
            Refund,
            "POST",
            "/v71/payments/{id}/refunds",
            r#"{"amount": {"value": "{amount}", "currency": "{currency}"}}"#,
        ),
        (Void, "POST", "/v71/payments/{id}/cancels", ""),
        (LookUp, "GET", "/v71/payments?reference={reference}", ""),
    ],
    charge: r#"{"pspReference": "{id}", "resultCode": "{status}", "refusalReasonCode": "{code}"}"#,
    decline: None,
    operation: r#"{"pspReference": "{own_id}", "paymentPspReference": "{id}", "status": "received"}"#,
    refusal: (422, r#"{"status": 422, "message": "{reason}"}"#),
    statuses: r#"["RedirectShopper", "Received", "Authorised", "Settled", "Cancelled", "Refused"]"#,
    codes: ("12", None),
};

/// Numbers for statuses, a code on approvals too, amounts in the query, and no id for an operation.
pub(crate) static LIKE_CIELO: Api = Api {
    dialect: "preset = 'cielo'",
    unit: Unit::Minor,
    takes_forms: false,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/1/sales/",
            r#"{"MerchantOrderId": "{reference}", "Payment": {"Type": "{method}", "Amount": "{amount}", "Currency": "{currency}", "Installments": "{instalments}", "CreditCard": {"CardNumber": "{card}"}}}"#,
        ),
        (Capture, "PUT", "/1/sales/{id}/capture?amount={amount}", ""),
        (Refund, "PUT", "/1/sales/{id}/void?amount={amount}", ""),
        (Void, "PUT", "/1/sales/{id}/void?amount={amount}", ""),
        (LookUp, "GET", "/1/sales?merchantOrderId={reference}", ""),
    ],
    charge: r#"{"MerchantOrderId": "{reference}", "Payment": {"PaymentId": "{id}", "Status": "{status}", "ReturnCode": "{code}"}}"#,
    decline: None,
    operation: r#"{"Status": "{status}", "ReturnCode": "6"}"#,
    refusal: (400, r#"[{"Code": 308, "Message": "{reason}"}]"#),
    statuses: "[12, 0, 1, 2, 10, 3]",
    codes: ("51", Some("4")),
};

/// Whole units, numbers for ids, and one PUT that captures or voids.
pub(crate) static LIKE_MERCADO_PAGO: Api = Api {
    dialect: "preset = 'mercadopago'",
    unit: Unit::Whole,
    takes_forms: false,
    has_numeric_ids: true,
    requests: [
        (
            Charge,
            "POST",
            "/v1/payments",
            r#"{"external_reference": "{reference}", "transaction_amount": "{amount}", "installments": "{instalments}", "payment_method_id": "{method}", "token": "{card}"}"#,
        ),
        (
            Capture,
            "PUT",
            "/v1/payments/{id}",
            r#"{"capture": true, "transaction_amount": "{amount}"}"#,
        ),
        (Refund, "POST", "/v1/payments/{id}/refunds", r#"{"amount": "{amount}"}"#),
        (Void, "PUT", "/v1/payments/{id}", r#"{"status": "cancelled"}"#),
        (LookUp, "GET", "/v1/payments/search?external_reference={reference}", ""),
    ],
    charge: r#"{"id": "{id}", "status": "{status}", "status_detail": "{code}"}"#,
    decline: None,
    operation: r#"{"id": "{id}", "status": "{status}"}"#,
    refusal: (400, r#"{"status": 400, "message": "{reason}"}"#),
    statuses: r#"["pending", "in_process", "authorized", "approved", "cancelled", "rejected"]"#,
    codes: ("cc_rejected_insufficient_amount", Some("accredited")),
};

/// A charge within an order, one DELETE that voids or refunds, and the charge's id in every answer.
pub(crate) static LIKE_PAGARME: Api = Api {
    dialect: "preset = 'pagarme'",
    unit: Unit::Minor,
    takes_forms: false,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/core/v5/orders",
            r#"{"code": "{reference}", "currency": "{currency}", "payments": [{"payment_method": "{method}", "amount": "{amount}", "credit_card": {"installments": "{instalments}", "card": {"number": "{card}"}}}]}"#,
        ),
        (Capture, "POST", "/core/v5/charges/{id}/capture", r#"{"amount": "{amount}"}"#),
        (Refund, "DELETE", "/core/v5/charges/{id}", r#"{"amount": "{amount}"}"#),
        (Void, "DELETE", "/core/v5/charges/{id}", r#"{"amount": "{amount}"}"#),
        (LookUp, "GET", "/core/v5/orders?code={reference}", ""),
    ],
    charge: r#"{"code": "{reference}", "charges": [{"id": "{id}", "last_transaction": {"status": "{status}", "acquirer_return_code": "{code}"}}]}"#,
    decline: None,
    operation: r#"{"id": "{id}", "last_transaction": {"status": "{status}"}}"#,
    refusal: (412, r#"{"message": "{reason}"}"#),
    statuses: r#"["waiting_payment", "processing", "authorized_pending_capture", "captured", "voided", "not_authorized"]"#,
    codes: ("1016", Some("0000")),
};

/// One route for everything, amounts in text, and HTTP 200 for a refusal too.
pub(crate) static ONE_ROUTE: Api = Api {
    dialect: r#"
        charge = { request = "POST /api", when = { "/transaction/type" = "AUTHORIZATION" } }
        settle = { request = "POST /api", when = { "/transaction/type" = "CAPTURE" } }
        refund = { request = "POST /api", when = { "/transaction/type" = "REFUND" } }
        cancel = { request = "POST /api", when = { "/transaction/type" = "VOID" } }
        id = "/result/transactionId"
        amount = "/transaction/value"
        unit = "major"
        currency = "/transaction/currency"
        instalments = "/transaction/parts"
        status = "/result/state"
        statuses = { open = ["WAITING"], pending = ["PENDING"], held = ["APPROVED"], captured = ["PAID"], undone = ["VOIDED"], declined = ["DECLINED"], refused = ["NOT_DONE"] }
        decline_code = "/result/responseCode"
        approval_codes = ["APPROVED"]
    "#,
    unit: Unit::WholeInText,
    takes_forms: false,
    has_numeric_ids: false,
    requests: [
        (
            Charge,
            "POST",
            "/api",
            r#"{"command": "SUBMIT", "transaction": {"type": "AUTHORIZATION", "referenceCode": "{reference}", "value": "{amount}", "currency": "{currency}", "parts": "{instalments}", "means": "{method}", "number": "{card}"}}"#,
        ),
        (
            Capture,
            "POST",
            "/api",
            r#"{"command": "SUBMIT", "transaction": {"type": "CAPTURE", "parentId": "{id}", "value": "{amount}"}}"#,
        ),
        (
            Refund,
            "POST",
            "/api",
            r#"{"command": "SUBMIT", "transaction": {"type": "REFUND", "parentId": "{id}", "value": "{amount}"}}"#,
        ),
        (
            Void,
            "POST",
            "/api",
            r#"{"command": "SUBMIT", "transaction": {"type": "VOID", "parentId": "{id}"}}"#,
        ),
        (LookUp, "POST", "/api", r#"{"command": "DETAIL", "referenceCode": "{reference}"}"#),
    ],
    charge: r#"{"code": "SUCCESS", "result": {"transactionId": "{id}", "state": "{status}", "responseCode": "{code}"}}"#,
    decline: None,
    operation: r#"{"code": "SUCCESS", "result": {"transactionId": "{own_id}", "state": "{status}"}}"#,
    refusal: (
        200,
        r#"{"code": "SUCCESS", "result": {"state": "NOT_DONE", "message": "{reason}"}}"#,
    ),
    statuses: r#"["WAITING", "PENDING", "APPROVED", "PAID", "VOIDED", "DECLINED"]"#,
    codes: ("INSUFFICIENT_FUNDS", Some("APPROVED")),
};

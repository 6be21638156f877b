//! For each kind of fault: what it does to an order in production, and how to mend it.

use super::answer::Answer;
use modeoff_model::RuleId;

#[derive(PartialEq, Eq)]
pub struct Advice {
    pub rule: Option<RuleId>,
    pub consequence: &'static str,
    pub remedy: &'static str,
}

macro_rules! advice {
    ($($name:ident $(($rule:ident))? $consequence:literal $remedy:literal)*) => {
        $(pub static $name: Advice = Advice {
            rule: advice!(@rule $($rule)?),
            consequence: $consequence,
            remedy: $remedy,
        };)*
    };
    (@rule) => { None };
    (@rule $rule:ident) => { Some(RuleId::$rule) };
}

/// The advice for an answer that is not what the protocol describes.
pub fn for_unusable(answer: &Answer) -> &'static Advice {
    match answer.http {
        _ if answer.is_qualifying_error() => &QUALIFYING_ERROR,
        Some(401 | 403) => &UNAUTHORIZED,
        Some(300..=399 | 404 | 405) => &NO_ROUTE,
        Some(429) => &RATE_LIMITED,
        Some(400..) => &REFUSED,
        _ => &SHAPE,
    }
}

advice! {
    QUALIFYING_ERROR (Cm1)
        "The shopper's payment is left unresolved, and five such errors in five minutes hold back every credit card payment."
        "Answer within 20 s, with HTTP 200 and a status. If the acquirer is slow, answer undefined and call back."
    UNAUTHORIZED
        "No payment gets through."
        "Set MODEOFF_APP_KEY and MODEOFF_APP_TOKEN. If the connector reads X-PROVIDER-API-*, put headers = \"provider\" in the config file."
    NO_ROUTE
        "The gateway cannot carry out this step for any order."
        "Serve the route directly below the base URL, and check that the URL given has the whole base path."
    RATE_LIMITED
        "A request that is turned away can fail the payment."
        "If only the sandbox has this limit, run again with a lower --rate."
    REFUSED
        "The payment fails at checkout."
        "Accept the request, or give the sandbox what it lacks in the config file: cards, methods or merchant settings."
    SHAPE
        "The gateway cannot tell what became of the payment, and may cancel an order that was charged."
        "Answer with a JSON object whose status is approved, denied or undefined, in lower case."
    PAYMENT_ID
        "The result may be booked to another order, or to none."
        "Give back the paymentId of the request, unchanged."
    MANIFEST
        "No merchant can set the connector up."
        "Answer GET /manifest with a JSON object whose paymentMethods lists each method's name and allowsSplit."
    TOO_SLOW
        "VTEX's test suite fails the flow. In production, an answer after 20 s is lost and counts as an error."
        "Answer within 5 s. If the acquirer is slow, answer undefined and call back."
    TEST_CARDS
        "VTEX's test suite fails the flow, so the connector is not homologated."
        "When X-VTEX-API-Is-TestSuite is true, let VTEX's test cards decide the outcome. If the sandbox has its own cards, name them in the config file."
    NO_AUTHORIZATION
        "The gateway has no authorizationId to send when it settles or cancels the payment."
        "Give every approval an authorizationId."
    NOT_PENDING
        "The order is decided before the shopper has paid."
        "Answer undefined with the shopper's instructions, and call back once the payment is decided."
    NO_URL
        "The shopper has no way to pay, and the order is cancelled."
        "Put the boleto's or the payment page's address in paymentUrl."
    NO_QR_CODE
        "The checkout has no QR code to show."
        "Answer undefined, with paymentAppData.payload as a JSON string that holds code and qrCodeBase64Image."
    NO_CALLBACK
        "The order waits for the gateway's next retry, up to 4 hours, and may be cancelled although it is paid."
        "POST to callbackUrl within 15 s. If the connector cannot reach modeoff, use --callback-bind and --callback-url. If the sandbox waits for an outside event, give a trigger in the config file."
    NOT_CONFIRMED
        "The gateway takes the operation as failed, so the order and the money disagree."
        "Answer HTTP 200 with the operation's id: cancellationId, settleId or refundId."
    MANUAL
        "The merchant must do this by hand for every order."
        "Carry the operation out if the provider can. Otherwise nothing needs mending."
    CHARGED_TWICE
        "The shopper is charged more than once for one order."
        "Store the payment under its paymentId before calling the acquirer, and answer every repeat from that record."
    NEW_TRANSACTION
        "The provider may hold several transactions for one order, and the gateway knows only one."
        "Give a repeated paymentId the tid that it already has."
    DENIED_AS_DUPLICATE
        "The gateway takes the refusal as final, and cancels an order that the shopper may have paid."
        "A repeated paymentId asks for the status. Answer it with the payment's current one."
    STATUS_CHANGED
        "After a lost reply, the gateway and the provider disagree on whether the order is paid."
        "Once a payment is approved or denied, store that and give it in every later reply."
    RETRY_ERROR
        "The gateway does not learn the result, and cancels the order once its retries are used up."
        "Answer a repeated paymentId with the payment's current status, also after a request that was cut off."
    RACE
        "A retry that overlaps the first request charges twice, or counts towards Contingency Mode."
        "Claim the paymentId in one atomic step, such as a unique key. Let the requests that lose wait for the result, or answer undefined."
    STALE_STATUS
        "If the gateway misses the callback, its retries never learn the result, and the paid order is cancelled."
        "Store the result before calling back, and answer Create Payment from that record."
    CONTRADICTION (Rp15)
        "The gateway keeps the first result, so an unpaid order ships or a paid one stays cancelled."
        "Call back only with a final result, and never change it."
    REPEATED_OPERATION
        "When the gateway repeats a request whose answer it lost, the operation is carried out twice."
        "Store each answer under its requestId, and give the same one to a repeat."
    REPEAT_REFUSED
        "When the gateway repeats a request whose answer it lost, it takes a finished operation as failed."
        "Store each answer under its requestId, and give the same one to a repeat."
    WRONG_VALUE
        "The gateway books another amount than the one that it asked for."
        "Give back the value of the request, in currency units and not in cents."
    PAID_BUT_CANCELLED (Rp15)
        "The shopper pays for an order that stays cancelled."
        "When a pending payment is cancelled, stop it at the provider, and refund any money that still arrives. If that cannot be done, answer cancel-manually."
    SETTLED_AFTER_CANCEL
        "Nothing at the provider stops a cancelled order from being charged."
        "Store the cancellation, and refuse to settle afterwards."
    UNKNOWN_CANCEL
        "A payment that Contingency Mode held back is cancelled without ever being sent, and that cancellation keeps failing."
        "Answer in the protocol's shape, with the paymentId, and best with HTTP 200 and a cancellationId."
    DECLINE_AS_ERROR (Cm1)
        "Five declines in five minutes start Contingency Mode, which holds back every credit card payment."
        "Report a decline with HTTP 200 and status denied."
    DECLINE_AS_4XX
        "The gateway may take the decline as a failed request, and lose its code and message."
        "Report a decline with HTTP 200 and status denied."
    NOT_DECLINED
        "Nothing is known of how this decline would reach the gateway."
        "In the config file, name only cards that the sandbox declines at once."
    DELAY_RANGE (Rp17)
        "The gateway cancels the order before the shopper can pay, or holds it long after they no longer can."
        "Give delayToCancel in whole seconds: 600 to 2592000, or 900 to 3600 for Pix."
    DELAY_CHANGES (Rp8)
        "Each new value starts a new retry plan, and competing plans have cancelled paid orders early."
        "Give the same delayToCancel in every reply for a payment. Do not count it down."
    DELAY_ABSENT (Rp4)
        "The gateway falls back on 336 retries, whenever the payment really expires."
        "Give delayToCancel in every approved or undefined reply."
    CONTINGENCY (Cm4)
        "The gateway postpones every credit card payment for this connector, until five minutes pass without an error."
        "Keep HTTP 5xx and 408 for real outages. Answer declines and repeated requests with HTTP 200."
    OPEN_DOOR
        "Anyone who knows the URL can create payments."
        "Check the key and the token on every payment route, and answer 401 without them."
    ANONYMOUS_CALLBACK
        "The gateway may refuse the callback, and the order then waits for the next retry."
        "Send the provider's own X-VTEX-API-AppKey and X-VTEX-API-AppToken with each callback."
    SIGNATURE
        "The gateway refuses the callback, so the order waits for the next retry and may be cancelled although it is paid."
        "POST to callbackUrl exactly as it was given, with its whole query."
}

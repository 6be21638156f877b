//! Habits of real connectors, on which no check may fail.

use super::{Behaviour, Flaw, Severity};

macro_rules! quirks {
    ($($variant:ident $name:literal $description:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Quirk { $($variant,)* }

        pub const ALL: &[Flaw] = &[$(Flaw {
            name: $name,
            check: None,
            severity: Severity::Harmless,
            description: $description,
            behaviour: Behaviour::Quirk(Quirk::$variant),
        },)*];
    };
}

quirks! {
    NumericIds "numeric-ids"
        "Writes its ids and codes as numbers."
    DelayAsString "delay-as-string"
        "Writes delayToCancel as digits in a string."
    NewTidInCallback "new-tid-in-callback"
        "Calls back with another tid than it replied with."
    MinimalPendingReply "minimal-pending-reply"
        "Answers for a pending card with only paymentId, status and tid."
    AuthorizationIdMissing "authorization-id-missing"
        "Leaves authorizationId out, in place of null, when there is none."
    AuthorizationIdEmpty "authorization-id-empty"
        "Writes an empty authorizationId, in place of null, when there is none."
    AuthorizationIdAlways "authorization-id-always"
        "Gives pending and denied payments an authorizationId too."
    UrlInPaymentUrl "url-in-payment-url"
        "Puts the URL of both boletos and redirects in paymentUrl."
    UrlInRedirectUrl "url-in-redirect-url"
        "Puts the URL of both boletos and redirects in redirectUrl."
    UrlInBankIssueInvoiceUrl "url-in-bank-issue-invoice-url"
        "Puts a boleto's URL in bankIssueInvoiceUrl."
    UrlInBankIssueUrl "url-in-bank-issue-url"
        "Puts a boleto's URL in bankIssueUrl."
    RetryStyleCallback "retry-style-callback"
        "Calls back without a status, to ask for Create Payment again."
    EmptyCallback "empty-callback"
        "Calls back without a body, to ask for Create Payment again."
    CancelManually200 "cancel-manually-200"
        "Cancels nothing, and answers cancel-manually with HTTP 200."
    CancelManually501 "cancel-manually-501"
        "Cancels nothing, and answers cancel-manually with HTTP 501."
    RefundManually200 "refund-manually-200"
        "Refunds nothing, and answers refund-manually with HTTP 200."
    RefundManually501 "refund-manually-501"
        "Refunds nothing, and answers refund-manually with HTTP 501."
    ManifestMastercardSpelling "manifest-mastercard-spelling"
        "Offers one card, spelt MasterCard."
    ManifestAccentedNames "manifest-accented-names"
        "Has accents and a space in its custom method's name."
    ManifestExtraKeys "manifest-extra-keys"
        "Adds keys of its own to the manifest."
    ManifestWithoutCards "manifest-without-cards"
        "Offers no cards, and refuses them."
    ManifestRefusesQuery "manifest-refuses-query"
        "Answers 404 for the manifest if the URL has a query string."
    BasePath "base-path"
        "Serves below a base path."
    BasePathWithSlash "base-path-with-slash"
        "Serves below a base path, and gives its URL with a trailing slash."
    CallbackBeforeReply "callback-before-reply"
        "Calls back first, and holds the pending reply until the callback is answered."
    CallsBackAfter15s "calls-back-after-15s"
        "Calls back after exactly 15 s."
    SlowFirstRequest "slow-first-request"
        "Takes 6 s over its first request, whatever the route."
    RequiresOptionalFields "requires-optional-fields"
        "Refuses a payment without optional fields such as buyer.isCorporate."
    HtmlErrors "html-errors"
        "Sends its 401 and 404 errors as web pages."
    PlainTextErrors "plain-text-errors"
        "Sends its 401 and 404 errors as plain text."
    DeniesRetryAfterCancel "denies-retry-after-cancel"
        "Answers denied to a retry of a cancelled payment."
    HostileText "hostile-text"
        "Puts markup, terminal escapes, the card number and the credentials in its messages."
    ProviderHeadersOnly "provider-headers-only"
        "Accepts credentials only in the X-PROVIDER-API-* headers. Needs a config file."
    OwnTestCards "own-test-cards"
        "Has its own test cards, and requires the merchant setting store = demo. Needs a config file."
    NeedsTrigger "needs-trigger"
        "Calls back only after a POST to /trigger/{paymentId}. Needs a config file."
}

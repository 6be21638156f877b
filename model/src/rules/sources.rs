//! The documents behind the rules and the decline tables.

use serde::Serialize;

/// A public document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// A short name for citing it.
    pub key: &'static str,
    /// Who published it.
    pub publisher: &'static str,
    /// What it is called.
    pub title: &'static str,
    /// Where it is.
    pub url: &'static str,
    /// When it was published or took effect, as far as that is known.
    pub date: Option<&'static str>,
}

macro_rules! sources {
    ($($name:ident = $key:literal, $publisher:literal, $title:literal, $date:expr, $url:expr;)*) => {
        $(pub(crate) const $name: Source =
            Source { key: $key, publisher: $publisher, title: $title, url: $url, date: $date };)*
    };
}

const KNOWN_ISSUES: &str =
    "https://github.com/vtexdocs/known-issues/tree/main/docs/en/known-issues/Payments";
const HELP_CENTER: &str = "https://help.vtex.com/docs/tutorials/mode-off-faq";

sources! {
    CM = "CM", "VTEX Help Center", "Contingency Mode (the current edition)", Some("2026-06-22"), HELP_CENTER;
    MO = "MO", "VTEX Help Center", "Mode-off FAQ (the earlier edition)", None, HELP_CENTER;
    NEWS = "NEWS", "VTEX Help Center", "Contingency Mode: new name for the Mode-off feature (the announcement)", Some("2026-06-22"),
        "https://help.vtex.com/en/announcements/2026-06-22-contingency-mode-new-name-for-the-mode-off-feature";
    PC = "PC", "VTEX Community", "A field note on orders that are paid at the provider but cancelled", None,
        "https://community.vtex.com/t/duvidas-frequentes-pedidos-que-utilizam-o-boleto-como-metodo-de-pagamento-constam-como-pagos-no-gateway-mas-sao-cancelados-na-vtex/39369";
    API = "API", "VTEX", "Payment Provider Protocol, OpenAPI schema at 0d207e5 (the protocol)", None,
        "https://github.com/vtex/openapi-schemas";
    PF = "PF", "VTEX Developers", "Purchase flows (the developer guide)", Some("2026-07-06"),
        "https://developers.vtex.com/docs/guides/payments-integration-purchase-flows";
    TS = "TS", "VTEX Help Center", "Payment Provider Protocol (the test suite)", Some("2026-10-13"),
        "https://help.vtex.com/en/docs/tutorials/payment-provider-protocol";
    IMPL = "IMPL", "VTEX Developers", "Implementing a payment provider", Some("2026-05-12"),
        "https://developers.vtex.com/docs/guides/payments-integration-implementing-a-payment-provider";
    POST = "POST", "VTEX Help Center", "Post-purchase payment operations", Some("2026-11-23"),
        "https://github.com/vtexdocs/help-center-content/blob/main/docs/en/tutorials/payments/transactions-and-operations/status-and-processing/post-purchase-payment-operations.md";
    AR = "AR", "VINR", "Auto-rescue", None, "https://docs.vinr.com/api/md/payments/auto-rescue";
    KI_369633 = "KI 369633", "VTEX", "Known issue 369633, on settling without anti-fraud", Some("2023-05-08"), KNOWN_ISSUES;
    KI_1053010 = "KI 1053010", "VTEX", "Known issue 1053010, on a reply without its delays", Some("2024-06-19"), KNOWN_ISSUES;
    KI_1099618 = "KI 1099618", "VTEX", "Known issue 1099618, on a failed refund", Some("2024-09-16"), KNOWN_ISSUES;
    KI_1344363 = "KI 1344363", "VTEX", "Known issue 1344363, on a callback during authorization", Some("2026-05-28"), KNOWN_ISSUES;
    KI_374288 = "KI 374288", "VTEX", "Known issue 374288, on boletos cancelled over a weekend", Some("2021-05-27"), KNOWN_ISSUES;
    KI_740499 = "KI 740499", "VTEX", "Known issue 740499, on a retry after an approval", Some("2023-01-25"), KNOWN_ISSUES;
    KI_1129281 = "KI 1129281", "VTEX", "Known issue 1129281, on a lost callback", Some("2024-11-04"), KNOWN_ISSUES;
    KI_1165831 = "KI 1165831", "VTEX", "Known issue 1165831, on an early retry", Some("2025-10-16"), KNOWN_ISSUES;
    KI_1338614 = "KI 1338614", "VTEX", "Known issue 1338614, on competing plans", Some("2025-12-11"), KNOWN_ISSUES;
    KI_1417330 = "KI 1417330", "VTEX", "Known issue 1417330, on a cancelled payment that is settled", Some("2026-06-05"), KNOWN_ISSUES;

    CIELO_RETRIES = "Cielo retries", "Cielo", "Programa de Retentativa das Bandeiras (maintained until 2024-08-14)",
        Some("2023-04-05"), "https://developercielo.github.io/tutorial/programa-retentativa-bandeiras";
    CIELO_ABECS = "Cielo ABECS", "Cielo", "ABECS e outros códigos", Some("2024-06-18"),
        "https://github.com/DeveloperCielo/developercielo.github.io/blob/a5c3ddc/_i18n/pt/_posts/documentos-adicionais/2023-04-05-abecs-e-outros-codigos.md";
    CIELO_ABECS_EN = "Cielo ABECS (English)", "Cielo", "ABECS and other codes", Some("2024-07-12"),
        "https://github.com/DeveloperCielo/developercielo.github.io/blob/a5c3ddc/_i18n/en/_posts/documentos-adicionais/2023-04-05-abecs-e-outros-codigos.md";
    CIELO_VISA_CODES = "Cielo 2025-04", "Cielo", "New retry codes for Visa: 5C and 9G", Some("2025-04-11"),
        "https://docs.cielo.com.br/ecommerce-cielo-en/changelog/new-retry-codes-for-visa-5c-e-9g";
    CIELO_VISA_LIMIT = "Cielo 2025-05", "Cielo", "New limit for Visa retries", Some("2025-05-25"),
        "https://docs.cielo.com.br/ecommerce-cielo-en/changelog/new-limit-for-visa-retries-starting-may-25-2025";
    CIELO_2026_03 = "Cielo 2026-03", "Cielo", "Changelog, March 2026", Some("2026-03"),
        "https://docs.cielo.com.br/ecommerce-cielo/changelog/marco-2026";
    CIELO_2026_06 = "Cielo 2026-06", "Cielo", "Changelog, June 2026", Some("2026-06"),
        "https://docs.cielo.com.br/ecommerce-cielo/v3.0-en/changelog/junho-2026";
    CIELO_2026_07 = "Cielo 2026-07", "Cielo", "Changelog, July 2026", Some("2026-07"),
        "https://docs.cielo.com.br/ecommerce-cielo/v3.0-en/changelog/julho-2026";
    CIELO_2026_10 = "Cielo 2026-10", "Cielo", "Changelog, October 2026", Some("2026-10"),
        "https://docs.cielo.com.br/ecommerce-cielo/changelog/outubro-2026";
    DINTERO = "Dintero", "Dintero", "Tokenization error handling", None,
        "https://docs.dintero.com/docs/checkout/tokenization-error-handling";
    SOLIDGATE = "Solidgate", "Solidgate", "Merchant advice codes", None,
        "https://docs.solidgate.com/payments/card-payments/card-payments-insights/merchant-advice-codes";
    STRIPE_CODES = "Stripe codes", "Stripe", "Decline codes", None, "https://docs.stripe.com/declines/codes";
    STRIPE_CARDS = "Stripe cards", "Stripe", "Card declines", Some("2026-05-09"), "https://docs.stripe.com/declines/card";
    STRIPE_BILLING = "Stripe Billing", "Stripe", "Automate payment retries", None,
        "https://docs.stripe.com/billing/revenue-recovery/smart-retries";
}

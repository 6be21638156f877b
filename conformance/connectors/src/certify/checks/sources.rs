//! The documents that the checks rest on.

pub const TEST_SUITE: &str = "VTEX Help Center, \"Payment Provider Protocol\", \
    https://help.vtex.com/en/docs/tutorials/payment-provider-protocol";
pub const PROTOCOL: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas";
pub const CONTINGENCY: &str = "VTEX Help Center, \"Contingency Mode\", \
    https://help.vtex.com/docs/tutorials/mode-off-faq";
pub const LOST_CALLBACK: &str =
    "VTEX known issue 1129281, https://github.com/vtexdocs/known-issues";
pub const COMPETING_PLANS: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas, and VTEX known issue 1338614";
pub const NETWORKS: &str = "Cielo, Programa de Retentativa das Bandeiras, \
    https://developercielo.github.io/tutorial/programa-retentativa-bandeiras";

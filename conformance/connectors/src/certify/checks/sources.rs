//! The documents that the checks rest on.

pub(crate) const TEST_SUITE: &str = "VTEX Help Center, \"Payment Provider Protocol\", \
    https://help.vtex.com/en/docs/tutorials/payment-provider-protocol";
pub(crate) const PROTOCOL: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas";
pub(crate) const CONTINGENCY: &str = "VTEX Help Center, \"Contingency Mode\", \
    https://help.vtex.com/docs/tutorials/mode-off-faq";
pub(crate) const LOST_CALLBACK: &str =
    "VTEX known issue 1129281, https://github.com/vtexdocs/known-issues";
pub(crate) const COMPETING_PLANS: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas, and VTEX known issue 1338614";
pub(crate) const NETWORKS: &str = "Cielo, Programa de Retentativa das Bandeiras, \
    https://developercielo.github.io/tutorial/programa-retentativa-bandeiras";

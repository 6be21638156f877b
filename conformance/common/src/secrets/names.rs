//! Which names stand before a secret. Where a list of harmless names can be whole, it is used instead.

/// A name that has one of these anywhere.
const PARTS: [&str; 16] = [
    "key",
    "token",
    "secret",
    "pass",
    "pwd",
    "senha",
    "chave",
    "clave",
    "access",
    "credential",
    "cookie",
    "bearer",
    "login",
    "oauth",
    "authentic",
    "jwt",
];
/// A name that ends in one of these. `authorizationId` and `auth_code` are a charge's, and no secret.
const ENDINGS: [&str; 2] = ["auth", "authorization"];
const OF_SIGNATURES: [&str; 4] = ["signature", "assinatura", "hmac", "checksum"];

/// Whether a field, a flag, a header or a setting with this name may hold a credential.
pub fn names_secret(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_named_so = PARTS.iter().any(|part| name.contains(part))
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
        || names_signature(&name);
    // An idempotency key is the first thing that a reader looks for.
    is_named_so && !name.contains("idempot")
}

/// A signature is a secret that is new on each request.
pub fn names_signature(name: &str) -> bool {
    let name = name.to_lowercase();
    let last_word = name.rsplit(['-', '_']).next().unwrap_or_default();
    OF_SIGNATURES.iter().any(|part| name.contains(part)) || ["sig", "sign"].contains(&last_word)
}

/// Whether a header's value may be shown. `name` is in lower case.
pub fn is_harmless_header(name: &str) -> bool {
    const WHOLE: [&str; 14] = [
        "host",
        "user-agent",
        "date",
        "connection",
        "keep-alive",
        "transfer-encoding",
        "server",
        "vary",
        "cache-control",
        "retry-after",
        "expect",
        "allow",
        "x-vtex-api-is-testsuite",
        "x-provider-forward-to",
    ];
    let is_known = WHOLE.contains(&name)
        || ["content-", "accept"].iter().any(|start| name.starts_with(start))
        || ["idempoten", "request-id", "version"].iter().any(|part| name.contains(part));
    is_known && !names_secret(name)
}

/// Whether the value that a command line gives a variable may be shown.
pub(crate) fn is_harmless_variable(name: &str) -> bool {
    const WHOLE: [&str; 11] = [
        "PORT",
        "HOST",
        "PATH",
        "PYTHONPATH",
        "CLASSPATH",
        "NODE_ENV",
        "LANG",
        "TZ",
        "DEBUG",
        "LOG_LEVEL",
        "RUST_LOG",
    ];
    WHOLE.contains(&name)
}

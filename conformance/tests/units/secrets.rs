use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};
use modeoff::support::secrets::Secrets;

#[test]
fn escapes_base64_and_cuts_do_not_show_a_secret() {
    let (mut secrets, token) = (Secrets::default(), "s3+cr/t=&<é>-0123");
    secrets.add(token);
    let basic = |user: &str| BASE64_STANDARD_NO_PAD.encode(format!("{user}:{token}"));
    for spelt in [
        "s3%2bcr%2Ft%3D%26%3C%C3%A9%3E-0123".into(),
        "s3%252Bcr/t%253D%2526%253C%25C3%25A9%253E-0123".into(),
        r"s3\u002Bcr\/t=\u0026\u003c\u00E9\u003E-0123".into(),
        r"s3\\u002Bcr/t=&<é>-0123".into(),
        "s3&#43;cr&#x2F;t&equals;&amp;&lt;é&gt;-0123".into(),
        basic("a"),
        basic("ab"),
        basic("abc"),
    ] {
        assert_eq!(
            secrets.hide(&format!("é \"{spelt}\" 100% &c")),
            "é \"[hidden]\" 100% &c",
            "{spelt}"
        );
    }
    for cut in ["s3+cr/…", "s3%2Bcr%2…", r"s3\u002Bcr/t=\u00…"] {
        assert_eq!(secrets.hide(&format!("was {cut}")), "was [hidden]…");
    }
}

#[test]
fn a_key_in_a_url_is_hidden_and_its_words_are_not() {
    let (mut secrets, url) = (
        Secrets::default(),
        "https://a.example/Transactions/checkout-v71/2024-01-01/sk_9fA2kkQ?k=a%2Bbcd",
    );
    secrets.add_within_url(url);
    assert_eq!(
        secrets.hide(url),
        "https://a.example/Transactions/checkout-v71/2024-01-01/[hidden]?k=[hidden]"
    );
    assert_eq!(secrets.hide("a+bcd"), "[hidden]");
}

#[test]
fn card_numbers_are_masked_and_other_numbers_are_not() {
    let hide = |text| Secrets::default().hide(text);
    assert_eq!(hide("x4111111111111111, 4111 1111 1111 1111 12"), "x****1111, ****1111 12");
    assert_eq!(hide("4111111111111112 at 1766000000003"), "4111111111111112 at 1766000000003");
}

#[test]
fn a_secret_is_hidden_in_any_spelling_and_before_the_cut() {
    let mut secrets = Secrets::default();
    secrets.add("to\"k/en");
    assert_eq!(secrets.hide(r#"to"k/en to\"k\/en to%22k%2Fen"#), "[hidden] [hidden] [hidden]");
    assert_eq!(secrets.excerpt(b"is to\"k/en", 6), "is [hi…");
}

#[test]
fn a_command_shows_no_value_that_is_not_known_to_be_harmless() {
    let line = "DATABASE_URL=postgres://app:hunter2-a@db/shop DB_PWD=hunter2-b X=h2c PORT={port} NODE_ENV=test \
        URL=$MODEOFF_ACQUIRER_URL sh -c 'LOJA=hunter2-d node server.js --chave hunter2-e --db=redis://:hunter2/f@cache'";
    let mut secrets = Secrets::default();
    let shown = secrets.hide_command(line);
    assert!(!shown.contains("hunter2") && !shown.contains("h2c"), "{shown}");
    for harmless in
        ["PORT={port} NODE_ENV=test URL=$MODEOFF_ACQUIRER_URL", "node server.js --chave", "@cache"]
    {
        assert!(shown.contains(harmless), "{shown}");
    }
    assert_eq!(
        secrets.hide("no login with hunter2-a or hunter2-d"),
        "no login with [hidden] or [hidden]"
    );
    assert_eq!(Secrets::default().hide_command(r"DB_PWD=hun'ter'2 node a.js"), "[hidden]");
    let url = "http://host:8080/users/@me";
    assert_eq!(
        Secrets::default().hide(&format!("amqp://a:b@c {url}")),
        format!("amqp://[hidden]@c {url}")
    );
}

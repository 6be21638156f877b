//! Flags, the config file, and the errors for both.

use super::{CHECKS, body, certify, certify_with, demo};
use modeoff_common::http::server::LOOPBACK;
use serde_json::json;
use tokio::net::{TcpListener, TcpSocket, TcpStream};

#[tokio::test]
async fn an_unreachable_connector_is_not_a_verdict() {
    // Bound and not listening, so that nothing else can have the port.
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(LOOPBACK).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    certify(&[&url]).await.expect(2, &format!("{url} is unreachable: cannot connect"));
}

#[tokio::test]
async fn a_bad_flag_is_explained() {
    let table: [(&[&str], &str); 6] = [
        (&["--demo", "hang"], "did you mean \"hangs\"? (`--demo list` names them)"),
        (&["--demo", "--only", "resilience/helth"], "did you mean \"resilience/health\"?"),
        (&["--demo", "--callback-bind", "0.0.0.0:0"], "--callback-url"),
        (&["--demo", "--callback-url", "http://127.0.0.1"], "--callback-bind"),
        (&["--demo", "--max-requests", "0"], "--max-requests"),
        (&["ftp://127.0.0.1"], "must start with http:// or https://"),
    ];
    for (args, text) in table {
        certify(args).await.expect(2, text);
    }
    let demo = demo(&[]).await;
    let run = certify(&[&demo.url, "--app-token", "first\nsecond"]).await;
    run.expect(2, "the app token holds a character that no header may");
    assert!(!run.printed.contains("second") && demo.requests().is_empty());
}

#[tokio::test]
async fn a_bad_config_is_explained() {
    let table = [
        ("[cards]\naproved = '4111111111111111'", "cards: unknown key \"aproved\"; did you mean"),
        ("\n[cards]\ndenied = '4111'", "cards.denied: line 3: a card number has 12 to 19 digits"),
        ("declines = [4.1e15]", "declines[0]: line 1: expected digits"),
        ("headers = 'mine'", "expected one of"),
        ("value = 0", "value: line 1: must be from 1"),
        ("value = nan", "value: line 1: must be from 1"),
        ("value = 1.234", "at most two decimals"),
        ("currency = 'reais'", "three-letter code"),
        ("cards.expiry_year = 31", "needs four digits"),
        ("confirm_within = '2s'", "expected a time from"),
        (
            "acquirer = { url = 'http://127.0.0.1', charge = 'charges' }",
            "acquirer.charge: expected a method and a path",
        ),
        (
            "acquirer = { url = 'http://127.0.0.1', id = 'id' }",
            "acquirer.id: expected a JSON pointer",
        ),
        ("acquirer = { url = 'http://127.0.0.1', setle = '/a' }", "did you mean \"settle\"?"),
        ("trigger = 'curl x'", "trigger: line 1"),
        ("merchant_settings.a = { env = 'MODEOFF_UNSET' }", "\"MODEOFF_UNSET\" is not set"),
    ];
    for (config, text) in table {
        let run = certify_with(config, &["--demo"]).await;
        run.expect(2, "modeoff.toml: ");
        run.expect(2, text);
    }
    let run = certify_with("methods.redirect = 'DemoWalet'", &["--demo"]).await;
    run.expect(
        2,
        "is not in the manifest (Visa, Mastercard, BankInvoice, Pix, DemoWallet); did you",
    );
}

#[tokio::test]
async fn the_config_shapes_the_requests() {
    let demo = demo(&[]).await;
    let config = "\u{feff}headers = 'both'\r\nvalue = 1500\r\ncurrency = 'clp'\r\n\
        methods.card = 'MASTERCARD'\r\ncards.expiry_month = '3'\r\ncards.csc = 737\r\n\
        [merchant_settings]\r\nid = 7\r\nkey = { env = 'MODEOFF_APP_KEY' }";
    let run = certify_with(config, &[&demo.url, "--only", "homologation/approved"]).await;
    assert_eq!(run.code, Some(0), "{}", run.printed);
    let requests = demo.requests();
    let [_, create, settle, refund] = &requests[..] else { panic!("{requests:?}") };
    assert_eq!(body(create)["card"]["csc"], "737");
    assert_eq!(body(create)["currency"], "CLP");
    assert_eq!(body(create)["paymentMethod"], "Mastercard");
    assert_eq!(body(create)["card"]["expiration"]["month"], "03");
    let settings =
        json!([{"name": "id", "value": "7"}, {"name": "key", "value": "demo-merchant-key"}]);
    for request in [create, settle, refund] {
        assert_eq!(body(request)["value"], 1500.0);
        assert_eq!(body(request)["merchantSettings"], settings);
        assert_eq!(request.headers()["x-vtex-api-appkey"], "demo-merchant-key");
        assert_eq!(request.headers()["x-provider-api-apptoken"], "demo-merchant-token");
    }
}

#[tokio::test]
async fn warnings_can_be_denied_and_failures_known() {
    let args = ["--demo", "unknown-cancel-gets-404", "--only", "resilience/cancel-unknown"];
    certify(&args).await.expect(0, "\"status\": \"warned\"");
    let known = tempfile::NamedTempFile::new().unwrap();
    let path = known.path().to_str().unwrap();
    let strict =
        async |flag| certify(&[&args[..], &["--deny-warnings", flag, path]].concat()).await;
    let rerun =
        "certify --demo unknown-cancel-gets-404 --deny-warnings --only resilience/cancel-unknown";
    strict("--write-known-failures").await.expect(1, rerun);
    strict("--known-failures").await.expect(0, "\"status\": \"known-failure\"");
    let mended = certify(&["--demo", "--only", args[3], "--known-failures", path]).await;
    mended.expect(1, "is a known failure, but passes");
}

#[tokio::test]
async fn callbacks_can_come_through_a_tunnel() {
    // The system gives out no port as low as these, so no other test takes it meanwhile.
    let listen = |port| std::net::TcpListener::bind((LOOPBACK.ip(), port)).ok();
    let inner = (7800..7900).find_map(listen).unwrap().local_addr().unwrap();
    let tunnel = TcpListener::bind(LOOPBACK).await.unwrap();
    let public = format!("http://{}/hooks", tunnel.local_addr().unwrap());
    tokio::spawn(async move {
        let (mut outside, _) = tunnel.accept().await?;
        tokio::io::copy_bidirectional(&mut outside, &mut TcpStream::connect(inner).await?).await
    });
    let (demo, inner) = (demo(&[]).await, inner.to_string());
    let flags = ["--callback-bind", &inner, "--callback-url", &public];
    let run = certify(&[&[&demo.url, "--only", "homologation/boleto"], &flags[..]].concat()).await;
    run.expect(0, &format!("1 at {public}"));
    let given = body(&demo.requests()[1])["callbackUrl"].as_str().unwrap().to_owned();
    assert!(given.starts_with(&format!("{public}/transactions/")), "{given}");
}

#[tokio::test]
async fn the_guides_config_is_read_and_its_table_has_every_check() {
    let guide = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/certify.md");
    let read = |path: &str| std::fs::read_to_string(path).unwrap();
    let guide = read(guide) + &read(&guide.replace("certify.md", "acquirer.md"));
    let config = guide.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let config = config.replace("SANDBOX_SECRET", "MODEOFF_APP_KEY");
    let run = certify_with(&config, &["--demo", "--skip", "*"]).await;
    for id in run.with_status("skipped") {
        let name = id.split('/').nth(1).unwrap();
        assert!(guide.contains(&format!("| `{name}` |")), "the guide lacks {id}");
    }
    assert_eq!(run.with_status("skipped").len(), CHECKS);
}

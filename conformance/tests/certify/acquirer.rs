//! The proxy in front of the acquirer, set up as a user sets it up.

use super::{Run, body, certify_with, command, demo, demo_charging_at};
use bytes::Bytes;
use hyper::Request;
use modeoff_common::http::server::{LOOPBACK, Server, respond, serve};
use modeoff_common::http::{client::Endpoint, tls::Access};
use modeoff_demos::acquirer::{self, apis::PLAIN};
use modeoff_demos::connector::Demo;
use serde_json::{Value, json};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

static DIALECT: &str = PLAIN.dialect;

type Heard = Arc<Mutex<Vec<Request<Bytes>>>>;

/// A port that no other test is given while this lives, and that can still be listened on.
fn reserve() -> (SocketAddr, TcpSocket) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(LOOPBACK).unwrap();
    (socket.local_addr().unwrap(), socket)
}

/// Certifies a demo connector that calls the demo acquirer through the proxy.
async fn certify_through_proxy(flaws: &[&str], routes: &str, only: &str) -> Run {
    let (acquirer, (bind, _port)) = (acquirer::start().await.unwrap(), reserve());
    let demo = demo_charging_at(flaws, Some(format!("http://{bind}"))).await;
    let config =
        format!("[acquirer]\nurl = 'http://{}'\nbind = '{bind}'\n{routes}", acquirer.address);
    certify_with(&config, &[&demo.url, "--only", only]).await
}

#[tokio::test]
async fn a_finding_shows_both_wires_and_ends_with_a_ledger() {
    let run = certify_through_proxy(&["charges-on-every-retry"], DIALECT, "acquirer/repeats").await;
    run.expect(1, "to the acquirer: POST /v1/charges");
    let ledger = &run.case("acquirer/repeats")["findings"][0]["ledger"][0];
    assert!(
        ledger["moved"].as_str().unwrap().starts_with("2 charges of 129.80 BRL in all"),
        "{ledger}"
    );
}

#[tokio::test]
async fn routes_that_are_wrong_are_an_error_that_names_the_right_ones() {
    let run =
        certify_through_proxy(&[], &DIALECT.replacen("/v1/charges", "/v2/sales", 1), "acquirer")
            .await;
    run.expect(2, "acquirer.charge matched no request: the routes seen are");
    run.expect(2, "POST /v1/charges (");
    assert!(run.with_status("passed").is_empty());
    let run =
        certify_through_proxy(&[], &DIALECT.replace("refunds", "returns"), "acquirer/operations")
            .await;
    run.expect(2, "acquirer.refund matched no request");
    assert!(run.with_status("passed").is_empty());
}

#[tokio::test]
async fn a_set_up_that_shows_nothing_is_an_error_and_no_pass() {
    let (acquirer, demo, (free, _port)) =
        (acquirer::start().await.unwrap(), demo(&[]).await, reserve());
    let taken = TcpListener::bind(LOOPBACK).await.unwrap();
    for (url, bind, text) in [
        (free, LOOPBACK, "is unreachable"),
        (acquirer.address, taken.local_addr().unwrap(), "acquirer.bind: cannot listen on"),
        (acquirer.address, LOOPBACK, "the connector never called the proxy"),
    ] {
        let config = format!("[acquirer]\nurl = 'http://{url}'\nbind = '{bind}'\n{DIALECT}");
        let run = certify_with(&config, &[&demo.url, "--only", "acquirer"]).await;
        run.expect(2, text);
        assert_ne!(run.report["verdicts"]["acquirer"], "pass");
    }
    certify_with("", &[&demo.url, "--only", "acquirer"]).await.expect(2, "no acquirer is named");
}

/// A server that keeps each request, and answers it with its own body.
async fn echo() -> (Server, Heard) {
    let heard = Heard::default();
    let kept = heard.clone();
    let handle = move |request: Request<Bytes>| {
        let response = respond(200, "application/octet-stream", request.body().clone());
        let hangs_up = request.uri().path() == "/hang-up";
        kept.lock().unwrap().push(request);
        std::future::ready(if hangs_up {
            Err(std::io::ErrorKind::Other.into())
        } else {
            Ok(response)
        })
    };
    (serve(LOOPBACK, 1 << 24, handle).await.unwrap(), heard)
}

/// Writes one request as it is given, and gives the whole answer.
async fn send(to: &str, head: &str, body: &[u8]) -> Vec<u8> {
    let (mut stream, mut answer) = (TcpStream::connect(to).await.unwrap(), Vec::new());
    let head = format!("{head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
    _ = stream.write_all(&[head.as_bytes(), body].concat()).await;
    _ = stream.read_to_end(&mut answer).await;
    answer
}

/// A run that waits for a callback which never comes, so that a test can play the connector.
struct Waiting {
    bind: String,
    create: Value,
    heard: Heard,
    webhooks: String,
    authority: tempfile::NamedTempFile,
    demo: Demo,
    _keep: Box<dyn std::any::Any>,
}

async fn start_waiting() -> Waiting {
    let ((acquirer, heard), (bind, port)) = (echo().await, reserve());
    let ((webhooks, other_port), authority) = (reserve(), tempfile::NamedTempFile::new().unwrap());
    let (demo, config) =
        (demo(&["never-calls-back"]).await, tempfile::NamedTempFile::new().unwrap());
    let text = format!(
        "secure_proxy = true\n[acquirer]\nurl = 'http://{}'\nbind = '{bind}'\nhosts = ['api.bank.invalid']\nwrite_ca = '{}'\n\
         [webhooks]\nbind = '{webhooks}'",
        acquirer.address,
        authority.path().display()
    );
    std::fs::write(&config, text).unwrap();
    // A token stands for no card that this connector knows, so only the boleto stays pending.
    let only = "homologation/approved,homologation/boleto";
    let mut command =
        command(&[&demo.url, "--only", only, "--config", config.path().to_str().unwrap()]);
    let child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    for _ in 0..1200 {
        if let Some(create) =
            demo.requests().iter().map(body).find(|it| it["secureProxyUrl"].is_string())
        {
            return Waiting {
                bind: bind.to_string(),
                create,
                heard,
                webhooks: webhooks.to_string(),
                authority,
                demo,
                _keep: Box::new((acquirer, port, other_port, config, child)),
            };
        }
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    }
    panic!("no card was sent");
}

impl Waiting {
    async fn post(&self, field: &str, headers: &str, body: &str) -> String {
        let url: hyper::Uri = self.create[field].as_str().unwrap().parse().unwrap();
        let head = format!("POST {} HTTP/1.1\r\nHost: gateway\r\n{headers}", url.path());
        String::from_utf8(send(url.authority().unwrap().as_str(), &head, body.as_bytes()).await)
            .unwrap()
    }
}

#[tokio::test]
async fn the_proxy_reaches_no_host_but_the_acquirer() {
    let (run, (other, heard_elsewhere)) = (start_waiting().await, echo().await);
    let other = other.address;
    for head in [
        format!("GET http://{other}/a?b=1 HTTP/1.1\r\nHost: {other}"),
        format!("GET //{other}/a HTTP/1.1\r\nHost: {other}\r\nX-Forwarded-Host: {other}"),
        format!("CONNECT localhost:{} HTTP/1.1\r\nHost: {other}", other.port()),
    ] {
        send(&run.bind, &head, b"").await;
    }
    let unlisted = format!("X-PROVIDER-Forward-To: http://localhost:{}/e", other.port());
    assert!(run.post("secureProxyUrl", &unlisted, "").await.starts_with("HTTP/1.1 403"));
    let headers =
        format!("X-PROVIDER-Forward-To: http://{other}/c?d=2\r\nX-PROVIDER-Forward-Host: {other}");
    run.post("secureProxyUrl", &headers, "").await;
    assert!(heard_elsewhere.lock().unwrap().is_empty());
    let heard = run.heard.lock().unwrap();
    assert_eq!(
        Vec::from_iter(heard.iter().map(|it| it.uri().to_string())),
        ["/a?b=1", &format!("//{other}/a"), "/c?d=2"]
    );
    assert!(heard.iter().all(|it| it.headers()["host"] != other.to_string()));
}

#[tokio::test]
async fn as_an_https_proxy_it_reaches_only_the_hosts_that_are_listed() {
    let (run, (other, heard_elsewhere)) = (start_waiting().await, echo().await);
    let access = Access {
        ca: Some(run.authority.path().into()),
        proxy: Some(format!("http://{}", run.bind)),
        ..Access::default()
    };
    let ask = async |url: &str, host: Option<String>| {
        let endpoint = Endpoint::new(url, &access)?;
        let mut request = endpoint.request(
            hyper::Method::POST,
            "/v1/pay",
            &Default::default(),
            "hello".into(),
        )?;
        host.map(|host| request.headers_mut().insert("host", host.parse().unwrap()));
        anyhow::Ok(endpoint.connect().await?.send(request, 100).await?.body)
    };
    assert_eq!(ask("https://api.bank.invalid", None).await.unwrap(), "hello");
    assert_eq!(
        ask("https://API.bank.invalid:8443", Some(other.address.to_string())).await.unwrap(),
        "hello"
    );
    let refusal = ask("https://other.invalid", None).await.unwrap_err();
    assert!(format!("{refusal:#}").contains("HTTP 405"), "{refusal:#}");
    assert_eq!((run.heard.lock().unwrap().len(), heard_elsewhere.lock().unwrap().len()), (2, 0));
    assert!(!std::fs::read_to_string(&run.authority).unwrap().contains("KEY"));
}

#[tokio::test]
async fn webhooks_reach_no_host_but_the_connector_and_keep_their_bytes() {
    let (run, (other, heard_elsewhere)) = (start_waiting().await, echo().await);
    let (other, body) = (other.address, b"{ \"id\" :\t\"\xff\" }");
    for head in [
        format!("POST http://{other}/hook?a=1 HTTP/1.1\r\nHost: {other}\r\nX-Signature: s"),
        format!("POST //{other}/hook HTTP/1.1\r\nHost: {other}\r\nX-Signature: s"),
        format!("CONNECT {other} HTTP/1.1\r\nHost: {other}"),
    ] {
        send(&run.webhooks, &head, body).await;
    }
    assert!(heard_elsewhere.lock().unwrap().is_empty() && run.heard.lock().unwrap().is_empty());
    let passed_on = run.demo.requests().into_iter().filter(|request| {
        request.headers().contains_key("x-signature") && request.body() == &body[..]
    });
    assert_eq!(
        Vec::from_iter(passed_on.map(|request| request.uri().to_string())),
        ["/hook?a=1", &format!("//{other}/hook")]
    );
}

#[tokio::test]
async fn what_a_run_cannot_bring_about_is_said_with_its_setting_and_unseen_webhooks_are_an_error() {
    let run =
        certify_through_proxy(&[], DIALECT, "acquirer/statuses,acquirer/webhook,acquirer/restarts")
            .await;
    run.expect(0, "webhooks, which need [webhooks] in the config");
    run.expect(0, "crashes, which need --run");
    assert_eq!(run.with_status("passed"), ["acquirer/statuses"]);
    let keys = format!("{DIALECT}[webhooks]\nbind = '127.0.0.1:0'");
    certify_through_proxy(&[], &keys, "acquirer/webhook")
        .await
        .expect(2, "no webhook came to webhooks.bind");
}

#[tokio::test]
async fn bodies_are_bounded_and_passed_on_unchanged() {
    let (run, bytes) = (start_waiting().await, Vec::from_iter((0..=255u8).cycle().take(70_000)));
    let head =
        "POST /upload HTTP/1.1\r\nHost: proxy\r\nContent-Encoding: br\r\nContent-Type: image/png";
    assert!(send(&run.bind, head, &bytes).await.ends_with(&bytes));
    send(&run.bind, head, &vec![0; 9 << 20]).await;
    let heard = run.heard.lock().unwrap();
    let [request] = &heard[..] else { panic!("{} requests", heard.len()) };
    assert_eq!(
        (&request.body()[..], request.headers()["content-encoding"].as_bytes()),
        (&bytes[..], &b"br"[..])
    );
}

#[tokio::test]
async fn the_secure_proxy_puts_the_card_and_custom_tokens_into_json_forms_and_headers() {
    let run = start_waiting().await;
    assert!(!run.create.to_string().contains("4444333322221111"));
    let token = |name: &str| run.create["card"][name].as_str().unwrap();
    let logic = json!({ "md5": [{ "replaceTokens": [token("cscToken")] }] });
    let asked = json!({ "tokens": [{ "name": "sign", "value": logic }] }).to_string();
    let made = run.post("secureProxyTokensURL", "Content-Type: application/json", &asked).await;
    let made: Value = serde_json::from_str(made.split("\r\n\r\n").nth(1).unwrap()).unwrap();
    let sign = made["tokens"][0]["placeholder"].as_str().unwrap();

    let headers = |kind| {
        format!(
            "Content-Type: application/{kind}\r\nX-PROVIDER-Forward-To: https://api.bank.invalid/pay\r\nX-PROVIDER-Forward-Signature: {sign}"
        )
    };
    let answer = run
        .post(
            "secureProxyUrl",
            &headers("json"),
            &json!({ "pan": token("numberToken") }).to_string(),
        )
        .await;
    assert!(answer.ends_with(r#"{"pan":"4444333322221111"}"#), "{answer}");
    let form = format!("name={}", token("holderToken").replace('#', "%23"));
    assert!(
        run.post("secureProxyUrl", &headers("x-www-form-urlencoded"), &form)
            .await
            .ends_with("name=Test+Shopper")
    );
    let unanswered = headers("json").replace("/pay", "/hang-up");
    assert!(run.post("secureProxyUrl", &unanswered, "{}").await.starts_with("HTTP/1.1 500"));
    // The MD5 digest of "123".
    assert_eq!(
        run.heard.lock().unwrap()[0].headers()["signature"],
        "202cb962ac59075b964b07152d234b70"
    );
    assert!(
        run.post("secureProxyUrl", &headers("json"), "\"#vtex#token#other#number#\"")
            .await
            .starts_with("HTTP/1.1 400")
    );
}

#[tokio::test]
async fn an_answer_past_the_limit_is_named_and_a_key_in_the_acquirers_url_is_hidden() {
    let huge = |_| std::future::ready(Ok(respond(200, "application/json", vec![b' '; 9 << 20])));
    let acquirer = serve(LOOPBACK, 1 << 20, huge).await.unwrap();
    let config = format!(
        "[acquirer]\nurl = 'http://{}/sk_4Fq9TzLm?key=Zx81kkQp'\n{DIALECT}",
        acquirer.address
    );
    let run = certify_with(&config, &["--demo", "--only", "acquirer/operations"]).await;
    run.expect(2, "its answer is larger than the limit of 8 MiB");
    assert!(
        !run.printed.contains("4Fq9TzLm") && !run.printed.contains("Zx81kkQp"),
        "{}",
        run.printed
    );
}

//! `modeoff serve`, through its JSON API. tests/serve/browser.mjs does the same jobs on its page.

use super::{Run, connector, modeoff};
use modeoff_common::http::server::{self, respond};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::{net::TcpStream, process::Child};

struct Served {
    address: String,
    _child: Child,
}

async fn serve(args: &[&str]) -> Served {
    let mut command = modeoff(&["serve", "--json", "--bind", "127.0.0.1:0"], args);
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next_line().await.unwrap();
    let announced: Value = serde_json::from_str(&line.unwrap()).unwrap();
    Served { address: announced["url"].as_str().unwrap().replace("http://", ""), _child: child }
}

async fn replay(args: &[&str], saved: &Value) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, saved.to_string()).unwrap();
    modeoff(&["serve", "--replay", file.path().to_str().unwrap()], args)
        .output()
        .await
        .unwrap()
        .into()
}

impl Served {
    async fn send(&self, head: &str, body: &str) -> (u16, Value) {
        let (mut stream, mut answer) =
            (TcpStream::connect(&self.address).await.unwrap(), String::new());
        let request =
            format!("{head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(request.as_bytes()).await.unwrap();
        stream.read_to_string(&mut answer).await.unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), serde_json::from_str(body).unwrap_or_default())
    }

    async fn get(&self, path: &str) -> Value {
        self.send(&format!("GET /api/{path} HTTP/1.1\r\nHost: localhost"), "").await.1
    }

    async fn act(&self, action: Value) -> Value {
        let head =
            "POST /api/actions HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json";
        self.send(head, &action.to_string()).await.1
    }
}

#[tokio::test]
async fn a_pending_payment_is_retried_on_its_plan_and_then_cancelled_at_the_connector() {
    let (url, _server) = connector(&["Pix"], |route, _| match route {
        "payments" => (200, json!({ "status": "undefined", "delayToCancel": 900, "tid": "t" })),
        _ => (200, json!({ "cancellationId": "c" })),
    })
    .await;
    let served = serve(&[&url]).await;
    let paid = served.act(json!({ "action": "pay" })).await;
    assert_eq!(
        [&paid["payments"][0]["nextRetry"], &paid["payments"][0]["cancelsAt"]],
        [300_000, 900_000]
    );
    assert_eq!(
        served.act(json!({ "action": "clock", "to": "end" })).await["state"]["now"],
        900_000
    );
    let payment = served.get("payments/1").await;
    let sent =
        payment["timeline"].as_array().unwrap().iter().filter(|entry| entry["wire"] == "connector");
    assert_eq!(
        Vec::from_iter(sent.map(|entry| &entry["at"])),
        [0, 300_000, 600_000, 900_000, 900_000]
    );
    assert_eq!([&payment["status"], &payment["cancelled"]], ["cancelled", "64.90"]);
}

#[tokio::test]
async fn a_retry_that_a_callback_asks_for_is_made_once_and_a_restart_is_survived() {
    let served = serve(&["--demo", "retry-style-callback"]).await;
    // The action and the gateway learn of a callback at one moment, and either may be first.
    for payment in 1..=20 {
        served.act(json!({ "action": "pay", "card": "async-approved" })).await;
        let done = served.act(json!({ "action": "await-callback", "payment": payment })).await;
        assert_eq!(done["payments"][0]["status"], "approved");
    }
    assert_eq!(served.get("payments/1").await.to_string().matches("RP-18").count(), 1);
    assert_eq!(
        served.act(json!({ "action": "restart" })).await["state"]["connector"]["restarts"],
        1
    );
    assert_eq!(
        served.act(json!({ "action": "settle", "payment": 1 })).await["payments"][0]["status"],
        "settled"
    );
    assert_eq!(served.get("findings").await["findings"], json!([]));
}

#[tokio::test]
async fn an_action_that_cannot_be_taken_says_why_and_is_not_saved() {
    let served = serve(&["--demo"]).await;
    served.act(json!({ "action": "pay", "card": "denied" })).await;
    for (action, why) in [
        (json!({ "action": "pay", "method": "Cheque" }), "is not in the manifest"),
        (json!({ "action": "pay", "value": "1.5", "currency": "CLP" }), "CLP has 0 decimals"),
        (json!({ "action": "pay", "value": -1 }), "expected an amount"),
        (json!({ "action": "pay", "method": "Pix", "instalments": 2 }), "takes from 1 to 1"),
        (json!({ "action": "pay", "count": 1001 }), "from 1 to 1000"),
        (json!({ "action": "pay", "amount": 1 }), "unknown field `amount`"),
        (json!({ "action": "settle", "payment": 1 }), "nothing left for a settlement"),
        (json!({ "action": "refund", "payment": 0 }), "there is no payment 0"),
        (json!({ "action": "repeat", "payment": 1, "request": 2 }), "has no request 2"),
        (json!({ "action": "clock", "minutes": u64::MAX }), "the most is"),
        (json!({ "action": "clock" }), "either minutes"),
    ] {
        let answer = served.act(action).await;
        assert!(answer["error"].as_str().is_some_and(|error| error.contains(why)), "{answer}");
    }
    let saved = served.get("actions").await;
    assert_eq!(
        Vec::from_iter(saved["actions"].as_array().unwrap().iter().map(|action| &action["action"])),
        ["pay", "wait"]
    );
}

#[tokio::test]
async fn a_cancellation_that_never_arrived_is_not_held_against_the_connector() {
    let (url, server) = connector(&["Visa"], |_, _| (200, json!({}))).await;
    let served = serve(&[&url]).await;
    drop(server);
    served.act(json!({ "action": "pay" })).await;
    served.act(json!({ "action": "cancel", "payment": 1 })).await;
    let handler = |_| async { Ok(respond(200, "application/json", "{}")) };
    let _back =
        server::serve(url.replace("http://", "").parse().unwrap(), 1024, handler).await.unwrap();
    while served.get("state").await["connector"]["restarts"] == 0 {
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    }
    assert_eq!(served.get("findings").await["findings"], json!([]));
}

#[tokio::test]
async fn a_request_that_another_site_could_have_made_is_refused() {
    let served = serve(&["--demo"]).await;
    for (line, headers) in [
        ("GET /api/state", "Host: rebound.example"),
        ("GET /api/state", "Host: localhost\r\nOrigin: http://localhost:1"),
        ("GET /api/actions", "Host: localhost\r\nSec-Fetch-Site: same-site"),
        ("POST /api/actions", "Host: localhost\r\nContent-Type: text/plain"),
    ] {
        let (status, _) =
            served.send(&format!("{line} HTTP/1.1\r\n{headers}"), r#"{"action":"pay"}"#).await;
        assert_eq!(status, 403, "{headers}");
    }
    assert_eq!(served.get("state").await["payments"], json!({}));
}

#[tokio::test]
async fn a_replay_fails_a_double_charge_and_gives_no_pass_for_what_it_could_not_do() {
    let file = |actions: Value| json!({ "format": 1, "actions": actions });
    let lost_answer = file(json!([
        { "action": "acquirer", "state": "loses-answers" },
        { "action": "pay" },
        { "action": "acquirer", "state": "up" },
        { "action": "clock", "to": "next" },
        { "action": "settle", "payment": 1, "value": "10.00" },
    ]));
    replay(&["--demo"], &lost_answer).await.expect(0, "1 settled");
    replay(&["--demo", "charges-again-after-lost-answer"], &lost_answer).await.expect(1, "AQ-1");
    let refund = file(json!([{ "action": "pay" }, { "action": "refund", "payment": 1 }]));
    replay(&["--demo"], &refund)
        .await
        .expect(2, "actions[1]: payment 1 has nothing left for a refund");
    replay(&["--demo"], &file(json!([]))).await.expect(2, "has no payment");
}

//! A 3DS challenge at a sandbox like Adyen's, on the preset alone. Its connector is `tests/shopper`.

use super::{body, certify_with};
use bytes::Bytes;
use hyper::Request;
use modeoff_common::http::server::{LOOPBACK, Response, respond, serve};
use serde_json::{Value, json};
use std::sync::Mutex;

const CONNECTOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shopper/connector.mjs");

/// A charge has no id until its challenge is over, and `/payments/details` names no payment.
fn answer(returns: &Mutex<Vec<String>>, request: &Request<Bytes>) -> Response {
    let (sent, mut returns) = (body(request), returns.lock().unwrap());
    let in_json = |answer: Value| respond(200, "application/json", answer.to_string());
    match Vec::from_iter(request.uri().path().split('/'))[1..] {
        ["v71", "payments"] => {
            returns.push(sent["returnUrl"].as_str().unwrap().into());
            let url = format!("https://checkout-test.adyen.com/challenge/{}", returns.len());
            in_json(json!({ "resultCode": "RedirectShopper", "action": { "url": url } }))
        }
        ["challenge", number, result] => {
            let back = format!(
                "{}&redirectResult=token-{number}-{result}",
                returns[number.parse::<usize>().unwrap() - 1]
            );
            let mut response = respond(303, "text/plain", "");
            response.headers_mut().insert("location", back.parse().unwrap());
            response
        }
        ["v71", "payments", "details"] => {
            let token =
                Vec::from_iter(sent["details"]["redirectResult"].as_str().unwrap().split('-'));
            let reference = returns[token[1].parse::<usize>().unwrap() - 1].rsplit('=').next();
            in_json(
                json!({ "pspReference": format!("PSP00{}", token[1]), "resultCode": token[2], "merchantReference": reference }),
            )
        }
        ["v71", "payments", id, route] => {
            in_json(json!({ "pspReference": format!("{id}{route}"), "status": "received" }))
        }
        _ => in_json(
            json!({ "pspReference": format!("VOID{}", sent["reference"]), "status": "received" }),
        ),
    }
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn a_challenges_result_is_read_and_an_agent_of_its_own_reaches_the_proxy() {
    let returns = std::sync::Arc::new(Mutex::default());
    let sandbox =
        serve(LOOPBACK, 1 << 20, move |request| std::future::ready(Ok(answer(&returns, &request))))
            .await
            .unwrap();
    let config = format!(
        "clock = false\nshopper = {{ pays = 'GET {{paymentUrl}}/Authorised', fails = 'GET {{paymentUrl}}/Refused' }}\n\
         [acquirer]\npreset = 'adyen'\nurl = 'http://{}'",
        sandbox.address
    );
    let certify = async |(bug, code, text)| {
        let line = format!("BUG={bug} node '{CONNECTOR}'");
        certify_with(&config, &["--run", &line, "--only", "acquirer/shopper"])
            .await
            .expect(code, text);
    };
    let table = [
        ("none", 0, r#""passed": 1"#),
        ("inverts", 1, "AQ-2"),
        ("takes-any-result", 1, "nobody had paid it"),
    ];
    futures_util::future::join_all(table.map(certify)).await;
}

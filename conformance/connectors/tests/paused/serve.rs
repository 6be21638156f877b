//! `serve` through its API, and the replay of what it saves.

use super::trial::{Outcome, Trial, on_paused_clock, side_by_side};
use hyper::Method;
use modeoff_common::http::{client::Endpoint, server::LOOPBACK};
use modeoff_connectors::certify::Money;
use modeoff_connectors::serve;
use serde_json::{Value, json};
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::time::Duration;
use tokio::time::sleep;

struct Page(Endpoint);

impl Page {
    async fn ask(&self, method: Method, route: &str, body: String) -> Value {
        let request = self
            .0
            .request(method, &format!("/api/{route}"), &Default::default(), body.into())
            .unwrap();
        serde_json::from_slice(
            &self.0.connect().await.unwrap().send(request, 1 << 24).await.unwrap().body,
        )
        .unwrap()
    }

    async fn get(&self, route: &str) -> Value {
        self.ask(Method::GET, route, String::new()).await
    }

    /// Each action is its name, and then pairs of a field and its value. Gives the last one's answer.
    async fn act(&self, actions: &str) -> Value {
        let mut answer = Value::Null;
        for action in actions.split("; ") {
            answer = self.ask(Method::POST, "actions", action_of(action).to_string()).await;
        }
        answer
    }

    async fn status(&self) -> Value {
        self.get("payments/1").await["status"].take()
    }

    async fn findings(&self) -> BTreeSet<String> {
        rules(self.get("findings").await["findings"].as_array().unwrap())
    }
}

fn action_of(words: &str) -> Value {
    let words = Vec::from_iter(words.split(' '));
    let mut action = json!({ "action": words[0] });
    for pair in words[1..].chunks(2) {
        action[pair[0]] = pair[1].parse::<u64>().map_or(pair[1].into(), Value::from);
    }
    action
}

fn rules(findings: &[Value]) -> BTreeSet<String> {
    findings
        .iter()
        .map(|finding| {
            format!(
                "{} {}",
                finding["severity"].as_str().unwrap(),
                finding["rule"].as_str().unwrap()
            )
        })
        .collect()
}

fn on_page<T>(flaws: &str, work: impl AsyncFnOnce(Page) -> T) -> T {
    let (mut target, _file) = Trial::of(flaws).target();
    (target.config, target.max_requests) = (None, None);
    let address = OnceCell::new();
    let announce = |own, _: &str| {
        address.get_or_init(|| own);
        Ok(())
    };
    on_paused_clock(0, async {
        let work = async {
            sleep(Duration::from_secs(1)).await;
            work(Page(
                Endpoint::new(&format!("http://{}", address.get().unwrap()), &Default::default())
                    .unwrap(),
            ))
            .await
        };
        tokio::select! {
            ended = serve::serve(&target, Some(LOOPBACK), &announce) => panic!("{ended:?}"),
            done = work => done,
        }
    })
}

fn replay(flaws: &str, saved: &Value) -> Outcome {
    let (mut target, file) = Trial::of(flaws).target();
    (target.config, target.max_requests) = (None, None);
    std::fs::write(&file, saved.to_string()).unwrap();
    on_paused_clock(1, serve::replay(&target, file.path(), Money::default())).into()
}

fn file_of(actions: &str) -> Value {
    json!({ "format": 1, "actions": Vec::from_iter(actions.split("; ").map(action_of)) })
}

#[test]
fn a_replay_of_random_actions_with_pauses_has_the_pages_findings() {
    const FLAWS: [&str; 8] = [
        "",
        "contradicting-callback",
        "decline-as-500",
        "unavailable-on-retry",
        "charges-again-after-lost-answer",
        "stuck-after-outage",
        "confirms-in-outage",
        "undefined-after-callback",
    ];
    const ACTIONS: [&str; 15] = [
        "pay",
        "pay card denied",
        "pay card async-approved",
        "pay method Pix",
        "acquirer state down",
        "acquirer state loses-answers",
        "acquirer state up",
        "acquirer state up",
        "clock to next",
        "clock minutes 30",
        "settle payment 1",
        "cancel payment 2",
        "repeat payment 1",
        "shopper payment 2 does pay",
        "restart",
    ];
    let found = side_by_side(&Vec::from_iter(0..96), |&seed: &u64| {
        let (flaws, mut dice) =
            (FLAWS[seed as usize % FLAWS.len()], fastrand::Rng::with_seed(seed));
        let (shown, saved) = on_page(flaws, async |page| {
            for action in ["pay"]
                .into_iter()
                .chain(Vec::from_iter((0..10).map(|_| ACTIONS[dice.usize(..ACTIONS.len())])))
            {
                page.act(action).await;
                sleep(Duration::from_secs(dice.choice([0, 1, 4, 20, 600]).unwrap())).await;
            }
            sleep(Duration::from_secs(10)).await;
            (page.findings().await, page.get("actions").await)
        });
        assert_eq!(rules(replay(flaws, &saved).causes()), shown, "seed {seed}, {flaws}: {saved}");
        shown
    });
    assert!(BTreeSet::from_iter(found.into_iter().flatten()).len() >= 5);
}

#[test]
fn a_file_with_no_pauses_gives_what_its_page_showed() {
    let late =
        file_of("pay card async-approved; await-callback payment 1; await-callback payment 1");
    replay("contradicting-callback", &late).expect(1, "CN-4");
    let after_outage = file_of("acquirer state down; pay; acquirer state up; pay card denied");
    replay("decline-as-500", &after_outage).expect(1, "CN-15");
    replay("", &file_of("acquirer state loses-answers; pay; clock to end"))
        .expect(0, "1 order paid but cancelled: payment 1");
    replay(
        "",
        &file_of("pay method BankInvoice value 15.000; await-callback payment 1; settle payment 1"),
    )
    .expect(0, "1 settled");
}

#[test]
fn an_amount_is_the_one_that_was_meant_or_leads_to_a_question() {
    on_page("", async |page| {
        for (value, whole) in
            [("15.000 currency CLP", "15000"), ("1.500", "1500"), ("1,000 currency USD", "1000")]
        {
            let error = page.act(&format!("pay value {value}")).await["error"].to_string();
            assert!(
                error.contains(&format!("thousands separator? If so, type {whole}.")),
                "{error}"
            );
        }
        assert_eq!(page.act("pay value 1.234,56").await["payments"][0]["value"], "1234.56");
    });
}

#[test]
fn a_cancellation_ends_a_payment_and_only_a_hold_that_stands_is_paid() {
    on_page("", async |page| {
        page.act("pay value 100; cancel payment 1 value 30; cancel payment 1").await;
        assert_eq!(page.status().await, "cancelled");
    });
    on_page("", async |page| {
        page.act(
            "pay; acquirer state down; cancel payment 1; acquirer state up; clock minutes 20160",
        )
        .await;
        let payment = page.get("payments/1").await;
        assert_eq!([&payment["status"], &payment["why"]["rule"]], ["paid but cancelled", "OP-2"]);
        assert_eq!(page.get("state").await["isTourDone"], false);
    });
}

#[test]
fn a_request_that_is_sent_again_by_hand_counts() {
    on_page("", async |page| {
        let failed = page.act("pay value 100; acquirer state down; settle payment 1").await;
        assert_eq!(failed["payments"][0]["lastOperation"]["isConfirmed"], false);
        page.act(
            "acquirer state up; repeat payment 1; acquirer state down; refund payment 1 value 60",
        )
        .await;
        page.act("acquirer state up; repeat payment 1; repeat payment 1; clock to end").await;
        let payment = page.get("payments/1").await;
        assert_eq!([&payment["status"], &payment["room"]["refund"]], ["partly refunded", "40.00"]);
    });
}

#[test]
fn what_an_outage_led_to_is_blamed_on_it_and_nothing_else_is() {
    let findings = |flaws, actions| {
        on_page(flaws, async |page| {
            page.act(actions).await;
            page.findings().await
        })
    };
    assert!(
        findings("stuck-after-outage", "acquirer state down; pay; acquirer state up; clock to end")
            .contains("failure AQ-3")
    );
    let later =
        "acquirer state down; pay; acquirer state up; clock minutes 600; pay; repeat payment 2";
    assert_eq!(Vec::from_iter(findings("charges-on-every-retry", later)), ["failure AQ-1"]);
}

#[test]
fn rows_of_the_books_that_differ_name_their_payments() {
    for (flaws, rows) in [("charges-in-dollars", 6), ("wrong-refund-value", 1), ("", 0)] {
        let books = on_page(flaws, async |page| {
            assert!(page.get("findings").await["whyBooksAreEmpty"].is_string());
            page.act("pay; settle payment 1; refund payment 1 value 5").await;
            page.get("findings").await["books"].take()
        });
        assert_eq!(
            books.as_array().unwrap().iter().filter(|row| row["differing"] == json!([1])).count(),
            rows,
            "{books}"
        );
    }
}

#[test]
fn the_shopper_pays_fails_or_walks_away_and_a_payment_is_found_by_any_id() {
    for method in ["Pix", "BankInvoice", "DemoWallet"] {
        for (does, status) in [("pay", "settled"), ("fail", "denied"), ("abandon", "cancelled")] {
            on_page("", async |page| {
                page.act(&format!("pay method {method}; wait milliseconds 5000")).await;
                assert_eq!(page.status().await, "pending");
                page.act(&format!(
                    "shopper payment 1 does {does}; wait milliseconds 1000; clock to end; pay"
                ))
                .await;
                assert_eq!(
                    (page.status().await, page.findings().await.len()),
                    (status.into(), 0),
                    "{method} {does}"
                );
                assert_eq!(page.get("payments?id=CH_000001").await["payments"][0]["number"], 1);
            });
        }
    }
}

//! Pages as headless Chromium lays them out.

use super::{page, pages_with_markup};
use crate::support::Sandbox;
use serde_json::{Value, json};
use std::process::Command;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --window-size=1160,900 --dump-dom";

/// What `probe.js` measures. No page may load anything, or have text that collides or is cut off.
fn probe(page: &str) -> Value {
    // The probe needs the page's policy out of the way, which also leaves escaping on its own.
    let probe = format!("<script id=\"probe\">{}</script></body>", include_str!("probe.js"));
    let sandbox = Sandbox::new();
    sandbox.write(
        "page.html",
        page.replace("Content-Security-Policy", "x").replace("</body>", &probe),
    );
    let mut browser = Command::new(std::env::var("MODEOFF_CHROMIUM").expect("MODEOFF_CHROMIUM"));
    browser.args(FLAGS.split_whitespace());
    #[cfg(unix)]
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    let output =
        browser.arg(format!("file://{}", sandbox.path("page.html").display())).output().unwrap();

    let document = String::from_utf8_lossy(&output.stdout);
    let Some((_, rest)) = document.split_once("data-probe=\"") else {
        panic!("the probe did not run: {}", String::from_utf8_lossy(&output.stderr));
    };
    let figures = percent_encoding::percent_decode_str(rest.split('"').next().unwrap());
    let figures: Value = serde_json::from_slice(&figures.collect::<Vec<_>>()).unwrap();
    let faults = ["collisions", "clipped", "requests", "foreign"].map(|name| &figures[name]);
    assert_eq!(json!(faults), json!([[], [], 0, 0]));
    assert!(figures["overflow"].as_i64().unwrap() <= 0, "{figures}");
    figures
}

fn probe_of(command: &str, code: i32) -> Value {
    probe(&page(&Sandbox::with_samples(), command, code))
}

#[test]
#[ignore = "needs MODEOFF_CHROMIUM: the path of a Chromium binary"]
fn verdicts_and_offences_show() {
    let pass = probe_of("check --demo", 0);
    assert_eq!(json!([pass["verdict"], pass["offences"]]), json!(["PASS", 0]));
    let failure = probe_of("check --demo never-postpones", 1);
    assert_eq!(failure["verdict"], "FAIL");
    assert!(failure["offences"].as_u64() > Some(0) && failure["bands"].as_u64() > Some(0));
    assert_eq!(probe_of("certify --demo delay-too-short", 1)["verdict"], "FAIL");
}

#[test]
#[ignore = "needs MODEOFF_CHROMIUM: the path of a Chromium binary"]
fn a_timeline_stays_readable_at_any_scale() {
    assert_eq!(probe_of("simulate seven-days.json", 0)["lanes"], 1);
    assert_eq!(probe_of("simulate --outage 15m --rate 4/s --mix credit_card,pix", 0)["lanes"], 20);
    // Five errors, two seconds apart, and then days of failing retries.
    let figures = probe_of("simulate --outage 3d --duration 10s --delay-to-cancel 4d", 0);
    let mut errors: Vec<f64> = serde_json::from_value(figures["errors"].clone()).unwrap();
    errors.sort_by(f64::total_cmp);
    assert!(errors[..5].windows(2).all(|pair| pair[1] - pair[0] > 4.0), "{errors:?}");
}

#[test]
#[ignore = "needs MODEOFF_CHROMIUM: the path of a Chromium binary"]
fn markup_from_outside_is_shown_and_not_run() {
    for page in pages_with_markup() {
        assert_eq!(probe(&page)["showsMarkup"], true);
    }
}

//! The HTML report: as text, and in a browser.

mod browser;

use crate::support::Sandbox;

const MARKUP: &str = "</title></text></svg><img src=x onerror=alert(1)><script>alert(1)</script>'&";

fn page(sandbox: &Sandbox, command: &str, code: i32) -> String {
    sandbox.run(&format!("{command} --html page.html")).exits(code);
    sandbox.read("page.html")
}

/// Pages with markup in each text that comes from outside.
fn pages_with_markup() -> Vec<String> {
    let sandbox = Sandbox::with_samples();
    for name in ["black-friday.json", "gateway.jsonl"] {
        let text = sandbox.read(name).replace("order-", MARKUP).replace("acme", MARKUP);
        sandbox.write(name, text.replace("insufficient_funds", MARKUP));
    }
    let story = format!("audit gateway.jsonl --payment \"{MARKUP}5\"");
    let commands = [("simulate black-friday.json", 0), ("audit gateway.jsonl", 1), (&story, 1)];
    let mut pages: Vec<_> =
        commands.iter().map(|(line, code)| page(&sandbox, line, *code)).collect();
    pages.push(page_of_exchanges());
    pages
}

/// What `certify` would write of a connector that answers with markup.
fn page_of_exchanges() -> String {
    use modeoff_common::report::{Case, Exchange, Finding, Report, Severity};
    let text = || format!("`{MARKUP}` {MARKUP}");
    let exchanges = vec![Exchange { at: modeoff_model::Time(0), request: text(), answer: text() }];
    let finding =
        Finding { exchanges, remedy: Some(text()), ..Finding::new(Severity::Failure, text()) };
    let mut report = Report::new("certify", text());
    report.cases =
        vec![Case::ran(&text(), &[], &text(), vec![finding]), Case::skipped("s", &[], "", text())];
    report.fact("Methods", text());
    report.problems.push(text());
    modeoff_common::report::html(&report)
}

#[test]
fn markup_from_outside_stays_text() {
    for page in pages_with_markup() {
        assert!(
            page.contains("&lt;img src=x") && !page.contains("<img") && !page.contains("<script")
        );
    }
}

#[test]
fn a_page_is_fit_for_a_ticket_and_puts_failures_first() {
    let sandbox = Sandbox::new();
    let flags = "--demo never-postpones --only 'breaker/*' --skip 'breaker/recovery/*'";
    let report = sandbox.run(&format!("check {flags} --json --html page.html")).exits(1).json();
    let page = sandbox.read("page.html");
    for field in ["target", "date", "version", "suiteDigest"] {
        assert!(page.contains(report[field].as_str().unwrap()), "{field}");
    }
    let parts = [
        ">FAIL<",
        "<h2>Failures",
        "<svg",
        "<h2>By rule",
        "<h2>Skipped",
        "<h2>Passed",
        "Neither VTEX",
    ];
    let places = parts.map(|part| page.find(part).expect(part));
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn certify_shows_both_verdicts_and_its_exchanges() {
    let page = page(&Sandbox::new(), "certify --demo delay-too-short --skip acquirer", 1);
    for part in ["<b>homologation</b>", "<b>resilience</b>", "POST", "To mend it", "<svg"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn a_page_stays_small_however_large_the_run() {
    let sandbox = Sandbox::new();
    let simulated = page(&sandbox, "simulate --outage 1h --rate 5/s --trace log", 0);
    let audited = page(&sandbox, "audit log --profile mode-off", 1);
    for page in [simulated, audited] {
        assert!(page.len() < 200_000, "{}", page.len());
        assert!(page.contains("more payments") && page.contains("a sample of about 1 payment in"));
    }
}

#[test]
fn the_timeline_in_the_docs_is_what_the_tool_draws() {
    let sandbox = Sandbox::with_samples();
    sandbox.run("simulate black-friday.json --svg timeline.svg").exits(0);
    let svg = sandbox.read("timeline.svg");
    let image = roxmltree::Document::parse(&svg).unwrap();
    let of_class =
        |class| image.descendants().filter(|n| n.attribute("class") == Some(class)).count();
    assert_eq!([of_class("lane"), of_class("band")], [8, 1]);
    let committed =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/timeline.svg"));
    let command = "modeoff simulate conformance/samples/black-friday.json --svg docs/timeline.svg";
    assert!(committed.unwrap() == svg, "it is stale; run `{command}`");
}

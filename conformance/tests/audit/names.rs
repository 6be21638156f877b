//! A team's own names and units, and lines that are no events.

use super::{JSON_LINES, TABLE, audit};
use crate::support::Sandbox;
use serde_json::json;

/// A payment that is retried after half an hour, where its plan says an hour.
fn early_retry(delay: &str) -> String {
    format!(
        r#"{{"at":"2026-11-27T14:00:00Z","payment":"p","event":"arrived","connector":"a","method":"credit_card",{delay}}}
{{"at":"2026-11-27T14:00:00Z","payment":"p","event":"sent"}}
{{"at":"2026-11-27T14:00:01Z","payment":"p","event":"replied","result":"undefined"}}
{{"at":"2026-11-27T14:30:00Z","payment":"p","event":"sent"}}
"#
    )
}

#[test]
fn a_delay_under_any_name_is_read_or_refused_and_never_dropped() {
    for delay in
        [r#""delay_to_cancel":21600"#, r#""DelayToCancel":"21600""#, r#""DELAY-TO-CANCEL":21600.0"#]
    {
        audit(early_retry(delay), "").exits(1).says("RP-2");
    }
    for (delay, path) in [
        (r#""delayToCancl":21600"#, "delayToCancl"),
        (r#""delay_to_cancel_seconds":21600"#, "delay_to_cancel_seconds"),
        (r#""plan":{"delay_to_cancel":21600}"#, "plan.delay_to_cancel"),
    ] {
        let flag = format!("--map delayToCancel={path}");
        audit(early_retry(delay), "").exits(2).says(&flag);
        audit(early_retry(delay), &flag).exits(1).says("RP-2");
        audit(early_retry(delay), "--map delayToCancel=").exits(0);
    }
    audit(early_retry(r#""delayToCancel":{"seconds":21600}"#), "")
        .exits(2)
        .says("but is an object");
    audit(early_retry(r#""ttl":21600"#), "--map delayToCancel=tll").says("no event has \"tll\"");
}

const OWN: &str = r#"{"when":1795788000.25,"ref":"r1","data":{"type":"order.created","psp":"a","method":"CC"}}
{"when":1795788000.25,"ref":"r1","data":{"type":"psp.called"}}
{"when":1795788001.5,"ref":"r1","data":{"type":"psp.answered","result":503}}
{"when":1795788002,"ref":"r1","data":{"type":"webhook","result":"paid"}}
{"when":1795788002,"ref":"r1","data":{"type":"order.paid"}}
{"when":1795788003,"ref":"r1","data":{"type":"finish"}}
"#;

#[test]
fn own_names_are_listed_and_can_be_kept_in_a_file() {
    let run = audit(OWN, "")
        .exits(2)
        .says("The keys found are when, ref, data.type, data.psp, data.method, data.result.");
    run.says(
        "Try --map at=when --map event=data.type --map method=data.method --map result=data.result",
    );
    audit(OWN.replace("\"finish\"", "\"x\""), "--map event=data.type")
        .exits(2)
        .says("\"order.created\" event")
        .says("--map event:THEIRS=OURS");

    let sandbox = Sandbox::new();
    sandbox.write("log", OWN);
    sandbox.write(
        "map.toml",
        "[fields]\nat = 'when'\npayment = 'ref'\nevent = 'data.type'\nconnector = 'data.psp'\n\
         method = 'data.method'\nresult = ['data.result']\n[method]\ncc = 'credit_card'\n[result]\npaid = 'approved'\n\
         [event]\n'order.created' = 'arrived'\n'psp.called' = 'sent'\n'psp.answered' = 'replied'\n\
         webhook = 'callback'\n'order.paid' = 'finished:approved'\n",
    );
    sandbox.run("audit log --map-file map.toml").exits(2).says("line 6: unknown event \"finish\"");
    let run = sandbox
        .run("audit log --map-file map.toml --map event:finish=ignore --payment r1")
        .exits(0);
    run.says("14:00:01.500Z  r1  replied HTTP 503")
        .says("finished approved")
        .says("read as seconds");
    sandbox.run("audit log --map paymnet=ref").exits(2).says("did you mean \"payment\"?");
    sandbox.run("audit log --map event:x=snet").exits(2).says("did you mean \"sent\"?");
}

#[test]
fn a_table_with_its_own_columns_gets_the_same_advice() {
    let table =
        TABLE.replacen("at,payment,event,connector,method", "quando,pedido,tipo,conector,meio", 1);
    audit(&table, "--map connector=conector")
        .exits(2)
        .says("--map at=quando --map event=tipo --map payment=pedido");
    let flags = "--map at=quando --map event=tipo --map payment=pedido --map connector=conector --map method=meio";
    audit(&table, flags).exits(1).says("RP-2").says("--map 'method=meio' --payment=order-5");
}

#[test]
fn a_number_is_read_in_the_unit_that_its_size_shows() {
    let log = |start: u64, unit: u64| {
        let at = |seconds: u64| start + seconds * unit;
        let first =
            format!("{0},p,arrived,a,pix\n{0},p,sent\n{1},p,replied,,,undefined\n", at(0), at(1));
        format!("at,payment,event,connector,method,result\n{first}{},q,arrived,a,pix\n", at(3600))
    };
    for (unit, name) in [(1, "s"), (1000, "ms"), (1_000_000, "us"), (1_000_000_000, "ns")] {
        let report = audit(log(1_795_788_000 * unit, unit), "--json").exits(1).json();
        assert_eq!(report["timeUnits"], json!([name]));
    }
    audit(log(0, 1), "").exits(0).says("read as milliseconds");
    audit(log(0, 1), "--time-unit s").exits(1).says("as --time-unit says");
    audit(log(1_795_788_000, 1), "--time-unit ms").exits(0);
    let stray = log(1_795_788_000, 1).replace("1795788001,", "0,");
    audit(stray, "").exits(2).says("line 4: `at` is 0, which is no Unix time");
}

#[test]
fn other_lines_are_counted_by_kind() {
    let others =
        "Listening\nError: no\n    at pay (a.js:1)\n{\"msg\":\"ok\"}\n{\"event\":\"settled\"}\n";
    let run = audit(format!("{others}{JSON_LINES}"), "").exits(1);
    run.says("Not read: 2 lines of text, 1 line of stack traces, 1 JSON object with no event, 1 \"settled\" event");
    audit(others, "").exits(2).says("has no events that the rules know");
    let only_calls = "{\"at\":0,\"payment\":\"p\",\"event\":\"created\"}\n{\"at\":0,\"payment\":\"p\",\"event\":\"sent\"}";
    audit(only_calls, "").exits(2).says("no payment arrives");
    audit(format!("{TABLE}Total,46\n"), "").exits(1).says("1 line of text");
}

#[test]
fn a_time_before_the_object_will_do() {
    let line = |line: &str| {
        let (time, rest) = line.trim_start_matches("{\"at\":\"").split_once("\",").unwrap();
        format!("[{}] INFO {{{rest}\n", time.replace('T', " "))
    };
    audit(JSON_LINES.lines().map(line).collect::<String>(), "")
        .exits(1)
        .says("46 events, 1 violation");
}

#[test]
fn a_finding_names_its_file_and_sorting_leaves_none_behind() {
    let (sandbox, lines) = (Sandbox::new(), Vec::from_iter(JSON_LINES.lines()));
    sandbox.write("new", lines[20..].join("\n"));
    sandbox.write("old", lines[..20].join("\n"));
    sandbox.run("audit new old").exits(1).says("new, line 10: order-5").says("were sorted");

    // Long ids fill more than one run.
    let row = |n: u32| format!("{},{n:0>999},sent\n", 60_000 - n);
    sandbox
        .write("long", format!("at,payment,event\n{}", (0..60_000).map(row).collect::<String>()));
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let with_temporary = |name| {
        super::Run::from(
            sandbox.command("audit long").env("TMPDIR", sandbox.path(name)).output().unwrap(),
        )
    };
    with_temporary("tmp").exits(0).says("60000 events");
    assert_eq!(std::fs::read_dir(sandbox.path("tmp")).unwrap().count(), 0);
    with_temporary("missing").exits(2).says("TMPDIR");
}

#[test]
fn a_virtual_clock_that_starts_late_is_not_taken_for_unix_seconds() {
    let log = "at,payment,event,connector,method,result\n1296000000,a,arrived,acme,pix\n\
        1296000000,a,sent\n1296005000,a,replied,,,approved\n1296005000,a,finished,,,approved\n\
        1584000000,b,arrived,acme,pix\n1584000000,b,sent\n";
    audit(log, "").exits(0).says("read as milliseconds");
}

use super::{JSON_LINES, RESCUE_TABLE, TABLE, audit, case, parse_lines, simulated, to_lines};
use crate::support::Sandbox;
use serde_json::{Value, json};

/// All that a report says about the events, apart from their lines.
pub(crate) fn gist(log: impl AsRef<[u8]>, flags: &str) -> Value {
    let report = audit(log, &format!("--json {flags}")).exits(1).json();
    let findings = report["cases"].as_array().unwrap().iter().map(|case| &case["findings"][0]);
    let findings: Vec<_> = findings.map(|found| [&found["message"], &found["events"]]).collect();
    json!([report["figures"], report["rules"], findings])
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_format_gives_the_same_report_however_it_was_saved() {
    let (lines, table) = (JSON_LINES.replace("order", "ação"), TABLE.replace("order", "ação"));
    let (events, expected) = (parse_lines(&lines), gist(&lines, ""));
    let pretty = serde_json::to_string_pretty(&events).unwrap();
    for text in [&lines, &table, &pretty, &json!(events).to_string()] {
        let variants = [
            text.clone().into_bytes(),
            format!("\u{feff}\n \n{}", text.replace('\n', "\r\n\r\n")).into(),
            text.trim_end().replace('\n', "\r").into(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        ];
        for (number, variant) in variants.iter().enumerate() {
            assert_eq!(gist(variant, ""), expected, "variant {number} of {text}");
        }
    }
    for text in [&lines, &table] {
        let in_latin_1 = Vec::from_iter(text.chars().map(|letter| letter as u8));
        let first = text.lines().position(|line| !line.is_ascii()).unwrap() + 1;
        audit(in_latin_1, "").exits(2).says(&format!("line {first}: is not UTF-8 text"));
        audit(utf16(text, u16::to_le_bytes), "").exits(2).says("UTF-8");
    }
    let stray = [lines.as_bytes(), b"caf\xe9\n", lines.lines().last().unwrap().as_bytes()].concat();
    audit(stray, "--skip-bad-rows").exits(1).says("is not UTF-8 text");
    let escaped = lines.replace('ç', "\\u00e7").replace("{\"at\"", "{\"x\":[1.5,{}],\"at\"");
    assert_eq!(gist(escaped, ""), expected);
}

#[test]
fn a_table_may_come_from_a_spreadsheet() {
    let (header, rows) = TABLE.split_once('\n').unwrap();
    let renamed = "Timestamp,Payment ID,Event,Connector,Method,delay_to_cancel,Result,Status,Code";
    let expected = gist(JSON_LINES, "");
    for variant in [
        format!("sep=;\n{}", TABLE.replace(',', ";")),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', " , "),
        TABLE.lines().map(|row| format!("\"{}\"\n", row.replace(',', "\",\""))).collect(),
        format!("[Export] Payments, November\n,,,\n{TABLE},,,,,,,,\n"),
        format!("{}\n{}", header.to_uppercase(), rows.replace("sent", "Sent")),
        format!("{renamed}\n{rows}{renamed}\n"),
        format!("{header},remarks\n{}", rows.replace('\n', ",\"two\nlines\"\n")),
        TABLE
            .replace("21600", "\"21,600\"")
            .replace("10800", "10800.0")
            .replace("1800,", "1.800E+03,"),
        TABLE.replace("2026-11-27T", "27/11/2026 ").replace("Z,", ","),
        TABLE.replace("2026-11-27T", "Nov 27 2026 ").replace("Z,", " GMT,"),
    ] {
        assert_eq!(gist(&variant, ""), expected, "{variant}");
    }
    audit(TABLE.replace("Z,", ","), "").says("times without a zone are read as UTC");
    audit(TABLE.replace(",code", ",reason"), "").says("ignored: \"reason\"");
}

#[test]
fn rescue_settings_and_codes_have_several_spellings() {
    let expected = gist(RESCUE_TABLE, "--table visa");
    let as_object = RESCUE_TABLE.replace("tok_a,2", r#"tok_a,"{""maxAttempts"":2}""#);
    for variant in [
        RESCUE_TABLE.replace("maxAttempts", "autoRescue.maxAttempts"),
        as_object.replace(",maxAttempts,", ",autoRescue,"),
        RESCUE_TABLE.replace(",43,", ",43.0,").replace(",91,", ",91.0,"),
    ] {
        assert_eq!(gist(&variant, "--table visa"), expected, "{variant}");
    }
    audit(as_object.replace(",maxAttempts,", ",autoRescue,").replace(":2}", ":1}"), "--table visa")
        .says("AR-5");
}

#[test]
fn an_ambiguous_date_is_refused_until_the_order_is_given() {
    let log = TABLE.replace("2026-11-27T", "02/11/2026 ");
    audit(&log, "").exits(2).says("line 2: `at` is \"02/11/2026").says("--dates dmy");
    audit(&log, "--dates dmy").exits(1).says("from 2026-11-02T");
    audit(&log, "--dates mdy").exits(1).says("from 2026-02-11T");
}

#[test]
fn a_finding_names_its_line_in_each_format() {
    let line = |log: String| {
        case(&audit(log, "--json").json(), "rule/RP-2")["findings"][0]["line"].clone()
    };
    assert_eq!(line(JSON_LINES.into()), 30);
    assert_eq!(line(format!("\n\n{}", JSON_LINES.replace(",\"event\"", ",\r\n\"event\""))), 61);
    assert_eq!(line(TABLE.into()), 31);
    assert_eq!(line(format!("Title\n{}", TABLE.replace('\n', "\r\n\r\n"))), 62);
}

/// The reader's buffer ends at every kind of place: in a character, a number and a line end.
#[test]
fn a_long_log_on_standard_input_loses_nothing() {
    let events = simulated("--outage 10m --rate 4/s");
    let log =
        to_lines(&events).replace("payment\":\"", "payment\":\"€€€€€€€€").replace('\n', "\r\n");
    let log = log.replace("\"sent\"", "\"sent\",\"cost\":-1.5e-3");
    let sandbox = Sandbox::new();
    sandbox.write("log", log + "{\"oops");
    let mut command = sandbox.command("audit - --complete --json");
    let output = command.stdin(std::fs::File::open(sandbox.path("log")).unwrap()).output().unwrap();
    let run = super::Run::from(output).says(&format!("standard input: line {}:", events.len() + 1));
    let report = run.json();
    assert_eq!([&report["figures"]["events"], &report["violations"]], [events.len(), 0]);
}

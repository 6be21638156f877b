//! Every parser of a file or an answer takes any bytes. No byte is spent on choosing one, so a
//! crash file is itself the file that a user could have given.
#![no_main]

use libfuzzer_sys::fuzz_target;
use modeoff_common::files;
use modeoff_common::report::selection::KnownFailures;
use modeoff_common::secrets::Secrets;
use modeoff_connectors::certify::fuzz::saved;
use modeoff_connectors::wire::{config::Config, offer::read_manifest, reply::Reply};
use modeoff_fuzz::{short_vectors, sow};
use modeoff_gateways::check::adapter::protocol;
use modeoff_gateways::suite;
use modeoff_logs::simulate::input::Input;
use modeoff_model::{Account, Event, Params, Scenario, Span, connector::Operation};
use serde_json::json;

/// The formats that no vector shows.
const SAMPLES: &[&str] = &[
    "# Known\nbreaker/recovery/*  # why\nCM-9\n\"retry/{a,b}/[c-d]?\";\n",
    "headers = 'both'\nvalue = 64.9\ncurrency = 'BRL'\ndeclines = ['4444 3333 2222 1112']\n\
     trigger = ['true']\n[cards]\napproved = 4444333322221111\nexpiry_month = 1\n\
     [methods]\npix = 'Pix'\n[merchant_settings]\nkey = { env = 'PATH' }\nflag = true\n",
    r#"{"acquirers":["a","b"],"priorityList":["b"],"methodProfiles":{"pix":{"maxAttempts":2}}}"#,
    r#"{"paymentMethods":[{"name":"Visa","allowsSplit":"disabled"},"Pix"]}"#,
    r#"{"paymentId":"1","status":"undefined","delayToCancel":600,"paymentUrl":"https://a.test/",
        "connectorMetadata":[{"name":"a","value":"b"}],"paymentAppData":{"payload":"{}"}}"#,
    r#"{"kind":"gateway","until":60000,"connectors":{"acme":{"autoRescue":{"maxAttempts":4}}},
        "payments":[{"id":"p1","at":0,"connector":"acme","method":"credit_card",
        "replies":[{"after":100,"result":"denied","code":"insufficient_funds"}]}]}"#,
    r#"{"error":"no clock"}"#,
    "error_threshold = 10\ntimeout = '8s'\nfast_band = ['1m', '2h']\nrescue_waits = ['1s']\nsoft_codes = ['51']\n",
    "[acquirer]\nurl = 'http://127.0.0.1'\nbind = ':9100'\ncharge = ['POST /v1/{id}/c*']\nid = '/id'\n",
    "[acquirer]\nurl = 'http://127.0.0.1'\npreset = 'cielo'\nhosts = ['a.test']\nsettle = { request = 'PUT /a/*', when = { '/b' = true }, amount = '?c' }\n[webhooks]\nbind = ':9101'\n",
    r#"{"format":1,"sequences":[{"method":"Visa","card":"approved","steps":["create",{"settle":100}]}]}"#,
];

fuzz_target!(init: sow(seeds), |data: &[u8]| {
    read_as_answer(data);
    match files::read_text(files::decode(data)) {
        Ok(text) if text.trim_start().starts_with(['{', '[']) => read_as_json(&text),
        Ok(text) => read_as_lines(&text),
        Err(_) => {}
    }
});

fn read_as_answer(bytes: &[u8]) {
    let mut secrets = Secrets::default();
    secrets.add("insufficient");
    let (trace, description) =
        (protocol::trace(bytes, &secrets), protocol::description(bytes, &secrets));
    if let Ok(trace) = trace {
        let written = json!(trace).to_string();
        assert_eq!(serde_json::from_str::<Vec<Event>>(&written).unwrap(), trace);
    }
    assert!(description.is_err() || protocol::is_answer(bytes));

    let reply = Reply::new(200, bytes, Some(Operation::Refund));
    read_manifest(&reply, bytes, Span::ZERO);
    reply.quote.gist(&reply.answer, &secrets);
    reply.quote.in_full(&reply.answer, "paymentAppData", &secrets);
}

fn read_as_json(text: &str) {
    let params = Params::default();
    let vectors =
        suite::file::parse(text, &params).into_iter().flatten().map(|vector| vector.scenario);
    for scenario in vectors.chain(Input::parse(text, params).map(|input| input.scenario)) {
        assert_eq!(scenario.validate(), Ok(()));
        let written = json!(scenario).to_string();
        assert_eq!(serde_json::from_str::<Scenario>(&written).unwrap(), scenario);
    }
    _ = saved::parse(text);
    _ = files::parse_json::<Account>(text, &[]).map(|account| account.validate());
}

fn read_as_lines(text: &str) {
    _ = KnownFailures::parse(text);
    _ = modeoff_common::params::parse_params(text)
        .map(|params| assert_eq!(params.validate(), Ok(())));
    _ = Config::parse(text).map(|config| config.add_secrets(&mut Secrets::default()));
}

fn seeds() -> Vec<Vec<u8>> {
    let utf16 = |text: &str| {
        [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
    };
    let mut seeds: Vec<Vec<u8>> =
        SAMPLES.iter().flat_map(|text| [text.as_bytes().to_vec(), utf16(text)]).collect();
    seeds.push(protocol::answer(protocol::DESCRIBE, "seed", |_| Ok(Vec::new())));
    for (vector, trace) in short_vectors() {
        let file = modeoff_gateways::check::export::render(&[vector], None, &Params::default())
            .expect("a vector can be written");
        let others = [json!(vector.scenario), json!({"trace": trace})].map(|it| it.to_string());
        seeds.extend(others.into_iter().chain([file]).map(String::into_bytes));
    }
    seeds
}

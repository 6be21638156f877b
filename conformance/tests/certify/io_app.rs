//! `--io-app`, on the example app and on changed copies of it. These need Node 20 and npm:
//! `cargo test --workspace --test certify -- --ignored io_app`.

use crate::{Run, certify_with, modeoff};
use modeoff::demo::acquirer::{self, apis::PLAIN};
use modeoff::support::http::server::{LOOPBACK, respond, serve};
use std::sync::{Arc, Mutex};
use std::{fs, path::Path};
use tempfile::TempDir;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/adapters/io-app");
const FILES: [&str; 5] = [
    "manifest.json",
    "paymentProvider/configuration.json",
    "node/index.ts",
    "node/acquirer.ts",
    "node/connector.ts",
];
/// A line of `authorize`, before which a test can put its own.
const START: &str = "if (known) return known;";
const ONE_FLOW: &str = "homologation/approved";

/// A copy of the example, with each text replaced.
fn example_with(changes: &[(&str, &str)]) -> TempDir {
    let (copy, mut made) = (tempfile::tempdir().unwrap(), 0);
    for name in FILES {
        let mut text = fs::read_to_string(Path::new(EXAMPLE).join(name)).unwrap();
        for (old, new) in changes {
            made += usize::from(text.contains(old));
            text = text.replacen(old, new, 1);
        }
        fs::create_dir_all(copy.path().join(name).parent().unwrap()).unwrap();
        fs::write(copy.path().join(name), text).unwrap();
    }
    assert_eq!(made, changes.len());
    copy
}

async fn certify_app(app: &TempDir, config: &str, only: &str) -> Run {
    certify_with(config, &["--io-app", app.path().to_str().unwrap(), "--only", only]).await
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn the_example_passes_and_fails_without_its_idempotency_key() {
    let acquirer = acquirer::start().await.unwrap();
    let config = format!("[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    let run = certify_app(&example_with(&[]), &config, "*").await;
    run.expect(0, "replaced by stand-ins");
    let passed = run.with_status("passed").into_iter().filter(|id| id.starts_with("acquirer/"));
    assert_eq!(passed.count(), 14, "{}", run.printed);
    let faulty = example_with(&[(r#""Idempotency-Key": paymentId"#, "")]);
    certify_app(&faulty, &config, "acquirer/repeats").await.expect(1, "AQ-1");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn an_app_gets_replicas_and_crashes_without_a_flag() {
    let acquirer = acquirer::start().await.unwrap();
    let config = format!("[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    let own_key =
        ("export class Clients", "const ofThisCopy = Math.random();\nexport class Clients");
    let app = example_with(&[
        own_key,
        (r#""Idempotency-Key": paymentId"#, r#""Idempotency-Key": paymentId + ofThisCopy"#),
    ]);
    certify_app(&app, &config, "acquirer/repeats").await.expect(1, "was charged 2 times");
    let app = example_with(&[
        own_key,
        (r#""Idempotency-Key": key"#, r#""Idempotency-Key": key + ofThisCopy"#),
    ]);
    certify_app(&app, &config, "acquirer/restarts")
        .await
        .expect(1, "a crash of the connector led to");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn fuzz_runs_an_app() {
    let app = example_with(&[("`${action}-${requestId}`", "`${action}-${request.paymentId}`")]);
    let mut command = modeoff(&["fuzz", "--io-app", "."], &["--shrink-time", "1s"]);
    Run::from(command.current_dir(&app).output().await.unwrap())
        .expect(1, "modeoff fuzz --io-app . --replay");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn what_keeps_an_app_from_running_is_named_and_is_no_verdict() {
    for (code, text) in [
        (
            "require('left-pad');",
            "connector.ts:24: the package left-pad is not in node/node_modules",
        ),
        ("const = 1;", "does not compile: node/connector.ts:24"),
        (
            "setTimeout(() => { throw new Error('boom') });",
            "the app crashed: boom (connector.ts:24)",
        ),
        ("process.exit(3);", "the app crashed"),
        (
            "try { await this.context.clients.events.sendEvent() } catch {}",
            "clients.events.sendEvent, which modeoff's host lacks",
        ),
        ("await vbase.getConflicts();", "VBase.getConflicts"),
        ("await new (require('@vtex/clients').OMS)().order();", "OMS from @vtex/clients"),
        ("await fetch('http://modeoff.myvtex.com/api/oms');", "VTEX's modeoff.myvtex.com/api/oms"),
        ("require('child_process').execSync('true');", "child_process.execSync"),
        ("await fetch('https://bank.invalid/pay');", "requests to bank.invalid were refused"),
    ] {
        let run = certify_app(&example_with(&[(START, code)]), "", ONE_FLOW).await;
        run.expect(2, text);
        assert!(run.report.is_null(), "{}", run.printed);
    }
    certify_app(&tempfile::tempdir().unwrap(), "", ONE_FLOW)
        .await
        .expect(2, "has no manifest.json");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn every_outbound_request_ends_at_the_acquirer() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let listen = |name: &'static str| {
        let heard = heard.clone();
        serve(LOOPBACK, 1 << 16, move |request| {
            heard.lock().unwrap().push(format!("{name} {}", request.uri()));
            std::future::ready(Ok(respond(200, "application/json", "{}")))
        })
    };
    let (acquirer, other) = (listen("acquirer").await.unwrap(), listen("other").await.unwrap());
    let code = format!(
        "const {{ path }} = await this.context.clients.apps.getAppSettings();
        await fetch('https://bank.invalid/' + path);
        await fetch('http://{}/local');
        await new Promise((done) => require('https').get('https://bank.invalid:8443/raw', done));",
        other.address
    );
    let config =
        format!("app_settings.path = 'set'\n[acquirer]\nurl = 'http://{}'", acquirer.address);
    certify_app(&example_with(&[(START, &code)]), &config, ONE_FLOW)
        .await
        .expect(0, "bank.invalid:8443");
    assert_eq!(*heard.lock().unwrap(), ["acquirer /set", "acquirer /local", "acquirer /raw"]);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_trigger_can_post_to_a_route_of_the_app() {
    let route = "routes: { hook: async (ctx) => {
        const [where, fields] = [`payment=${ctx.vtex.route.params.id}`, ['payment']];
        const [found] = await ctx.clients.masterdata.searchDocuments({ dataEntity: 'open', where, fields });
        await globalThis[found.payment]();
        ctx.status = 204;
    } }, connector: Connector,";
    let wait = "globalThis[request.paymentId] = decide;
        await this.context.clients.masterdata.createDocument({ dataEntity: 'open', fields: { payment: request.paymentId } });";
    let app = example_with(&[
        ("connector: Connector,", route),
        ("setTimeout(decide, SANDBOX_DECIDES_AFTER_MS);", wait),
    ]);
    fs::write(
        app.path().join("node/service.json"),
        r#"{"routes": {"hook": {"path": "/_v/hook/:id"}}}"#,
    )
    .unwrap();
    let config = r#"trigger = ["curl", "-fsS", "--noproxy", "*", "-X", "POST", "{url}/_v/hook/{paymentId}"]"#;
    certify_app(&app, config, "homologation/async-approved").await.expect(0, "\"passed\": 1");
}

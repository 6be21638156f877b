//! `--io-app`, on the example app and on changed copies of it. These need Node 20 and npm:
//! `cargo test --workspace -- --ignored io_app`.

use super::{Run, certify_with, modeoff};
use modeoff_common::http::server::{LOOPBACK, respond, serve};
use modeoff_demos::acquirer::{self, apis::PLAIN};
use std::sync::{Arc, Mutex};
use std::{fs, path::Path};
use tempfile::TempDir;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/adapters/io-app");
const FILES: [&str; 6] = [
    "node/service.json",
    "manifest.json",
    "paymentProvider/configuration.json",
    "node/index.ts",
    "node/acquirer.ts",
    "node/connector.ts",
];
/// A line of `authorize`, before which a test can put its own.
const START: &str = "if (known) return known;";
const PASSED: &str = r#""verdict": "pass""#;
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
    assert_eq!(passed.count(), 15, "{}", run.printed);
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
        ("require('left-pad');", "connector.ts:24: the package left-pad is not installed"),
        (
            "require('left-pad'); require('left-pad/index'); require('@no/such');",
            "npm install --ignore-scripts --prefix . 'left-pad' '@no/such'",
        ),
        ("const = 1;", "does not compile: node/connector.ts:24"),
        (
            "setTimeout(() => { throw new Error('boom') });",
            "the app crashed: boom (connector.ts:24)",
        ),
        ("process.exit(3);", "the app crashed"),
        (
            "await fetch('https://acquirer.example/v1/pay');",
            "requests to acquirer.example were refused",
        ),
    ] {
        let run = certify_app(&example_with(&[(START, code)]), "", ONE_FLOW).await;
        run.expect(2, text);
        assert!(run.report.is_null(), "{}", run.printed);
    }
    let at_start = example_with(&[("const DELAYS", "(undefined as any).length;\nconst DELAYS")]);
    certify_app(&at_start, "", ONE_FLOW).await.expect(2, "(connector.ts:13)");
    let for_dotnet = example_with(&[("\"node\":", "\"dotnet\":")]);
    certify_app(&for_dotnet, "", ONE_FLOW).await.expect(2, "has no node builder");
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
        await fetch('https://acquirer.example/v1/' + path);
        await fetch('http://{}/local');
        await new Promise((done) => require('https').get('https://acquirer.example:8443/v1/raw', done));
        this.context.vtex.logger.error(new Error('for the telemetry'));
        await fetch('https://bank.invalid/no-policy');",
        other.address
    );
    let config =
        format!("app_settings.path = 'set'\n[acquirer]\nurl = 'http://{}'", acquirer.address);
    certify_app(&example_with(&[(START, &code)]), &config, ONE_FLOW)
        .await
        .expect(0, "acquirer.example:8443");
    assert_eq!(*heard.lock().unwrap(), ["acquirer /v1/set", "acquirer /local", "acquirer /v1/raw"]);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_trigger_can_post_to_a_route_of_the_app() {
    let route = "routes: { hook: async (ctx) => {
        const request = await ctx.clients.vbase.getJSON('open', ctx.vtex.route.params.id);
        await new Connector(ctx).store(request, 'tid', true);
        await fetch(request.callbackUrl, { method: 'POST' });
        ctx.status = 204;
    } }, connector: Connector,";
    let wait = "await this.context.clients.vbase.saveJSON('open', request.paymentId, request);";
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

/// Runs `code` in `authorize`, where `expect(actual, wanted)` throws unless the two are alike.
async fn run_in_app(code: &str, config: &str) -> Run {
    run_in_check(ONE_FLOW, code, config).await
}

async fn run_in_check(check: &str, code: &str, config: &str) -> Run {
    let code = format!(
        "const [api, {{ clients, vtex }}] = [require('@vtex/api'), this.context];
        const expect = require('assert').deepStrictEqual;
        {{ {code} }}"
    );
    certify_app(&example_with(&[(START, &code)]), config, check).await
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn the_client_is_vtexs_own_and_sends_a_reset_post_again() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let own = heard.clone();
    let acquirer = serve(LOOPBACK, 1 << 16, move |request| {
        let has_token = request.headers().contains_key("proxy-authorization");
        own.lock().unwrap().push(format!("{} {} {has_token}", request.method(), request.uri()));
        let reset = Err(std::io::ErrorKind::ConnectionReset.into());
        std::future::ready(if request.method() == "POST" {
            reset
        } else {
            Ok(respond(200, "application/json", "{}"))
        })
    });
    let acquirer = acquirer.await.unwrap();
    let code = "const { http } = new api.ExternalClient('http://acquirer.example/v1', vtex, { retries: 2 });
        await http.post('/charges', {}).catch((error) => expect(error.toJSON().config.method, 'post'));
        await http.get('/lock');
        await http.get('/lock');";
    run_in_app(code, &format!("[acquirer]\nurl = 'http://{}'", acquirer.address))
        .await
        .expect(0, "@vtex/api 6.");
    let post = "POST /v1/charges false";
    assert_eq!(*heard.lock().unwrap(), [post, post, post, "GET /v1/lock false"]);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn vtexs_services_answer_and_a_search_lags_behind_a_write() {
    let code = "if (known) return known;
        const { OMS, Catalog } = require('@vtex/clients');
        const order = await new OMS(vtex).order(`${request.orderId}-01`);
        expect([order.value, order.paymentData.transactions[0].payments[0].id], [6490, request.paymentId]);
        expect(await new OMS(vtex).order(request.orderId).catch((error) => error.response.status), 404);
        expect((await new Catalog(vtex).getSkuById('1')).RefId, 'ref-1');
        const [dataEntity, fields, pagination] = ['notes', ['n'], { page: 1, pageSize: 5 }];
        const where = `(n>6 AND payment=${request.paymentId}) OR n is null`;
        const search = () => new api.MasterData(vtex).searchDocuments({ dataEntity, fields, where, pagination, schema: 'v1' });
        const { DocumentId: id } = await clients.masterdata.createDocument({ dataEntity, fields: { n: 7, payment: request.paymentId } });
        expect(await clients.masterdata.getDocument({ dataEntity, id, fields }), { n: 7 });
        expect(await search(), []);
        await new Promise((done) => setTimeout(done, 2100));
        expect(await search(), [{ n: 7 }]);
        const { http } = new api.JanusClient(vtex);
        expect((await http.request({ method: 'patch', url: `/api/dataentities/notes/documents/${id}`, data: {} })).status, 204);
        expect(await http.get('/api/dataentities/notes/search?n=7').catch((error) => error.response.status), 400);
        await http.post('/api/scheduler/master/app', { id: request.paymentId, scheduler: { expression: '* * * * *' } });
        expect((await http.get('/api/scheduler/master/app')).filter((job) => job.id === request.paymentId).length, 1);
        expect(require('@vtex/payment-provider').BankInvoice.BankInvoice, 'BankInvoice');
        await new Promise((done) => require('child_process').exec('uname -a', done));";
    // This waits for the search, and a flow of the homologation would have only 5 s.
    let run = run_in_check("resilience/repeated-settle", code, "").await;
    run.expect(0, PASSED);
    assert!(!run.printed.contains("The host lacked"), "{}", run.printed);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_search_finds_a_payment_on_a_retry_and_a_finding_names_its_lag() {
    let code = "const [dataEntity, where] = ['seen', `payment=${request.paymentId}`];
        const { masterdata } = this.context.clients;
        const seen = await masterdata.searchDocuments({ dataEntity, where, schema: 'v1', fields: ['id'], pagination: { page: 1, pageSize: 5 } });
        if (known && seen.length === 0) throw new Error('not found');
        if (known) return known;
        await masterdata.createDocument({ dataEntity, fields: { payment: request.paymentId } });";
    let run = certify_app(&example_with(&[(START, code)]), "", "resilience/retry-plan").await;
    run.expect(0, PASSED);
    assert!(run.causes().is_empty(), "{}", run.printed);
    let at_once = format!(
        "{code}
        const again = await masterdata.searchDocuments({{ dataEntity, where, schema: 'v1', fields: ['id'], pagination: {{ page: 1, pageSize: 6 }} }});
        if (again.length === 0) throw new Error('not found');"
    );
    let run = certify_app(&example_with(&[(START, &at_once)]), "", ONE_FLOW).await;
    run.expect(1, "the host let a search of Master Data miss");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_timeout_while_the_process_stood_still_is_not_held_against_the_app() {
    // It answers in the end, or its own hanging would account for the timeout.
    let answers_late = async |_| {
        tokio::time::sleep(std::time::Duration::from_millis(1500)).await;
        Ok(respond(200, "application/json", "{}"))
    };
    let acquirer = serve(LOOPBACK, 1 << 16, answers_late).await.unwrap();
    let config = format!("[acquirer]\nurl = 'http://{}'", acquirer.address);
    let stand_still = "for (let times = 0; times < 4; times++) {
            await new Promise((done) => setTimeout(done, 20));
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
        }";
    for call in [
        "new api.ExternalClient('http://acquirer.example/v1', vtex).http.post('/charges', {})",
        "fetch('http://acquirer.example/v1/charges', { signal: AbortSignal.timeout(1000) })",
    ] {
        let code = format!("const call = {call}; call.catch(() => 0); {stand_still} await call;");
        run_in_app(&code, &config).await.expect(2, "lacked a share of this busy machine");
    }
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn commonjs_files_load_whatever_type_the_package_has() {
    let app =
        example_with(&[(START, "if (require('./sdk').answer !== 42) throw new Error('lost');")]);
    fs::write(app.path().join("node/package.json"), r#"{"type": "module"}"#).unwrap();
    fs::write(app.path().join("node/sdk.js"), "module.exports = { answer: 42 };").unwrap();
    certify_app(&app, "", ONE_FLOW).await.expect(0, PASSED);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_gap_in_the_host_is_listed_and_never_fails_the_app() {
    for (code, gap) in [
        ("await clients.events.sendEvent('', 'paid');", "infra.io.vtex.com/courier"),
        (
            "await new api.JanusClient(vtex).http.get('/api/giftcards');",
            "GET portal.vtexcommercestable.com.br/api/giftcards",
        ),
        ("require('child_process').execSync('true');", "child_process.execSync"),
        ("require('@vtex/payment-provider').isWallet();", "isWallet of @vtex/payment-provider"),
    ] {
        let run = run_in_app(code, "").await;
        run.expect(2, "This may stem from a gap in modeoff's host");
        assert!(run.with_status("failed").is_empty(), "{}", run.printed);
        run_in_app(&format!("try {{ {code} }} catch {{}}"), "").await.expect(0, gap);
    }
    // A fault in a payment that met no gap still fails.
    let code = "if (request.card.number.endsWith('2')) await this.context.clients.events.sendEvent('', 'denied');
        throw new Error('own fault');";
    let app = example_with(&[(START, code)]);
    let run = certify_app(&app, "", "homologation/approved,homologation/denied").await;
    run.expect(1, "own fault");
    assert_eq!(run.with_status("failed"), [ONE_FLOW]);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn an_app_is_held_to_its_policies_and_its_timeout() {
    let no_vbase = example_with(&[("vbase-read-write", "colossus-fire-event")]);
    certify_app(&no_vbase, "", ONE_FLOW).await.expect(1, "has no vbase-read-write policy");
    let code =
        "await new api.ExternalClient('http://acquirer.example', vtex).http.get('/v2/rates');";
    run_in_app(code, "").await.expect(1, "no outbound-access policy for acquirer.example/v2/rates");
    let slow = example_with(&[
        ("\"timeout\": 30", "\"timeout\": 1"),
        (START, "await new Promise((done) => setTimeout(done, 1500));"),
    ]);
    certify_app(&slow, "", ONE_FLOW)
        .await
        .expect(1, "after the 1 s that service.json's timeout allows");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn only_a_cold_cache_needs_the_network() {
    let app = example_with(&[]);
    certify_app(&app, "", ONE_FLOW).await.expect(0, PASSED);
    let offline = || {
        let mut command =
            modeoff(&["certify", "--io-app", app.path().to_str().unwrap()], &["--only", ONE_FLOW]);
        command.env("npm_config_offline", "true").env("npm_config_cache", app.path().join("npm"));
        command
    };
    Run::from(offline().arg("--json").output().await.unwrap()).expect(0, PASSED);
    let cold = offline().env("XDG_CACHE_HOME", app.path().join("cache")).output().await.unwrap();
    Run::from(cold).expect(2, "The first run needs the network");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn the_test_branch_is_told_apart_and_needs_no_trigger() {
    let acquirer = acquirer::start().await.unwrap();
    let config = format!(
        "trigger = ['false']\n[acquirer]\nurl = 'http://{}'\n{}",
        acquirer.address, PLAIN.dialect
    );
    certify_app(&example_with(&[]), &config, "homologation/async-approved").await.expect(0, PASSED);
    let app = example_with(&[("/[14]$/.test(number)", "true")]);
    let run = certify_app(&app, &config, "homologation/denied").await;
    run.expect(1, "the connector's test branch");
    assert!(!run.printed.contains("In production"), "{}", run.printed);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_cancellation_that_only_writes_a_log_fails_and_is_no_gap_in_the_dialect() {
    let acquirer = acquirer::start().await.unwrap();
    let config = format!("[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    let log = "await fetch('http://acquirer.example/v1/logs', { method: 'POST', body: JSON.stringify({ id: request.paymentId, amount: 6490 }) });";
    let app = example_with(&[
        (START, &format!("{START} {log}")),
        (
            "await this.operate(request, \"void\")",
            &format!("await (async () => {{ {log} return request.requestId }})()"),
        ),
    ]);
    certify_app(&app, &config, "acquirer/operations").await.expect(1, "AQ-");
    // Nor is the log learnt as a charge, though it has the payment's id and comes first.
    let (logging, learnt) =
        (example_with(&[(START, &format!("{START} {log}"))]), app.path().join("learnt.toml"));
    let arguments =
        ["--io-app", logging.path().to_str().unwrap(), "--write-config", learnt.to_str().unwrap()];
    certify_with(
        &format!("[acquirer]\nurl = 'http://{}'\nunit = 'minor'", acquirer.address),
        &arguments,
    )
    .await
    .expect(0, "Wrote");
    let learnt = fs::read_to_string(learnt).unwrap();
    assert!(learnt.contains("POST /v1/charges") && !learnt.contains("/logs"), "{learnt}");
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_double_charge_stands_beside_a_gap_and_the_config_can_fill_that() {
    let mail = "await new (require('@vtex/api').JanusClient)(this.context.vtex).http.post('/api/mail-service/pvt/sendmail', {})";
    let acquirer = acquirer::start().await.unwrap();
    let config = format!("[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    let app = example_with(&[
        (START, &format!("{mail}.catch(() => null);")),
        (r#""Idempotency-Key": paymentId"#, ""),
    ]);
    certify_app(&app, &config, "acquirer/repeats").await.expect(1, "AQ-1");
    let config = r#"app_services."POST /api/mail-service/*/sendmail" = { status = 202, body = { id = "m1" } }"#;
    run_in_app(&format!("expect({mail}, {{ id: 'm1' }});"), config).await.expect(0, PASSED);
}

#[tokio::test]
#[ignore = "needs Node and npm"]
async fn a_test_branch_that_knows_one_of_vtexs_cards_gets_those() {
    let code = "expect(request.card.number !== '4222222222222225' && request.card.number.slice(0, 4), '4444');";
    run_in_app(code, "cards.approved = '5555555555554444'").await.expect(0, PASSED);
}

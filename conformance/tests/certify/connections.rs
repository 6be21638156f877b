//! The flags and variables that reach a connector behind TLS or a proxy.

use super::{Run, certify, command, demo};
use std::path::PathBuf;

const ONE_FLOW: [&str; 2] = ["--only", "homologation/approved"];

fn text(path: &Option<PathBuf>) -> &str {
    path.as_ref().unwrap().to_str().unwrap()
}

#[tokio::test]
async fn a_self_signed_certificate_is_trusted_only_if_it_is_the_one_given() {
    let (demo, other) =
        (demo(&["self-signed-certificate"]).await, demo(&["self-signed-certificate"]).await);
    certify(&[&demo.url]).await.expect(2, "--ca FILE");
    certify(&[&demo.url, "--ca", text(&other.access.ca)]).await.expect(2, "is unreachable");
    assert!(demo.requests().is_empty());
    certify(&[&demo.url, "--ca", text(&demo.access.ca), ONE_FLOW[0], ONE_FLOW[1]])
        .await
        .expect(0, "\"passed\": 1");
}

#[tokio::test]
async fn a_missing_client_certificate_is_one_error_and_no_finding() {
    let demo = demo(&["needs-client-certificate"]).await;
    let args = [demo.url.as_str(), "--ca", text(&demo.access.ca)];
    let run = certify(&args).await;
    run.expect(2, "--cert FILE");
    assert_eq!(run.printed.trim().lines().count(), 1, "{}", run.printed);
    let run = certify(&[&args[..], &["--cert", text(&demo.access.cert)], &ONE_FLOW].concat()).await;
    run.expect(0, "\"passed\": 1");
}

#[tokio::test]
async fn https_proxy_is_followed() {
    let demo = demo(&["behind-https-proxy"]).await;
    let mut command = command(&[&demo.url, "--ca", text(&demo.access.ca)]);
    command.args(ONE_FLOW).env_clear().env("HTTPS_PROXY", demo.access.proxy.as_ref().unwrap());
    command.args(["--app-key", super::APP_KEY, "--app-token", super::APP_TOKEN]);
    Run::from(command.output().await.unwrap()).expect(0, "1 passed");
}

//! `check` and the reference commands, as a user runs them.

#[cfg(unix)]
mod ffi;
mod first_lines;
mod http;
#[cfg(target_os = "linux")]
mod limits;
mod live;
mod manual;
mod overwriting;
mod reports;
mod selection;
#[cfg(unix)]
mod stdio;
mod waive;

use crate::support::Sandbox;

const DESCRIPTION: &str = r#"{"protocol":1,"name":"fake","parts":["breaker"]}"#;
/// A conforming answer to each case of [`three_cases`].
const ANSWER: &str = concat!(
    r#"{"trace":[{"at":0,"payment":"p1","event":"arrived","connector":"acme","method":"pix"},"#,
    r#"{"at":0,"payment":"p1","event":"sent","extra":[1]},"#,
    r#"{"at":0,"payment":"p1","event":"replied","result":"approved","code":null}]}"#,
);

/// A sandbox with `three.json`. Only the second case has `"until":222`.
fn three_cases() -> Sandbox {
    let case = |until: u32| {
        let payment = serde_json::json!({"id": "p1", "at": 0, "connector": "acme", "method": "pix",
            "replies": [{"result": "approved"}]});
        serde_json::json!({"id": format!("own/{until}"), "needs": {"parts": ["breaker"]},
            "scenario": {"kind": "gateway", "until": until, "payments": [payment]}})
    };
    let (sandbox, cases) = (Sandbox::new(), [111, 222, 333].map(case));
    sandbox.write("three.json", serde_json::json!({"format": 1, "cases": cases}).to_string());
    sandbox
}

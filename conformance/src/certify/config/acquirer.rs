//! The config's `[acquirer]`: where it is, and which of its requests move money.

use anyhow::{Result, ensure};
use modeoff_model::connector::Route;
use modeoff_model::declines::Network;
use schemars::JsonSchema;
use serde::Deserialize;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Acquirer {
    pub url: String,
    bind: Option<String>,
    pub ca: Option<PathBuf>,
    charge: Option<Patterns>,
    settle: Option<Patterns>,
    refund: Option<Patterns>,
    cancel: Option<Patterns>,
    pub id: Option<String>,
    pub decline_code: Option<String>,
    pub advice_code: Option<String>,
    /// What stands at `decline_code` in an answer that is no decline, besides zeros.
    #[serde(default)]
    pub approval_codes: Vec<String>,
    pub table: Option<Network>,
    #[serde(default)]
    pub one_at_a_time: bool,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a route such as \"POST /v1/charges\", or a list of them")]
enum Patterns {
    One(String),
    Several(Vec<String>),
}

/// A method and a path, in which `*` stands for any part of one segment.
pub struct RoutePattern {
    pub route: Route,
    pub text: String,
    method: String,
    path: globset::GlobMatcher,
}

impl RoutePattern {
    fn parse(route: Route, text: &str) -> Result<RoutePattern> {
        let (method, path) = text.trim().split_once(' ').unwrap_or(("POST", text.trim()));
        let path = path.trim();
        let is_route = path.starts_with('/')
            && !path.contains(['?', ' '])
            && method.bytes().all(|it| it.is_ascii_alphabetic());
        ensure!(
            is_route,
            "acquirer.{route}: expected a method and a path with no query, such as \"POST /v1/charges/*/capture\""
        );
        // People copy a route from their acquirer's manual, with its own mark for an id.
        let segment = |it: &str| match it.starts_with([':', '{', '<']) {
            true => "*".to_owned(),
            false => it.split('*').map(globset::escape).collect::<Vec<_>>().join("*"),
        };
        let glob = path.trim_end_matches('/').split('/').map(segment).collect::<Vec<_>>().join("/");
        let glob =
            globset::GlobBuilder::new(&glob).literal_separator(true).build()?.compile_matcher();
        let method = method.to_uppercase();
        Ok(RoutePattern { route, text: format!("{method} {path}"), method, path: glob })
    }

    pub fn matches(&self, method: &str, path: &str) -> bool {
        self.method == method && self.path.is_match(path.trim_end_matches('/'))
    }
}

impl Acquirer {
    pub fn of_demo(address: SocketAddr) -> Result<Acquirer> {
        Ok(toml::from_str(&format!(
            "url = \"http://{address}\"\n{}",
            crate::demo::acquirer::ROUTES
        ))?)
    }

    pub fn patterns(&self) -> Result<Vec<RoutePattern>> {
        let mut all = Vec::new();
        for (&route, given) in
            Route::ALL.iter().zip([&self.charge, &self.settle, &self.refund, &self.cancel])
        {
            let texts = match given {
                None => &[],
                Some(Patterns::One(text)) => std::slice::from_ref(text),
                Some(Patterns::Several(texts)) => &texts[..],
            };
            for text in texts {
                all.push(RoutePattern::parse(route, text)?);
            }
        }
        Ok(all)
    }

    /// Where the proxy listens. A port alone is one on loopback.
    pub fn address(&self) -> Result<Option<SocketAddr>> {
        let Some(bind) = self.bind.as_deref().map(str::trim) else { return Ok(None) };
        let port = bind.trim_start_matches("localhost").trim_start_matches(':').parse();
        let address = port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| bind.parse());
        address.map(Some).map_err(|_| {
            anyhow::anyhow!("acquirer.bind: expected an address such as \"127.0.0.1:9100\"")
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        self.patterns().and(self.address())?;
        for (key, pointer) in [
            ("id", &self.id),
            ("decline_code", &self.decline_code),
            ("advice_code", &self.advice_code),
        ] {
            let is_pointer = pointer.as_ref().is_none_or(|it| it.starts_with('/'));
            ensure!(is_pointer, "acquirer.{key}: expected a JSON pointer, such as \"/error/code\"");
        }
        Ok(())
    }
}

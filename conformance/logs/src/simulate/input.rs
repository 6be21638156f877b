//! A scenario file, and the one thing that it may hold beyond the adapter protocol.

use super::inner_rescue::{Connector, Cycles};
use anyhow::{Context, Result, bail};
use modeoff_common::{files, text::suggestion};
use modeoff_model::{ConnectorId, GatewayScenario, Map, Params, PaymentId, Scenario, Span};
use serde::Deserialize;
use serde_json::value::RawValue;
use std::collections::{BTreeMap, HashSet};

#[derive(Debug)]
pub struct Input {
    pub scenario: Scenario,
    pub params: Params,
    /// For a payment whose connector runs auto-rescue: the attempts behind each of its replies.
    pub attempts: Map<PaymentId, Vec<usize>>,
    /// How long the connector is down, if this is a what-if.
    pub outage: Option<Span>,
}

#[derive(Deserialize)]
struct Extension<'a> {
    #[serde(borrow)]
    connectors: Option<&'a RawValue>,
}

impl Input {
    pub fn parse(text: &str, params: Params) -> Result<Input> {
        let mut scenario = files::parse_unvalidated_scenario(text, &["connectors"])?;
        let attempts = match (&mut scenario, serde_json::from_str::<Extension>(text)?.connectors) {
            (_, None) => Map::default(),
            (Scenario::Gateway(gateway), Some(connectors)) => {
                compose(gateway, connectors.get(), &params)?
            }
            _ => bail!("connectors: only a gateway scenario has them"),
        };
        scenario.validate()?;
        Ok(Input { scenario, params, attempts, outage: None })
    }
}

/// Turns the acquirers' replies to attempts into the connector's replies to calls.
fn compose(
    gateway: &mut GatewayScenario,
    connectors: &str,
    params: &Params,
) -> Result<Map<PaymentId, Vec<usize>>> {
    let connectors: BTreeMap<String, Connector> =
        files::parse_json(connectors, &[]).context("connectors")?;
    let used: HashSet<&str> = gateway.payments.iter().map(|p| p.connector.as_str()).collect();
    let mut engines = Map::default();
    for (name, connector) in &connectors {
        if !used.contains(name.as_str()) {
            bail!("connectors: no payment uses {name:?}{}", suggestion(name, used.iter().copied()));
        }
        let cycles =
            Cycles::new(connector, params).with_context(|| format!("connectors.{name}"))?;
        engines.insert(ConnectorId::from(name.as_str()), cycles);
    }
    let mut attempts = Map::default();
    for (index, payment) in gateway.payments.iter_mut().enumerate() {
        let Some(cycles) = engines.get(&payment.connector) else { continue };
        let calls = cycles.calls(&payment.replies).with_context(|| format!("payments[{index}]"))?;
        let counts;
        (payment.replies, counts) = calls.into_iter().unzip();
        attempts.insert(payment.id.clone(), counts);
    }
    Ok(attempts)
}

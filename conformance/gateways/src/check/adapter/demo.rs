//! The bundled gateway: the reference behind real HTTP, or a demo gateway with one fault.

use super::protocol;
use anyhow::{Context, Result};
use modeoff_common::http::server::{self, Server, respond};
use modeoff_common::limits::ANSWER_BYTES;
use modeoff_common::text::{list, shorten, suggestion};
use modeoff_demos::gateway::{DemoGateway, Fault, faults};
use modeoff_model::{Params, Scenario, reference};
use std::net::SocketAddr;
use tokio::runtime::Runtime;

/// A running demo. Dropping it stops it.
pub struct Demo {
    server: Server,
    _runtime: Runtime,
}

pub fn fault(name: &str) -> Result<&'static Fault> {
    let names = || faults().iter().map(|fault| fault.name);
    faults().iter().find(|fault| fault.name == name).with_context(|| {
        let (hint, some) = (suggestion(name, names()), list(names().step_by(40)));
        let name = shorten(name, 60);
        format!("unknown fault {name:?}{hint} (some are {some}; `modeoff rules --faults` has all)")
    })
}

impl Demo {
    pub fn start(
        fault: Option<&'static Fault>,
        params: Params,
        address: SocketAddr,
    ) -> Result<Demo> {
        let play = move |scenario: &Scenario| match fault {
            Some(fault) => {
                Ok(DemoGateway::default().with_params(&params).with_fault(fault).run(scenario))
            }
            None => Ok(reference::run(scenario, &params)?),
        };
        let runtime = Runtime::new()?;
        let serving = server::serve(address, ANSWER_BYTES, move |request| {
            let answer = protocol::answer(request.body(), "modeoff-demo", &play);
            std::future::ready(Ok(respond(200, "application/json", answer)))
        });
        let server = runtime.block_on(serving).context("cannot start the demo gateway")?;
        Ok(Demo { server, _runtime: runtime })
    }

    pub fn url(&self) -> String {
        format!("http://{}/", self.server.address)
    }
}

//! When a trace shows a connector to be down: from one error to the last with no answer between.

use super::Band;
use modeoff_model::{Event, Map, Step};

pub(crate) fn of(trace: &[Event]) -> Vec<Band> {
    let (mut connectors, mut ongoing, mut outages) = (Map::default(), Map::default(), Vec::new());
    for event in trace {
        match (event.step(), connectors.get(&event.payment())) {
            (Some(Step::Arrived(arrival)), None) => {
                connectors.insert(event.payment(), &arrival.connector);
            }
            (Some(Step::Replied(outcome)), Some(&connector)) if outcome.is_qualifying_error() => {
                let index = *ongoing.entry(connector).or_insert_with(|| {
                    let connector = connector.to_string();
                    outages.push(Band { connector, from: event.at, to: event.at });
                    outages.len() - 1
                });
                outages[index].to = event.at;
            }
            (Some(Step::Replied(_)), Some(connector)) => _ = ongoing.remove(connector),
            _ => {}
        }
    }
    outages.retain(|outage| outage.from < outage.to);
    outages
}

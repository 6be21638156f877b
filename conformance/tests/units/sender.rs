use modeoff::support::http::client::Endpoint;
use modeoff::wire::gateway::sender::Sender;
use modeoff::wire::{config::HeaderStyle, journal::Journal};

#[test]
fn only_loopback_goes_without_a_rate() {
    let rate = |url| {
        let (endpoint, journal) =
            (Endpoint::new(url, &Default::default()).unwrap(), Journal::default().into());
        Sender::new(vec![endpoint], HeaderStyle::Vtex, ["", ""], 1, None, journal).unwrap().rate
    };
    assert_eq!(rate("http://sandbox.example"), Some(20));
    assert_eq!(rate("http://localhost:8080"), None);
}

use modeoff::wire::reply::{Reply, card_part_in};
use modeoff_model::Seconds;
use modeoff_model::connector::{Answer, CardPart, Status};

fn read(http: u16, body: &[u8]) -> Answer {
    Reply::new(http, body, None).answer
}

#[test]
fn a_delay_is_a_whole_number_of_seconds_however_it_is_written() {
    let delay = |json: &str| {
        read(200, format!(r#"{{"delayToCancel": {json}}}"#).as_bytes()).delay_to_cancel.value()
    };
    for good in ["600", "600.0", "6e2", "\"600\""] {
        assert_eq!(delay(good), Some(Seconds(600)), "{good}");
    }
    for bad in ["-600", "600.5", "\"10m\"", "\"inf\"", "true", "[600]", "null"] {
        assert_eq!(delay(bad), None, "{bad}");
    }
}

#[test]
fn a_card_is_found_in_groups_and_its_code_only_under_its_name() {
    let part = |text| card_part_in(text, "4444333322221111", "123");
    assert_eq!(part("card 4444 3333 2222 1111"), Some(CardPart::Number));
    for shown in [r#"{"name":"CVV2","value":"123"}"#, "security code: 123."] {
        assert_eq!(part(shown), Some(CardPart::SecurityCode), "{shown}");
    }
    for harmless in
        ["444433******1111", "nsu 123", "cvv ok, order 1234", r#""cscLength":3,"nsu":123"#]
    {
        assert_eq!(part(harmless), None, "{harmless}");
    }
}

#[test]
fn a_status_counts_only_with_a_fitting_http_status() {
    let status = |http, word: &str| {
        read(http, format!("\u{feff}{{\"Status\": \"{word}\"}}").as_bytes()).status()
    };
    assert_eq!(status(201, "approved"), Some(Status::Approved));
    assert_eq!(status(402, "denied"), Some(Status::Denied));
    for (http, word) in [(402, "approved"), (408, "denied"), (500, "denied"), (200, "paid")] {
        assert_eq!(status(http, word), None, "{http} {word}");
    }
}

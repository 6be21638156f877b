use modeoff::wire::{config::Config, order::awkward_value};

#[test]
fn the_usual_awkward_value_is_19_99() {
    assert_eq!(awkward_value(Config::default().value).to_string(), "19.99");
}

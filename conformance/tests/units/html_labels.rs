use modeoff::report::html::labels::{lines, name};
use modeoff::report::timeline::Lane;
use modeoff_model::Method;

#[test]
fn the_last_word_survives() {
    let text = r#"HTTP 200 and status "approved""#;
    assert_eq!(lines(text, 24, 2), ["HTTP 200 and status", r#""approved""#]);
    assert_eq!(lines(text, 12, 2), ["HTTP 200 and", r#"… "approved""#]);
}

#[test]
fn a_long_id_gives_way_to_the_method() {
    let lane =
        |name: &str| Lane { name: name.into(), method: Some(Method::Pix), ..Lane::default() };
    assert_eq!(name(&lane("F5C1A4E20D3B4E07B7E871F5B5BC9F91")), "pix …BC9F91");
    assert_eq!(name(&lane("order-1")), "order-1");
}

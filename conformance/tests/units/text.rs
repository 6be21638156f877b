use modeoff::support::text::plain;

#[test]
fn control_characters_are_spelt_out() {
    assert_eq!(plain("a\x1b[2J\n\u{202e}é"), "a\\u{1b}[2J\\n\\u{202e}é");
}

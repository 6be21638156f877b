use modeoff::wire::dialect::route::fits;

#[test]
fn a_star_stands_for_any_part_of_a_segment() {
    for (pattern, segment, is_match) in [
        ("*", "ch_1", true),
        ("ch_*.json", "ch_1.json", true),
        ("a*b*c", "abc", true),
        ("a*b*c", "ac", false),
        ("ab*ba", "aba", false),
        ("void", "voids", false),
    ] {
        assert_eq!(fits(pattern, segment), is_match, "{pattern} {segment}");
    }
}

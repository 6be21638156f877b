//! Times, spans and counts: their arithmetic and their text.

use modeoff_model::{Count, Seconds, Span, Time};

const MAX: u64 = u64::MAX;

#[test]
fn conversions() {
    let spans = [Span::ZERO, Span::seconds(7), Span::minutes(7), Span::hours(7), Span::days(7)];
    assert_eq!(spans.map(|span| span.0), [0, 7000, 420_000, 25_200_000, 604_800_000]);
    assert_eq!(Seconds(7).span(), Span(7000));
    assert_eq!(Span(7999).whole_seconds(), Seconds(7));
}

#[test]
fn arithmetic() {
    assert_eq!((Time(7) + Span(3), Time(7) - Time(3)), (Time(10), Span(4)));
    assert_eq!([Span(7) + Span(3), Span(7) - Span(3), Span(7) * Count(3)], [10, 4, 21].map(Span));
    assert_eq!(Span(1999).percent(10), Span(199));
    assert_eq!([3, 12, 0].map(|part| Span(11).fits(Span(part))), [3, 0, 0].map(Count));
    assert_eq!(Count(7).next(), Count(8));
}

#[test]
fn arithmetic_saturates() {
    assert_eq!((Time(MAX) + Span(1), Count(MAX).next()), (Time(MAX), Count(MAX)));
    assert_eq!([Time(3) - Time(7), Span(3) - Span(7)], [Span(0); 2]);
    assert_eq!([Span(MAX) + Span(1), Span(MAX) * Count(2), Seconds(MAX).span()], [Span(MAX); 3]);
    assert_eq!([Span::minutes, Span::hours, Span::days].map(|unit| unit(MAX)), [Span(MAX); 3]);
}

#[test]
fn spans_and_virtual_times_drop_no_precision() {
    for (millis, expected) in [
        (0, "0s"),
        (1, "0.001s"),
        (4200, "4.2s"),
        (10_000, "10s"),
        (59_990, "59.99s"),
        (60_000, "1m00s"),
        (320_000, "5m20s"),
        (3_599_999, "59m59.999s"),
        (3_600_000, "1h00m"),
        (3_600_050, "1h00m00.05s"),
        (86_399_000, "23h59m59s"),
        (86_400_000, "1d00h00m"),
        (187_207_000, "2d04h00m07s"),
        (999_999_999_999, "11574d01h46m39.999s"),
    ] {
        assert_eq!([Span(millis).to_string(), Time(millis).to_string()], [expected; 2]);
    }
}

#[test]
fn real_times_are_utc_dates() {
    for (millis, expected) in [
        (1_000_000_000_000, "2001-09-09T01:46:40.000Z"),
        (1_677_628_800_000, "2023-03-01T00:00:00.000Z"),
        (1_709_210_096_789, "2024-02-29T12:34:56.789Z"),
        (1_735_689_599_999, "2024-12-31T23:59:59.999Z"),
        (1_735_689_600_001, "2025-01-01T00:00:00.001Z"),
        (4_107_542_400_000, "2100-03-01T00:00:00.000Z"),
        (13_574_563_200_000, "2400-02-29T00:00:00.000Z"),
        (26_242_099_200_000, "2801-07-31T00:00:00.000Z"),
    ] {
        assert_eq!(Time(millis).to_string(), expected);
    }
}

#[test]
fn widths_are_honoured() {
    let row = format!("{:>5}|{:<4}|{:>3}|{:>4}", Time(4200), Span(0), Count(7), Seconds(600));
    assert_eq!(row, " 4.2s|0s  |  7| 600");
    assert_eq!(format!("{:>25}", Time(1_000_000_000_000)), " 2001-09-09T01:46:40.000Z");
}

#[test]
fn ordinals() {
    assert_eq!(
        [0, 1, 2, 3, 4, 10, 11, 12, 13, 14, 21, 22, 23, 101, 111]
            .map(|n| Count(n).ordinal())
            .join(" "),
        "0th 1st 2nd 3rd 4th 10th 11th 12th 13th 14th 21st 22nd 23rd 101st 111th"
    );
}

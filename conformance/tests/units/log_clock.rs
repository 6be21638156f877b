use modeoff::explain::audit::log::clock::Clock;

#[test]
fn common_spellings_give_one_instant() {
    for text in [
        "20/03/2026 às 15:00:09",
        "2026-03-20T15:00:09Z",
        "2026-03-20t12:00:09.0004-03:00",
        "20260320T150009Z",
        "2026-03-20 15:00:09",
        "2026-03-20T15:00:09,000",
        "2026-03-20 12:00:09 -0300 BRT",
        "2026/3/20 20:30:09 +05:30",
        "20/03/2026, 15:00:09",
        "3/20/2026 3:00:09 PM",
        "20.03.2026 15:00:09 UTC",
        "20/Mar/2026:15:00:09 +0000",
        "20 de março de 2026 15:00:09",
        "March 20th, 2026 at 3:00:09 p.m.",
        "Fri, 20 Mar 2026 15:00:09 GMT",
        "Fri Mar 20 15:00:09 UTC 2026",
        "Fri Mar 20 2026 12:00:09 GMT-0300 (Brasilia Standard Time)",
    ] {
        assert_eq!(Clock::default().parse(text), Ok(1_774_018_809_000), "{text}");
    }
    assert_eq!(Clock::default().parse("1/1/1970 12:00:01.5 AM"), Ok(1500));
}

#[test]
fn what_is_ambiguous_or_lossy_says_why() {
    for (text, cause) in [
        ("01/02/2026 10:00:00", "--dates"),
        ("20/03/26 10:00:00", "four digits"),
        ("2026-03-20T15:00Z", "no seconds"),
        ("2026-03-20 15:00:09 CST", "offset"),
        ("2026-02-30 15:00:09", "no such date"),
        ("1969-12-31T23:59:59Z", "before 1970"),
        ("2026-03-20", "milliseconds"),
        ("é:é:é", "milliseconds"),
    ] {
        assert!(Clock::default().parse(text).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn a_time_reads_the_same_whatever_came_before_it() {
    let heads =
        ["2026-03-20T15:00:", "2026-03-20 15:01:", "20/03/2026 03:00:", "20/March/2026:15:"];
    let seconds = ["09", "59.9", "00.123456", "60", "9", "09,5", "10,5", "09.", "09:30", "10:30"];
    let zones = ["Z", "-03:00", "", " PM"];
    let period =
        |head| seconds.iter().flat_map(move |s| zones.map(|zone| format!("{head}{s}{zone}")));
    let texts: Vec<String> = heads.into_iter().flat_map(period).collect();
    for (first, second) in texts.iter().flat_map(|a| texts.iter().map(move |b| (a, b))) {
        let mut clock = Clock::default();
        _ = clock.parse(first);
        assert_eq!(clock.parse(second), Clock::default().parse(second), "{first}, {second}");
    }
}

#[test]
fn an_earlier_date_settles_the_order() {
    let mut clock = Clock::default();
    let last_of_january = clock.parse("31/01/2026 00:00:00").unwrap();
    assert_eq!(clock.parse("01/02/2026 00:00:00"), Ok(last_of_january + 86_400_000));
}

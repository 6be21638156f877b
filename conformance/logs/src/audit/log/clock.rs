//! Times as logs spell them: a number, RFC 3339, or another common form of date.

use super::minute::Minute;
use super::units::{self, TimeUnit};
use anyhow::{Context, Result, anyhow, bail};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use modeoff_model::{limits, wire::Cell};

const UNKNOWN: &str = "must be a Unix time, milliseconds, or a time such as 2026-03-01T12:00:00Z";
const FIVE_YEARS: u64 = 5 * 365 * 86_400;
/// In English and in Portuguese.
const MONTHS: [&str; 12] = [
    "jan", "feb fev", "mar", "apr abr", "may mai", "jun", "jul", "aug ago", "sep set", "oct out",
    "nov", "dec dez",
];
const FILLERS: [&str; 12] =
    ["mon", "tue", "wed", "thu", "fri", "sat", "sun", "t", "at", "de", "às", "as"];

/// How to read a date such as 01/02/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day first: 1 February
    Dmy,
    /// Month first: 2 January
    Mdy,
}

impl std::fmt::Display for DateOrder {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if *self == DateOrder::Dmy { "dmy" } else { "mdy" })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Clock {
    /// As given, or as some date has shown it.
    order: Option<DateOrder>,
    /// As given, or milliseconds for a virtual clock. Otherwise each number's size decides.
    unit: Option<TimeUnit>,
    is_unit_given: bool,
    numbers: Numbers,
    units_taken: [bool; TimeUnit::ALL.len()],
    has_assumed_utc: bool,
    minute: Minute,
}

/// Whether the first number and the latest were no Unix times.
#[derive(Clone, Copy, Default)]
struct Numbers {
    first_is_virtual: Option<bool>,
    last_is_virtual: bool,
    /// The least and the greatest of those that could be Unix seconds.
    seconds: Option<(u64, u64)>,
}

type Parsed<T> = Result<T, &'static str>;

impl Clock {
    pub(crate) fn new(order: Option<DateOrder>, unit: Option<TimeUnit>) -> Clock {
        Clock { order, unit, is_unit_given: unit.is_some(), ..Clock::default() }
    }

    /// A new clock that knows what the times so far have shown. A log that starts or ends before any
    /// Unix time is on a virtual clock, and so is one that would span years if it were in seconds.
    pub(crate) fn learnt(&self) -> Clock {
        let is_virtual = self.numbers.first_is_virtual == Some(true)
            || self.numbers.last_is_virtual
            || self.numbers.seconds.is_some_and(|(least, most)| most - least > FIVE_YEARS);
        let unit = self.unit.or(is_virtual.then_some(TimeUnit::Milliseconds));
        Clock { unit, ..Clock::new(self.order, self.unit) }
    }

    pub(crate) fn has_assumed_utc(&self) -> bool {
        self.has_assumed_utc
    }

    pub(crate) fn units_taken(&self) -> impl Iterator<Item = TimeUnit> {
        TimeUnit::ALL.into_iter().filter(|&unit| self.units_taken[unit as usize])
    }

    pub(crate) fn looks_like_a_time(text: &str) -> bool {
        match units::decimal(text) {
            Some(number) => TimeUnit::of_unix_time(number).is_some(),
            None => text.len() < 80 && Clock::new(Some(DateOrder::Dmy), None).parse(text).is_ok(),
        }
    }

    /// The time that a logger has put at the start of a line.
    pub(crate) fn time_in(prefix: &str) -> Option<&str> {
        let prefix = prefix.trim_start_matches('[');
        let ends = prefix.match_indices([' ', '\t', ']']).take(3).map(|(end, _)| &prefix[..end]);
        ends.filter(|text| Clock::looks_like_a_time(text))
            .max_by_key(|text| text.ends_with(|c: char| c.is_ascii_digit() || c == 'Z'))
    }

    /// The milliseconds of a time in any spelling.
    pub(crate) fn millis(&mut self, text: &str) -> Result<u64> {
        self.parse(text.trim()).map_err(|why| anyhow!(why))
    }

    /// The milliseconds of a row's time.
    #[inline]
    pub(crate) fn read(&mut self, at: &Cell) -> Result<u64> {
        match *at {
            Cell::Text(ref text) => {
                match self.minute.recall(text).ok_or_else(|| units::parts(text.trim())) {
                    Ok(millis) => Ok(millis),
                    Err(Some((whole, fraction))) => self.number(whole, fraction),
                    Err(None) => {
                        self.parse(text.trim()).map_err(|why| anyhow!("`at` is {at}, but {why}"))
                    }
                }
            }
            Cell::Whole(whole) => self.number(whole, 0.0),
            Cell::Number(number) if number >= 0.0 => self.number(number as u64, number.fract()),
            _ => bail!("`at` is {at}, but {UNKNOWN}"),
        }
    }

    #[inline]
    fn number(&mut self, whole: u64, fraction: f64) -> Result<u64> {
        if !self.is_unit_given
            && let Some(read) = self.other_number(whole, fraction)
        {
            return read;
        }
        let unit = match self.unit {
            Some(unit) => Some(unit),
            None => {
                let unit = TimeUnit::of_unix_time(whole as f64);
                self.numbers.last_is_virtual = unit.is_none() && whole <= limits::TIME;
                if unit == Some(TimeUnit::Seconds) {
                    let (least, most) = self.numbers.seconds.unwrap_or((whole, whole));
                    self.numbers.seconds = Some((least.min(whole), most.max(whole)));
                }
                self.numbers.first_is_virtual.get_or_insert(self.numbers.last_is_virtual);
                unit.or((whole > limits::TIME).then_some(TimeUnit::Milliseconds))
            }
        };
        let unit = unit.with_context(|| format!("`at` is {whole}, which is no Unix time as the others are; --time-unit gives the unit"))?;
        self.units_taken[unit as usize] = true;
        let past = || {
            format!("`at` is past the limit of {} ms; --time-unit gives another unit", limits::TIME)
        };
        unit.millis(whole, fraction).with_context(past)
    }

    /// Numbers that are neither Unix times nor whole milliseconds on a virtual clock.
    #[inline]
    fn other_number(&mut self, whole: u64, fraction: f64) -> Option<Result<u64>> {
        match whole {
            ..1_000_000_000 if fraction > 0.0 => Some(Err(anyhow!(
                "`at` has a fraction, but is too small for a Unix time; give its unit, as with --time-unit s. \
                 If it is a spreadsheet's count of days, save it as a date with seconds"
            ))),
            20_000_101_000_000..21_000_101_000_000 => {
                self.has_assumed_utc = true;
                let text = format!("{}T{:06}Z", whole / 1_000_000, whole % 1_000_000);
                let millis = self
                    .parse(&text)
                    .map_err(|_| anyhow!("`at` is {whole}, but there is no such date or time"));
                Some(millis.map(|millis| millis + (fraction * 1000.0).round() as u64))
            }
            _ => None,
        }
    }

    pub(crate) fn parse(&mut self, text: &str) -> Parsed<u64> {
        if let Some(millis) = self.minute.recall(text) {
            return Ok(millis);
        }
        let lacks_seconds = text.as_bytes().get(13) == Some(&b':') && text.get(16..17) != Some(":");
        let exact = text.parse::<Timestamp>().ok().filter(|_| !lacks_seconds);
        let instant = exact.map_or_else(|| self.parse_loosely(&text.to_lowercase()), Ok)?;
        let millis = u64::try_from(instant.as_millisecond()).map_err(|_| "is before 1970")?;
        if millis > limits::TIME {
            return Err("is past the limit on time");
        }
        self.minute.remember(text, millis);
        Ok(millis)
    }

    fn parse_loosely(&mut self, text: &str) -> Parsed<Timestamp> {
        // The hour is the first number of one or two digits before a colon.
        let hour_at = text.match_indices(':').find_map(|(colon, _)| {
            let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
            (1..=2).contains(&(colon - start)).then_some(start)
        });
        let (date, time) = text.split_at(hour_at.ok_or(UNKNOWN)?);
        let in_time = |c: char| c.is_ascii_digit() || matches!(c, ':' | '.' | ',');
        let (time, suffix) = time.split_at(time.find(|c| !in_time(c)).unwrap_or(time.len()));
        let (time, fraction) = time.split_once(['.', ',']).unwrap_or((time, ""));
        let [mut hour, minute, second] = match numbers::<i8>(time.split(':'))?[..] {
            [hour, minute, second] => [hour, minute, second],
            [_, _] => return Err("has no seconds, which the rules need"),
            _ => return Err(UNKNOWN),
        };
        let millis: i32 = format!("{fraction:0<3.3}").parse().map_err(|_| UNKNOWN)?;

        let (mut date, mut offset) = (date.to_owned(), None);
        for word in suffix.split('(').next().unwrap_or_default().split_whitespace() {
            match word.replace('.', "").as_str() {
                half @ ("am" | "pm") if (1..=12).contains(&hour) => {
                    hour = hour % 12 + if half == "pm" { 12 } else { 0 }
                }
                year if year.bytes().all(|byte| byte.is_ascii_digit()) => {
                    date += &format!(" {year}")
                }
                zone => offset = offset.or(Some(zone_offset(zone))),
            }
        }
        self.has_assumed_utc |= offset.is_none();
        let (year, month, day) = self.date(&date)?;
        let civil = DateTime::new(year, month, day, hour, minute, second, millis * 1_000_000);
        let civil = civil.map_err(|_| "there is no such date or time")?;
        offset.unwrap_or(Ok(Offset::UTC))?.to_timestamp(civil).map_err(|_| UNKNOWN)
    }

    fn date(&mut self, text: &str) -> Parsed<(i16, i8, i8)> {
        let (mut month, mut digits) = (None, Vec::new());
        for word in text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
            let stem: String = word.chars().take(3).collect();
            match MONTHS.iter().position(|names| names.split(' ').any(|name| name == stem)) {
                Some(index) => month = Some(index as i16 + 1),
                None if FILLERS.contains(&stem.as_str()) => {}
                // The letters are an ordinal's, or the T before the time.
                None => digits.push(word.trim_end_matches(char::is_alphabetic)),
            }
        }
        let year_at = digits.iter().position(|number| number.len() == 4);
        let (year, month, day) = match (&numbers::<i16>(digits)?[..], month, year_at) {
            (&[year, day], Some(month), Some(0)) | (&[day, year], Some(month), Some(1)) => {
                (year, month, day)
            }
            (&[year, month, day], None, Some(0)) => (year, month, day),
            (&[first, second, year], None, Some(2)) => match self.order(first, second, text)? {
                DateOrder::Dmy => (year, second, first),
                DateOrder::Mdy => (year, first, second),
            },
            ([_, _, ..], _, None) => return Err("needs a year of four digits"),
            _ => return Err(UNKNOWN),
        };
        Ok((year, month.try_into().map_err(|_| UNKNOWN)?, day.try_into().map_err(|_| UNKNOWN)?))
    }

    fn order(&mut self, first: i16, second: i16, text: &str) -> Parsed<DateOrder> {
        // No country writes the month first with dots.
        let is_day_first = first > 12 || text.contains('.');
        let shown =
            is_day_first.then_some(DateOrder::Dmy).or((second > 12).then_some(DateOrder::Mdy));
        self.order = self.order.or(shown);
        let either = (first == second).then_some(DateOrder::Dmy);
        self.order
            .or(either)
            .ok_or("the day or the month could be first; give --dates dmy or --dates mdy")
    }
}

fn numbers<'a, T: std::str::FromStr>(words: impl IntoIterator<Item = &'a str>) -> Parsed<Vec<T>> {
    words.into_iter().map(|word| word.parse().map_err(|_| UNKNOWN)).collect()
}

/// `z`, `utc`, `-03`, `+05:30` or `gmt-0300`.
fn zone_offset(zone: &str) -> Parsed<Offset> {
    const NAMED: &str =
        "its zone must be UTC or an offset such as -03:00, since names are ambiguous";
    let offset =
        ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let (sign, digits) = match offset.split_at_checked(1) {
        _ if offset.is_empty() => return Ok(Offset::UTC),
        Some(("+", digits)) => (1, digits.replace(':', "")),
        Some(("-", digits)) => (-1, digits.replace(':', "")),
        _ => return Err(NAMED),
    };
    let number = i32::from(digits.parse::<u16>().map_err(|_| NAMED)?);
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Offset::from_seconds(sign * minutes * 60).map_err(|_| NAMED)
}

#[cfg(test)]
mod tests {
    use super::*;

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
        let seconds =
            ["09", "59.9", "00.123456", "60", "9", "09,5", "10,5", "09.", "09:30", "10:30"];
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
}

//! Dates and times, to the microsecond, in the proleptic Gregorian calendar.

use std::fmt::Write;

use super::{Duration, Type};

pub(super) const SECOND: i64 = 1_000_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(super) const HOUR: i64 = 60 * MINUTE;
pub(super) const DAY: i64 = 24 * HOUR;

const MAX_YEAR: i64 = 99_999;
const DAYS_IN_400_YEARS: i64 = 146_097;

/// A date is its first instant, and a time is an instant of the first day of year 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Microseconds on the local clock since the start of year 0.
    pub(crate) local: i64,
    /// Minutes east of UTC.
    pub(crate) zone: Option<i16>,
}

fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn days_before(year: i64, month: i64) -> i64 {
    let multiples_before = |of: i64| (year + of - 1).div_euclid(of);
    let leap_days = multiples_before(4) - multiples_before(100) + multiples_before(400);
    year * 365 + leap_days + (1..month).map(|month| days_in_month(year, month)).sum::<i64>()
}

/// The first microsecond of a day, if there is such a day.
fn start_of(year: i64, month: i64, day: i64) -> Option<i64> {
    let exists = year.abs() <= MAX_YEAR
        && (1..=12).contains(&month)
        && (1..=days_in_month(year, month)).contains(&day);
    exists.then(|| (days_before(year, month) + day - 1) * DAY)
}

impl Moment {
    pub(crate) const MAX_ZONE: i64 = 14 * 60;

    pub(crate) fn from_unix(micros: i64) -> Self {
        Self { local: days_before(1970, 1) * DAY + micros, zone: Some(0) }
    }

    /// Microseconds in UTC, which is the zone of a moment that has none.
    pub(crate) fn instant(self) -> i64 {
        self.local - i64::from(self.zone.unwrap_or(0)) * MINUTE
    }

    /// The year, the month and the day.
    pub(crate) fn date(self) -> [i64; 3] {
        let days = self.local.div_euclid(DAY);
        let mut year = (days * 400).div_euclid(DAYS_IN_400_YEARS) + 1;
        while days_before(year, 1) > days {
            year -= 1;
        }
        let month = (1..=12).rfind(|&month| days_before(year, month) <= days).unwrap_or(1);
        [year, month, days - days_before(year, month) + 1]
    }

    /// The hours, the minutes and the microseconds within the minute.
    pub(crate) fn time(self) -> [i64; 3] {
        let micros = self.local.rem_euclid(DAY);
        [micros / HOUR, micros % HOUR / MINUTE, micros % MINUTE]
    }

    /// Only the part that a value of `kind` has.
    pub(crate) fn narrowed(self, kind: Type) -> Self {
        let time = self.local.rem_euclid(DAY);
        match kind {
            Type::Date => Self { local: self.local - time, ..self },
            Type::Time => Self { local: time, ..self },
            _ => self,
        }
    }

    /// A day past the end of the new month becomes its last. Gives `None` out of range.
    pub(super) fn plus(self, duration: Duration) -> Option<Self> {
        let [year, month, day] = self.date();
        let months = year * 12 + month - 1 + i64::from(duration.months);
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let start = start_of(year, month, day.min(days_in_month(year, month)))?;
        let local = (start + self.local.rem_euclid(DAY)).checked_add(duration.micros)?;
        Some(Self { local, ..self }).filter(|sum| sum.date()[0].abs() <= MAX_YEAR)
    }

    pub(super) fn parse(kind: Type, text: &str) -> Option<Self> {
        let (text, zone) = split_zone(text)?;
        let local = match kind {
            Type::Date => parse_date(text)?,
            Type::Time => parse_time(text)? % DAY,
            _ => text.split_once('T').and_then(|(d, t)| Some(parse_date(d)? + parse_time(t)?))?,
        };
        Some(Self { local, zone })
    }

    pub(super) fn spelling(self, kind: Type) -> String {
        let mut text = String::new();
        if kind != Type::Time {
            let [year, month, day] = self.date();
            let sign = if year < 0 { "-" } else { "" };
            _ = write!(text, "{sign}{:04}-{month:02}-{day:02}", year.abs());
        }
        if kind != Type::Date {
            let [hours, minutes, micros] = self.time();
            let mark = if kind == Type::Time { "" } else { "T" };
            let (seconds, fraction) = (micros / SECOND, spell_fraction(micros));
            _ = write!(text, "{mark}{hours:02}:{minutes:02}:{seconds:02}{fraction}");
        }
        match self.zone {
            Some(0) => text.push('Z'),
            Some(zone) => {
                let sign = if zone < 0 { '-' } else { '+' };
                _ = write!(text, "{sign}{:02}:{:02}", zone.abs() / 60, zone.abs() % 60);
            }
            None => {}
        }
        text
    }
}

/// The point and the digits after the whole seconds, if any.
pub(super) fn spell_fraction(micros: i64) -> String {
    format!(".{:06}", micros % SECOND).trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(super) fn parse_digits(text: &str) -> Option<i64> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Seconds with an optional fraction, as microseconds. Further digits are dropped.
pub(super) fn parse_seconds(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let is_digits = !fraction.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let micros = parse_digits(&format!("{fraction:0<6.6}")).filter(|_| is_digits)?;
    parse_digits(whole)?.checked_mul(SECOND)?.checked_add(micros)
}

fn two_digits(text: &str) -> Option<i64> {
    parse_digits(text).filter(|_| text.len() == 2)
}

fn split_zone(text: &str) -> Option<(&str, Option<i16>)> {
    match text.as_bytes() {
        [.., b'Z'] => Some((&text[..text.len() - 1], Some(0))),
        [.., sign @ (b'+' | b'-'), _, _, b':', _, _] => {
            let (rest, zone) = text.split_at(text.len() - "+00:00".len());
            let (hours, minutes) = zone[1..].split_once(':')?;
            let offset = two_digits(hours)? * 60 + two_digits(minutes).filter(|&m| m < 60)?;
            let east = if *sign == b'+' { offset } else { -offset };
            (offset <= Moment::MAX_ZONE).then_some((rest, Some(east as i16)))
        }
        _ => Some((text, None)),
    }
}

fn parse_date(text: &str) -> Option<i64> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (year, rest) = unsigned.split_once('-')?;
    let (month, day) = rest.split_once('-')?;
    let is_padded = year.len() == 4 || year.len() > 4 && !year.starts_with('0');
    start_of(sign * parse_digits(year).filter(|_| is_padded)?, two_digits(month)?, two_digits(day)?)
}

fn parse_time(text: &str) -> Option<i64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = two_digits(minutes).filter(|&minutes| minutes < 60)?;
    two_digits(seconds.split('.').next()?).filter(|&seconds| seconds < 60)?;
    let micros = two_digits(hours)? * HOUR + minutes * MINUTE + parse_seconds(seconds)?;
    (micros <= DAY).then_some(micros)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_day_follows_the_one_before() {
        let mut expected = [-401, 1, 1];
        for day in days_before(-401, 1)..days_before(401, 1) {
            assert_eq!(Moment { local: day * DAY, zone: None }.date(), expected);
            expected = match expected {
                [year, 12, 31] => [year + 1, 1, 1],
                [year, month, day] if day == days_in_month(year, month) => [year, month + 1, 1],
                [year, month, day] => [year, month, day + 1],
            };
        }
        let billion_seconds = Moment::from_unix(1_000_000_000 * SECOND);
        assert_eq!(billion_seconds.spelling(Type::DateTime), "2001-09-09T01:46:40Z");
    }
}

//! Dates and times, to the microsecond, in the proleptic Gregorian calendar.

use std::fmt::Write;

use super::{Duration, Type};
use crate::machine::stop::{Flow, Stop};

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

/// The first microsecond of a day that its month has.
fn start_of(year: i64, month: i64, day: i64) -> Flow<i64> {
    if year.abs() > MAX_YEAR {
        return Err(overflow());
    }
    Ok((days_before(year, month) + day - 1) * DAY)
}

fn overflow() -> Stop {
    Stop::fault("FODT0001", format!("a date is beyond the limit of the years ±{MAX_YEAR}"))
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

    /// Refuses it if its year is beyond the limit.
    pub(crate) fn in_range(self) -> Flow<Self> {
        let days = days_before(-MAX_YEAR, 1)..days_before(MAX_YEAR + 1, 1);
        if days.contains(&self.local.div_euclid(DAY)) { Ok(self) } else { Err(overflow()) }
    }

    /// The sum as a value of `kind`. A day past the end of the new month becomes its last.
    pub(super) fn plus(self, kind: Type, duration: Duration) -> Flow<Self> {
        let [year, month, day] = self.date();
        let months = year * 12 + month - 1 + i64::from(duration.months);
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let start = start_of(year, month, day.min(days_in_month(year, month)))?;
        // A time has no days that could overflow.
        let micros = if kind == Type::Time { duration.micros % DAY } else { duration.micros };
        let local = (start + self.local.rem_euclid(DAY)).saturating_add(micros);
        Ok(Self { local, ..self }.in_range()?.narrowed(kind))
    }

    /// The value of type `kind` that `text` spells, if it does.
    pub(super) fn parse(kind: Type, text: &str) -> Option<Flow<Self>> {
        let (text, zone) = split_zone(text)?;
        let (date, time) = match kind {
            Type::Date => (parse_date(text)?, 0),
            Type::Time => (Ok(0), parse_time(text)? % DAY),
            _ => text.split_once('T').and_then(|(d, t)| parse_date(d).zip(parse_time(t)))?,
        };
        Some(date.and_then(|date| Self { local: date + time, zone }.in_range()))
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

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A larger number is read as `i64::MAX`, which is out of range as any part of a date.
fn parse_digits(text: &str) -> Option<i64> {
    is_digits(text).then(|| text.parse().unwrap_or(i64::MAX))
}

/// A count of `unit`s. Only seconds can have a fraction, whose digits beyond six are dropped.
pub(super) fn parse_amount(text: &str, unit: i64) -> Option<i128> {
    let point = text.split_once('.').filter(|_| unit == SECOND);
    let (whole, fraction) = point.unwrap_or((text, "0"));
    let micros = parse_digits(&format!("{fraction:0<6.6}")).filter(|_| is_digits(fraction))?;
    Some(i128::from(parse_digits(whole)?) * i128::from(unit) + i128::from(micros))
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

fn parse_date(text: &str) -> Option<Flow<i64>> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (year, rest) = unsigned.split_once('-')?;
    let (month, day) = rest.split_once('-')?;
    let is_padded = year.len() == 4 || year.len() > 4 && !year.starts_with('0');
    let number = sign * parse_digits(year).filter(|_| is_padded)?;
    // The last four digits tell a leap year, however many there are.
    let like_year = parse_digits(&year[year.len() - 4..])?;
    let month = two_digits(month).filter(|month| (1..=12).contains(month))?;
    let day = two_digits(day).filter(|day| (1..=days_in_month(like_year, month)).contains(day))?;
    Some(start_of(number, month, day))
}

fn parse_time(text: &str) -> Option<i64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = two_digits(minutes).filter(|&minutes| minutes < 60)?;
    two_digits(seconds.split('.').next()?).filter(|&seconds| seconds < 60)?;
    let seconds = i64::try_from(parse_amount(seconds, SECOND)?).ok()?;
    let micros = two_digits(hours)? * HOUR + minutes * MINUTE + seconds;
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

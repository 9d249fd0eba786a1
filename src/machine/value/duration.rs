//! Lengths of time.

use super::Type;
use super::calendar::{DAY, HOUR, MINUTE, SECOND, parse_amount, spell_fraction};
use crate::machine::stop::{Flow, fail};

/// The two parts never have opposite signs, and neither is the least value of its type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Duration {
    pub(crate) months: i32,
    pub(crate) micros: i64,
}

impl Duration {
    pub(crate) fn of_micros(micros: i64) -> Self {
        Self { months: 0, micros }
    }

    fn new(months: i128, micros: i128) -> Flow<Self> {
        if months.unsigned_abs() > i32::MAX as u128 {
            return fail(
                "FODT0002",
                format!("a duration is over the limit of {} months", i32::MAX),
            );
        }
        if micros.unsigned_abs() > i64::MAX as u128 {
            let limit = Self::of_micros(i64::MAX).spelling(Type::DayTimeDuration);
            return fail("FODT0002", format!("a duration is over the limit of {limit}"));
        }
        Ok(Self { months: months as i32, micros: micros as i64 })
    }

    /// `units` months or microseconds, as `kind` counts.
    pub(super) fn of_units(kind: Type, units: i128) -> Flow<Self> {
        if kind == Type::YearMonthDuration { Self::new(units, 0) } else { Self::new(0, units) }
    }

    /// The months or the microseconds of a duration that has only one of them.
    pub(crate) fn units(self) -> i128 {
        i128::from(self.months) + i128::from(self.micros)
    }

    pub(super) fn negated(self) -> Self {
        Self { months: -self.months, micros: -self.micros }
    }

    /// Only the part that a value of `kind` has.
    pub(super) fn narrowed(self, kind: Type) -> Self {
        match kind {
            Type::YearMonthDuration => Self { micros: 0, ..self },
            Type::DayTimeDuration => Self { months: 0, ..self },
            _ => self,
        }
    }

    /// Years, months, days, hours, minutes, and the microseconds within the minute.
    pub(crate) fn parts(self) -> [i64; 6] {
        let (months, micros) = (i64::from(self.months), self.micros);
        let (hours, minutes) = (micros % DAY / HOUR, micros % HOUR / MINUTE);
        [months / 12, months % 12, micros / DAY, hours, minutes, micros % MINUTE]
    }

    /// The value of type `kind` that `text` spells, if it does.
    pub(super) fn parse(kind: Type, text: &str) -> Option<Flow<Self>> {
        let body = text.strip_prefix('-').unwrap_or(text).strip_prefix('P')?;
        let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
        let has_months = date.contains(['Y', 'M']);
        let fits = match kind {
            Type::YearMonthDuration => !body.contains(['D', 'T']),
            Type::DayTimeDuration => !has_months,
            _ => true,
        };
        let take = |rest: &mut &str, mark: char, unit: i64| {
            let Some((number, after)) = rest.split_once(mark) else { return Some(0) };
            *rest = &rest[rest.len() - after.len()..];
            parse_amount(number, unit)
        };
        let months = take(&mut date, 'Y', 12)? + take(&mut date, 'M', 1)?;
        let micros = take(&mut date, 'D', DAY)?
            + take(&mut time, 'H', HOUR)?
            + take(&mut time, 'M', MINUTE)?
            + take(&mut time, 'S', SECOND)?;
        let is_whole = date.is_empty() && time.is_empty() && !text.ends_with(['P', 'T']);
        let sign = if text.starts_with('-') { -1 } else { 1 };
        (fits && is_whole).then(|| Self::new(sign * months, sign * micros))
    }

    pub(super) fn spelling(self, kind: Type) -> String {
        if self == Self::default() {
            return if kind == Type::YearMonthDuration { "P0M" } else { "PT0S" }.to_owned();
        }
        let [years, months, days, hours, minutes, micros] = self.parts().map(i64::abs);
        let part = |count, mark| if count == 0 { String::new() } else { format!("{count}{mark}") };
        let mut time = part(hours, 'H') + &part(minutes, 'M');
        if micros != 0 {
            time += &format!("{}{}S", micros / SECOND, spell_fraction(micros));
        }
        let date = part(years, 'Y') + &part(months, 'M') + &part(days, 'D');
        let sign = if self.units() < 0 { "-" } else { "" };
        format!("{sign}P{date}{}{time}", if time.is_empty() { "" } else { "T" })
    }
}

//! XQuery's functions on dates, times and durations. The implicit time zone is UTC.

use bigdecimal::BigDecimal;

use super::{Builtin, Call, one, optional};
use crate::machine::stop::{Flow, fail};
use crate::machine::value::Type::{Date, DateTime, Time};
use crate::machine::value::{Atomic, Duration, MINUTE, Moment, Sequence, Type};

pub(super) const ALL: &[Builtin] = &[
    ("fn:year-from-dateTime", 1..=1, |call| date_part(call, DateTime, 0)),
    ("fn:month-from-dateTime", 1..=1, |call| date_part(call, DateTime, 1)),
    ("fn:day-from-dateTime", 1..=1, |call| date_part(call, DateTime, 2)),
    ("fn:hours-from-dateTime", 1..=1, |call| time_part(call, DateTime, 0)),
    ("fn:minutes-from-dateTime", 1..=1, |call| time_part(call, DateTime, 1)),
    ("fn:seconds-from-dateTime", 1..=1, |call| time_part(call, DateTime, 2)),
    ("fn:timezone-from-dateTime", 1..=1, |call| zone(call, DateTime)),
    ("fn:year-from-date", 1..=1, |call| date_part(call, Date, 0)),
    ("fn:month-from-date", 1..=1, |call| date_part(call, Date, 1)),
    ("fn:day-from-date", 1..=1, |call| date_part(call, Date, 2)),
    ("fn:timezone-from-date", 1..=1, |call| zone(call, Date)),
    ("fn:hours-from-time", 1..=1, |call| time_part(call, Time, 0)),
    ("fn:minutes-from-time", 1..=1, |call| time_part(call, Time, 1)),
    ("fn:seconds-from-time", 1..=1, |call| time_part(call, Time, 2)),
    ("fn:timezone-from-time", 1..=1, |call| zone(call, Time)),
    ("fn:years-from-duration", 1..=1, |call| duration_part(call, 0)),
    ("fn:months-from-duration", 1..=1, |call| duration_part(call, 1)),
    ("fn:days-from-duration", 1..=1, |call| duration_part(call, 2)),
    ("fn:hours-from-duration", 1..=1, |call| duration_part(call, 3)),
    ("fn:minutes-from-duration", 1..=1, |call| duration_part(call, 4)),
    ("fn:seconds-from-duration", 1..=1, |call| duration_part(call, 5)),
    ("fn:adjust-dateTime-to-timezone", 1..=2, |call| adjust(call, DateTime)),
    ("fn:adjust-date-to-timezone", 1..=2, |call| adjust(call, Date)),
    ("fn:adjust-time-to-timezone", 1..=2, |call| adjust(call, Time)),
    ("fn:current-dateTime", 0..=0, |call| one(of_kind(DateTime, call.world.now))),
    ("fn:current-date", 0..=0, |call| one(of_kind(Date, call.world.now))),
    ("fn:current-time", 0..=0, |call| one(of_kind(Time, call.world.now))),
    ("fn:implicit-timezone", 0..=0, |_| one(offset(0))),
    ("fn:dateTime", 2..=2, |call| match moment(call, 0, Date)?.zip(moment(call, 1, Time)?) {
        Some((date, time)) if date.zone.zip(time.zone).is_some_and(|(a, b)| a != b) => {
            fail("FORG0008", "the date and the time are in different zones")
        }
        both => optional(both.map(|(date, time)| {
            of_kind(
                DateTime,
                Moment { local: date.local + time.local, zone: date.zone.or(time.zone) },
            )
        })),
    }),
];

fn moment(call: &Call<'_, '_>, position: usize, kind: Type) -> Flow<Option<Moment>> {
    let Some(Atomic::Moment(_, moment)) = call.typed(position, kind)? else { return Ok(None) };
    Ok(Some(moment))
}

fn duration(call: &Call<'_, '_>, position: usize, kind: Type) -> Flow<Option<Duration>> {
    let Some(Atomic::Duration(_, length)) = call.typed(position, kind)? else { return Ok(None) };
    Ok(Some(length))
}

fn of_kind(kind: Type, moment: Moment) -> Atomic {
    Atomic::Moment(kind, moment.narrowed(kind))
}

fn offset(minutes: i16) -> Atomic {
    Atomic::Duration(Type::DayTimeDuration, Duration::of_micros(i64::from(minutes) * MINUTE))
}

/// The last of `parts` is in microseconds, and is given as seconds.
fn part(parts: &[i64], index: usize) -> Flow<Atomic> {
    if index + 1 < parts.len() {
        return Ok(parts[index].into());
    }
    Atomic::exact(Type::Decimal, BigDecimal::new(parts[index].into(), 6))
}

fn date_part(call: &Call<'_, '_>, kind: Type, index: usize) -> Flow<Sequence> {
    optional(moment(call, 0, kind)?.map(|moment| moment.date()[index]))
}

fn time_part(call: &Call<'_, '_>, kind: Type, index: usize) -> Flow<Sequence> {
    moment(call, 0, kind)?.iter().map(|moment| part(&moment.time(), index)).collect()
}

fn duration_part(call: &Call<'_, '_>, index: usize) -> Flow<Sequence> {
    duration(call, 0, Type::Duration)?.iter().map(|length| part(&length.parts(), index)).collect()
}

fn zone(call: &Call<'_, '_>, kind: Type) -> Flow<Sequence> {
    optional(moment(call, 0, kind)?.and_then(|moment| moment.zone).map(offset))
}

fn adjust(call: &Call<'_, '_>, kind: Type) -> Flow<Sequence> {
    let given = duration(call, 1, Type::DayTimeDuration)?;
    let shift = if call.has(1) { given.map(|length| length.micros) } else { Some(0) };
    if shift.is_some_and(|shift| shift % MINUTE != 0 || shift.abs() > Moment::MAX_ZONE * MINUTE) {
        return fail("FODT0003", "a time zone is whole minutes, and at most 14 hours from UTC");
    }
    let zone = shift.map(|shift| (shift / MINUTE) as i16);
    let adjusted = |moment: Moment| {
        let local = moment.zone.and(shift).map_or(moment.local, |shift| moment.instant() + shift);
        Ok(of_kind(kind, Moment { local, zone }.in_range()?))
    };
    moment(call, 0, kind)?.into_iter().map(adjusted).collect()
}

//! When an epoch was observed.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};

/// A Julian year, as velocities are given in geodesy.
const SECONDS_A_YEAR: f64 = 365.25 * 86_400.0;
/// Other years are more likely some number in a file's name.
const YEARS: std::ops::Range<i32> = 1800..2200;

/// A day, and perhaps a time. It has no zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date(NaiveDateTime);

/// The numbers at the start of a text, if they have these widths, with one mark or none between.
fn fields<const N: usize>(mut text: &str, widths: [usize; N]) -> Option<([u32; N], &str)> {
    let mut numbers: [u32; N] = [0; N];
    for (at, width) in widths.into_iter().enumerate() {
        if at > 0 {
            text = text.strip_prefix(['-', '_', '.', '/', ':']).unwrap_or(text);
        }
        let (digits, rest) = text.split_at_checked(width)?;
        numbers[at] = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
        text = rest;
    }
    (!text.starts_with(|next: char| next.is_ascii_digit())).then_some((numbers, text))
}

fn time_at_start(text: &str) -> Option<NaiveTime> {
    let text: &str = text.strip_prefix(['T', ' ', '_'])?;
    let with_seconds = fields(text, [2, 2, 2]).map(|(numbers, _)| numbers);
    let without = || fields(text, [2, 2]).map(|([hour, minute], _)| [hour, minute, 0]);
    let [hour, minute, second] = with_seconds.or_else(without)?;
    NaiveTime::from_hms_opt(hour, minute, second)
}

impl Date {
    /// The last that a text holds, year first, so that a file's name counts before its folder's.
    pub fn found_in(text: &str) -> Option<Self> {
        let is_digit = |letter: char| letter.is_ascii_digit();
        let mut found: Option<Self> = None;
        for (start, _) in text.match_indices(is_digit) {
            if !text[..start].ends_with(is_digit)
                && let Some(([year, month, day], rest)) = fields(&text[start..], [4, 2, 2])
                && YEARS.contains(&(year as i32))
                && let Some(day) = NaiveDate::from_ymd_opt(year as i32, month, day)
            {
                found = Some(Self(day.and_time(time_at_start(rest).unwrap_or_default())));
            }
        }
        found
    }

    pub fn years_since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0).num_seconds() as f64 / SECONDS_A_YEAR
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whole: String = self.0.to_string();
        let to_the_minute: &str = whole.strip_suffix(":00").unwrap_or(&whole);
        out.write_str(
            to_the_minute
                .strip_suffix(" 00:00")
                .unwrap_or(to_the_minute),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_found_in_the_name_of_a_file_and_is_never_guessed() {
        for (text, date) in [
            ("2026-03-01", Some("2026-03-01")),
            ("2025-01-01/dam_20260301.gsi", Some("2026-03-01")),
            ("2026-03-01T06:30", Some("2026-03-01 06:30")),
            ("é20260301_063015.csv", Some("2026-03-01 06:30:15")),
            ("01-03-2026", None),
            ("2026-02-30", None),
            ("120260301", None),
        ] {
            assert_eq!(
                Date::found_in(text).map(|date| date.to_string()).as_deref(),
                date,
                "{text}"
            );
        }
        let [first, last] = ["2024-01-01", "2028-01-01"].map(|text| Date::found_in(text).unwrap());
        assert_eq!(last.years_since(first), 4.0);
    }
}

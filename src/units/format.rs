//! Numbers as text. The last bits of a result differ between machines; this text must not.

use super::{Dimension, Scalar, Sigma, Terms, Unit, Units};

/// A millionth of the last digit: it settles ties such as 0.125 away from zero.
const NUDGE: f64 = 1e-6;

/// Six decimals show at least three figures of such a number, and no more figures than it has.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-4..1e15;

/// Six figures of such a number are no wider with decimals than with a power of ten.
const MODEST_SIZES: std::ops::Range<f64> = 1e-3..1e7;

/// Rounded to `decimals`, and never `-0.000`.
pub fn fixed(value: f64, decimals: usize) -> String {
    let nudged = value.abs() + NUDGE * 10_f64.powi(-(decimals as i32));
    signed(value, format!("{nudged:.decimals$}"))
}

fn signed(value: f64, digits: String) -> String {
    let shows = digits.bytes().any(|digit| (b'1'..=b'9').contains(&digit));
    if value < 0.0 && shows {
        format!("-{digits}")
    } else {
        digits
    }
}

/// With at most `decimals`, and no zeros at the end.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

pub fn scientific(value: f64, decimals: usize) -> String {
    let nudged = value * (1.0 + NUDGE * 10_f64.powi(-(decimals as i32) - 1));
    if value == 0.0 {
        "0".to_owned()
    } else {
        format!("{nudged:.decimals$e}")
    }
}

/// Up to six decimals, or a power of ten where that would hide the number.
pub fn plain(value: f64) -> String {
    if value == 0.0 || PLAIN_SIZES.contains(&value.abs()) {
        return trimmed(value, 6);
    }
    let text = scientific(value, 5);
    match text.split_once('e') {
        Some((digits, power)) => {
            format!(
                "{}e{power}",
                digits.trim_end_matches('0').trim_end_matches('.')
            )
        }
        None => text,
    }
}

/// To six significant figures, without zeros at the end.
pub fn significant(value: f64) -> String {
    let size: f64 = value.abs();
    if MODEST_SIZES.contains(&size) {
        let power: i32 = (size * (1.0 + NUDGE)).log10().floor() as i32;
        trimmed(value, (5 - power).max(0) as usize)
    } else if size >= PLAIN_SIZES.start {
        scientific(value, 5)
    } else {
        plain(value)
    }
}

/// `-0-30-00.00`. Rounds first, so that 59.9996″ carries into the minutes.
pub fn sexagesimal(angle: f64, decimals: usize) -> String {
    let steps_per_second = 10_f64.powi(decimals as i32);
    let steps = (Unit::Arcsecond.amount(angle.abs()) * steps_per_second + NUDGE).round();
    let minutes = (steps / (60.0 * steps_per_second)).floor();
    let seconds = (steps - minutes * 60.0 * steps_per_second) / steps_per_second;
    let width = if decimals == 0 { 2 } else { decimals + 3 };
    let degrees = (minutes / 60.0).floor();
    let minutes = minutes % 60.0;
    signed(
        angle,
        format!("{degrees:.0}-{minutes:02.0}-{seconds:0width$.decimals$}"),
    )
}

/// An azimuth as `N 30-15-00 E`. Due east and due west are from the north.
pub fn bearing(azimuth: f64, unit: Option<Unit>, decimals: usize) -> String {
    let from_north: f64 = super::half_circle(azimuth);
    let side: char = if from_north < 0.0 { 'W' } else { 'E' };
    let to_south: f64 = std::f64::consts::PI - from_north.abs();
    if from_north.abs() <= to_south {
        format!("N {} {side}", digits(from_north.abs(), unit, decimals))
    } else {
        format!("S {} {side}", digits(to_south, unit, decimals))
    }
}

/// The digits of `value` in `unit`, without its symbol.
pub fn digits(value: f64, unit: Option<Unit>, decimals: usize) -> String {
    match unit {
        Some(Unit::Sexagesimal) => sexagesimal(value, decimals),
        Some(unit) => fixed(unit.amount(value), decimals),
        None => fixed(value, decimals),
    }
}

/// Digits followed by their unit: `47.1 mm`, `2"`, `95%`.
pub fn with_symbol(digits: String, unit: Option<Unit>) -> String {
    match unit {
        None | Some(Unit::Sexagesimal | Unit::Ratio) => digits,
        Some(unit @ (Unit::Arcminute | Unit::Arcsecond | Unit::Percent)) => digits + unit.symbol(),
        Some(unit) => format!("{digits} {}", unit.symbol()),
    }
}

/// A value in its own unit, or else the script's.
pub fn scalar(scalar: Scalar, decimals: Option<usize>, units: Units) -> String {
    let unit = scalar.unit.or(units.large(scalar.dimension));
    let text = match (decimals, unit) {
        (Some(decimals), _) => digits(scalar.value, unit, decimals),
        (None, Some(Unit::Sexagesimal)) => sexagesimal(scalar.value, 2),
        (None, _) => plain(unit.map_or(scalar.value, |unit| unit.amount(scalar.value))),
    };
    if unit.is_none() && scalar.dimension != Dimension::NUMBER {
        return format!("{text} {}", scalar.dimension.symbol());
    }
    with_symbol(text, unit)
}

/// A sigma as it would be written, with `term` writing each amount in its unit.
pub fn sigma(sigma: &Sigma, constant: Unit, term: impl Fn(f64, Unit) -> String) -> String {
    let sum = |terms: &Terms| {
        let units = [constant, Unit::Ppm, Unit::MillimetrePerRootKilometre];
        let present = terms
            .as_array()
            .into_iter()
            .zip(units)
            .filter(|&(value, _)| value != 0.0);
        present
            .map(|(value, unit)| term(value, unit))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let group: Vec<String> = sigma
        .quadrature()
        .iter()
        .map(sum)
        .filter(|s| !s.is_empty())
        .collect();
    match (sum(&sigma.added()), group.join(", ")) {
        (added, group) if group.is_empty() => added,
        (added, group) if added.is_empty() => format!("rss({group})"),
        (added, group) => format!("{added} + rss({group})"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_carry_and_small_negative_angles_keep_their_sign() {
        assert_eq!(
            sexagesimal(Unit::Arcsecond.to_base(59.9996), 3),
            "0-01-00.000"
        );
        assert_eq!(sexagesimal(Unit::Degree.to_base(-0.5), 0), "-0-30-00");
        assert_eq!(sexagesimal(-1e-12, 2), "0-00-00.00");
    }

    #[test]
    fn the_last_bit_does_not_change_the_text() {
        for value in [0.125_f64.next_down(), 0.125, 0.125_f64.next_up()] {
            assert_eq!(fixed(value, 2), "0.13");
        }
        assert_eq!(fixed(-1e-17, 3), "0.000");
    }
}

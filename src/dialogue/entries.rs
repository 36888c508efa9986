//! NETDESIGN's entries, and the statements that they stand for.

use crate::language::write::name;
use crate::network::{Geometry, Kind, Network, ObservationId};
use crate::source::words;
use crate::units::Unit;
use crate::units::format::plain;

/// A typed sigma is taken for an observation's own when the two differ by less than this share.
const SAME_SIGMA: f64 = 1e-6;

pub const TYPES: &str =
    "Type 1 is a direction, 2 a distance, 3 an azimuth. Sigmas are in seconds or metres.";

/// A statement, or why the entry does not make one.
pub type Reading<T = String> = Result<T, String>;

/// The words of an entry. A name with spaces stands in quotes.
pub fn fields(line: &str) -> Vec<&str> {
    let mut fields = Vec::new();
    let mut rest = line.trim();
    while !rest.is_empty() {
        let quoted = rest
            .strip_prefix('"')
            .and_then(|quoted| quoted.split_once('"'));
        let (field, after) = quoted
            .or_else(|| rest.split_once(char::is_whitespace))
            .unwrap_or((rest, ""));
        fields.push(field);
        rest = after.trim_start();
    }
    fields
}

pub fn number(field: &str, what: &str) -> Reading<f64> {
    let advice = if field.contains(',') {
        " Decimals take a point, and spaces part the numbers."
    } else {
        ""
    };
    field
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("{what} must be a number, and `{field}` is not.{advice}"))
}

pub fn positive(field: &str, what: &str) -> Reading<f64> {
    let value: f64 = number(field, what)?;
    if value <= 0.0 {
        return Err(format!("{what} must be more than zero."));
    }
    Ok(value)
}

pub struct Point {
    pub east: f64,
    pub north: f64,
    pub name: String,
    pub fixed: bool,
    pub accuracy: Option<f64>,
}

impl Point {
    pub fn read(fields: &[&str]) -> Reading<Self> {
        let (east, north, accuracy, name) = match *fields {
            [east, north, name] => (east, north, None, name),
            [east, north, accuracy, name] => {
                (east, north, Some(positive(accuracy, "The accuracy")?), name)
            }
            _ => {
                return Err(
                    "Give X, Y, an accuracy unless the station is known, and its name.".to_owned(),
                );
            }
        };
        Ok(Self {
            east: number(east, "X")?,
            north: number(north, "Y")?,
            name: name.to_owned(),
            fixed: accuracy.is_none(),
            accuracy,
        })
    }

    pub fn statement(&self) -> String {
        let mut statement: String =
            format!("station {} {} {}", name(&self.name), self.east, self.north);
        if self.fixed {
            statement += " fixed";
        }
        if let Some(accuracy) = self.accuracy {
            statement += &format!(" accuracy {accuracy}");
        }
        statement
    }
}

fn kind(field: &str) -> Reading<Kind> {
    match field {
        "1" => Ok(Kind::Direction),
        "2" => Ok(Kind::Distance),
        "3" => Ok(Kind::Azimuth),
        _ => Err(format!("`{field}` is not a type. {TYPES}")),
    }
}

fn unit_of_sigma(kind: Kind) -> Unit {
    if kind == Kind::Distance {
        Unit::Metre
    } else {
        Unit::Arcsecond
    }
}

/// As a statement has it.
fn measured_value(fields: &[&str], kind: Kind) -> Reading {
    if kind == Kind::Distance {
        let [length] = fields else {
            return Err("After the sigma, give the distance in metres.".to_owned());
        };
        return Ok(positive(length, "The distance")?.to_string());
    }
    let angle: String = fields.join("-");
    let parts: Vec<&str> = angle.split('-').collect();
    let is_number = |part: &&str| {
        part.starts_with(|first: char| first.is_ascii_digit()) && part.parse::<f64>().is_ok()
    };
    if parts.len() != 3 || !parts.iter().all(is_number) {
        let advice: &str = "After the sigma, give degrees, minutes and seconds, as in: 73 35 10.5";
        return Err(advice.to_owned());
    }
    Ok(angle)
}

/// FROM TO TYPE SIG, with the fields of its measured value if it has one.
pub fn observation(fields: &[&str], measured: Option<&[&str]>) -> Reading {
    let &[from, to, code, precision] = fields else {
        return Err("Give two stations, the type and the sigma, as in: 1 2 1 3".to_owned());
    };
    let kind = kind(code)?;
    let sigma: f64 = positive(precision, "The sigma")?;
    let mut statement: String = format!("observe {} {} {}", kind.word(), name(from), name(to));
    if let Some(fields) = measured {
        statement += &format!(" = {}", measured_value(fields, kind)?);
    }
    Ok(format!(
        "{statement} sigma {sigma}{}",
        unit_of_sigma(kind).symbol()
    ))
}

/// FROM TO TYPE. A sigma after it must be the observation's own, and picks between twins.
pub fn deletion(network: &Network, fields: &[&str]) -> Reading {
    let (&[from, to, code] | &[from, to, code, _]) = fields else {
        return Err("Give two stations and the type, as in: 1 2 1".to_owned());
    };
    let kind: Kind = kind(code)?;
    let statement: String = format!("delete {} {} {}", kind.word(), name(from), name(to));
    let found: Vec<ObservationId> = match [from, to].map(|end| network.station_named(end)) {
        [Some(from), Some(to)] => network.matching(&Geometry::new(kind, &[from, to]), None),
        _ => Vec::new(),
    };
    if fields.len() == 3 || found.is_empty() {
        return Ok(statement);
    }

    let stated: f64 = positive(fields[3], "The sigma")?;
    let mut sigmas: Vec<f64> = Vec::new();
    for &id in &found {
        sigmas.push(unit_of_sigma(kind).amount(network.sigma(&network.observations[id])));
    }
    let is_stated = |sigma: &f64| (sigma / stated - 1.0).abs() < SAME_SIGMA;
    match sigmas.iter().rposition(is_stated) {
        Some(_) if found.len() == 1 => Ok(statement),
        Some(at) => Ok(format!("{statement} number {}", at + 1)),
        None => {
            let own: String = words::choices(sigmas.into_iter().map(plain));
            Err(format!("That {} has a sigma of {own}.", kind.word()))
        }
    }
}

/// FROM TO TYPE SIG, where the sigma is the new one.
pub fn reweighting(fields: &[&str]) -> Reading {
    observation(fields, None).map(|statement| statement.replacen("observe", "reweight", 1) + " all")
}

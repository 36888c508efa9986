//! Numbers with their units, and text with its gaps to fill.

use compact_str::CompactString;

use super::ast::{Layout, Piece, Text};
use super::{Builder, Pair, Rule};
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::units::{self, Quadrant, Scalar, Unit};

const WIDEST: usize = 200;
const MOST_DECIMALS: usize = 12;

impl Builder<'_> {
    pub(super) fn number(&self, text: &str, span: Span) -> Outcome<Scalar> {
        let digits_end = text
            .rfind(|c: char| c.is_ascii_digit() || c == '.')
            .map_or(0, |last| last + 1);
        let (digits, unit) = text.split_at(digits_end);
        let amount: f64 = digits.parse().unwrap_or(f64::INFINITY);
        let scalar = match unit {
            "" => Scalar::number(amount),
            unit => {
                let at = self.between(span.range().start + digits_end, span.range().end);
                // The grammar allows only `sqrtkm` after a stroke.
                match unit
                    .split_once('/')
                    .and_then(|(length, _)| Unit::parse(length))
                {
                    Some(length) if length.dimension() == units::Dimension::LENGTH => Scalar::of(
                        Unit::Millimetre.amount(length.to_base(amount)),
                        Unit::MillimetrePerRootKilometre,
                    ),
                    _ => Scalar::of(amount, self.unit(unit, at, false)?),
                }
            }
        };
        finite(scalar, span)
    }

    fn unit(&self, text: &str, at: Span, for_printing: bool) -> Outcome<Unit> {
        Unit::parse(text)
            .filter(|&unit| for_printing || unit != Unit::Sexagesimal)
            .ok_or_else(|| {
                Diagnostic::error(format!("`{text}` is not a unit"), at)
                    .maybe_help(words::did_you_mean(text, Unit::words()))
                    .help(
                        "lengths are in mm, cm, m, km, ft or usft; \
                         angles in deg, ', \", sec, gon, mgon, cc or rad",
                    )
            })
    }

    pub(super) fn sexagesimal(&self, text: &str, span: Span) -> Outcome<Scalar> {
        let numbers = text
            .split(|c: char| !c.is_ascii_digit() && c != '.')
            .filter(|part| !part.is_empty());
        let mut parts = [0.0_f64; 3];
        for (part, digits) in parts.iter_mut().zip(numbers) {
            *part = digits.parse().unwrap_or(0.0);
        }
        if parts[1].fract() != 0.0 && parts[2] != 0.0 {
            return Err(Diagnostic::error(
                "an angle with seconds needs whole minutes",
                span,
            ));
        }
        let angle = units::sexagesimal(parts[0], parts[1], parts[2]).map_err(|part| {
            let subtraction = text.split_once('-').filter(|(_, rest)| !rest.contains('-'));
            Diagnostic::error(format!("the {part} of an angle must be less than 60"), span)
                .label("read as degrees, minutes and seconds")
                .maybe_help(
                    subtraction
                        .map(|(a, b)| format!("to subtract, put spaces round the sign: {a} - {b}")),
                )
        })?;
        finite(Scalar::shown_in(angle, Unit::Sexagesimal), span)
    }

    /// A quadrant bearing, as its azimuth.
    pub(super) fn bearing(&self, pair: Pair<'_>) -> Outcome<Scalar> {
        let span = self.span(&pair);
        let quadrant = Quadrant::split(pair.as_str());
        let angle = pair
            .into_inner()
            .next()
            .map(|angle| self.sexagesimal(angle.as_str(), self.span(&angle)))
            .transpose()?;
        let azimuth = quadrant
            .zip(angle)
            .and_then(|((quadrant, _), angle)| quadrant.azimuth(angle.value));
        Ok(Scalar::shown_in(
            azimuth.ok_or_else(|| Diagnostic::error(Quadrant::TOO_WIDE, span))?,
            Unit::Sexagesimal,
        ))
    }

    /// Quoted text, or a bare name with `{ }` in it.
    pub(super) fn text(&self, pair: Pair<'_>) -> Outcome<Text> {
        let span = self.span(&pair);
        let mut closed = pair.as_rule() == Rule::pattern;
        let mut pieces = Vec::new();
        let mut plain = CompactString::default();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::close_quote => closed = true,
                Rule::doubled => plain.push_str(&part.as_str()[..1]),
                Rule::fill => {
                    pieces.push(Piece::Plain(std::mem::take(&mut plain)));
                    pieces.push(self.fill(part)?);
                }
                _ => plain.push_str(part.as_str()),
            }
        }
        if !closed {
            let end = self.text[span.range().end..].trim_start_matches([' ', '\t']);
            return Err(if end.starts_with('}') {
                let at = self.text.len() - end.len();
                Diagnostic::error("this `}` has no `{` before it", self.between(at, at + 1))
                    .help("write }} for the brace itself")
            } else {
                Diagnostic::error("this text has no closing quote", span).help(
                    "end it with \" on the same line; inside text, write \"\" for the quote itself",
                )
            });
        }
        if pieces.is_empty() {
            return Ok(Text::Plain(plain));
        }
        pieces.push(Piece::Plain(plain));
        Ok(Text::Pattern(pieces))
    }

    fn fill(&self, pair: Pair<'_>) -> Outcome<Piece> {
        let span = self.span(&pair);
        let mut value = None;
        let mut layout = Layout::default();
        let mut closed = false;
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::expression => value = Some(self.nested(span, || self.expression(part))?),
                Rule::layout => layout = self.layout(part)?,
                _ => closed = true,
            }
        }
        match value {
            Some(value) if closed => Ok(Piece::Fill(value, layout)),
            _ => Err(
                Diagnostic::error("this `{` needs a value and a closing `}`", span).help(
                    "write {value}, or {value:8.1mm} for a width, \
                     decimals and a unit; {{ is the brace itself",
                ),
            ),
        }
    }

    fn layout(&self, pair: Pair<'_>) -> Outcome<Layout> {
        let mut layout = Layout::default();
        for part in pair.into_inner() {
            let at = self.span(&part);
            let count = |most: usize, what: &str| {
                let number = part
                    .as_str()
                    .parse()
                    .ok()
                    .filter(|&number: &usize| number <= most);
                number.ok_or_else(|| Diagnostic::error(format!("{what} can be {most} at most"), at))
            };
            match part.as_rule() {
                Rule::width => layout.width = count(WIDEST, "a width")?,
                Rule::decimals => {
                    layout.decimals = Some(count(MOST_DECIMALS, "the number of decimals")?)
                }
                _ => layout.unit = Some(self.unit(part.as_str(), at, true)?),
            }
        }
        Ok(layout)
    }
}

fn finite(scalar: Scalar, at: Span) -> Outcome<Scalar> {
    if scalar.value.is_finite() {
        Ok(scalar)
    } else {
        Err(Diagnostic::error("this number is too large", at))
    }
}

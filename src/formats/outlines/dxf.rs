//! The lines of a drawing in plain-text DXF, by Autodesk's DXF Reference.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::{Drawing, Shape, is_near_the_stations, too_many};
use crate::earth::{Line, Place};
use crate::formats::Intake;
use crate::source::{Diagnostic, Outcome, Span};
use crate::units::Unit;

/// A circle is then within a quarter of a percent of its polygon.
const SIDES_OF_A_CIRCLE: f64 = 48.0;
/// Blocks within blocks. A deeper one refers to itself.
const DEEPEST_BLOCK: usize = 8;
/// Counting every use of a block.
const MOST_ENTITIES: usize = 2_000_000;
/// These can draw a building too.
const UNREAD: [&str; 7] = [
    "SPLINE", "ELLIPSE", "HATCH", "3DFACE", "SOLID", "MLINE", "REGION",
];

/// A word with the code 0, and the pairs of code and value that follow it.
struct Entity<'a> {
    kind: &'a str,
    pairs: Vec<(i32, &'a str)>,
    span: Span,
}

impl<'a> Entity<'a> {
    fn text(&self, code: i32) -> Option<&'a str> {
        self.pairs
            .iter()
            .find(|pair| pair.0 == code)
            .map(|pair| pair.1)
    }

    fn parse(&self, value: &str) -> Outcome<f64> {
        value
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| {
                let shown: String = value.chars().take(30).collect();
                Diagnostic::error(
                    format!("this {} has `{shown}` in place of a number", self.kind),
                    self.span,
                )
            })
    }

    fn number(&self, code: i32, otherwise: f64) -> Outcome<f64> {
        self.text(code)
            .map_or(Ok(otherwise), |value| self.parse(value))
    }

    fn place(&self, code: i32) -> Outcome<Place> {
        Ok([self.number(code, 0.0)?, self.number(code + 10, 0.0)?])
    }

    fn has_flag(&self, flags: u32) -> Outcome<bool> {
        Ok(self.number(70, 0.0)? as u32 & flags != 0)
    }

    /// What is drawn from below has its x the other way: −1, or else 1.
    fn sense(&self) -> Outcome<f64> {
        Ok(self.number(230, 1.0)?.signum())
    }
}

fn entities<'a>(text: &'a str, at: Span, intake: &Intake<'_>) -> Outcome<Vec<Entity<'a>>> {
    let span = |line: &str| {
        let start: usize = line.as_ptr() as usize - text.as_ptr() as usize;
        intake.span(start..start + line.len())
    };
    let mut all: Vec<Entity<'a>> = Vec::new();
    let is_double_spaced: bool = text
        .trim_start()
        .lines()
        .skip(1)
        .step_by(2)
        .all(|line| line.trim().is_empty());
    let mut lines = text
        .trim_start()
        .lines()
        .step_by(1 + usize::from(is_double_spaced))
        .map(str::trim);
    while let Some(line) = lines.find(|line| !line.is_empty()) {
        let Ok(code) = line.parse::<i32>() else {
            return Err(
                Diagnostic::error("a group code of DXF should stand here", span(line))
                    .help("save the drawing as plain-text DXF"),
            );
        };
        // No type of entity is blank, though other values can be.
        match (
            code,
            lines.find(|value| code != 0 || !value.is_empty()),
            all.last_mut(),
        ) {
            (0, Some("EOF"), _) => return Ok(all),
            (0, Some(kind), _) => all.push(Entity {
                kind,
                pairs: Vec::new(),
                span: span(kind),
            }),
            (_, Some(value), Some(last)) => last.pairs.push((code, value)),
            _ => {}
        }
    }
    Err(Diagnostic::error("this drawing ends before its EOF", at)
        .help("it may be cut short; save it again"))
}

/// The points after `from`, on an arc through so large an angle, anticlockwise.
fn arc(centre: Place, from: Place, angle: f64) -> impl Iterator<Item = Place> {
    let radius: Line = Line::between(centre, from);
    let steps: f64 = (angle.abs() / TAU * SIDES_OF_A_CIRCLE).ceil().max(1.0);
    (1..=steps as u32).map(move |step| {
        let (sine, cosine) = libm::sincos(angle * f64::from(step) / steps);
        [
            centre[0] + radius.east * cosine - radius.north * sine,
            centre[1] + radius.east * sine + radius.north * cosine,
        ]
    })
}

/// Each vertex has the bulge of the side after it: the tangent of a quarter of that arc's angle.
fn with_arcs(vertices: &[(Place, f64)], is_closed: bool) -> Vec<Place> {
    let mut corners: Vec<Place> = Vec::new();
    for (at, &(from, bulge)) in vertices.iter().enumerate() {
        corners.push(from);
        let next = vertices
            .get(at + 1)
            .or(vertices.first().filter(|_| is_closed));
        if let Some(&(to, _)) = next.filter(|_| bulge != 0.0) {
            let chord: Line = Line::between(from, to);
            let aside: f64 = (1.0 - bulge * bulge) / (4.0 * bulge);
            let centre: Place = [
                from[0].midpoint(to[0]) - aside * chord.north,
                from[1].midpoint(to[1]) + aside * chord.east,
            ];
            corners.extend(arc(centre, from, 4.0 * libm::atan(bulge)));
            corners.pop();
        }
    }
    corners
}

/// With whether it is closed. `None` if the entity is no line. `after` are the entities that
/// follow.
fn path(entity: &Entity<'_>, after: &[Entity<'_>]) -> Outcome<Option<(Vec<Place>, bool)>> {
    /// Flags of a POLYLINE that is a mesh, and of a VERTEX that only steers a spline.
    const MESH: u32 = 16 | 64;
    const STEERING: u32 = 16;
    let mut vertices: Vec<(Place, f64)> = Vec::new();
    let (corners, is_closed): (Vec<Place>, bool) = match entity.kind {
        "LINE" => return Ok(Some((vec![entity.place(10)?, entity.place(11)?], false))),
        "CIRCLE" | "ARC" => {
            let (centre, radius): (Place, f64) = (entity.place(10)?, entity.number(40, 0.0)?);
            let start: f64 = entity.number(50, 0.0)?.to_radians();
            let angle: f64 = TAU - (start - entity.number(51, 0.0)?.to_radians()).rem_euclid(TAU);
            let from: Place = [
                centre[0] + radius * libm::cos(start),
                centre[1] + radius * libm::sin(start),
            ];
            (
                [from].into_iter().chain(arc(centre, from, angle)).collect(),
                entity.kind == "CIRCLE",
            )
        }
        "LWPOLYLINE" => {
            for &(code, value) in &entity.pairs {
                match (code, vertices.last_mut()) {
                    (10, _) => vertices.push(([entity.parse(value)?, 0.0], 0.0)),
                    (20, Some((place, _))) => place[1] = entity.parse(value)?,
                    (42, Some((_, bulge))) => *bulge = entity.parse(value)?,
                    _ => {}
                }
            }
            (
                with_arcs(&vertices, entity.has_flag(1)?),
                entity.has_flag(1)?,
            )
        }
        "POLYLINE" if !entity.has_flag(MESH)? => {
            for vertex in after.iter().take_while(|next| next.kind == "VERTEX") {
                if !vertex.has_flag(STEERING)? {
                    vertices.push((vertex.place(10)?, vertex.number(42, 0.0)?));
                }
            }
            (
                with_arcs(&vertices, entity.has_flag(1)?),
                entity.has_flag(1)?,
            )
        }
        _ => return Ok(None),
    };
    let sense: f64 = entity.sense()?;
    Ok(Some((
        corners.into_iter().map(|[x, y]| [sense * x, y]).collect(),
        is_closed,
    )))
}

struct Reader<'a> {
    /// By name: the BLOCK, and what it holds.
    blocks: FxHashMap<&'a str, &'a [Entity<'a>]>,
    drawing: Drawing,
    count: usize,
}

impl Reader<'_> {
    /// What is on layer 0 takes the layer of the block that it is in.
    fn add(&mut self, entities: &[Entity<'_>], outer_layer: &str, depth: usize) -> Outcome<()> {
        for (at, entity) in entities.iter().enumerate() {
            self.count += 1 + entity.pairs.len() / 8;
            if self.count > MOST_ENTITIES {
                return Err(too_many(entity.span));
            }
            let layer: &str = entity
                .text(8)
                .filter(|&own| own != "0")
                .unwrap_or(outer_layer);
            let is_on_paper: bool = entity.text(67) == Some("1");
            if is_on_paper {
                continue;
            }
            if let Some((corners, is_closed)) = path(entity, &entities[at + 1..])? {
                self.drawing.shapes.push(Shape {
                    name: None,
                    layer: layer.to_owned(),
                    corners,
                    is_closed,
                    top: None,
                    span: entity.span,
                });
            } else if !(entity.kind == "INSERT" && self.insert(entity, layer, depth)?)
                && (UNREAD.contains(&entity.kind) || matches!(entity.kind, "INSERT" | "POLYLINE"))
            {
                *self
                    .drawing
                    .unread
                    .entry((layer.to_owned(), entity.kind.to_owned()))
                    .or_default() += 1;
            }
        }
        Ok(())
    }

    /// Tells whether it could be read. One that repeats its block in rows cannot.
    fn insert(&mut self, insert: &Entity<'_>, layer: &str, depth: usize) -> Outcome<bool> {
        let is_single: bool = insert.number(70, 1.0)? <= 1.0 && insert.number(71, 1.0)? <= 1.0;
        let block = insert
            .text(2)
            .and_then(|name| self.blocks.get(name).copied());
        let Some([head, body @ ..]) = block.filter(|_| is_single && depth < DEEPEST_BLOCK) else {
            return Ok(false);
        };
        let first: usize = self.drawing.shapes.len();
        self.add(body, layer, depth + 1)?;
        let [base, origin] = [head.place(10)?, insert.place(10)?];
        let scale: [f64; 2] = [insert.number(41, 1.0)?, insert.number(42, 1.0)?];
        let (sine, cosine) = libm::sincos(insert.number(50, 0.0)?.to_radians());
        let sense: f64 = insert.sense()?;
        for corner in self.drawing.shapes[first..]
            .iter_mut()
            .flat_map(|shape| &mut shape.corners)
        {
            let [x, y] = [0, 1].map(|k| (corner[k] - base[k]) * scale[k]);
            *corner = [
                sense * (origin[0] + x * cosine - y * sine),
                origin[1] + x * sine + y * cosine,
            ];
        }
        Ok(true)
    }
}

/// By its header's $INSUNITS: in metres, with its name.
fn stated_unit(header: &Entity<'_>) -> Option<(f64, &'static str)> {
    let at: usize = header
        .pairs
        .iter()
        .position(|&pair| pair == (9, "$INSUNITS"))?;
    Some(match header.pairs.get(at + 1)?.1 {
        "1" => (0.0254, "inches"),
        "2" => (Unit::Foot.to_base(1.0), "feet"),
        "4" => (0.001, "millimetres"),
        "5" => (0.01, "centimetres"),
        "6" => (1.0, "metres"),
        "21" => (Unit::SurveyFoot.to_base(1.0), "US survey feet"),
        _ => return None,
    })
}

fn scale(shapes: &mut [Shape], factor: f64) {
    for corner in shapes.iter_mut().flat_map(|shape| &mut shape.corners) {
        *corner = corner.map(|value| value * factor);
    }
}

pub(super) fn read(text: &str, at: Span, intake: &mut Intake<'_>) -> Outcome<Drawing> {
    let all: Vec<Entity<'_>> = entities(text, at, intake)?;
    let section = |name: &str| -> &[Entity<'_>] {
        let is_it = |part: &&[Entity<'_>]| {
            part.first()
                .is_some_and(|first| first.text(2) == Some(name))
        };
        all.split(|entity| entity.kind == "ENDSEC")
            .find(is_it)
            .unwrap_or_default()
    };
    let mut reader: Reader<'_> = Reader {
        blocks: FxHashMap::default(),
        drawing: Drawing::default(),
        count: 0,
    };
    for block in section("BLOCKS")
        .get(1..)
        .unwrap_or_default()
        .split(|entity| entity.kind == "ENDBLK")
    {
        reader
            .blocks
            .extend(block.first().and_then(|head| Some((head.text(2)?, block))));
    }
    reader.add(section("ENTITIES"), "0", 0)?;
    let mut drawing: Drawing = reader.drawing;

    // The unit of the header is often just that of a template. It counts where it fits better.
    let own: Unit = intake.network().settings.units.length;
    scale(&mut drawing.shapes, own.to_base(1.0));
    if let Some((unit, name)) = section("HEADER").first().and_then(stated_unit)
        && unit != own.to_base(1.0)
    {
        let fits: bool = is_near_the_stations(&drawing.shapes, intake.network());
        scale(&mut drawing.shapes, unit / own.to_base(1.0));
        if !fits && is_near_the_stations(&drawing.shapes, intake.network()) {
            intake
                .remarks
                .push(format!("The drawing is in {name}, as it says."));
        } else {
            scale(&mut drawing.shapes, own.to_base(1.0) / unit);
            intake.remarks.push(format!(
                "The drawing says that it is in {name}, but is taken in the job's {}.",
                own.symbol()
            ));
        }
    }
    Ok(drawing)
}

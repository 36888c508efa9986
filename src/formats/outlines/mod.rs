//! Obstacles from a drawing or a map.

mod dxf;
mod geojson;

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::FxHashSet;

use super::{Format, Intake, Region};
use crate::earth::{Outline, OutlineFault, Place};
use crate::network::*;
use crate::source::{Diagnostic, Outcome, Source, SourceId, Span, composed, words};

/// Every sight is tried against each.
const MOST_OBSTACLES: usize = 20_000;
/// The layers of the drawings and maps that netdesign writes.
const OWN_LAYER: [&str; 2] = ["OBSTACLES", "obstacle"];

/// In metres, on the job's grid.
struct Shape {
    name: Option<String>,
    layer: String,
    corners: Vec<Place>,
    is_closed: bool,
    top: Option<f64>,
    span: Span,
}

#[derive(Default)]
struct Drawing {
    shapes: Vec<Shape>,
    /// By layer and type: how many things might block a view, and are not read.
    unread: BTreeMap<(String, String), usize>,
}

pub struct Options<'a> {
    pub layers: &'a [(CompactString, Span)],
    pub region: Option<Region>,
    /// The name of the file.
    pub at: Span,
}

fn read(format: Format, text: &str, at: Span, intake: &mut Intake<'_>) -> Outcome<Drawing> {
    // DOS ends a file with this.
    let text: &str = text.trim_end_matches('\u{1a}');
    match format {
        Format::Dxf => dxf::read(text, at, intake),
        _ => geojson::read(text, at, intake),
    }
}

/// Its lines on the grid of a network, to be drawn and no more, and how many things are not read.
pub fn lines(
    format: Format,
    source: &Source,
    network: &Network,
) -> Outcome<(Vec<Vec<Place>>, usize)> {
    let mut scratch: Network = Network::default();
    scratch.apply(Edit::Settings(network.settings.clone()));
    let mut intake: Intake<'_> = Intake::new(&mut scratch, SourceId::default(), source, None);
    let drawing: Drawing = read(format, source.text(), Span::default(), &mut intake)?;
    let mut lines: Vec<Vec<Place>> = Vec::new();
    for mut shape in drawing.shapes {
        if shape.is_closed {
            shape.corners.extend(shape.corners.first().copied());
        }
        lines.push(shape.corners);
    }
    Ok((lines, drawing.unread.values().sum()))
}

pub fn import(
    format: Format,
    text: &str,
    options: &Options<'_>,
    intake: &mut Intake<'_>,
) -> Outcome<()> {
    let mut drawing: Drawing = read(format, text, options.at, intake)?;
    keep_layers(&mut drawing, options, intake)?;
    if let Some(Region(region)) = options.region {
        drawing.shapes.retain(|shape| reaches_into(shape, region));
    }
    if drawing.shapes.is_empty() {
        return Err(
            Diagnostic::error("this file has no outlines to import", options.at).help(
                "it reads polygons, polylines, lines, \
                 circles and arcs; check any `layer` and `within`",
            ),
        );
    }
    let mut unread: BTreeMap<&str, usize> = BTreeMap::new();
    for ((_, kind), count) in &drawing.unread {
        *unread.entry(kind).or_default() += count;
    }
    if !unread.is_empty() {
        let counts: String =
            words::list(unread.iter().map(|(kind, count)| format!("{count} {kind}")));
        let warning = Diagnostic::warning(
            format!("these are not read, and block nothing: {counts}"),
            options.at,
        );
        intake
            .warnings
            .push(warning.help("turn them into polylines"));
    }
    if !is_near_the_stations(&drawing.shapes, intake.network()) {
        let warning =
            Diagnostic::warning("no outline of this file is near the stations", options.at);
        intake
            .warnings
            .push(warning.help("is it in another unit, or on another grid?"));
    }
    if drawing.shapes.iter().any(|shape| shape.top.is_none()) {
        intake
            .remarks
            .push("No sight passes over those that have no height.".to_owned());
    }

    let mut names: Names = Names {
        taken: intake
            .network()
            .obstructions
            .iter()
            .map(|(_, one)| one.name.clone())
            .collect(),
        last: BTreeMap::new(),
    };
    for shape in drawing.shapes {
        enter(shape, &mut names, intake)?;
    }
    Ok(())
}

fn keep_layers(
    drawing: &mut Drawing,
    options: &Options<'_>,
    intake: &mut Intake<'_>,
) -> Outcome<()> {
    let mut known: Vec<String> = drawing
        .shapes
        .iter()
        .map(|shape| shape.layer.clone())
        .collect();
    known.sort_unstable();
    known.dedup();
    known.retain(|layer| !layer.is_empty());
    let is_same = |one: &str, other: &str| one.to_lowercase() == other.to_lowercase();
    let mut wanted: Vec<&str> = Vec::new();
    for (layer, span) in options.layers {
        if !known.iter().any(|own| is_same(own, layer)) {
            let error = Diagnostic::error(
                format!("this file has no outlines on the layer {layer}"),
                *span,
            );
            return Err(error.maybe_help(
                (!known.is_empty()).then(|| format!("it has some on {}", words::list(&known))),
            ));
        }
        wanted.push(layer);
    }
    if wanted.is_empty() {
        wanted.extend(
            OWN_LAYER
                .iter()
                .filter(|own| known.iter().any(|layer| layer == *own)),
        );
    }
    if !wanted.is_empty() {
        let is_wanted = |layer: &str| wanted.iter().any(|wanted| is_same(wanted, layer));
        drawing.shapes.retain(|shape| is_wanted(&shape.layer));
        drawing.unread.retain(|(layer, _), _| is_wanted(layer));
    }
    if options.layers.is_empty() && known.len() > 1 {
        let taken: String = if wanted.is_empty() {
            words::list(&known)
        } else {
            words::list(&wanted)
        };
        intake
            .remarks
            .push(format!("They are from {taken}; `layer NAME` chooses."));
    }
    Ok(())
}

fn reaches_into(shape: &Shape, region: [(f64, f64); 2]) -> bool {
    (0..2).all(|k| {
        let values = || shape.corners.iter().map(move |corner| corner[k]);
        values().any(|value| value >= region[k].0) && values().any(|value| value <= region[k].1)
    })
}

/// Within the stations' own extent, and as far again. Without stations, anything is.
fn is_near_the_stations(shapes: &[Shape], network: &Network) -> bool {
    /// In metres.
    const LEAST_MARGIN: f64 = 100.0;
    let places = network
        .stations
        .with_dormant()
        .filter_map(|(id, _)| network.plan_position(id));
    let Some(bounds) = crate::report::scene::bounds(places) else {
        return true;
    };
    let margin: f64 = bounds.iter().fold(LEAST_MARGIN, |margin, (least, most)| {
        margin.max(most - least)
    });
    shapes.iter().any(|shape| {
        reaches_into(
            shape,
            bounds.map(|(least, most)| (least - margin, most + margin)),
        )
    })
}

struct Names {
    taken: FxHashSet<CompactString>,
    /// By stem: the last number that was tried.
    last: BTreeMap<String, usize>,
}

impl Names {
    /// Its own name if it has one that is free, and else that or its layer with a number.
    fn next(&mut self, shape: &Shape) -> CompactString {
        let layer: &str = if shape.layer.is_empty() {
            "obstacle"
        } else {
            &shape.layer
        };
        let written: String = shape
            .name
            .as_deref()
            .unwrap_or(layer)
            .replace(char::is_control, " ");
        let stem: String = composed(&written).chars().take(LONGEST_NAME / 2).collect();
        let mut name: Option<CompactString> = shape.name.as_ref().map(|_| stem.as_str().into());
        loop {
            if let Some(name) = name.filter(|name| self.taken.insert(name.clone())) {
                return name;
            }
            let number: &mut usize = self.last.entry(stem.clone()).or_default();
            *number += 1;
            name = Some(format!("{stem}-{number}").into());
        }
    }
}

/// An open line is a wall for each of its sides.
fn enter(shape: Shape, names: &mut Names, intake: &mut Intake<'_>) -> Outcome<()> {
    if !shape
        .corners
        .iter()
        .flatten()
        .all(|value| value.abs() <= LARGEST)
    {
        return Err(Diagnostic::error(
            "a corner of this outline is out of range",
            shape.span,
        ));
    }
    let mut path: Vec<Place> = shape.corners.clone();
    let is_ring: bool = path.len() > 2 && (shape.is_closed || path.first() == path.last());
    let mut outlines: Vec<Outline> = Vec::new();
    if is_ring {
        match Outline::new(path.clone()) {
            Ok(outline) => outlines.push(outline),
            Err(OutlineFault::CrossesItself(_)) => {
                let message: &str = "this outline crosses itself, so its sides are taken as walls";
                intake
                    .warnings
                    .push(Diagnostic::warning(message, shape.span));
            }
            Err(_) => {}
        }
        path.push(path[0]);
    }
    if outlines.is_empty() {
        outlines.extend(
            path.windows(2)
                .filter_map(|side| Outline::new(side.to_vec()).ok()),
        );
    }
    for outline in outlines {
        let id: ObstructionId = intake.network().obstructions.next_id();
        if intake.network().obstructions.len() == MOST_OBSTACLES {
            return Err(too_many(shape.span));
        }
        let obstruction = Obstruction {
            name: names.next(&shape),
            outline,
            top: shape.top,
            origin: shape.span,
        };
        intake.apply(Edit::Obstruction(id, Some(Arc::new(obstruction))));
    }
    Ok(())
}

fn too_many(at: Span) -> Diagnostic {
    Diagnostic::error(
        format!("a job can have {MOST_OBSTACLES} obstacles at most"),
        at,
    )
    .help("take a part of the file, with `layer` or `within`")
}

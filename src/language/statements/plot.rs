//! `plot`.

use std::path::PathBuf;

use crate::analysis::reliability;
use crate::analysis::significance::BlunderTest;
use crate::formats::{Format, Region};
use crate::language::prelude::*;
use crate::language::runtime::warnings::{cautions, looseness};
use crate::report::plot::charts::{self, Chart, TimeCharts};
use crate::report::plot::{self, Colouring, Window, png};
use crate::report::scene::Scene;
use crate::syntax::Takes;

/// How many times their size ellipses are drawn.
pub type Magnification = Whole<1, 1_000_000_000>;

// The margin round the stations of `around`: a share of their extent, but enough of the usual
// length of a line to show where their sights go.
const MARGIN_OF_EXTENT: f64 = 0.15;
const MARGIN_OF_A_LINE: f64 = 0.7;

/// A station of `around`. Released scripts may name any other word there.
pub struct Around;

impl Argument for Around {
    type Value = StationId;
    const TAKES: Takes = StationId::TAKES;
    const ENDS_AT: &'static [&'static str] = &[
        "scale",
        "against",
        "colour",
        "shifts",
        "within",
        "color redundancy",
        "color w",
    ];

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<StationId> {
        StationId::read(given, interpreter)
    }
}

statement! {
    /// Draws the plan or a chart, in the terminal if no file is named.
    #[words("plot", role = Writes, in_submission = Free)]
    pub struct Plot {
        file: Option<File> = "[\"FILE.svg\" | \"FILE.png\"]",
        within: Option<Region> = "[within [EAST, NORTH, EAST, NORTH]]",
        around: Vec<At<Around>> = "| [around NAME...]",
        scale: Option<Magnification> = "[scale TIMES]" as "the scale of the ellipses",
        against: Option<Checkpoint> = "[against CHECKPOINT]",
        colour: Option<Choice> = "[colour redundancy | w]",
        shifts: Flag = "[shifts]",
        seen: Option<At<StationId>> = "[seen NAME]",
        chart: Option<At<Choice>> = "[chart redundancy | residuals | histogram | movement | series]",
        clauses: Clauses,
    }
}

enum Picture {
    Plan(Box<plot::Plot>),
    Bars(Vec<Chart>),
    Series(TimeCharts),
}

impl Plot {
    /// The plan with nothing added, as `export` writes it.
    pub(super) fn plain(file: At<PathBuf>, scale: Option<u64>, clauses: Clauses) -> Self {
        Self {
            file: Some(file),
            within: None,
            around: Vec::new(),
            scale,
            against: None,
            colour: None,
            shifts: false,
            seen: None,
            chart: None,
            clauses,
        }
    }

    pub(super) fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let _task = job.monitor().task("plotting");
        self.file.as_ref().map(picture_format).transpose()?;
        match (self.picture(job)?, &self.file) {
            (Picture::Plan(plan), None) => job.show(Output::of_plot(*plan)),
            (Picture::Bars(bars), None) => job.show(Output::of_text("plot", charts::text(&bars))),
            (Picture::Series(series), None) => job.show(Output::of_text("plot", series.text())),
            (Picture::Plan(plan), Some(file)) => write_picture(plan.svg(), file, job),
            (Picture::Bars(bars), Some(file)) => write_picture(charts::svg(&bars), file, job),
            (Picture::Series(series), Some(file)) => write_picture(series.svg(), file, job),
        }
    }

    fn picture(&self, job: &mut Job<'_>) -> Outcome<Picture> {
        let Some(chart) = self.chart else {
            return Ok(Picture::Plan(self.plan(job)?.into()));
        };
        if chart.value == "movement" {
            self.clauses
                .allow_only(&["chart", "scale", "within"], "a plan of movement")?;
            return Ok(Picture::Plan(Box::new(plot::Plot {
                magnification: self.scale.map(|times| times as f64),
                window: self.within.as_ref().map(|region| region.0),
                ..job.require_findings()?.plot()
            })));
        }
        self.clauses.allow_only(&["chart"], "a chart")?;
        if chart.value != "series" {
            return Ok(Picture::Bars(make_charts(chart, job)?));
        }
        let series: TimeCharts = job.require_findings()?.charts();
        if series.traces.is_empty() {
            return Err(Diagnostic::error(
                "no station has a displacement for this chart",
                chart.span,
            ));
        }
        Ok(Picture::Series(series))
    }

    fn plan(&self, job: &mut Job<'_>) -> Outcome<plot::Plot> {
        let mut plan: plot::Plot = plot::Plot::of(scene(job)?);
        if plan.scene.spots.iter().all(|spot| spot.place.is_none()) {
            let message: &str = "no station has a place, so there is nothing to plot";
            return Err(Diagnostic::error(message, job.at));
        }
        if plan.scene.schematic {
            let diagram: &str = "a diagram of marks that have no positions";
            self.clauses
                .allow_only(&["around", "against", "colour"], diagram)?;
        }
        if self.shifts || self.colour == Some("w") {
            job.require_adjustment()?;
        }

        let critical: f64 = BlunderTest::w(&job.solve(Reach::Few)?).critical;
        plan.colouring = match self.colour {
            Some("w") => Some(Colouring::W(critical)),
            Some(_) => Some(Colouring::Redundancy),
            None => None,
        };
        plan.magnification = self.scale.map(|times| times as f64);
        plan.shifts = self.shifts;
        if let Some(station) = self.seen {
            job.require_place(station.value, Axis::East, station.span)?;
            if !job.network().has_site() {
                return Err(
                    Diagnostic::error("nothing here could hide a station", station.span)
                        .help("declare each `obstacle`, or name a `terrain`"),
                );
            }
            plan.viewpoint = Some(plot::Viewpoint {
                network: job.network().clone().into(),
                station: station.value,
            });
        }
        plan.window = match &self.within {
            Some(region) => Some(region.0),
            None => window_around(&self.around, &plan.scene)?,
        };
        if let Some(checkpoint) = &self.against {
            let earlier: Scene = scene_under(checkpoint, &plan.scene, job)?;
            plan.under = Some((checkpoint.name.to_string(), earlier));
        }
        Ok(plan)
    }
}

pub fn picture_format(file: &At<PathBuf>) -> Outcome<Format> {
    Format::of(&file.value)
        .filter(|format| matches!(format, Format::Svg | Format::Png))
        .ok_or_else(|| {
            Diagnostic::wrong_value("`plot` cannot write this kind of file", file.span)
                .help("end the name in .svg or .png")
        })
}

pub fn write_picture(svg: String, file: &At<PathBuf>, job: &mut Job<'_>) -> Outcome<()> {
    let bytes: Vec<u8> = if picture_format(file)? == Format::Png {
        png::render(&svg).map_err(|reason| {
            Diagnostic::error(reason, file.span)
                .help("write it as .svg, or plot a part with `within`")
        })?
    } else {
        svg.into_bytes()
    };
    job.write_files(vec![(file.value.clone(), bytes)], file.span)
}

/// With the warnings that go with its figures.
pub(super) fn scene(job: &mut Job<'_>) -> Outcome<Scene> {
    let at: Span = job.at;
    let assessment = job.assess(Reach::All)?;
    let solution = &assessment.solution;
    let scene: Scene = Scene::of(&assessment, &reliability::checks(solution));
    let loose: Vec<Diagnostic> = looseness(solution, &[], at);
    let standing: Vec<Diagnostic> = cautions(solution, at);
    job.tell_all(loose)?;
    job.tell_if_new(standing)?;
    Ok(scene)
}

fn make_charts(chart: At<&str>, job: &mut Job<'_>) -> Outcome<Vec<Chart>> {
    if chart.value != "redundancy" {
        job.require_adjustment()?;
    }
    let solution = job.solve(Reach::All)?;
    let checks = reliability::checks(&solution);
    let found: Vec<Chart> = match chart.value {
        "redundancy" => charts::redundancy(&solution, &checks),
        "residuals" => charts::residuals(&solution, &checks),
        _ => charts::histogram(&solution, &checks),
    };
    if found.is_empty() {
        return Err(Diagnostic::error(
            "no observation has a value for this chart",
            chart.span,
        ));
    }
    Ok(found)
}

fn place_of(id: StationId, scene: &Scene) -> Option<[f64; 2]> {
    let index: usize = scene.spots.binary_search_by_key(&id, |spot| spot.id).ok()?;
    scene.spots[index].place
}

fn window_around(stations: &[At<StationId>], scene: &Scene) -> Outcome<Option<Window>> {
    let mut places: Vec<[f64; 2]> = Vec::new();
    for station in stations {
        let nowhere = || Diagnostic::error("this station has no place on the plan", station.span);
        places.push(place_of(station.value, scene).ok_or_else(nowhere)?);
    }
    let Some(bounds) = plot::bounds(places.into_iter()) else {
        return Ok(None);
    };
    let [width, height] = bounds.map(|(least, most)| most - least);
    let margin: f64 =
        (MARGIN_OF_EXTENT * width.max(height)).max(MARGIN_OF_A_LINE * scene.usual_length());
    Ok(Some(
        bounds.map(|(least, most)| (least - margin, most + margin)),
    ))
}

fn scene_under(checkpoint: &Checkpoint, present: &Scene, job: &Job<'_>) -> Outcome<Scene> {
    // Both are drawn at one confidence level, since they share a scale.
    let mut network: Network = Network::clone(&checkpoint.network);
    let mut settings: Settings = Settings::clone(&network.settings);
    settings.confidence = job.network().settings.confidence;
    network.apply(Edit::Settings(settings.into()));

    let mut earlier: Scene = job.assess_other(network, checkpoint.span, |assessment| {
        Scene::of(assessment, &[])
    })?;
    if present.schematic {
        for spot in &mut earlier.spots {
            spot.place = place_of(spot.id, present);
            spot.ellipse = None;
        }
    }
    Ok(earlier)
}

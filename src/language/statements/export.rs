//! `export`, by the extension of the file.

use std::path::{Path, PathBuf};

use super::plot::{Magnification, Plot, scene};
use crate::analysis::requirements::Case;
use crate::analysis::{matrices, reliability};
use crate::earth::epsg;
use crate::formats::crs::Crs;
use crate::formats::geojson::Frame;
use crate::formats::globe::Globe;
use crate::formats::{Format, dxf, gama, geojson, kml, points};
use crate::language::prelude::*;
use crate::language::runtime::warnings::cautions;
use crate::language::{reports, write};
use crate::report::plot::{self, charts};
use crate::report::scene::Scene;
use crate::report::{Page, field_work, html, verdict, workings};
use crate::syntax::ast::Command;

/// Unless a scale is given, the largest ellipse is drawn at this share of the usual line.
const ELLIPSE_SHARE: f64 = 0.25;

/// Files, each with the word that tells it from the others.
type Parts = Vec<(String, Vec<u8>)>;

statement! {
    /// Writes a report, a drawing or the network to a file.
    #[words("export", role = Writes, in_submission = Never, is_transcribed = false)]
    pub struct Export {
        file: File = "\"FILE\"",
        report: Option<Command> = "[report ...]",
        scale: Option<Magnification> = "[scale TIMES]" as "the scale of the ellipses",
        in_degrees: Flag = "[degrees]",
        order: Option<At<Word>> = "[order LETTERS]",
        as_landxml: Flag = "[landxml]",
        clauses: Clauses,
    }
}

impl Export {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        let _task = interpreter.job.monitor().task("exporting");
        let at: Span = self.file.span;
        let allow = |allowed: &[&str]| self.clauses.allow_only(allowed, "this kind of file");
        let whole = |bytes: Vec<u8>| vec![(String::new(), bytes)];
        let job: &mut Job<'_> = &mut interpreter.job;

        let parts: Parts = match Format::of(&self.file.value) {
            Some(Format::Csv | Format::Text) if self.order.is_some() => {
                allow(&["order"])?;
                let order: String = self.checked_order()?;
                whole(self.points(job, |scene| points::list(scene, &order))?)
            }
            Some(Format::Gsi) => {
                allow(&[])?;
                whole(self.points(job, points::gsi)?)
            }
            Some(xml @ (Format::Gama | Format::LandXml))
                if xml == Format::LandXml || self.as_landxml =>
            {
                allow(&["landxml"])?;
                let code: Option<u32> = job
                    .network()
                    .earth()
                    .and_then(|earth| epsg::code_in(&earth.crs.text));
                whole(self.points(job, |scene| points::landxml(scene, code))?)
            }
            Some(Format::Csv) => {
                allow(&["report"])?;
                self.tables(interpreter)?
            }
            Some(Format::Svg | Format::Png) => {
                allow(&["scale"])?;
                return Plot::plain(self.file, self.scale, self.clauses).run(job);
            }
            Some(Format::Html) => {
                allow(&["scale", "report"])?;
                let more: Option<Output> = self
                    .report
                    .as_ref()
                    .map(|command| interpreter.make_report(command))
                    .transpose()?;
                let html: String = match more {
                    Some(sheet) if sheet.kind() == reports::FieldSheet::KIND => {
                        self.field_sheet(&sheet, &mut interpreter.job)?
                    }
                    more => self.document(more, &mut interpreter.job)?,
                };
                whole(html.into_bytes())
            }
            Some(Format::GeoJson) => {
                allow(&["scale", "degrees"])?;
                whole(self.drawing(Format::GeoJson, job)?)
            }
            Some(drawing @ (Format::Dxf | Format::Kml)) => {
                allow(&["scale"])?;
                whole(self.drawing(drawing, job)?)
            }
            Some(Format::MatrixMarket) => {
                allow(&[])?;
                all_matrices(job)?
            }
            Some(Format::Gama) => {
                allow(&[])?;
                job.refresh_starts();
                let (text, warnings) = gama::write(job.network(), at)?;
                job.tell_all(warnings)?;
                whole(text.into_bytes())
            }
            Some(Format::Script) => {
                allow(&[])?;
                whole(write::script(job.network(), &self.file.value, at)?.into_bytes())
            }
            _ => {
                let message: &str = "`export` cannot write this kind of file";
                return Err(Diagnostic::wrong_value(message, at)
                    .help(
                        "end the name in .html, .svg, .png, .csv, \
                         .geojson, .kml, .dxf, .gsi, .gkf, .mtx or .nd",
                    )
                    .help("for a list of points, add for example: order PNEZD"));
            }
        };
        interpreter
            .job
            .write_files(beside(&self.file.value, parts), at)
    }

    /// In capitals.
    fn checked_order(&self) -> Outcome<String> {
        let At { value, span } = self
            .order
            .clone()
            .unwrap_or(At::new("".into(), self.file.span));
        let order: String = value.to_ascii_uppercase().replace('H', "Z");
        let count = |letter: char| order.matches(letter).count();
        let has_each_once: bool = order
            .chars()
            .all(|letter| "PNEZD".contains(letter) && count(letter) == 1);
        if has_each_once
            && count('P') == 1
            && count('E') == count('N')
            && count('E') + count('Z') > 0
        {
            return Ok(order);
        }
        Err(Diagnostic::wrong_value(
            "an order has P, then E and N or Z or all three, and perhaps D",
            span,
        )
        .help("P is the point, E east, N north, Z the height and D the description, as in PNEZD"))
    }

    /// A list of points has no room for a verdict, so that is told here.
    fn points(
        &self,
        job: &mut Job<'_>,
        write: impl FnOnce(&Scene) -> points::Written,
    ) -> Outcome<Vec<u8>> {
        let scene: Scene = scene(job)?;
        let (text, mut warnings) =
            write(&scene).map_err(|reason| Diagnostic::error(reason, self.file.span))?;
        let network: &Network = job.network();
        if network.settings.mode == Mode::Design
            && network
                .observations
                .iter()
                .any(|(_, one)| one.measured.is_some())
        {
            warnings.push(
                "these are the declared coordinates; write `adjust` first for the adjusted ones"
                    .to_owned(),
            );
        }
        if let Ok(assessment) = job.assess(Reach::Few) {
            warnings.extend(assessment.failed_test.as_ref().map(verdict::failure));
        }
        self.warn(warnings, job)?;
        Ok(text.into_bytes())
    }

    fn warn(&self, warnings: Vec<String>, job: &mut Job<'_>) -> Outcome<()> {
        for warning in warnings {
            job.tell(Diagnostic::warning(warning, self.file.span))?;
        }
        Ok(())
    }

    fn tables(&self, interpreter: &mut Interpreter<'_>) -> Outcome<Parts> {
        let (report, at) = match &self.report {
            Some(command) => (interpreter.make_report(command)?, command.span),
            None => (reports::all(&mut interpreter.job)?, interpreter.job.at),
        };
        let tables: Parts = report.page().as_csv();
        if tables.is_empty() {
            return Err(Diagnostic::error("this report has no table to write", at));
        }
        Ok(tables)
    }

    fn drawing(&self, format: Format, job: &mut Job<'_>) -> Outcome<Vec<u8>> {
        let scene: Scene = scene(job)?;
        let times: f64 = match self.scale {
            Some(times) => times as f64,
            None => scene.magnification(ELLIPSE_SHARE * scene.usual_length()),
        };
        let (bytes, warnings) = if format == Format::Dxf {
            (dxf::write(&scene, times), dxf::losses(&scene))
        } else if format == Format::Kml || self.in_degrees {
            let earth = job
                .network()
                .require_earth("a file in degrees", self.file.span)?;
            let globe: Globe<'_> = Globe::new(&earth.crs, &scene).map_err(|reason| {
                Diagnostic::error(reason, self.file.span)
                    .help("give the `crs` as a PROJ string with +towgs84, or export on the grid")
            })?;
            let text: String = match format {
                Format::Kml => kml::write(&scene, times, &globe),
                _ => geojson::write(&scene, times, Frame::Degrees(&globe)),
            };
            (text.into_bytes(), Vec::from_iter(globe.caution))
        } else {
            let crs: Crs = match job.network().earth() {
                Some(earth) => Crs::projected(&earth.crs),
                None => Crs::named(scene.grid.as_deref(), scene.units.length),
            };
            (
                geojson::write(&scene, times, Frame::Grid(&crs)).into_bytes(),
                Vec::from_iter(crs.warning),
            )
        };
        self.warn(warnings, job)?;
        Ok(bytes)
    }

    fn field_sheet(&self, sheet: &Output, job: &mut Job<'_>) -> Outcome<String> {
        self.clauses.allow_only(&["report"], "a field sheet")?;
        let mut plan: plot::Plot = plot::Plot::of(scene(job)?);
        plan.scene = plan.scene.for_a_crew(job.network());
        Ok(html::field_sheet(&sheet.page(), &plan))
    }

    /// The report to hand in, with the tables of one more if that is named.
    fn document(&self, more: Option<Output>, job: &mut Job<'_>) -> Outcome<String> {
        let at: Span = job.at;
        let report: Output = reports::all(job)?;
        let transcript: String = job.transcript();
        let cases: Vec<Case> = job.verdict()?.cases;
        let mut preface: Page =
            field_work::sources(job.network()).table(field_work::alta(job.network(), &cases));
        let findings = job.findings();
        // Those have a section of their own.
        let is_new = |more: &Output| {
            findings
                .as_ref()
                .is_none_or(|findings| findings.kind() != more.kind())
        };
        for table in more
            .filter(is_new)
            .map(|more| more.page())
            .iter()
            .flat_map(Page::tables)
        {
            preface = preface.table(table.clone());
        }
        let assessment = job.assess(Reach::All)?;
        let solution = &assessment.solution;
        let checks = reliability::checks(solution);
        let mut plan: plot::Plot = plot::Plot::of(Scene::of(&assessment, &checks));
        plan.magnification = self.scale.map(|times| times as f64);

        let mut all_charts: Vec<charts::Chart> = charts::residuals(solution, &checks);
        all_charts.extend(charts::histogram(solution, &checks));
        all_charts.extend(charts::redundancy(solution, &checks));
        let picture: Option<String> = (!all_charts.is_empty()).then(|| charts::svg(&all_charts));

        // The verdict opens with a failed test, so the warnings need not repeat it.
        let failure: Option<String> = assessment.failed_test.as_ref().map(verdict::failure);
        let mut warnings: Vec<String> = Vec::new();
        for warning in cautions(solution, at) {
            if Some(warning.message()) != failure.as_deref() {
                warnings.push(warning.message().to_owned());
            }
        }
        Ok(html::document(
            &preface,
            &report,
            &plan,
            picture,
            findings.as_deref(),
            &warnings,
            &transcript,
        ))
    }
}

fn all_matrices(job: &mut Job<'_>) -> Outcome<Parts> {
    let mut parts: Parts = Vec::new();
    job.network().require_matrices(job.at)?;
    for matrix in matrices::matrices(&job.solve(Reach::Few)?) {
        parts.push((
            matrix.name.to_owned(),
            workings::matrix_market(&matrix).into_bytes(),
        ));
    }
    Ok(parts)
}

/// The first takes the name itself, and the others go beside it.
fn beside(path: &Path, parts: Parts) -> Vec<(PathBuf, Vec<u8>)> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
    for (part, bytes) in parts {
        if files.is_empty() {
            files.push((path.to_owned(), bytes));
        } else {
            files.push((
                path.with_file_name(format!("{stem}-{part}.{extension}")),
                bytes,
            ));
        }
    }
    files
}

//! `import`: chooses the reader of a file, and says what came of it.

mod plan;
mod reading;
mod renaming;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use rustc_hash::FxHashSet;

use crate::formats::starnet::{self, File as OpenFile};
use crate::formats::{Content, Format, Region, gama, lists, outlines, raw, rtklib};
use crate::language::observed::matrices::scale_covariances;
use crate::language::prelude::*;
use crate::language::runtime::Taken;
use crate::report::rounds;
use crate::syntax::{Naming, Takes};
use crate::units::AngleStyle;
pub use plan::PLAN;
use reading::Files;
use renaming::Renaming;

/// A file with a fault on every line must not bury its own first warnings.
const MOST_WARNINGS: usize = 40;

pub struct CodePage;

impl Argument for CodePage {
    type Value = &'static Encoding;
    const TAKES: Takes = Takes::Name(Naming::Other);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Self::Value> {
        let label: CompactString = Word::read(given, interpreter)?;
        Encoding::for_label(label.as_bytes()).ok_or_else(|| {
            Diagnostic::wrong_value("this is not the name of a code page", given.span())
                .help("write one such as windows-1250 or iso-8859-2")
        })
    }
}

statement! {
    /// Adds the stations and observations of a file, or its outlines.
    #[words("import", in_submission = Never)]
    pub struct Import {
        file: File = "\"FILE\"",
        order: Option<At<Word>> = "[order LETTERS]",
        columns: Option<At<Text>> = "[columns \"HEADING, HEADING [UNIT], -, ...\"]",
        x: Option<At<Choice>> = "[x east | north]",
        angles: Option<At<AngleStyle>> = "[angles dms | ddmmss | deg | gon | rad]",
        fixed: Flag = "[fixed]",
        within: Option<Region> = "[within [EAST, NORTH, EAST, NORTH]]",
        encoding: Option<CodePage> = "[encoding NAME]",
        sheet: Option<Word> = "[sheet NAME]",
        from: Option<At<Word>> = "[from NAME]",
        to: Option<At<Word>> = "[to NAME]",
        at: Option<At<Word>> = "| [at NAME]",
        hi: Option<Kept<Length>> = "[hi LENGTH]",
        ht: Option<Kept<Length>> = "[ht LENGTH]",
        scale: Option<At<Kept<Positive<Number>>>> = "[scale FACTOR]" as "the scale of a covariance",
        layers: Vec<At<Word>> = "[layer NAME]...",
        renamed: Vec<At<StationName>> = "[rename OLD NEW]...",
        clauses: Clauses,
    }
}

impl Import {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let _task = job.monitor().task("importing");
        if let Some(format @ (Format::Dxf | Format::GeoJson)) = Format::of(&self.file.value) {
            return self.obstacles(format, job);
        }
        self.check_name()?;
        let mut reading = Files {
            job,
            encoding: self.encoding,
            guesses: Vec::new(),
        };
        let file: OpenFile = reading.first(&self.file, self.sheet.as_deref())?;
        let content: Content = self.content(file.1.text())?;
        let starnet: Option<starnet::Job> = match content {
            Content::StarNet => Some(starnet::Job::read(&file, self.file.span, &mut reading)?),
            _ => None,
        };
        let guesses: Vec<String> = reading.guesses;
        let paths: Vec<PathBuf> = starnet
            .as_ref()
            .map_or(vec![self.file.value.clone()], |starnet| {
                starnet.files.clone()
            });

        let plan: Option<Snapshot> = plan::if_any(job);
        let stations_before: usize = job.network().stations.len();
        let first_new: ObservationId = job.network().observations.next_id();
        let renaming: Renaming<'_> = Renaming::begin(self.renamed.as_chunks().0, job)?;
        let taken: Outcome<Taken> = self.take(content, &file, starnet, job);
        let mut taken: Taken = taken.map_err(|error| error.helps(guesses.clone()))?;
        if let Some(factor) = self.scale {
            scale_baselines(first_new, factor, job)?;
        }
        let observations: usize = job.network().observations.next_id().index() - first_new.index();
        renaming.finish(job)?;
        taken
            .remarks
            .extend(plan.and_then(|plan| plan::fill(plan, first_new, taken.assumed, job)));
        self.warn(taken.warnings, job)?;
        if let Content::Gama = content {
            take_variance_as_known_if_need_be(self.file.span, job)?;
        }

        let stations: usize = job.network().stations.len() - stations_before;
        let mut note: String = format!(
            "Imported {} and {}.",
            words::count(stations, "station"),
            words::count(observations, "observation")
        );
        if let Content::Raw(dialect) = content {
            note += &format!(" The file is {}.", dialect.name);
        }
        for sentence in guesses.iter().chain(&taken.remarks) {
            note += &format!(" {sentence}");
        }
        for line in rounds::sentences(&taken.sets, job.units())
            .into_iter()
            .chain(taken.account)
        {
            note += &format!("\n{line}");
        }
        record(&paths, content, taken.sets, job);
        job.note(note)
    }

    fn obstacles(self, format: Format, job: &mut Job<'_>) -> Outcome<()> {
        self.clauses
            .allow_only(&["layer", "within", "encoding"], "this kind of file")?;
        let mut reading = Files {
            job,
            encoding: self.encoding,
            guesses: Vec::new(),
        };
        let (id, source) = reading.first(&self.file, None)?;
        let guesses: Vec<String> = reading.guesses;
        let layers: Vec<(CompactString, Span)> = self
            .layers
            .iter()
            .map(|one| (one.value.clone(), one.span))
            .collect();
        let options = outlines::Options {
            layers: &layers,
            region: self.within,
            at: self.file.span,
        };
        let first: ObstructionId = job.network().obstructions.next_id();
        let taken: Taken = job.take_in((id, &source), None, |intake| {
            outlines::import(format, source.text(), &options, intake)
        })?;
        self.warn(taken.warnings, job)?;
        let count: usize = job.network().obstructions.next_id().index() - first.index();
        let mut note: String = format!("Imported {}.", words::count(count, "obstacle"));
        for sentence in guesses.iter().chain(&taken.remarks) {
            note += &format!(" {sentence}");
        }
        job.note(note)?;
        super::site::warn_of_obstacles(first, job)
    }

    fn refusal(&self, advice: &str) -> Diagnostic {
        Diagnostic::wrong_value("`import` cannot read this kind of file", self.file.span)
            .help(advice)
    }

    /// What can be told without opening the file.
    fn check_name(&self) -> Outcome<()> {
        match Format::of(&self.file.value) {
            Some(Format::Script) => Err(self.refusal("a script is read with `include`")),
            Some(Format::Html | Format::Svg | Format::Png | Format::Kml | Format::MatrixMarket) => {
                Err(self.refusal(WHAT_IT_READS))
            }
            Some(Format::Pos) => self.allow(Content::Pos),
            Some(Format::Workbook) => self.allow(Content::List),
            _ => Ok(()),
        }
    }

    fn content(&self, text: &str) -> Outcome<Content> {
        let format: Option<Format> = Format::of(&self.file.value);
        let has_columns: bool = self.order.is_some() || self.columns.is_some();
        let content: Content = match format {
            Some(Format::Workbook) => Content::List,
            Some(Format::Csv | Format::Text) if has_columns => Content::List,
            _ => Content::of(&self.file.value, text).ok_or_else(|| self.refusal(WHAT_IT_READS))?,
        };
        self.allow(content)?;
        Ok(content)
    }

    /// Each kind of file has the clauses that mean something for it.
    fn allow(&self, content: Content) -> Outcome<()> {
        let is_workbook: bool = Format::of(&self.file.value) == Some(Format::Workbook);
        let of_text: &str = if is_workbook { "sheet" } else { "encoding" };
        let own: &[&str] = match content {
            Content::List => &[
                "order", "columns", "x", "angles", "fixed", "within", "scale", of_text,
            ],
            Content::Gama => &["within", "encoding"],
            Content::Pos => &["from", "to", "at", "hi", "ht", "scale"],
            Content::Raw(_) => &["fixed", "encoding"],
            Content::StarNet => &["encoding", "scale"],
        };
        self.clauses
            .allow_only(&[own, &["rename"]].concat(), "this kind of file")
    }

    fn take(
        &self,
        content: Content,
        (id, source): &OpenFile,
        starnet: Option<starnet::Job>,
        job: &mut Job<'_>,
    ) -> Outcome<Taken> {
        let at: Span = job.at;
        job.take_in((*id, source), self.within, |intake| {
            match (content, starnet) {
                (_, Some(starnet)) => starnet.enter(intake),
                (Content::Gama, _) => gama::import(source.text(), intake),
                (Content::Pos, _) => {
                    rtklib::import(source.text(), &self.solution_options(at)?, intake)
                }
                (Content::Raw(dialect), _) => raw::import(dialect, source, self.fixed, intake),
                _ => lists::import(source, &self.list_options(), intake),
            }
        })
    }

    fn warn(&self, mut warnings: Vec<Diagnostic>, job: &mut Job<'_>) -> Outcome<()> {
        let more: usize = warnings.len().saturating_sub(MOST_WARNINGS);
        warnings.truncate(MOST_WARNINGS);
        if more > 0 {
            warnings.push(Diagnostic::warning(
                format!("this file has {more} more warnings"),
                self.file.span,
            ));
        }
        job.tell_all(warnings)
    }

    fn solution_options(&self, at: Span) -> Outcome<rtklib::Options> {
        let named = |name: &At<CompactString>| (name.value.clone(), name.span);
        let (base, rover) = match (&self.from, &self.to, &self.at) {
            (Some(from), Some(to), None) => (Some(named(from)), named(to)),
            (None, None, Some(only)) if self.hi.is_none() => (None, named(only)),
            _ => {
                return Err(
                    Diagnostic::wrong_form("a `.pos` file does not name its marks", at)
                        .help("for a baseline, add: from BASE to ROVER [hi LENGTH] [ht LENGTH]")
                        .help("for a position, add: at NAME [ht LENGTH]"),
                );
            }
        };
        let heights: [f64; 2] = [self.hi.unwrap_or(0.0), self.ht.unwrap_or(0.0)];
        Ok(rtklib::Options {
            base,
            rover,
            heights,
            at: self.file.span,
        })
    }

    fn list_options(&self) -> lists::Options {
        let axis = |word: &str| {
            if word == "east" {
                Axis::East
            } else {
                Axis::North
            }
        };
        lists::Options {
            order: self.order.clone().map(|order| (order.value, order.span)),
            columns: self
                .columns
                .clone()
                .map(|columns| (columns.value, columns.span)),
            x: self.x.map(|x| (axis(x.value), x.span)),
            angles: self.angles.map(|angles| (angles.value, angles.span)),
            fixed: self.fixed,
            tabbed: Format::of(&self.file.value) == Some(Format::Workbook),
        }
    }
}

const WHAT_IT_READS: &str = "it reads lists, STAR*NET, Gama and .pos files, and GSI, \
                             RW5, SDR33, Nikon RAW, GTS-7, M5, LandXML and JobXML, \
                             and outlines from DXF and GeoJSON";

/// For the reports. The rounds go with the last file.
fn record(paths: &[PathBuf], content: Content, mut sets: Vec<SetOfRounds>, job: &mut Job<'_>) {
    let name_of = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    job.change_settings(|settings| {
        for path in paths {
            let sets: Vec<SetOfRounds> = std::mem::take(&mut sets);
            settings.files.push(Arc::new(FileRead {
                name: name_of(path),
                format: content.name(),
                sets,
            }));
        }
    });
}

fn scale_baselines(first: ObservationId, factor: At<f64>, job: &mut Job<'_>) -> Outcome<()> {
    let observations = &job.network().observations;
    let new = (first.index()..observations.next_id().index()).map(ObservationId::at);
    let ids: Vec<ObservationId> = new
        .filter(|&id| observations[id].geometry.kind.is_geocentric())
        .collect();
    if ids.is_empty() {
        let message: &str = "`scale` is for the covariances of baselines, and this file has none";
        return Err(Diagnostic::error(message, factor.span));
    }
    scale_covariances(&ids, factor, job)
}

/// Gama estimates the variance unless it is told not to, even where there is nothing to go by.
fn take_variance_as_known_if_need_be(at: Span, job: &mut Job<'_>) -> Outcome<()> {
    job.refresh_starts();
    let network: &Network = job.network();
    let mut other_unknowns: FxHashSet<Parameter> = FxHashSet::default();
    for (_, observation) in network.observations.iter() {
        other_unknowns.extend(observation.geometry.parameter);
    }
    // Plenty of observations need no solution to tell, and a network that has none says so later.
    let most_unknowns: usize = 3 * network.stations.len() + other_unknowns.len();
    let has_plenty: bool =
        network.observations.len() > most_unknowns && network.starts().unplaced.is_empty();
    if network.settings.confidence.variance_known || has_plenty {
        return Ok(());
    }
    if !job
        .solve(Reach::Few)
        .is_ok_and(|solution| solution.degrees_of_freedom() == 0)
    {
        return Ok(());
    }
    job.change_settings(|settings| settings.confidence.variance_known = true);
    let message: &str =
        "with no degrees of freedom the variance cannot be estimated, so it is taken as known";
    job.tell(Diagnostic::warning(message, at))
}

//! What a front end that draws asks of a session. None of it changes anything.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Access, Bookmark, InputMode, Job, Session};
use crate::analysis::verdict::Verdict;
use crate::analysis::{Assessment, reliability};
use crate::engine::Reach;
use crate::language::statements::suggestions;
use crate::network::{Axis, ObservationId, StationId};
use crate::planning::suggest::Suggestion;
use crate::report::monitoring::Findings;
use crate::report::scene::Scene;
use crate::report::{Output, Page, planning};
use crate::source::{Outcome, Sources, Span};

impl Session {
    fn ask<T>(&mut self, question: impl FnOnce(&mut Job<'_>) -> T) -> T {
        let mut quiet = |_| ControlFlow::Continue(());
        question(&mut self.interpreter(InputMode::Script, &mut quiet).job)
    }

    pub(crate) fn assessed<T>(
        &mut self,
        reach: Reach,
        question: impl FnOnce(&Assessment<'_>) -> T,
    ) -> Outcome<T> {
        self.ask(|job| Ok(question(&job.assess(reach)?)))
    }

    pub(crate) fn scene(&mut self) -> Outcome<Scene> {
        self.assessed(Reach::All, |assessment| Scene::of(assessment, &[]))
    }

    /// Asks as if a station stood elsewhere.
    pub(crate) fn with_station_at<T>(
        &mut self,
        id: StationId,
        [east, north]: [f64; 2],
        question: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let bookmark: Bookmark = self.bookmark();
        self.ask(|job| {
            job.change_station(id, |station| {
                station.coordinates[Axis::East as usize] = Some(east);
                station.coordinates[Axis::North as usize] = Some(north);
            });
        });
        let answer: T = question(self);
        self.return_to(bookmark);
        answer
    }

    pub(crate) fn requirements(&mut self) -> Outcome<Output> {
        let verdict: Verdict = self.ask(|job| job.verdict())?;
        let is_scaled: bool = verdict.failed_test.is_some();
        let page: Page = planning::requirements(self.network(), &verdict.cases, false, is_scaled);
        Ok(Output::of_page("check", page))
    }

    pub(crate) fn findings(&mut self) -> Option<Arc<Findings>> {
        self.ask(|job| job.findings())
    }

    pub(crate) fn redundancy(&mut self, id: ObservationId) -> Option<f64> {
        self.ask(|job| Some(reliability::check(&job.solve(Reach::Few).ok()?, id)?.redundancy))
    }

    pub(crate) fn additions(&mut self, count: usize) -> Outcome<Vec<Suggestion>> {
        let found = self.ask(|job| suggestions(count, job))?;
        Ok(found.map(|found| found.additions).unwrap_or_default())
    }

    /// The statements that stand, as `save typed` writes them.
    pub(crate) fn transcript(&mut self) -> String {
        self.ask(|job| job.transcript())
    }

    /// Every file that has been read.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.environment
            .sources
            .paths()
            .map(PathBuf::from)
            .collect()
    }

    pub(crate) fn set_access(&mut self, access: Access) {
        self.environment.access = access;
    }

    /// Those written since this was last asked.
    pub(crate) fn take_written(&mut self) -> Vec<PathBuf> {
        std::mem::take(&mut self.environment.written)
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.environment.sources
    }

    /// The value of a variable, as `print` gives it.
    pub(crate) fn shown_value(&self, name: &str) -> Option<String> {
        Some(
            self.state
                .variable(name)?
                .show(None, self.network().settings.units),
        )
    }

    pub(crate) fn start_noting_mentions(&mut self) {
        self.environment.mentions = Some(Vec::new());
    }

    /// Each place at which a statement has named a station since.
    pub(crate) fn take_mentions(&mut self) -> Vec<(StationId, Span)> {
        self.environment.mentions.take().unwrap_or_default()
    }
}

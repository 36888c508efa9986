//! What a client is shown of a plan, and what a crew takes with it.

use crate::analysis::requirements::Case;
use crate::language::observed::hindrances;
use crate::language::prelude::*;
use crate::language::runtime::obstacles;
use crate::language::statements::optimize::{
    MostRounds, WorkLimit, refuse, require_design, unchecked, usable,
};
use crate::language::statements::plot::{picture_format, write_picture};
use crate::language::write;
use crate::planning::price;
use crate::report::planning::{Prices, margin};
use crate::report::{Page, sheet};
use crate::syntax::Takes;
use crate::units::Scalar;

const USUAL_FACTORS: [f64; 6] = [0.5, 0.75, 1.0, 1.5, 2.0, 3.0];
const MOST_LIMITS: usize = 30;
/// In metres a minute, with a tripod on the shoulder.
const USUAL_PACE: f64 = 60.0;

/// Lengths, or else shares of the limits that are required.
pub struct Limits;

impl Argument for Limits {
    type Value = Vec<Scalar>;
    const TAKES: Takes = Takes::List;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Vec<Scalar>> {
        let list: Value = Value::read(given, interpreter)?;
        list.require_known(given.span())?;
        let mut limits: Vec<Scalar> = Vec::new();
        for item in list.items().iter() {
            item.require_known(given.span())?;
            if let Value::Scalar(limit) = *item
                && limit.value > 0.0
                && (limit.dimension == Dimension::LENGTH
                    || (limit.dimension == Dimension::NUMBER && !limit.is_bare()))
                && limits
                    .first()
                    .is_none_or(|first| first.dimension == limit.dimension)
            {
                limits.push(limit);
            }
        }
        if limits.len() < list.items().len() || !(1..=MOST_LIMITS).contains(&limits.len()) {
            let message: String = format!(
                "this must be up to {MOST_LIMITS} lengths with their unit, or as many percentages"
            );
            return Err(Diagnostic::wrong_value(message, given.span())
                .help("write, for example: [5mm, 10mm, 20mm]"));
        }
        Ok(limits)
    }
}

report! {
    /// The least cost for each limit.
    #[words("report price", role = Writes, in_submission = Never)]
    pub struct Price {
        limits: Option<At<Limits>> = "[LIMITS]",
        most: Option<MostRounds> = "[most N]" as "the most rounds",
        limit: WorkLimit,
        chart: Option<File> = "[chart \"FILE\"]",
    }
}

/// The first limit that is one length, and what it is on.
fn leading_limit(network: &Network) -> Option<(f64, String)> {
    for requirement in network.settings.requirements.iter() {
        match requirement.rule {
            Rule::Point(limit) => return Some((limit, "a point".to_owned())),
            Rule::Height(limit) => return Some((limit, "a height".to_owned())),
            Rule::Sensitivity(limit, _) => {
                return Some((limit, "a detectable movement".to_owned()));
            }
            Rule::Sigma(_, Dimension::LENGTH, limit) => {
                return Some((limit, requirement.words.split(" <= ").next()?.to_owned()));
            }
            _ => {}
        }
    }
    network
        .stations
        .iter()
        .find_map(|(_, station)| Some((station.accuracy?, station.name.to_string())))
}

impl Price {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        self.chart.as_ref().map(picture_format).transpose()?;
        let _task = job.monitor().task("optimising");
        require_design(job)?;
        let candidates: Vec<Vec<Observation>> = usable(job.candidates(), job)?;
        let mut network: Network = job.network().clone();
        let factors: Vec<f64> = self.factors(&mut network, job.at)?;
        let most: Option<u32> = self.most.map(|most| most as u32);
        let all = match price::prices(
            &network,
            candidates,
            most,
            &factors,
            &self.limit.effort(job),
        ) {
            Ok(all) => all,
            Err(refusal) => {
                return refuse("report price", refusal, job)
                    .map(|()| Output::of_page("price", Page::default()));
            }
        };
        job.spend(0, job.at)?;
        let prices: Prices = Prices {
            all,
            leading: leading_limit(&network),
            units: job.units(),
        };
        if let Some(file) = &self.chart {
            write_picture(prices.curve(&network).svg(), file, job)?;
        }
        Ok(Output::of_page("price", prices.page(&network)))
    }

    /// In rising order. Lengths are limits of a point, unless another length is required.
    fn factors(&self, network: &mut Network, at: Span) -> Outcome<Vec<f64>> {
        let given: &[Scalar] = self.limits.as_ref().map_or(&[], |limits| &limits.value);
        let mut factors: Vec<f64> = given.iter().map(|limit| limit.value).collect();
        if let Some(first) = given
            .first()
            .filter(|first| first.dimension == Dimension::LENGTH)
        {
            if leading_limit(network).is_none() {
                let rule: Rule = Rule::Point(first.value);
                let mut settings: Settings = Settings::clone(&network.settings);
                settings.requirements.add(Requirement {
                    words: write::rule_text(network, &rule),
                    rule,
                    origin: at,
                });
                network.apply(Edit::Settings(settings.into()));
            }
            let leading: f64 = leading_limit(network).map_or(first.value, |(limit, _)| limit);
            factors = factors.iter().map(|limit| limit / leading).collect();
        }
        let is_of_precision = |one: &Requirement| {
            !one.rule.is_of_reliability() && !matches!(one.rule, Rule::Survival(_))
        };
        if leading_limit(network).is_none()
            && !network.settings.requirements.iter().any(is_of_precision)
        {
            return Err(obstacles::no_requirement(at));
        }
        if factors.is_empty() {
            factors = USUAL_FACTORS.into();
        }
        factors.sort_by(f64::total_cmp);
        factors.dedup();
        Ok(factors)
    }
}

report! {
    /// What is planned, in walking order.
    #[words("report sheet")]
    pub struct FieldSheet {
        from: Option<StationId> = "[from NAME]",
        pace: Option<At<Positive<Length>>> = "[pace LENGTH]" as "the length walked in a minute",
    }
}

impl FieldSheet {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.refuse_in_dry_run()?;
        let at: Span = job.at;
        if let Some(pace) = self
            .pace
            .filter(|_| !job.network().settings.costs_are_minutes)
        {
            return Err(Diagnostic::error(
                "a pace is of use only where costs are times",
                pace.span,
            )
            .help("write first: units cost minutes"));
        }
        if !job
            .network()
            .observations
            .iter()
            .any(|(_, one)| sheet::is_to_do(one))
        {
            return Err(
                Diagnostic::error("nothing is planned, so there is no field sheet", at)
                    .help("`optimize plan` makes a plan from the candidates"),
            );
        }
        let mut doubts: Vec<Diagnostic> = Vec::new();
        let mut cases: Vec<Case> = Vec::new();
        if job.network().settings.mode == Mode::Design {
            cases = job.verdict()?.cases;
            doubts.extend(unchecked(&job.solve(Reach::All)?, at));
        }
        let network: &Network = job.network();
        let pace: f64 = self.pace.map_or(USUAL_PACE, |pace| pace.value);
        let mut page: Page = sheet::Sheet {
            network,
            start: self.from,
            pace,
        }
        .page();
        for doubt in doubts {
            page = page.verdict(false, format!("Warning: {}.", doubt.message()));
        }
        for (hindrance, _) in hindrances::among(network.observations.ids(), network) {
            page = page.verdict(
                false,
                format!("Warning: {}.", hindrances::in_words(hindrance, network)),
            );
        }
        if let Some(worst) = cases.first() {
            let how: &str = if worst.passes() { "meets" } else { "FAILS" };
            let sentence: String = format!(
                "The plan {how} its requirements. The least margin is {}.",
                margin(network, worst)
            );
            page = page.verdict(worst.passes(), sentence);
        }
        Ok(Output::of_page(Self::KIND, page))
    }

    pub const KIND: &'static str = "sheet";
}

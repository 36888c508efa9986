//! Instruments, the site, candidates and requirements as statements.

use std::path::Path;

use super::{Writer, amount, file_name, name, number};
use crate::network::*;
use crate::units::{Dimension, Sigma, Terms, Unit};

fn entries(parts: &[Observation]) -> Vec<&Observation> {
    parts.iter().collect()
}

impl Writer<'_> {
    pub(super) fn instruments(&mut self) {
        let settings: &Settings = &self.network.settings;
        for &id in &settings.preference {
            let instrument: &Instrument = settings.instrument(id);
            let mut line: String = format!("instrument {}", name(&instrument.name));
            for (word, sigma, dimension) in instrument.parts() {
                line += &format!(" {word} {}", self.sigma(&sigma, dimension));
            }
            if instrument.cost > 0.0 {
                line += &format!(" cost {}", number(instrument.cost));
            }
            self.line(line);
        }
    }

    pub(super) fn site(&mut self, folder: Option<&Path>) {
        let network: &Network = self.network;
        if let Some(Relief {
            terrain,
            clearance,
            unit,
            ..
        }) = &network.settings.relief
        {
            let file: String = file_name(&terrain.path, folder);
            let line: String = format!("terrain {file} clearance {}", amount(*clearance, &[*unit]));
            let own: Unit = network.settings.units.length;
            if own == *unit {
                self.line(line);
            } else {
                self.line(format!(
                    "units length {}\n{line}\nunits length {}",
                    unit.symbol(),
                    own.symbol()
                ));
            }
        }
        for (_, obstruction) in network.obstructions.iter() {
            let corners = obstruction.outline.corners().iter().flatten();
            let numbers: Vec<String> = corners.map(|&value| self.length(value)).collect();
            let mut line: String = format!(
                "obstacle {} [{}]",
                name(&obstruction.name),
                numbers.join(", ")
            );
            if let Some(top) = obstruction.top {
                line += &format!(" height {}", self.length(top));
            }
            self.line(line);
        }
    }

    /// What follows `candidate`.
    fn pattern(&self, pattern: &Pattern) -> String {
        let parts: Vec<&Observation> = entries(&pattern.parts);
        let (word, clauses): (&str, String) = match parts[0].act() {
            Some(act) => (act.word(), self.act_clauses(&parts)),
            None => (pattern.kind().noun(), self.clauses(&parts[..1])),
        };
        let mut text: String = format!(
            "{word} within {}{clauses}",
            self.large(pattern.reach, Dimension::LENGTH)
        );
        if let Some(per) = pattern.per {
            text += &format!(" per {}", self.large(per, Dimension::LENGTH));
        }
        if let Some(receivers) = pattern.receivers {
            text += &format!(" receivers {receivers}");
        }
        text
    }

    /// The shorter exact spelling: 1:90000 has no end of digits in ppm.
    fn relative_limit(&self, limit: &Sigma) -> String {
        let terms = self.sigma(limit, Dimension::LENGTH);
        let whole = limit.added().per_length.recip().round().max(1.0);
        let ratio = format!("1:{whole:.0}");
        let exact = whole.is_finite()
            && *limit
                == Sigma::from(Terms {
                    per_length: whole.recip(),
                    ..Terms::default()
                });
        if exact && ratio.len() < terms.len() {
            ratio
        } else {
            terms
        }
    }

    pub(super) fn plan(&mut self) {
        let network = self.network;
        for (_, offer) in network.offers.iter() {
            self.line(match offer {
                Offer::One(parts) => {
                    format!(
                        "candidate {}",
                        self.statement(&entries(parts), &self.clauses(&entries(parts)))
                    )
                }
                Offer::Within(pattern) => format!("candidate {}", self.pattern(pattern)),
                Offer::Blocked(ends) => {
                    format!("blocked{}", self.marks(&ends.map(|end| (end, None))))
                }
            });
        }
        if network.settings.setup_cost != 0.0 {
            self.line(format!(
                "setup cost {}",
                number(network.settings.setup_cost)
            ));
        }
        let mut never: Vec<Mark> = Vec::new();
        for (id, station) in network.stations.with_dormant() {
            if let Some(cost) = station.setup_cost {
                self.line(format!("setup {} cost {}", self.station(id), number(cost)));
            }
            never.extend(station.is_never_occupied.then_some((id, None)));
        }
        if !never.is_empty() {
            self.line(format!("setup{} never", self.marks(&never)));
        }
        for requirement in network.settings.requirements.iter() {
            self.line(format!("require {}", rule_text(network, &requirement.rule)));
        }
    }
}

/// What follows `require`.
pub fn rule_text(network: &Network, rule: &Rule) -> String {
    let writer = Writer {
        network,
        text: String::new(),
    };
    let length = |length: &f64| writer.small(*length, Dimension::LENGTH);
    let among = |pairs: &Pairs| match pairs {
        Pairs::Observed => String::new(),
        Pairs::Chain(stations) => {
            format!(
                " between{}",
                writer.marks(
                    &stations
                        .iter()
                        .map(|&station| (station, None))
                        .collect::<Vec<Mark>>()
                )
            )
        }
        Pairs::Within(reach) => format!(" within {}", writer.large(*reach, Dimension::LENGTH)),
    };
    match rule {
        Rule::Point(limit) => format!("point {}", length(limit)),
        Rule::Height(limit) => format!("height {}", length(limit)),
        Rule::Relative(limit, pairs) => {
            format!("relative {}{}", writer.relative_limit(limit), among(pairs))
        }
        Rule::Alta(pairs) => format!("alta{}", among(pairs)),
        Rule::Sigma(formula, dimension, limit) => {
            format!(
                "sigma({}) <= {}",
                writer.formula(formula),
                writer.small(*limit, *dimension)
            )
        }
        Rule::Redundancy(least) => format!("redundancy {}", number(*least)),
        Rule::Mdb(dimension, most) => format!("mdb {}", writer.small(*most, *dimension)),
        Rule::Effect(most) => format!("effect {}", length(most)),
        Rule::Sensitivity(limit, watch) => {
            let mut text: String = format!("sensitivity {}", length(limit));
            match watch.along {
                Some(Along::Azimuth(azimuth)) => {
                    text += &format!(" along {}", writer.large(azimuth, Dimension::ANGLE))
                }
                Some(Along::Vertical) => text += " vertical",
                None => {}
            }
            if !watch.reference.is_empty() {
                let marks: Vec<Mark> = watch
                    .reference
                    .iter()
                    .map(|&station| (station, None))
                    .collect();
                text += &format!(" reference{}", writer.marks(&marks));
            }
            text
        }
        Rule::Survival(1.0) => "survival".to_owned(),
        Rule::Survival(factor) => format!("survival {}", number(*factor)),
    }
}

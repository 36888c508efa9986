//! The dialogue of NETDESIGN: Nickerson (1979), figures 4.3 to 4.11. It only builds statements.

use std::ops::ControlFlow;

use super::entries::{self, Point, Reading};
use super::{Dialogue, Person};
use crate::language::{Ending, Event, Session};
use crate::report::plot::Plot;
use crate::report::scene::Scene;
use crate::report::{Output, classic};
use crate::source::{self, Source, words};

/// The plot reaches this share of the region beyond it, to have room for the outer ellipses.
const MARGIN: f64 = 0.05;

/// FROM TO TYPE SIG.
const OBSERVATION_FIELDS: usize = 4;

struct Classic<'a> {
    session: &'a mut Session,
    person: &'a mut dyn Person,
    filed: Option<Vec<Point>>,
    region: classic::Region,
    ticks: [f64; 2],
    adjusting: bool,
    script: String,
}

/// Returns the answers as a script, and whether they went on to the end. `filed` are the points to
/// search.
pub fn converse(
    session: &mut Session,
    person: &mut dyn Person,
    filed: Option<Vec<Point>>,
) -> (String, bool) {
    let mut classic = Classic {
        session,
        person,
        filed,
        region: classic::Region::default(),
        ticks: [1.0; 2],
        adjusting: false,
        script: String::new(),
    };
    let is_finished: bool = classic.converse().is_some();
    (classic.script, is_finished)
}

fn is_adjustment(answer: &str) -> Reading<bool> {
    const ADVICE: &str =
        "Answer A if the observations have been measured, or P if they are planned.";
    match answer.to_ascii_lowercase().as_str() {
        "a" | "adjustment" => Ok(true),
        "p" | "preanalysis" => Ok(false),
        _ => Err(ADVICE.to_owned()),
    }
}

fn pair(answer: &str) -> Reading<[f64; 2]> {
    match entries::fields(answer)[..] {
        [east, north] => Ok([entries::number(east, "X")?, entries::number(north, "Y")?]),
        _ => Err("Give X and Y, with a space between them.".to_owned()),
    }
}

impl Classic<'_> {
    fn converse(&mut self) -> Option<()> {
        self.ask_points()?;
        self.adjusting = self.insist("ADJUSTMENT OR PREANALYSIS?", is_adjustment)?;
        self.say(&format!(
            "Enter the observations, and / after the last.\n{}",
            entries::TYPES
        ));
        if self.adjusting {
            self.say("Each value is in metres, or in degrees, minutes and seconds.");
        }
        self.ask_observations(false)?;
        self.draw(false);
        while !(self.show_results()? && self.confirm("IS THIS SATISFACTORY?")?) {
            self.say(
                "Enter the changes, and / after the last. \
                 End each with 1 to add it, 0 to take it away,\n\
                 or 2 to give it this sigma in place of its own.",
            );
            self.ask_observations(true)?;
        }
        self.summarise();
        Some(())
    }

    fn ask_points(&mut self) -> Option<()> {
        self.say("First give the corners of the region. X is east and Y is north, in metres.");
        let most = self.insist("MAXIMUM X AND Y?", pair)?;
        let below = |least: [f64; 2]| {
            if least[0] < most[0] && least[1] < most[1] {
                Ok(least)
            } else {
                Err("Each minimum must be less than its maximum.".to_owned())
            }
        };
        self.region = classic::Region {
            least: self.insist("MINIMUM X AND Y?", |answer| pair(answer).and_then(below))?,
            most,
        };
        let question: &str = "ALREADY HAVE UNKNOWN COORDS. ASSIGNED FOR THIS REGION?";
        if !self.ask_to_search(question, true, false)? {
            self.say(
                "Enter the new points, and / after the last. \
                 The accuracy is the radius of a design circle.",
            );
            self.ask_stations("UNKNOWN PTS: X Y DESIRED ACCURACY STATION NUMBER?", false)?;
        }
        let tick = |answer: &str| entries::positive(answer, "The interval");
        let ticks = [
            self.insist("TICK INTERVALS X AXIS?", tick)?,
            self.insist("TICK INTERVALS Y AXIS?", tick)?,
        ];
        if !self.ask_to_search("DO YOU WISH TO GIVE THE KNOWN STATIONS?", false, true)? {
            self.say("Enter the known stations, and / after the last.");
            self.ask_stations("X Y STATION NUMBER?", true)?;
        }
        self.ticks = ticks;
        self.draw(false);
        Some(())
    }

    /// If the answer is `search_on`, takes the fixed or unknown points in the region from the file.
    fn ask_to_search(&mut self, question: &str, search_on: bool, fixed: bool) -> Option<bool> {
        while self.confirm(question)? == search_on {
            let wanted = |point: &&Point| {
                point.fixed == fixed && self.region.contains(point.east, point.north)
            };
            let found: Vec<String> = self
                .filed
                .iter()
                .flatten()
                .filter(wanted)
                .map(Point::statement)
                .collect();
            let noun = if fixed {
                "known station"
            } else {
                "unknown point"
            };
            if self.filed.is_none() {
                self.say(
                    "There is no file of points to search. \
                     Type them in, or start again with --points FILE.",
                );
            } else if found.is_empty() {
                self.say(&format!("The file has no {noun} in this region."));
            } else {
                let mut taken: usize = 0;
                for statement in &found {
                    taken += usize::from(self.enter(statement));
                }
                self.say(&format!(
                    "Took {} from the file.",
                    words::count(taken, noun)
                ));
                return Some(true);
            }
        }
        Some(false)
    }

    /// Takes entries up to a `/`, each once it has been read back and confirmed.
    fn ask_entries(
        &mut self,
        question: &str,
        noun: &str,
        read: impl Fn(&Self, &[&str]) -> Reading,
    ) -> Option<()> {
        loop {
            let line = self.answer(question)?;
            if line == "/" {
                return Some(());
            }
            let fields: Vec<&str> = entries::fields(&line);
            match read(self, &fields) {
                Ok(statement) => {
                    let entry: String = fields.join(" ").replace(char::is_control, " ");
                    if self.confirm(&format!("{noun} WAS {entry} OK?"))? {
                        self.enter(&statement);
                    }
                }
                Err(reason) => self.say(&reason),
            }
        }
    }

    fn ask_stations(&mut self, question: &str, fixed: bool) -> Option<()> {
        self.ask_entries(question, "POINT", |this, fields| {
            this.read_station(fields, fixed)
        })
    }

    fn read_station(&self, fields: &[&str], fixed: bool) -> Reading {
        if fixed && fields.len() != 3 {
            return Err("Give X, Y and the name of the station.".to_owned());
        }
        if !fixed && fields.len() != 4 {
            return Err("Give X, Y, the accuracy and the name of the station.".to_owned());
        }
        let point: Point = Point::read(fields)?;
        if !self.region.contains(point.east, point.north) {
            return Err("That point is outside the region.".to_owned());
        }
        Ok(point.statement())
    }

    fn ask_observations(&mut self, updating: bool) -> Option<()> {
        let value: &str = if self.adjusting { " VALUE" } else { "" };
        let action: &str = if updating { " (1,0)" } else { "" };
        let question: String = format!("FROM TO (1,2,3) SIG{value}{action}?");
        self.ask_entries(&question, "INPUT", |this, fields| {
            match fields.split_last() {
                _ if !updating => this.read_observation(fields, "1"),
                Some((action, rest)) if rest.len() >= OBSERVATION_FIELDS => {
                    this.read_observation(rest, action)
                }
                _ => Err(String::from(
                    "Give two stations, the type, the sigma, and then 1, 0 or 2, as in: 1 2 1 3 1",
                )),
            }
        })
    }

    fn read_observation(&self, fields: &[&str], action: &str) -> Reading {
        let mut named: &[&str] = fields;
        let mut measured: Option<&[&str]> = None;
        if self.adjusting {
            let end: usize = fields.len().min(OBSERVATION_FIELDS);
            named = &fields[..end];
            measured = Some(&fields[end..]);
        }
        match action {
            "1" => entries::observation(named, measured),
            "0" => entries::deletion(self.session.network(), named),
            "2" => entries::reweighting(named),
            _ => Err("End the entry with 1 to add, 0 to take away or 2 to reweight.".to_owned()),
        }
    }

    /// Tells whether there are results. If not, the observations have to change.
    fn show_results(&mut self) -> Option<bool> {
        let confidence = self.ask_confidence()?;
        let mark = self.script.len();
        let shown = self.enter(&confidence)
            && (!self.adjusting || self.enter("adjust"))
            && self.enter("report");
        if shown {
            self.draw(true)
        } else {
            self.script.truncate(mark)
        }
        Some(shown)
    }

    /// Figures 4.5 and 4.7 have no results, and 4.8 and 4.10 have.
    fn draw(&mut self, with_results: bool) {
        let results: Option<Scene> = if with_results {
            self.session.scene().ok()
        } else {
            None
        };
        let scene: Scene = results.unwrap_or_else(|| Scene::bare(self.session.network()));
        let classic::Region { least, most } = self.region;
        let range = |k: usize| {
            let margin: f64 = MARGIN * (most[k] - least[k]);
            (least[k] - margin, most[k] + margin)
        };
        let mut plot: Plot = Plot::of(scene);
        plot.window = Some([range(0), range(1)]);
        plot.ticks = Some(self.ticks);
        _ = self.person.listen(Event::Output(Output::of_plot(plot)));
    }

    fn summarise(&mut self) {
        let mut outputs: Vec<Output> = Vec::new();
        let source: Source = Source::new("dialogue", "report all");
        self.session.run(source, |event| {
            if let Event::Output(output) = event {
                outputs.push(output);
            }
            ControlFlow::Continue(())
        });
        for report in outputs.iter().filter_map(Output::report) {
            let summary = classic::summary(self.session.network(), report);
            self.say("");
            _ = self
                .person
                .listen(Event::Output(Output::of_page("summary", summary)));
        }
    }
}

impl Dialogue for Classic<'_> {
    fn answer(&mut self, question: &str) -> Option<String> {
        self.person.answer(question)
    }

    fn say(&mut self, line: &str) {
        self.person.say(line);
    }

    fn enter(&mut self, statement: &str) -> bool {
        let source: Source = Source::new("dialogue", statement);
        let ending: Ending = self.session.run(source, |event| match event {
            // The advice in a full message is about the language, which is not being typed here.
            Event::Diagnostic(error) if error.severity() == source::Severity::Error => {
                let reason: &str = error.message();
                self.person.say(&format!("That cannot be done: {reason}."));
                ControlFlow::Continue(())
            }
            event => self.person.listen(event),
        });
        if ending == Ending::Success {
            self.script += statement;
            self.script.push('\n');
        }
        ending == Ending::Success
    }
}

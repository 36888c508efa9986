//! `classic`: the dialogue of NETDESIGN, at a terminal or from a pipe.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::folders;
use super::input::Input;
use super::{Console, SUCCESS};
use crate::dialogue::entries::{self, Point};
use crate::dialogue::{Person, classic};
use crate::language::{Event, Session};
use crate::source::{Diagnostic, Outcome, Source};

#[derive(clap::Args)]
pub struct Options {
    /// Points to search for those in the region, a line each: X Y NAME if known, X Y ACCURACY NAME
    /// if not
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
    /// Write the answers as a script
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

struct AtTerminal<'a> {
    console: &'a mut Console,
    input: Input,
}

impl Person for AtTerminal<'_> {
    fn answer(&mut self, question: &str) -> Option<String> {
        self.input.ask(self.console, question).line()
    }

    fn say(&mut self, line: &str) {
        self.console.say(line);
    }

    fn listen(&mut self, event: Event) -> ControlFlow<()> {
        self.console.listen(event)
    }
}

pub fn run(session: &mut Session, console: &mut Console, options: &Options) -> Outcome<u8> {
    let filed: Option<Vec<Point>> = match &options.points {
        Some(path) => Some(read_points(session, path)?),
        None => None,
    };
    let input = Input::open(console, session.limits().file_size);
    let (script, finished) = classic::converse(session, &mut AtTerminal { console, input }, filed);
    if let Some(path) = &options.save
        && !script.is_empty()
        && let Err(error) = folders::write(path, script.as_bytes())
    {
        console.write(&format!("\nThe script:\n{script}"));
        return Err(error);
    }
    if !finished && !console.is_closed() {
        return Err(Diagnostic::general(
            "the answers ended before the design did",
        ));
    }
    Ok(SUCCESS)
}

fn read_points(session: &Session, path: &Path) -> Outcome<Vec<Point>> {
    let source: Source = session.read(path)?;
    let mut points: Vec<Point> = Vec::new();
    for (number, line) in (1_usize..).zip(source.text().lines()) {
        let fields: Vec<&str> = entries::fields(line.split('#').next().unwrap_or(line));
        if fields.is_empty() {
            continue;
        }
        match Point::read(&fields) {
            Ok(point) => points.push(point),
            Err(reason) => {
                let message: String = format!("line {number} of {} is not a point", path.display());
                return Err(Diagnostic::general(message).help(reason));
            }
        }
    }
    Ok(points)
}

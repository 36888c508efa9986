//! `convert`: an import, then an export.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::{Console, ERROR, FAILED_CLAIM, SUCCESS, folders};
use crate::formats::Format;
use crate::language::write::quoted;
use crate::language::{Ending, Event, Session};
use crate::source::{Outcome, Source};
use crate::workspace::{self, statement_about};

#[derive(clap::Args)]
pub struct Options {
    /// A script, an instrument's file, a STAR*NET or Gama job, or a list
    input: PathBuf,
    /// The file to write; its extension says in what form
    output: PathBuf,
    /// The columns of a list with no headings, such as PENZD
    #[arg(long, value_name = "LETTERS")]
    order: Option<String>,
    /// The columns of any list, such as "From, To, Hz [gon], -, HD"
    #[arg(long, value_name = "HEADINGS")]
    columns: Option<String>,
    /// What a column headed X holds
    #[arg(long, value_parser = ["east", "north"])]
    x: Option<String>,
    /// The unit of bare angles in a list: deg, gon or ddmmss
    #[arg(long, value_name = "UNIT")]
    angles: Option<String>,
    /// The code page of a file that is not Unicode
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Options {
    /// The statement that reads the input.
    fn reading(&self) -> String {
        let is_script: bool = Format::of(&self.input) == Some(Format::Script);
        let verb: &str = if is_script { "include" } else { "import" };
        let mut statement: String = statement_about(verb, &self.input);
        for (word, value) in [
            ("order", &self.order),
            ("columns", &self.columns),
            ("x", &self.x),
            ("angles", &self.angles),
            ("encoding", &self.encoding),
            ("sheet", &self.sheet),
        ] {
            if let Some(value) = value {
                statement += &format!(" {word} {}", quoted(value));
            }
        }
        statement
    }
}

pub fn run(session: &mut Session, console: &mut Console, options: &Options) -> Outcome<u8> {
    folders::refuse_to_overwrite(&options.output, &[&options.input])?;
    let writing: String = statement_about("export", &options.output);
    let mut lines: Vec<String> = vec![options.reading()];
    if options.order.is_none() && options.columns.is_none() {
        lines.extend(
            workspace::content_of(session, &options.input).and_then(crate::formats::after_import),
        );
    }
    lines.push(writing);
    let script: Source = Source::new("command line", lines.join("\n"));
    let ending: Ending = session.run(script, |event| match &event {
        Event::Output(output) if output.kind() != "note" => ControlFlow::Continue(()),
        _ => console.listen(event),
    });
    Ok(match ending {
        Ending::Error => ERROR,
        Ending::Failure => FAILED_CLAIM,
        Ending::Alarm => super::ALARM,
        _ => SUCCESS,
    })
}

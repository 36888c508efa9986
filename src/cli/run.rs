//! `run`, `lint` and `help`.

use std::path::PathBuf;

use super::limits::{LimitFlags, SandboxFlags};
use super::{Console, ERROR, FAILED_CLAIM, SUCCESS};
use crate::formats::Format;
use crate::language::{Ending, Event, Limits, Session};
use crate::source::{Diagnostic, Outcome, Severity, Source, words};
use crate::workspace;

#[derive(clap::Args)]
pub struct Options {
    /// The script, or - for standard input; or an instrument's file, or a STAR*NET or Gama job
    file: PathBuf,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: super::Format,
    /// Give a variable a value, in place of the script's own
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Run a script that you do not trust: no files, and limited steps, time, memory and output
    #[arg(long)]
    sandbox: bool,
    #[command(flatten)]
    sandbox_limits: SandboxFlags,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .ok_or("write NAME=VALUE")
}

fn source(session: &Session, options: &Options, limits: LimitFlags) -> Outcome<Source> {
    if !options.sandbox {
        return workspace::script(session, &options.file);
    }
    if Format::of(&options.file) == Some(Format::Gama) {
        let message: &str = "--sandbox is for scripts; a Gama file can name no other file";
        return Err(Diagnostic::general(message));
    }
    let wary: Session = Session::new(Limits {
        file_size: limits.untrusted_file_size(),
        ..session.limits()
    });
    workspace::read(&wary, &options.file)
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    options: &Options,
    limits: LimitFlags,
) -> Outcome<u8> {
    console.format = options.format;
    if !options.sandbox && options.sandbox_limits != SandboxFlags::default() {
        let message: &str = "--max-seconds, --max-memory and --max-output need --sandbox";
        return Err(Diagnostic::general(message));
    }
    for (name, value) in &options.set {
        session.set(name, value)?;
    }
    let source: Source = source(session, options, limits)?;
    // Without it, Ctrl-C just ends the program.
    _ = super::signals::catch_interrupts(session);

    let mut failed: bool = false;
    let mut silent: bool = true;
    let listen = |event: Event| {
        if let Event::Diagnostic(found) = &event {
            failed |= found.severity() == Severity::Failure;
        }
        silent = false;
        console.listen(event)
    };
    let ending: Ending = if options.sandbox {
        limits
            .sandbox(options.sandbox_limits)
            .run(session, source, listen)
    } else {
        session.run(source, listen)
    };
    if ending == Ending::Error {
        return Ok(ERROR);
    }

    if ending != Ending::Stopped {
        for name in session.unused_variables() {
            console.warn(format!("the script never used {name}, which --set gave"));
        }
    }
    if silent && console.is_watched() {
        let advice: &str = "the script printed nothing; to see its results, end it with: report";
        console.warn(advice.to_owned());
    }
    if ending == Ending::Alarm {
        return Ok(super::ALARM);
    }
    if failed || ending == Ending::Failure {
        return Ok(FAILED_CLAIM);
    }
    Ok(SUCCESS)
}

pub fn lint(session: &mut Session, console: &mut Console, files: &[PathBuf]) -> u8 {
    let mut count: usize = 0;
    for file in files {
        let errors: Vec<Diagnostic> = match workspace::read(session, file) {
            Ok(source) => session.lint(source),
            Err(error) => vec![error],
        };
        for error in &errors {
            console.tell(error);
        }
        count += errors.len();
    }
    if count > 0 {
        console.say(&format!("{}.", words::count(count, "error")));
        return ERROR;
    }
    console.say("No syntax errors.");
    SUCCESS
}

pub fn help(session: &mut Session, console: &mut Console, topic: &str) -> u8 {
    let mut commands = <super::Arguments as clap::CommandFactory>::command();
    commands.build();
    if let Some(command) = commands.find_subcommand_mut(topic) {
        console.say_fitted(&command.render_help().to_string());
        return SUCCESS;
    }
    let statement = Source::new("command line", format!("help {topic}"));
    if session.run(statement, |event| console.listen(event)) == Ending::Error {
        return ERROR;
    }
    if topic.is_empty() {
        console.say_fitted(&format!("\n{}", commands.render_help()));
    }
    SUCCESS
}

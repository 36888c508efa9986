//! The command line. Each front end sends statements to a [`Session`], and prints what comes back.

mod classic;
mod console;
mod convert;
mod editor;
mod folders;
mod grade;
mod handout;
mod input;
mod limits;
mod lsp;
mod progress;
mod repl;
mod run;
mod signals;
#[cfg(feature = "view")]
mod site;
mod submissions;
mod systems;
mod testing;
mod tidying;
#[cfg(feature = "view")]
mod view;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::language::Session;
use crate::source::Outcome;
use console::{Console, Format};
use limits::LimitFlags;

const SUCCESS: u8 = 0;
const FAILED_CLAIM: u8 = 1;
const ERROR: u8 = 2;
const ALARM: u8 = 3;

/// Enough for a script that is nested as deeply as the limits allow.
const STACK: usize = 64 << 20;

/// Design and adjust survey networks. With no command, it opens a prompt.
#[derive(Parser)]
#[command(name = "netdesign", version, disable_help_subcommand = true)]
#[command(after_help = "Exit status: 0 success, 1 a claim failed, 2 an error, 3 an alarm.")]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// At the end, say where the time went
    #[arg(long, global = true)]
    timings: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script, or adjust a Gama file
    Run(run::Options),
    /// Turn one kind of file into another
    Convert(convert::Options),
    /// Find the EPSG code of a grid, by its name or by a place
    Crs(systems::Options),
    /// List the mistakes of form, count and dimension in scripts, and solve nothing
    Lint {
        /// The scripts, or - for standard input
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Tidy scripts, keeping their comments and meaning
    Fmt(tidying::Options),
    /// Design at a prompt
    Repl {
        /// A script to go on from
        file: Option<PathBuf>,
    },
    /// Design in a browser, and follow a script as it is saved
    #[cfg(feature = "view")]
    View {
        /// A script, which need not exist yet, or a Gama file
        file: Option<PathBuf>,
    },
    /// Write the workbench as a web site, with exercises
    #[cfg(feature = "view")]
    Site(site::Options),
    /// Serve an editor, by the Language Server Protocol
    Lsp,
    /// Answer the questions of NETDESIGN (1979)
    Classic(classic::Options),
    /// Compare what scripts print with the .out files beside them
    Test(testing::Options),
    /// List the built-in exercises, or write one out
    Exercises(handout::Listing),
    /// Write each student's own copy of an exercise
    Handout(handout::Options),
    /// Grade submissions to an exercise
    Grade(grade::Options),
    #[command(name = worker::COMMAND, hide = true)]
    GradeOne,
    /// Print a script that teaches a shell these commands
    Completions { shell: clap_complete::Shell },
    /// List the statements of the language, or explain one
    Help {
        /// A statement, such as observe, or any words to look for
        topic: Vec<String>,
    },
}

fn completions(console: &mut Console, shell: clap_complete::Shell) -> u8 {
    // The generators would offer hidden commands too.
    let all = Arguments::command();
    let mut shown = clap::Command::new("netdesign")
        .version(env!("CARGO_PKG_VERSION"))
        .disable_help_subcommand(true)
        .args(all.get_arguments().cloned())
        .subcommands(
            all.get_subcommands()
                .filter(|command| !command.is_hide_set())
                .cloned(),
        );
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut shown, "netdesign", &mut script);
    console.write(&String::from_utf8_lossy(&script));
    SUCCESS
}

fn obey(
    command: Command,
    session: &mut Session,
    console: &mut Console,
    limits: LimitFlags,
) -> Outcome<u8> {
    Ok(match command {
        Command::Run(options) => run::run(session, console, &options, limits)?,
        Command::Convert(options) => convert::run(session, console, &options)?,
        Command::Crs(options) => systems::run(console, &options),
        Command::Lint { files } => run::lint(session, console, &files),
        Command::Fmt(options) => tidying::run(session, console, &options)?,
        Command::Help { topic } => run::help(session, console, &topic.join(" ")),
        Command::Repl { file } => repl::run(std::mem::take(session), console, file.as_deref())?,
        #[cfg(feature = "view")]
        Command::View { file } => view::run(std::mem::take(session), console, file.as_deref())?,
        #[cfg(feature = "view")]
        Command::Site(options) => site::run(session, console, &options, limits)?,
        Command::Lsp => lsp::run(limits.limits())?,
        Command::Classic(options) => classic::run(session, console, &options)?,
        Command::Test(options) => testing::run(session, console, &options, limits)?,
        Command::Exercises(listing) => handout::exercises(console, &listing)?,
        Command::Handout(options) => handout::run(session, console, &options, limits)?,
        Command::Grade(options) => grade::run(session, console, &options, limits)?,
        Command::GradeOne => worker::serve(console),
        Command::Completions { shell } => completions(console, shell),
    })
}

/// Does what the `netdesign` program does, with the arguments of this process.
pub fn command_line() -> ExitCode {
    let arguments = Arguments::parse();
    // A file that outgrows its quota is then an error to report, not the end of the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    #[cfg(unix)]
    signals::keep_sigterm_from_metis();
    let mut session = Session::new(arguments.limits.limits());
    let mut console = Console::new();
    let monitor = session.monitor();
    let started = std::time::Instant::now();
    console.watch(monitor.clone());
    let command = arguments.command.unwrap_or(Command::Repl { file: None });
    let status = stacker::grow(STACK, || {
        obey(command, &mut session, &mut console, arguments.limits)
    });
    let status: u8 = status.unwrap_or_else(|error| {
        console.tell(&error);
        ERROR
    });
    // The system takes a large network back far sooner than dropping it would.
    std::mem::forget(session);
    let status = console.finish(status);
    if arguments.timings {
        eprint!("{}", progress::timings(&monitor, started.elapsed()));
    }
    ExitCode::from(status)
}

//! Standard output and standard error.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::ops::ControlFlow;

use super::progress::Progress;
use crate::engine::Monitor;
use crate::language::Event;
use crate::report::{Output, Spacing, fitted};
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Tables to read
    #[default]
    Text,
    /// One JSON object a line
    Json,
}

pub struct Console {
    pub format: Format,
    /// False turns colour off, even on a terminal.
    pub colour: bool,
    out: BufWriter<Stdout>,
    output_is_terminal: bool,
    errors_are_terminal: bool,
    spacing: Spacing,
    fault: Option<io::Error>,
    progress: Option<Progress>,
}

/// Columns and rows, if it is a terminal that tells them.
#[cfg(unix)]
fn window_of(stream: impl std::os::fd::AsFd) -> Option<[usize; 2]> {
    terminal_size::terminal_size_of(stream).map(|(width, height)| [width.0.into(), height.0.into()])
}

#[cfg(windows)]
fn window_of(stream: impl std::os::windows::io::AsHandle) -> Option<[usize; 2]> {
    terminal_size::terminal_size_of(stream).map(|(width, height)| [width.0.into(), height.0.into()])
}

impl Console {
    pub fn new() -> Self {
        let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        // An older console of Windows prints the codes as they are, until it is asked not to.
        let can_show_colour: bool = anstyle_query::windows::enable_ansi_colors().unwrap_or(true);
        Self {
            format: Format::Text,
            colour: wanted
                && can_show_colour
                && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb"),
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            output_is_terminal: io::stdout().is_terminal(),
            errors_are_terminal: io::stderr().is_terminal(),
            spacing: Spacing::default(),
            fault: None,
            progress: None,
        }
    }

    /// Shows the progress of long work, if anyone is there to see it.
    pub fn watch(&mut self, monitor: Monitor) {
        self.progress = self.is_watched().then(|| Progress::watch(monitor));
    }

    fn make_way(&self) {
        if let Some(progress) = &self.progress {
            progress.clear();
        }
    }

    pub fn listen(&mut self, event: Event) -> ControlFlow<()> {
        match event {
            Event::Output(output) => self.show(&output),
            Event::Diagnostic(diagnostic) => self.tell(&diagnostic),
        }
        // When a reader such as `head` has seen enough, there are still files to write and claims
        // to test.
        match &self.fault {
            Some(fault) if fault.kind() != io::ErrorKind::BrokenPipe => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    pub fn show(&mut self, output: &Output) {
        if self.is_closed() {
            return;
        }
        if self.output_is_terminal {
            self.make_way();
        }
        if self.format == Format::Json {
            let written = output.write_json(&mut self.out);
            return self.settle(written);
        }
        let gap = self.spacing.before(output);
        self.write(gap);
        self.write(&output.render_in(
            window_of(io::stdout()),
            self.colour && self.output_is_terminal,
        ));
    }

    /// Sentences, which a terminal gets in lines that fit it.
    pub fn say_fitted(&mut self, text: &str) {
        self.say(&fitted(
            text,
            window_of(io::stdout()).map(|[width, _]| width),
        ));
    }

    pub fn write(&mut self, text: &str) {
        let written = self.out.write_all(text.as_bytes());
        self.settle(written);
    }

    pub fn say(&mut self, line: &str) {
        self.write(&format!("{line}\n"));
    }

    /// Keeps the first fault. A terminal gets each line at once.
    fn settle(&mut self, mut written: io::Result<()>) {
        if written.is_ok() && self.output_is_terminal {
            written = self.out.flush();
        }
        if self.fault.is_none() {
            self.fault = written.err();
        }
    }

    /// Before waiting for input. What follows starts afresh.
    pub fn pause(&mut self) {
        self.spacing = Spacing::default();
        self.flush();
    }

    fn flush(&mut self) {
        self.make_way();
        let flushed = self.out.flush();
        self.settle(flushed);
    }

    pub fn tell(&mut self, diagnostic: &Diagnostic) {
        self.flush();
        let width: Option<usize> = window_of(io::stderr()).map(|[width, _]| width);
        let mut text: String = String::new();
        for line in diagnostic
            .render(self.colour && self.errors_are_terminal)
            .lines()
        {
            // An excerpt would lose its pointers, and a line to type could not be copied.
            let must_stay_whole: bool = line.contains(['│', '╭']) || line.contains("write: ");
            text += &fitted(line, width.filter(|_| !must_stay_whole));
            text.push('\n');
        }
        // There is nowhere left to report a failure to report.
        let _ = io::stderr().write_all(text.as_bytes());
    }

    /// A diagnostic that another process has drawn.
    pub fn relay(&mut self, message: &str) {
        self.flush();
        let _ = writeln!(io::stderr(), "{message}");
    }

    pub fn warn(&mut self, message: String) {
        self.tell(&Diagnostic::warning(message, Span::default()));
    }

    pub fn refuse(&mut self, message: String) -> u8 {
        self.tell(&Diagnostic::error(message, Span::default()));
        super::ERROR
    }

    /// Whether a person is reading along.
    pub fn is_watched(&self) -> bool {
        self.errors_are_terminal
    }

    pub fn is_closed(&self) -> bool {
        self.fault.is_some()
    }

    /// The exit status. A reader that has seen enough, as `head` does, is no error.
    pub fn finish(mut self, status: u8) -> u8 {
        self.flush();
        match self.fault.take() {
            Some(fault) if fault.kind() != io::ErrorKind::BrokenPipe => {
                let reason = crate::source::reason(&fault);
                self.refuse(format!("cannot write the output: {reason}"))
            }
            _ => status,
        }
    }
}

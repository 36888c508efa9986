//! The prompt.

use std::ops::ControlFlow;
use std::path::Path;

use super::input::{Answer, Input};
use super::{Console, SUCCESS};
use crate::dialogue::Dialogue;
use crate::dialogue::entries::{self, Reading};
use crate::dialogue::short::{self, Prompt};
use crate::language::{Event, InputMode, Session, vocabulary};
use crate::source::{self, Outcome, Severity, Source, words};
use crate::syntax;
use crate::workspace::journal::{self, Journal};
use crate::workspace::{self, Shared, Workspace};

/// Past this many bytes, an unfinished entry is too slow to parse again after every line.
const LONG_ENTRY: usize = 2000;

struct Repl<'a> {
    workspace: Shared<Workspace>,
    console: &'a mut Console,
    input: Input,
    /// Of the live view, once it has started.
    address: Option<String>,
}

pub fn run(session: Session, console: &mut Console, file: Option<&Path>) -> Outcome<u8> {
    let script: Option<Source> = match file {
        Some(file) => Some(workspace::script(&session, file)?),
        None => None,
    };
    let input: Input = Input::open(console, session.limits().file_size);
    let mut repl: Repl<'_> = Repl {
        workspace: Shared::new(Workspace::new(session)),
        console,
        input,
        address: None,
    };
    let restored: bool = repl.welcome();
    match script {
        Some(_) if restored => {
            repl.say("The script was not run, as the restored work takes its place.")
        }
        Some(script) => _ = repl.execute(script),
        None => {}
    }

    repl.workspace.lock().session.set_feedback(true);
    while let Some(text) = repl.read_statement() {
        let code: &str = text.split('#').next().unwrap_or_default();
        match code.trim().to_ascii_lowercase().as_str() {
            "quit" | "exit" => break,
            "view" => repl.open_view(file),
            word if short::WORDS.contains(&word) => short::ask(word, &mut repl),
            _ => _ = repl.execute(Source::new("typed", text)),
        }
    }
    if let Some(journal) = repl.workspace.lock().journal.take() {
        close_journal(journal, repl.console);
    }
    Ok(SUCCESS)
}

/// Turns a journal into a script, and says where that is.
pub fn close_journal(journal: Journal, console: &mut Console) {
    match journal.close() {
        Ok(script) => {
            let script = script.display();
            console.say(&format!("To go on from it later: netdesign repl {script}"));
        }
        Err(error) => {
            let reason = source::reason(&error);
            console.warn(format!("the journal stays as it is, as {reason}"));
        }
    }
}

impl Repl<'_> {
    /// On a terminal, sets up the editor and offers abandoned work. Tells whether any was restored.
    fn welcome(&mut self) -> bool {
        let Some(editor) = self.input.editor() else {
            return false;
        };
        let folder = journal::state_folder();
        if let Some(folder) = &folder {
            _ = journal::make_private_folder(folder);
        }
        self.workspace.lock().keeps_journal = true;
        let history = folder.as_ref().map(|folder| folder.join("history"));
        editor.assist(self.workspace.clone(), history);
        let interrupted = self.workspace.lock().session.monitor().flag();
        if signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted).is_err() {
            let warning: &str = "Ctrl-C will end the program, not just the statement";
            self.console.warn(warning.to_owned());
        }
        self.console.say_fitted(concat!(
            "netdesign ",
            env!("CARGO_PKG_VERSION"),
            ". Type `help` for the statements, Tab to complete a word, `quit` to leave."
        ));
        folder.is_some_and(|folder| self.offer_abandoned_work(&folder))
    }

    /// Tells whether any was restored.
    fn offer_abandoned_work(&mut self, folder: &Path) -> bool {
        for journal in Journal::abandoned(folder) {
            let lines = || journal.entries.iter().flat_map(|entry| entry.text.lines());
            let size = words::count(lines().count(), "line");
            let last = lines().last().unwrap_or("");
            self.console.say(&format!(
                "Earlier work was cut off after {size}. The last was: {last}"
            ));
            match self.confirm("Restore it? (y/n)") {
                Some(true) => return self.restore(journal),
                Some(false) => close_journal(journal, self.console),
                None => break,
            }
        }
        false
    }

    fn restore(&mut self, journal: Journal) -> bool {
        for entry in &journal.entries {
            let source = Source::new("journal", entry.text.as_str())
                .at(&Path::new(&entry.folder).join("journal"));
            let mut show_errors = |event: Event| match &event {
                Event::Diagnostic(found) if found.severity() == Severity::Error => {
                    self.console.listen(event)
                }
                _ => ControlFlow::Continue(()),
            };
            let session: &mut Session = &mut self.workspace.lock().session;
            session.run_as(source, InputMode::Replayed, &mut show_errors);
        }
        let mut workspace = self.workspace.lock();
        let stations = workspace.session.network().stations.len();
        let observations = workspace.session.network().observations.len();
        self.console.say(&format!(
            "Restored {} and {}.",
            words::count(stations, "station"),
            words::count(observations, "observation")
        ));
        workspace.journal = Some(journal);
        true
    }

    /// Lines up to the end of a statement, or `None` at the end of the input.
    fn read_statement(&mut self) -> Option<String> {
        let mut text = String::new();
        let nesting = self.workspace.lock().session.limits().nesting;
        loop {
            let prompt: &str = if text.is_empty() { "> " } else { "... " };
            match self.input.statement(self.console, prompt) {
                Answer::Line(line) => {
                    // Only a closing word or bracket can finish a long entry, so only those need it
                    // parsed again.
                    let may_end = text.len() < LONG_ENTRY
                        || line.contains([')', ']'])
                        || line.to_ascii_lowercase().contains("end");
                    text.extend([&line, "\n"]);
                    if may_end && !syntax::is_unfinished(&text, vocabulary(), nesting) {
                        if let Some(editor) = self.input.editor() {
                            editor.remember(&text);
                        }
                        return Some(text);
                    }
                }
                Answer::Cancelled => text.clear(),
                Answer::End => return Some(text).filter(|text| !text.is_empty()),
            }
        }
    }

    fn execute(&mut self, source: Source) -> bool {
        self.workspace
            .lock()
            .execute(source, &mut |event| self.console.listen(event))
    }

    #[cfg(not(feature = "view"))]
    fn open_view(&mut self, _: Option<&Path>) {
        self.console
            .refuse("this netdesign was built without the live view".to_owned());
    }

    #[cfg(feature = "view")]
    fn open_view(&mut self, script: Option<&Path>) {
        use super::view;
        if self.address.is_none() {
            match view::beside_the_prompt(self.workspace.clone(), script) {
                Ok(address) => self.address = Some(address),
                Err(error) => self.console.tell(&error),
            }
        }
        if let Some(address) = &self.address {
            self.console.say(&view::invitation(address));
        }
    }
}

impl Prompt for Repl<'_> {
    fn deletion(&self, fields: &[&str]) -> Reading {
        entries::deletion(self.workspace.lock().session.network(), fields)
    }
}

impl Dialogue for Repl<'_> {
    /// A `/` goes back to the prompt.
    fn answer(&mut self, question: &str) -> Option<String> {
        self.input
            .ask(self.console, question)
            .line()
            .filter(|line| line != "/")
    }

    fn say(&mut self, line: &str) {
        self.console.say(line);
    }

    /// Shows the statement, so that the prompts teach the language.
    fn enter(&mut self, statement: &str) -> bool {
        self.say(statement);
        self.execute(Source::new("typed", statement))
    }
}

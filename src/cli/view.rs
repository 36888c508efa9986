//! `view`: starts the live view, and waits.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Console, SUCCESS, repl};
use crate::engine::Monitor;
use crate::formats::Format;
use crate::language::Session;
use crate::source::{self, Diagnostic, Outcome};
use crate::web::{self, Workbench};
use crate::workspace::{self, Shared, Workspace};

const LOOK_EVERY: Duration = Duration::from_millis(50);

pub fn invitation(address: &str) -> String {
    format!("Open this in a browser: {address}")
}

fn failure(error: io::Error) -> Diagnostic {
    Diagnostic::general(format!(
        "cannot start the live view: {}",
        source::reason(&error)
    ))
}

/// Returns the address. The prompt owns the session, so no file is followed.
pub fn beside_the_prompt(workspace: Shared<Workspace>, script: Option<&Path>) -> Outcome<String> {
    let workbench: Workbench = Workbench::new(workspace, script, false).map_err(failure)?;
    web::start(Shared::new(workbench)).map_err(failure)
}

pub fn run(mut session: Session, console: &mut Console, file: Option<&Path>) -> Outcome<u8> {
    // The page shows a mistake in the script, but a file that cannot be read ends it here.
    let is_new_script = |file: &Path| !file.exists() && Format::of(file) == Some(Format::Script);
    if let Some(file) = file.filter(|file| !is_new_script(file)) {
        workspace::script(&session, file)?;
    }
    session.set_feedback(true);
    let workspace: Shared<Workspace> = Shared::new(Workspace::new(session));
    workspace.lock().keeps_journal = true;
    let workbench: Workbench = Workbench::new(workspace.clone(), file, true).map_err(failure)?;
    let workbench: Shared<Workbench> = Shared::new(workbench);
    let leaving: Arc<AtomicBool> = Arc::default();
    signal_hook::flag::register(signal_hook::consts::SIGINT, leaving.clone()).map_err(failure)?;
    let monitor: Monitor = workspace.lock().session.monitor();
    let address: String = web::start(workbench.clone()).map_err(failure)?;

    console.say(&format!("{}\nCtrl-C ends it.", invitation(&address)));
    let wait_for_ctrl_c = |console: &mut Console| {
        console.pause();
        while !leaving.swap(false, Ordering::Relaxed) {
            std::thread::sleep(LOOK_EVERY);
        }
        // Long work for the page must end before the workbench can be asked anything.
        monitor.interrupt(true);
        drop(workbench.lock());
        monitor.interrupt(false);
    };
    wait_for_ctrl_c(console);
    if workbench.lock().has_unsaved_edits() {
        console.say(
            "The page has edits that are not saved. \
             Save them there, or press Ctrl-C again to leave.",
        );
        wait_for_ctrl_c(console);
    }
    if let Some(journal) = workspace.lock().journal.take() {
        repl::close_journal(journal, console);
    }
    Ok(SUCCESS)
}

//! The prompt, through a real pseudo-terminal.

use std::path::Path;

use rexpect::process::Signal;
use rexpect::session::PtySession;
use tempfile::tempdir;

use crate::support::*;

/// The line editor turns bracketed paste on when it is ready for keys.
const READY: &str = "\x1b[?2004h";

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Path, arguments: &[&str], colour: bool) -> Self {
        let mut command = program(folder);
        command
            .args(arguments)
            .env("TERM", "xterm")
            .env("NO_COLOR", if colour { "" } else { "1" });
        Self(rexpect::session::spawn_command(command, Some(60_000)).unwrap())
    }

    fn prompt(folder: &Path) -> (Self, String) {
        let mut terminal = Self::open(folder, &[], false);
        let greeting = terminal.wait(READY);
        (terminal, greeting)
    }

    fn wait(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// What appears between entering this line and the next prompt.
    fn enter(&mut self, line: &str) -> String {
        self.press(&format!("{line}\r"));
        self.wait("\x1b[?2004l");
        self.wait(READY)
    }

    fn lay_out_network(&mut self) {
        for line in [
            "station A 0 0 fixed",
            "station B 900 0 fixed",
            "station Pillar 400 600",
            "observe distance A Pillar sigma 3mm",
        ] {
            self.enter(line);
        }
    }
}

#[test]
fn completes_keywords_stations_units_observations_and_files() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("earlier.nd"), "print \"included\"").unwrap();
    let (mut terminal, _) = Terminal::prompt(folder.path());
    terminal.lay_out_network();
    assert!(
        terminal
            .enter("obse\tdis\tB Pi\tsi\t0.01us\t")
            .contains("now determined: Pillar")
    );
    assert!(
        terminal
            .enter("del\tdis\tB \t")
            .contains("now undetermined: Pillar")
    );
    assert!(terminal.enter("inc\t\"ear\t\"").contains("included"));
    terminal.press("observe distance A ");
    terminal.wait("TO [= VALUE] [sigma");
}

#[test]
fn takes_blocks_prompts_and_undo() {
    let folder = tempdir().unwrap();
    let (mut terminal, _) = Terminal::prompt(folder.path());
    terminal.lay_out_network();
    terminal.enter("for i in 1 to 3");
    terminal.wait("... ");
    terminal.enter("observe distance B Pillar sigma 3mm");
    assert!(terminal.enter("end").contains("cost 1 -> 4"));
    assert!(terminal.enter("undo").contains("Undone: for i in 1 to 3"));
    assert!(terminal.enter("determined(Pillar)").contains("false"));
    terminal.enter("observe");
    terminal.wait("FROM TO (1,2,3) SIG?");
    assert!(terminal.enter("B Pillar 9 2").contains("not a type"));
    assert!(
        terminal
            .enter("B Pillar 3 2")
            .contains("observe azimuth B Pillar sigma 2\"")
    );
    terminal.enter("/");
    assert!(terminal.enter("determined(Pillar)").contains("true"));
}

#[test]
fn ctrl_c_stops_a_statement_and_takes_it_back() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), &["--max-steps", "100000000000"], false);
    terminal.wait(READY);
    terminal.lay_out_network();
    for line in [
        "if true",
        "delete station Pillar",
        "for i in 1 to 1e10",
        "end",
    ] {
        terminal.enter(line);
    }
    terminal.press("end\r");
    terminal.wait("Deleted station");
    terminal.press("\x03");
    assert!(terminal.wait(READY).contains("interrupted"));
    assert!(terminal.enter("east(Pillar)").contains("400 m"));
}

#[test]
fn offers_the_work_of_a_killed_prompt_but_not_of_a_live_one() {
    let folder = tempdir().unwrap();
    let (mut killed, _) = Terminal::prompt(folder.path());
    killed.lay_out_network();
    for line in [
        "station Undone 1 1",
        "undo",
        "station Failed 1",
        "save \"kept.nd\"",
    ] {
        killed.enter(line);
    }
    let (mut live, greeting) = Terminal::prompt(folder.path());
    assert!(!greeting.contains("cut off"));
    live.enter("station Other 5 5");
    killed.0.process_mut().kill(Signal::SIGKILL).unwrap();
    std::fs::write(folder.path().join("kept.nd"), "newer").unwrap();

    let (mut next, greeting) = Terminal::prompt(folder.path());
    assert!(greeting.contains("cut off"));
    next.enter("y");
    assert!(next.enter("stations").contains("[A, B, Pillar]"));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("kept.nd")).unwrap(),
        "newer"
    );
    // The arrow brings back a line from the kept history.
    assert!(next.enter("\x1b[A\x1b[A").contains("Other"));
    next.press("quit\r");
    next.0.exp_eof().unwrap();
    assert!(!Terminal::prompt(folder.path()).1.contains("cut off"));
}

#[test]
fn a_state_folder_that_cannot_be_written_is_a_warning() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("state"), "a file in the way").unwrap();
    std::fs::write(folder.path().join("Library"), "and on macOS").unwrap();
    let (mut terminal, _) = Terminal::prompt(folder.path());
    assert!(
        terminal
            .enter("station A 7 0")
            .contains("the journal cannot be written")
    );
    assert!(terminal.enter("east(A)").contains("7 m"));
}

#[test]
fn colour_needs_a_terminal_and_obeys_no_color() {
    let folder = tempdir().unwrap();
    let path = format!("{ROOT}/scripts/traverse.nd");
    let coloured = |colour| {
        Terminal::open(folder.path(), &["run", &path], colour)
            .0
            .exp_eof()
            .unwrap()
            .contains('\x1b')
    };
    assert!(coloured(true) && !coloured(false));
    assert!(
        !launch(folder.path(), &["run", &path], "")
            .1
            .contains('\x1b')
    );
}

#[test]
fn a_long_search_shows_progress_and_keeps_its_best_plan_when_interrupted() {
    let folder = tempdir().unwrap();
    let brief = "candidate distance within 450m sigma 3mm\nrequire point 15mm\noptimize plan limit 1000000\ncheck\nprint \"kept\"";
    std::fs::write(folder.path().join("a.nd"), grid(6) + brief).unwrap();
    let mut terminal = Terminal::open(folder.path(), &["run", "a.nd"], false);
    terminal.wait("of the work limit");
    terminal.0.send_control('c').unwrap();
    terminal.wait("this is the best plan");
    assert!(terminal.wait("kept").contains("Every requirement is met"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_journal_of_the_first_release_is_restored_whole() {
    let folder = tempdir().unwrap();
    let journal = std::fs::read(format!("{ROOT}/tests/release/1/cut-off.journal")).unwrap();
    put(folder.path(), "state/netdesign/01-1.journal", journal);
    let (mut terminal, greeting) = Terminal::prompt(folder.path());
    assert!(greeting.contains("cut off"));
    assert!(
        terminal
            .enter("y")
            .contains("Restored 3 stations and 2 observations")
    );
    // Its two distances are square to each other, and the weaker has a sigma of 4 mm.
    assert!(terminal.enter("sigma_n(Höhe)").contains("4 mm"));
}

#[test]
fn only_its_owner_can_read_a_journal() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempdir().unwrap();
    let state = folder.path().join("state/netdesign");
    std::fs::create_dir_all(&state).unwrap();
    std::fs::set_permissions(&state, PermissionsExt::from_mode(0o755)).unwrap();
    let (mut terminal, _) = Terminal::prompt(folder.path());
    terminal.lay_out_network();
    let files: Vec<_> = std::fs::read_dir(&state)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.iter().any(|file| {
        file.extension()
            .is_some_and(|extension| extension == "journal")
    }));
    for path in files.iter().chain([&state]) {
        assert_eq!(
            path.metadata().unwrap().permissions().mode() & 0o077,
            0,
            "{}",
            path.display()
        );
    }
}

#[test]
fn text_fits_a_narrow_terminal_and_loses_nothing() {
    let folder = tempdir().unwrap();
    put(
        folder.path(),
        "job.nd",
        network_of("traverse.nd") + "report all\nhelp station\nhelp",
    );
    let mut command = std::process::Command::new("sh");
    let line = "stty cols 52 rows 30; exec \"$0\" run job.nd";
    command
        .args(["-c", line, env!("CARGO_BIN_EXE_netdesign")])
        .current_dir(folder.path())
        .env("NO_COLOR", "1");
    let narrow = rexpect::session::spawn_command(command, Some(60_000))
        .unwrap()
        .exp_eof()
        .unwrap();
    assert!(
        narrow
            .lines()
            .all(|line| line.trim_end().chars().count() <= 52),
        "{narrow}"
    );
    let (_, wide, _) = launch(folder.path(), &["run", "job.nd"], "");
    assert!(wide.lines().any(|line| line.len() > 52));
    for word in wide.split_whitespace().filter(|word| word.is_ascii()) {
        assert!(narrow.contains(word), "{word}");
    }
}

/// Linux tells which signals a process handles, and SIGTERM is among them only while METIS is at
/// work.
#[cfg(target_os = "linux")]
#[test]
fn sigterm_ends_the_program_cleanly_while_metis_is_at_work() {
    use nix::sys::signal::{SIGTERM, kill};
    use std::os::unix::process::ExitStatusExt;
    let folder = tempdir().unwrap();
    // Bench marks have no places to be ordered by, and each batch of new ones is ordered afresh.
    let levels = "station B1 height 0 fixed\nfor batch in 0 to 30\nfor i in 2 to 2001
        let mark = 2000 * batch + i\nstation B{mark} height 0
        observe level B{mark - 1} B{mark} sigma 1mm\nend\nreport summary\nend";
    put(folder.path(), "job.nd", levels);
    let mut child = program(folder.path())
        .args(["run", "job.nd"])
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let is_in_metis = |id: u32| {
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let handled = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))
            .unwrap();
        u64::from_str_radix(handled.trim(), 16).unwrap() & 1 << (SIGTERM as u32 - 1) != 0
    };
    while !is_in_metis(child.id()) {
        assert_eq!(
            child.try_wait().unwrap(),
            None,
            "METIS was never seen at work"
        );
    }
    kill(nix::unistd::Pid::from_raw(child.id() as i32), SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM as i32));
}

//! Accepted statements, kept on disk until the prompt is left properly.
//!
//! A journal is a line that gives its version, then one JSON object a line. The process that owns
//! it holds a lock on it, so one that can be locked belongs to a process that has died.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::host::files::write_whole;

const HEADER: &str = "{\"netdesign_journal\":1}\n";

/// How many finished sessions are kept as scripts.
const KEPT: usize = 20;

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub text: String,
    /// Where the files that it names are found.
    pub folder: String,
}

pub fn state_folder() -> Option<PathBuf> {
    dirs::state_dir()
        .or_else(dirs::data_local_dir)
        .map(|folder| folder.join("netdesign"))
}

/// A journal holds a client's job, so only its owner may enter. A folder that is there already is
/// closed too.
pub fn make_private_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    keep_to_owner(folder, 0o700)
}

#[cfg(unix)]
fn keep_to_owner(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode))
}

/// Elsewhere, a user's own data is closed to others already.
#[cfg(not(unix))]
fn keep_to_owner(_: &Path, _: u32) -> io::Result<()> {
    Ok(())
}

pub struct Journal {
    file: File,
    path: PathBuf,
    pub entries: Vec<Entry>,
    /// How much of the file is known to be whole.
    bytes_written: u64,
    entries_written: usize,
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect();
    paths.sort_unstable();
    paths
}

impl Journal {
    pub fn create(folder: &Path) -> io::Result<Self> {
        make_private_folder(folder)?;
        let time = std::time::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_millis();
        let path = folder.join(format!("{time:014}-{}.journal", std::process::id()));
        let file = File::create_new(&path)?;
        keep_to_owner(&path, 0o600)?;
        file.lock()?;
        Ok(Self {
            file,
            path,
            entries: Vec::new(),
            bytes_written: 0,
            entries_written: 0,
        })
    }

    /// The journals whose owners have died, newest first.
    pub fn abandoned(folder: &Path) -> Vec<Self> {
        let newest_first = files_in(folder, "journal").into_iter().rev();
        newest_first.filter_map(Self::take_over).collect()
    }

    /// `None` if its owner lives, or if there is nothing in it.
    fn take_over(path: PathBuf) -> Option<Self> {
        let mut file: File = File::options().read(true).write(true).open(&path).ok()?;
        file.try_lock().ok()?;
        let mut bytes: Vec<u8> = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let body: &[u8] = bytes.strip_prefix(HEADER.as_bytes())?;

        let mut entries: Vec<Entry> = Vec::new();
        let mut length: usize = HEADER.len();
        for line in body.split_inclusive(|&byte| byte == b'\n') {
            // A kill can cut the last line short.
            if line.ends_with(b"\n") {
                entries.extend(serde_json::from_slice::<Entry>(line).ok());
                length += line.len();
            }
        }
        if entries.is_empty() {
            return None;
        }
        Some(Self {
            file,
            path,
            bytes_written: length as u64,
            entries_written: entries.len(),
            entries,
        })
    }

    /// The next entry is the first.
    pub fn start_again(&mut self) {
        self.entries.clear();
        self.bytes_written = 0;
        self.entries_written = 0;
    }

    /// What could not be written is tried again with the next entry.
    pub fn add(&mut self, entry: Entry) -> io::Result<()> {
        self.entries.push(entry);
        let mut bytes: Vec<u8> = Vec::new();
        if self.bytes_written == 0 {
            bytes.extend(HEADER.as_bytes());
        }
        for entry in &self.entries[self.entries_written..] {
            serde_json::to_writer(&mut bytes, entry)?;
            bytes.push(b'\n');
        }
        self.file.set_len(self.bytes_written)?;
        self.file.seek(io::SeekFrom::End(0))?;
        self.file.write_all(&bytes)?;
        self.bytes_written += bytes.len() as u64;
        self.entries_written = self.entries.len();
        self.file.sync_data()
    }

    /// Turns it into a script, which is no longer offered for restoring. Returns where that is.
    pub fn close(self) -> io::Result<PathBuf> {
        let script = self.path.with_extension("nd");
        let text: String = self
            .entries
            .iter()
            .map(|entry| format!("{}\n", entry.text))
            .collect();
        write_whole(&script, text.as_bytes())?;
        keep_to_owner(&script, 0o600)?;
        fs::remove_file(&self.path)?;
        let mut older: Vec<PathBuf> = files_in(script.parent().unwrap_or(Path::new("")), "nd");
        older.retain(|path| *path != script);
        for path in older.iter().rev().skip(KEPT - 1) {
            _ = fs::remove_file(path);
        }
        Ok(script)
    }
}

//! Files on a disk, which are written whole or not at all.

use super::folder_of;
use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// A reader of the file, and its size if that is known beforehand.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, Option<u64>)> {
    let file: File = File::open(path)?;
    let size: Option<u64> = match file.metadata() {
        Ok(about) if about.is_file() => Some(about.len()),
        _ => None,
    };
    Ok((file, size))
}

/// Where a path leads once every link is followed. `None` if nothing is there.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

pub fn exists(path: &Path) -> bool {
    path.exists()
}

pub fn is_folder(path: &Path) -> bool {
    path.is_dir()
}

/// The names of the files in a folder, in no order.
pub fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for entry in folder.read_dir()? {
        let entry: std::fs::DirEntry = entry?;
        if entry.path().is_file() {
            names.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    Ok(names)
}

/// Writes under a temporary name and renames, so that a file is either whole or as it was.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A link is followed, not replaced.
    let path: PathBuf = real_path(path).unwrap_or_else(|| path.to_owned());
    let existing: Option<Metadata> = path.metadata().ok();
    if let Some(about) = &existing
        && (!about.is_file() || about.permissions().readonly())
    {
        return Err(io::Error::other("it is read-only, or not an ordinary file"));
    }

    let mut file = tempfile::Builder::new()
        .prefix(".netdesign")
        .make_in(folder_of(&path), |temporary| File::create_new(temporary))?;
    if let Some(about) = existing {
        file.as_file().set_permissions(about.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path).map_err(|failure| failure.error)?;
    Ok(())
}

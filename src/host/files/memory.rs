//! Files in memory. A folder is there as long as a file is in it.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Files = BTreeMap<PathBuf, Arc<[u8]>>;

fn files() -> MutexGuard<'static, Files> {
    static FILES: Mutex<Files> = Mutex::new(BTreeMap::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn from_the_root(path: &Path) -> PathBuf {
    let mut whole: PathBuf = PathBuf::from("/");
    for component in path.components() {
        match component {
            Component::Normal(name) => whole.push(name),
            Component::ParentDir => _ = whole.pop(),
            Component::CurDir | Component::RootDir | Component::Prefix(_) => {}
        }
    }
    whole
}

pub fn open(path: &Path) -> io::Result<(impl Read + use<>, Option<u64>)> {
    let bytes: Arc<[u8]> = files()
        .get(&from_the_root(path))
        .cloned()
        .ok_or(io::ErrorKind::NotFound)?;
    let size: u64 = bytes.len() as u64;
    Ok((Cursor::new(bytes), Some(size)))
}

pub fn real_path(path: &Path) -> Option<PathBuf> {
    let whole: PathBuf = from_the_root(path);
    let is_there: bool =
        whole.parent().is_none() || files().keys().any(|file| file.starts_with(&whole));
    is_there.then_some(whole)
}

pub fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    let folder: PathBuf = real_path(folder).ok_or(io::ErrorKind::NotFound)?;
    let files = files();
    let inside = files.keys().filter(|file| file.parent() == Some(&folder));
    Ok(inside
        .filter_map(|file| Some(file.file_name()?.to_string_lossy().into_owned()))
        .collect())
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    files().insert(from_the_root(path), bytes.into());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_found_by_any_path_that_leads_to_it() {
        write_whole(Path::new("epochs/a.csv"), b"1,2").unwrap();
        assert_eq!(open(Path::new("./x/../epochs/a.csv")).unwrap().1, Some(3));
        assert_eq!(names_in(Path::new("epochs")).unwrap(), ["a.csv"]);
        assert!(real_path(Path::new("epoch")).is_none() && open(Path::new("a.csv")).is_err());
    }
}

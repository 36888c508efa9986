//! The one place where bytes become text.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Span};
use crate::host::files;

pub enum ReadError {
    Io(io::Error),
    TooLarge { limit: u64 },
    NotText,
}

impl ReadError {
    pub fn explain(self, name: &str, at: Span) -> Diagnostic {
        match self {
            Self::Io(error) => {
                Diagnostic::error(format!("cannot read {name}: {}", reason(&error)), at)
            }
            Self::TooLarge { limit } => Diagnostic::error(
                format!(
                    "{name} is larger than the file size limit of {} MB",
                    limit / 1_000_000
                ),
                at,
            )
            .help("raise the limit with --max-file-size"),
            Self::NotText => Diagnostic::error(format!("{name} is not a text file"), at)
                .help("save it as plain text"),
        }
    }
}

/// Why a file could not be used, in plain words.
pub fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder",
        io::ErrorKind::IsADirectory => "it is a folder",
        io::ErrorKind::NotADirectory => "part of its path is not a folder",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "permission is denied"
        }
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full",
        io::ErrorKind::FileTooLarge => "the file would be larger than is allowed",
        _ => return error.to_string(),
    }
    .to_owned()
}

pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, ReadError> {
    let (file, size) = files::open(path).map_err(ReadError::Io)?;
    if size.is_some_and(|size| size > limit) {
        return Err(ReadError::TooLarge { limit });
    }
    let mut bytes: Vec<u8> = Vec::new();
    bytes
        .try_reserve_exact(size.unwrap_or(0) as usize)
        .map_err(|error| ReadError::Io(error.into()))?;
    read_into(bytes, file, limit)
}

pub fn read_limited(reader: impl Read, limit: u64) -> Result<Vec<u8>, ReadError> {
    read_into(Vec::new(), reader, limit)
}

fn read_into(mut bytes: Vec<u8>, reader: impl Read, limit: u64) -> Result<Vec<u8>, ReadError> {
    reader
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(ReadError::Io)?;
    if bytes.len() as u64 > limit {
        return Err(ReadError::TooLarge { limit });
    }
    Ok(bytes)
}

/// Reads UTF-8, UTF-16 or UTF-32, with or without a mark, and anything else as Windows-1252.
pub fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    decode_or(bytes, |_| WINDOWS_1252)
}

/// The same, where `legacy` chooses the code page of what is not Unicode.
pub fn decode_or(
    bytes: Vec<u8>,
    legacy: impl FnOnce(&[u8]) -> &'static Encoding,
) -> Result<String, ReadError> {
    let text = if let Some(text) = utf32(&bytes) {
        text
    } else if let Some(encoding) = marked_or_utf16(&bytes) {
        encoding.decode(&bytes).0.into_owned()
    } else {
        String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            let count = |chunk: std::str::Utf8Chunk<'_>| {
                chunk
                    .valid()
                    .chars()
                    .filter(|letter| !letter.is_ascii())
                    .count() as isize
                    - 2 * chunk.invalid().len() as isize
            };
            // A stray byte does not make the rest of a UTF-8 file anything else.
            let mostly_unicode = bytes.utf8_chunks().map(count).sum::<isize>() > 0;
            if mostly_unicode {
                String::from_utf8_lossy(bytes)
            } else {
                legacy(bytes).decode(bytes).0
            }
            .into_owned()
        })
    };
    if text.trim_end_matches('\0').contains('\0') {
        Err(ReadError::NotText)
    } else {
        Ok(text)
    }
}

/// `text` with the line ends and the encoding of the file that was decoded to `old`, or UTF-8 in
/// place of UTF-16 and UTF-32. `None` if decoding lost something.
pub fn encode_like(text: &str, old: &str, bytes: &[u8]) -> Option<Vec<u8>> {
    let text = if old.contains("\r\n") {
        text.replace('\n', "\r\n")
    } else {
        text.to_owned()
    };
    match std::str::from_utf8(bytes) {
        _ if bytes.contains(&0) || Encoding::for_bom(bytes).is_some() => {
            (!text.contains('\u{fffd}')).then(|| format!("\u{feff}{text}").into_bytes())
        }
        Ok(_) => Some(text.into_bytes()),
        Err(_) => {
            (WINDOWS_1252.encode(old).0 == bytes).then(|| WINDOWS_1252.encode(&text).0.into_owned())
        }
    }
}

/// The code page in which these bytes look most like words.
pub fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 20)], true);
    detector.guess(None, chardetng::Utf8Detection::Deny)
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let read: fn([u8; 4]) -> u32 = match bytes.get(..4)? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    bytes
        .as_chunks::<4>()
        .0
        .iter()
        .map(|&unit| char::from_u32(read(unit)))
        .collect()
}

/// Unmarked UTF-16 gives itself away: in mostly Latin text, every other byte is zero.
fn marked_or_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| {
        sample
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&b| b == 0)
            .count()
    };
    let even = zeros(0);
    let odd = zeros(1);
    if odd * 8 > sample.len() && even * 8 < odd {
        Some(UTF_16LE)
    } else if even * 8 > sample.len() && odd * 8 < even {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Gives every line a plain line end, and drops byte-order marks and DOS padding.
pub(super) fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    if text.contains('\r') {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    text
}

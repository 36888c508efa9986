//! Files of other programs: to edits, and back.

pub mod crs;
pub mod dxf;
mod field;
mod fieldbook;
pub mod gama;
pub mod geojson;
pub mod globe;
mod gnss;
mod intake;
pub mod kml;
pub mod lists;
pub mod outlines;
pub mod points;
pub mod raw;
mod recognition;
pub mod rtklib;
pub mod starnet;

use std::path::Path;

pub use intake::{Intake, Region};
pub use recognition::{Content, after_import};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Script,
    Gama,
    Csv,
    /// A list with tabs, spaces or any other separator.
    Text,
    Workbook,
    /// A solution by RTKLIB.
    Pos,
    Gsi,
    LandXml,
    GeoJson,
    Kml,
    Dxf,
    MatrixMarket,
    Html,
    Svg,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        Some(
            match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
                "nd" => Self::Script,
                "gkf" | "xml" => Self::Gama,
                "csv" => Self::Csv,
                "tsv" | "tab" | "txt" | "dat" | "asc" | "prn" | "pts" | "xyz" => Self::Text,
                "xlsx" | "xlsm" => Self::Workbook,
                "geojson" | "json" => Self::GeoJson,
                "pos" => Self::Pos,
                "gsi" => Self::Gsi,
                "landxml" => Self::LandXml,
                "kml" => Self::Kml,
                "dxf" => Self::Dxf,
                "html" | "htm" => Self::Html,
                "svg" => Self::Svg,
                "png" => Self::Png,
                "mtx" => Self::MatrixMarket,
                _ => return None,
            },
        )
    }
}

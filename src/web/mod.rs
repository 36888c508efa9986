//! The workbench: one page, which asks a local server or the engine in its own worker.

#[cfg(feature = "view")]
pub mod assets;
mod conversation;
mod files;
mod picture;
mod questions;
#[cfg(feature = "view")]
mod server;
mod tables;
mod verdict;
#[cfg(feature = "view")]
mod workbench;
#[cfg(target_family = "wasm")]
mod worker;

#[cfg(feature = "view")]
pub use server::start;
#[cfg(feature = "view")]
pub use workbench::Workbench;

//! All that the library asks of the machine. Nothing else above the front ends touches a file, a
//! clock, a thread or the process, so another host has only this folder to replace.

pub mod files;
pub mod memory;
#[cfg(target_family = "wasm")]
mod page_clock;
pub mod threads;

#[cfg(target_family = "wasm")]
pub use page_clock::Instant;
#[cfg(not(target_family = "wasm"))]
pub use std::time::Instant;

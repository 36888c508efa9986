//! All that the library asks of the machine. Nothing else above the front ends touches a file, a
//! clock, a thread or the process, so another host has only this folder to replace.

pub mod files;
#[cfg(target_family = "wasm")]
mod page_clock;
pub mod threads;

#[cfg(target_family = "wasm")]
pub use page_clock::Instant;
#[cfg(not(target_family = "wasm"))]
pub use std::time::Instant;

/// In bytes, for the whole process.
#[cfg(feature = "cli")]
pub fn memory_in_use() -> u64 {
    match memory_stats::memory_stats() {
        // Windows trims a process's physical memory as it pleases. What it calls virtual is
        // committed.
        Some(memory) if cfg!(windows) => memory.virtual_mem as u64,
        Some(memory) => memory.physical_mem as u64,
        None => 0,
    }
}

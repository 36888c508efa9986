//! How much memory the process has, and how much more it could get. All figures are in bytes.

/// Any machine has this much to spare, and to ask would take longer than a small job does.
const SURE: u64 = 50_000_000;

/// Both count what the process holds already.
#[derive(Clone, Copy, Debug)]
pub struct Shortage {
    pub needed: u64,
    pub available: u64,
}

/// Refuses to start on work that would take so much more than there is.
pub fn require(more: u64) -> Result<(), Shortage> {
    if more <= SURE {
        return Ok(());
    }
    match in_use_and_free() {
        Some([in_use, free]) if more > free => Err(Shortage {
            needed: in_use + more,
            available: in_use + free,
        }),
        _ => Ok(()),
    }
}

/// The allocator keeps what is freed for a second. Between the steps of a job that takes so much,
/// that would add a fifth to its peak.
pub fn give_back(job: u64) {
    if job > 2 * SURE {
        // SAFETY: it frees nothing that is in use, and may be called at any time from any thread.
        #[cfg(feature = "cli")]
        #[allow(unsafe_code)]
        unsafe {
            libmimalloc_sys::mi_collect(true);
        }
    }
}

#[cfg(feature = "cli")]
pub fn in_use() -> u64 {
    match memory_stats::memory_stats() {
        // Windows trims a process's physical memory as it pleases. What it calls virtual is
        // committed.
        Some(memory) if cfg!(windows) => memory.virtual_mem as u64,
        Some(memory) => memory.physical_mem as u64,
        None => 0,
    }
}

/// What is free is the least that the machine, a container and `ulimit` allow.
#[cfg(feature = "cli")]
fn in_use_and_free() -> Option<[u64; 2]> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    if system.total_memory() == 0 {
        return None;
    }
    let in_use: u64 = in_use();
    let mut free: u64 = system.available_memory() + system.free_swap();
    if let Some(container) = system.cgroup_limits() {
        free = free.min(container.total_memory.saturating_sub(container.rss) + container.free_swap);
    }
    #[cfg(unix)]
    if let Ok((limit, _)) = nix::sys::resource::getrlimit(nix::sys::resource::Resource::RLIMIT_AS) {
        /// That limit also counts stacks, which are set aside and hardly used.
        const SET_ASIDE: u64 = 500_000_000;
        free = free.min(limit.saturating_sub(in_use + SET_ASIDE));
    }
    Some([in_use, free])
}

/// A library leaves this to the program that it is in, and a browser does not tell.
#[cfg(not(feature = "cli"))]
fn in_use_and_free() -> Option<[u64; 2]> {
    None
}

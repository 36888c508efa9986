//! The clock of a browser, which the standard library does not have there.

use std::time::Duration;

#[allow(unsafe_code)]
#[link(wasm_import_module = "page")]
// SAFETY: `worker.js` gives a function of this type, which touches no memory.
unsafe extern "C" {
    safe fn milliseconds() -> f64;
}

#[derive(Clone, Copy)]
pub struct Instant(f64);

impl Instant {
    pub fn now() -> Self {
        Self(milliseconds())
    }
}

impl std::ops::Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        Duration::from_secs_f64((self.0 - earlier.0).max(0.0) / 1000.0)
    }
}

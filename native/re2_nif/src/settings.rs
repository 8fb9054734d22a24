//! What the application's environment sets. `re2_settings.erl` reads it and holds the defaults.

use re2_engine::{Switch, Tuning};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

static MEMORY_LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
static PRESET: AtomicUsize = AtomicUsize::new(0);
static NATIVE_CODE: AtomicBool = AtomicBool::new(false);
static STEPPING: AtomicBool = AtomicBool::new(false);

pub struct Settings {
    pub memory_limit: usize,
    /// An index into [`Tuning::PRESETS`].
    pub preset: usize,
    pub native_code: bool,
    pub stepping: bool,
}

impl Settings {
    pub fn apply(&self) {
        MEMORY_LIMIT.store(self.memory_limit, Relaxed);
        PRESET.store(self.preset, Relaxed);
        NATIVE_CODE.store(self.native_code, Relaxed);
        STEPPING.store(self.stepping, Relaxed);
    }
}

#[inline]
pub fn memory_limit() -> usize {
    MEMORY_LIMIT.load(Relaxed)
}

/// The test mode in which a call yields after every step.
#[inline]
pub fn stepping() -> bool {
    STEPPING.load(Relaxed)
}

pub fn tuning() -> Tuning {
    let (_, tuning) = Tuning::PRESETS[PRESET.load(Relaxed)];
    Tuning { jit: if NATIVE_CODE.load(Relaxed) { tuning.jit } else { Switch::Off }, ..tuning }
}

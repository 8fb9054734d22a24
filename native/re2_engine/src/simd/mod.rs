//! Vector kernels, and the one place that detects the processor.

/// The vector instructions that may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
}

impl Cpu {
    /// No vector instructions, on any processor.
    pub const SCALAR: Cpu = Cpu { avx2: false };

    pub fn detect() -> Cpu {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
        {
            return Cpu { avx2: true };
        }
        Cpu::SCALAR
    }

    /// Whether it has AVX2, and the bit instructions that came with it.
    #[inline]
    pub fn has_avx2(self) -> bool {
        self.avx2
    }
}

//! Vector kernels, and the one place that detects the processor.
//!
//! Kernels are generic over [`Vector`]. A new processor needs one implementation of that trait, and
//! one arm in [`with_vectors`].

#[cfg(target_arch = "x86_64")]
mod avx2;
mod byte_class;
mod fingerprint;
mod hits;
mod probes;
mod scalar;
#[cfg(test)]
mod tests;
mod vector;

pub use byte_class::{ByteClass, Erosion};
pub use fingerprint::{Fingerprint, MAX_PROBES};
pub use hits::Hits;
pub use probes::{find_pair, MaskedByte, Probe, Test};
pub use scalar::Scalar;
pub use vector::Vector;

/// The vector instructions that may be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cpu {
    #[default]
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Cpu {
    pub fn detect() -> Cpu {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Cpu::Avx2(avx2);
        }
        Cpu::Scalar
    }

    #[inline]
    pub fn has_vectors(self) -> bool {
        self != Cpu::Scalar
    }
}

/// Evaluates an expression with the processor's [`Vector`], compiled for that processor.
macro_rules! with_vectors {
    ($cpu:expr, |$vector:ident| $body:expr) => {
        match $cpu {
            $crate::simd::Cpu::Scalar => {
                let $vector = $crate::simd::Scalar;
                $crate::simd::Vector::enable(
                    $vector,
                    #[inline(always)]
                    move || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx2($vector) => $crate::simd::Vector::enable(
                $vector,
                #[inline(always)]
                move || $body,
            ),
        }
    };
}
pub(crate) use with_vectors;

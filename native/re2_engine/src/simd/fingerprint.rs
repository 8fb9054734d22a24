//! Finds the offsets of a subject that pass up to four probes.

use super::probes::{Loaded, BUCKETS, EQUAL, MASKED, MEMBER};
use super::{with_vectors, Cpu, Hits, Probe, Test, Vector};

pub const MAX_PROBES: usize = 4;

type Find = unsafe fn(&[Probe; MAX_PROBES], &[u8], usize, usize, &mut Hits) -> usize;

#[derive(Clone, Debug)]
#[repr(C)]
pub struct Fingerprint {
    /// The kernel for the processor, the test and the number of probes.
    find: Find,
    farthest: u8,
    probes: [Probe; MAX_PROBES],
}

impl Fingerprint {
    /// Takes from one to [`MAX_PROBES`] probes.
    pub fn new(cpu: Cpu, test: Test, given: &[Probe]) -> Fingerprint {
        let mut probes = [Probe::default(); MAX_PROBES];
        probes[..given.len()].copy_from_slice(given);
        let farthest = given.iter().map(|probe| probe.distance).max().unwrap_or(0);
        Fingerprint { probes, farthest, find: with_vectors!(cpu, |vector| kernel(vector, test, given.len())) }
    }

    /// Tests `from..end` until `hits`, which starts empty, is full. Gives the first offset not tested.
    #[inline]
    pub fn find(&self, subject: &[u8], from: usize, end: usize, hits: &mut Hits) -> usize {
        assert!(from < end && end <= subject.len() && usize::from(self.farthest) <= subject.len() - end);
        // SAFETY: the kernel was chosen for this processor, and the bounds were just checked.
        unsafe { (self.find)(&self.probes, subject, from, end, hits) }
    }
}

fn kernel<V: Vector>(_: V, test: Test, probes: usize) -> Find {
    fn by_count<V: Vector, const TEST: u8>() -> [Find; MAX_PROBES] {
        [find::<V, TEST, 1>, find::<V, TEST, 2>, find::<V, TEST, 3>, find::<V, TEST, 4>]
    }
    (match test {
        Test::Equal => by_count::<V, EQUAL>(),
        Test::Masked => by_count::<V, MASKED>(),
        Test::Member => by_count::<V, MEMBER>(),
        Test::Buckets => by_count::<V, BUCKETS>(),
    })[probes - 1]
}

/// # Safety
/// The processor has `V`, `start < end`, and `end` plus any distance is at most the subject's length.
unsafe fn find<V: Vector, const TEST: u8, const N: usize>(
    probes: &[Probe; MAX_PROBES],
    subject: &[u8],
    mut start: usize,
    end: usize,
    hits: &mut Hits,
) -> usize {
    V::assume().enable(
        #[inline(always)]
        move || {
            let loaded = Loaded::<V, TEST, N>::new(V::assume(), probes, subject);
            if end - start > 128 {
                // After this step, the loads of the first probe no longer straddle cache lines.
                let step = 64 - loaded.misalignment(start);
                hits.push(start, loaded.block(start) & u64::MAX >> (64 - step));
                start += step;
            }
            let sparse = hits.is_sparse();
            while start + 64 < end {
                while sparse && start + 192 < end && loaded.none_passes(start) {
                    start += 128;
                }
                if sparse && start + 128 < end && hits.has_room_for(2) {
                    hits.push(start, loaded.block(start));
                    start += 64;
                }
                hits.push(start, loaded.block(start));
                start += 64;
                if !hits.has_room_for(1) {
                    return start;
                }
            }
            hits.push(start, loaded.tail(start, end));
            end
        },
    )
}

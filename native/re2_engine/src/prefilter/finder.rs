//! Candidate finders, which rule out most offsets at which no needle fits.
//!
//! A pattern has a ladder of them. The first is the one expected to be cheapest, and each of the
//! others is slower and has fewer false positives, for the texts that defy the expectation.

use super::needle::{Cell, Needle, Palette, BEHIND, CELLS};
use super::shift_or::{self, ShiftOr};
use crate::analysis::frequency::chance;
use crate::budget::{Budget, Overrun};
use crate::charset::ByteSet;
use crate::costs::{self, CANDIDATE_COST, MEMCHR_COST, NEEDLE_COST, RUN_FINDER_COST, SHIFT_OR_COST};
use crate::simd::{with_vectors, ByteClass, Cpu, Erosion, Fingerprint, Hits, Probe, Test};
use std::ops::Range;

enum Method {
    Fingerprint(Fingerprint, Test),
    /// Many bytes of one class in a row.
    Run(ByteClass, Erosion, Cpu),
    ShiftOr(ShiftOr),
    Memchr([u8; 3]),
}

#[repr(C)]
pub struct Finder {
    /// The positions of a needle that must lie within the subject. Offsets count from the first.
    pub positions: Range<u8>,
    /// Every cell of the only needle is tested exactly.
    pub conclusive: bool,
    /// Nanoseconds for each byte, and the share of offsets that is expected to pass.
    pub byte_cost: f32,
    rate: f32,
    method: Method,
}

impl Finder {
    fn new(method: Method, positions: Range<usize>, byte_cost: f32, rate: f32) -> Finder {
        Finder {
            method,
            positions: positions.start as u8..positions.end as u8,
            conclusive: false,
            byte_cost,
            rate,
        }
    }

    /// `probe` takes the index of a position and its distance from the first.
    pub fn fingerprint(
        cpu: Cpu,
        test: Test,
        positions: &[usize],
        rate: f32,
        probe: impl Fn(usize, u8) -> Probe,
    ) -> Finder {
        let (first, last) =
            positions.iter().fold((CELLS, 0), |(first, last), &at| (at.min(first), at.max(last)));
        let probes: [Probe; 4] = std::array::from_fn(|index| {
            positions
                .get(index)
                .map_or_else(Probe::default, |position| probe(index, (position - first) as u8))
        });
        let cost = match test {
            Test::Equal => costs::EQUAL_PROBE_COST,
            Test::Masked => costs::MASKED_PROBE_COST,
            Test::Member | Test::Buckets => costs::TABLE_PROBE_COST,
        };
        let cost =
            cost * positions.len() as f32 * if cpu.has_vectors() { 1.0 } else { costs::SCALAR_SLOWDOWN };
        let fingerprint = Fingerprint::new(cpu, test, &probes[..positions.len()]);
        Finder::new(Method::Fingerprint(fingerprint, test), first..last + 1, cost, rate)
    }

    /// The rarest run that covers the needles' first positions.
    pub fn run(cpu: Cpu, columns: &[Cell; CELLS]) -> Option<Finder> {
        let (mut class, mut best) = (ByteSet::EMPTY, None);
        for (length, cell) in (1..).zip(&columns[BEHIND..]).take_while(|(_, cell)| !cell.outside) {
            class |= cell.bytes;
            // Members of a class come in clusters.
            let chance = chance(&class);
            let rate = chance * (0.5 + 0.4 * chance).powi(length - 1);
            if length > 4 && chance < 0.8 && best.is_none_or(|(least, _, _)| rate < least) {
                best = Some((rate, class, length as usize));
            }
        }
        let (rate, class, length) = best?;
        let cost = RUN_FINDER_COST * if cpu.has_vectors() { 1.0 } else { costs::SCALAR_SLOWDOWN };
        let method = Method::Run(ByteClass::new(class), Erosion::new(length), cpu);
        Some(Finder::new(method, BEHIND..BEHIND + length, cost, rate))
    }

    /// The `memchr` crate has vector code for more processors than we do.
    pub fn memchr(columns: &[Cell; CELLS]) -> Option<Finder> {
        let few = (0..CELLS).filter(|&position| (1..=3).contains(&columns[position].bytes.len()));
        let position = few.min_by_key(|&position| chance(&columns[position].bytes).to_bits())?;
        let bytes: Vec<u8> = columns[position].bytes.iter().collect();
        let method = Method::Memchr(std::array::from_fn(|index| bytes[index % bytes.len()]));
        Some(Finder::new(method, position..position + 1, MEMCHR_COST, chance(&columns[position].bytes)))
    }

    pub fn shift_or(
        cpu: Cpu,
        needles: &[Needle],
        palette: &Palette,
        budget: &mut Budget,
    ) -> Result<Finder, Overrun> {
        budget.allocate(shift_or::TABLE_BYTES)?;
        budget.spend(costs::SHIFT_OR_BUILD + 10 * NEEDLE_COST * needles.len())?;
        let (shift_or, rate) = ShiftOr::new(cpu, needles, palette);
        Ok(Finder::new(Method::ShiftOr(shift_or), BEHIND..BEHIND + 1, SHIFT_OR_COST, rate))
    }

    /// The nanoseconds that a byte of the subject is expected to take, with its candidates.
    pub fn expected_cost(&self) -> f32 {
        // Costs within a tenth of each other are as good as equal, and then conclusive is best.
        (self.byte_cost + CANDIDATE_COST * self.rate) * if self.conclusive { 0.9 } else { 1.0 }
    }

    /// Orders finders by cost, and keeps those that are clearly finer than the one before.
    pub fn ladder(mut finders: Vec<Finder>) -> Vec<Finder> {
        finders.sort_by(|a, b| a.expected_cost().total_cmp(&b.expected_cost()));
        finders.dedup_by(|next, kept| next.byte_cost < kept.byte_cost || next.rate > 0.7 * kept.rate);
        finders
    }

    /// What a needle's offset is more than the offset that [`Finder::find`] gives. It may wrap.
    #[inline]
    pub fn shift(&self) -> usize {
        BEHIND.wrapping_sub(self.positions.start.into())
    }

    /// The offsets of needles, below `end`, for which every position tested is within the subject.
    #[inline]
    pub fn reach(&self, subject_len: usize, end: usize) -> Range<usize> {
        BEHIND.saturating_sub(self.positions.start.into())
            ..end.min((subject_len + BEHIND + 1).saturating_sub(self.positions.end.into()))
    }

    /// Tests `from..end` until `hits`, which starts empty, is full. Gives the first offset not tested.
    #[inline]
    pub fn find(&self, subject: &[u8], mut from: usize, end: usize, hits: &mut Hits) -> usize {
        match self.method {
            Method::Fingerprint(ref fingerprint, _) => fingerprint.find(subject, from, end, hits),
            Method::ShiftOr(ref shift_or) => shift_or.find(subject, from, end, hits),
            Method::Run(ref class, erosion, cpu) => with_vectors!(cpu, |vector| {
                while from < end && hits.has_room_for(1) {
                    hits.push(from, erosion.apply(class.members(vector, subject, from)));
                    from += erosion.stride();
                }
                from
            }),
            Method::Memchr([a, b, c]) => memchr::memchr3(a, b, c, &subject[from..end]).map_or(end, |index| {
                hits.push(from + index, 1);
                from + index + 1
            }),
        }
    }

    /// The logarithm of the bytes that a unit of fuel pays for.
    #[inline]
    pub fn speed(&self) -> u32 {
        if self.byte_cost < 0.125 {
            3
        } else {
            0
        }
    }

    pub fn describe(&self) -> String {
        match &self.method {
            Method::Fingerprint(_, Test::Buckets) => "a vector search in eight buckets (Teddy)".into(),
            Method::Fingerprint(_, Test::Member) => "a vector search for the rarest classes".into(),
            Method::Fingerprint(..) => "a vector search for the rarest bytes".into(),
            Method::Run(_, Erosion { length, .. }, _) => {
                format!("a vector search for {length} bytes of one class in a row")
            }
            Method::ShiftOr(_) => "shift-or over pairs of bytes".into(),
            Method::Memchr(_) => "a search for the rarest byte".into(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self.method {
            Method::ShiftOr(_) => shift_or::TABLE_BYTES,
            _ => 0,
        }
    }
}

//! The Teddy algorithm, here over classes and with gaps: a fingerprint for several needles.
//!
//! The needles are dealt into eight buckets. Each half of a probed byte selects the buckets that
//! allow it, and an offset passes if one bucket is left after every probe.

use super::finder::Finder;
use super::needle::{Needle, Palette};
use super::rare_bytes::{passing, rarest_positions};
use crate::analysis::frequency::chance;
use crate::charset::ByteSet;
use crate::simd::{Cpu, Probe, Test, MAX_PROBES};

const BUCKETS: usize = 8;

/// A finder for each number of probes.
pub fn finders(cpu: Cpu, needles: &[Needle], palette: &Palette) -> [Finder; MAX_PROBES] {
    let chances: Vec<_> =
        needles.iter().map(|needle| needle.cells.map(|cell| palette.chance(cell))).collect();
    let positions = rarest_positions(&chances);
    let mut rows: Vec<_> =
        needles.iter().map(|needle| positions.map(|position| needle.cells[position])).collect();
    rows.sort_by_cached_key(|&row| {
        (std::cmp::Reverse(passing(&row.map(|cell| palette.chance(cell))).to_bits()), row)
    });
    rows.dedup();

    let mut buckets = [[ByteSet::EMPTY; MAX_PROBES]; BUCKETS];
    let mut chances = [[0.0; MAX_PROBES]; BUCKETS];
    // Commonest first, each goes to the bucket where it lets the fewest more offsets pass.
    for (index, row) in rows.iter().enumerate() {
        let choices = if rows.len() <= BUCKETS { index..index + 1 } else { 0..BUCKETS.min(index + 1) };
        let trials = choices.map(|bucket| {
            let (mut sets, mut grown) = (buckets[bucket], chances[bucket]);
            for (probe, &cell) in row.iter().enumerate() {
                if !palette.cell(cell).bytes.is_subset(&sets[probe]) {
                    sets[probe] = by_halves(&(sets[probe] | palette.cell(cell).bytes));
                    grown[probe] = chance(&sets[probe]);
                }
            }
            (passing(&grown) - passing(&chances[bucket]), bucket, sets, grown)
        });
        if let Some((_, bucket, sets, grown)) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) {
            (buckets[bucket], chances[bucket]) = (sets, grown);
        }
    }
    let probes: [Probe; MAX_PROBES] = std::array::from_fn(|probe| {
        Probe::buckets(0, buckets.iter().take(rows.len()).map(|sets| sets[probe]))
    });
    [1, 2, 3, 4].map(|count| {
        let rate = chances.iter().map(|chances| passing(&chances[..count])).sum();
        Finder::fingerprint(cpu, Test::Buckets, &positions[..count], rate, |probe, distance| {
            probes[probe].at(distance)
        })
    })
}

/// What a bucket accepts for a set: each low half of a member with each high half of one.
fn by_halves(set: &ByteSet) -> ByteSet {
    let [lows, highs] = set.halves().map(u64::from);
    ByteSet(std::array::from_fn(|word| {
        (0..4).map(|row| (lows << (16 * row)) * (highs >> (4 * word + row) & 1)).sum()
    }))
}

//! A fingerprint of the positions whose bytes are rarest, with all needles taken as one.

use super::finder::Finder;
use super::needle::{Cell, Needle, ANY, BEHIND, CELLS};
use crate::analysis::frequency::chance;
use crate::charset::ByteSet;
use crate::simd::{Cpu, MaskedByte, Probe, Test, MAX_PROBES};

/// A finder for each test and each number of probes. `columns` holds what any needle allows.
pub fn finders(cpu: Cpu, needles: &[Needle], columns: &[Cell; CELLS]) -> Vec<Finder> {
    let positions = rarest_positions(&[columns.map(|cell| chance(&cell.bytes))]);
    let wanted = positions.map(|position| columns[position].bytes);
    let bits = wanted.map(|set| shared_bits(&set));
    let masked = bits.map(|(mask, value)| with_bits(mask, value));
    let mut finders = Vec::with_capacity(4 * MAX_PROBES);
    for (test, accepted) in [(Test::Masked, masked), (Test::Member, wanted)] {
        let chances = accepted.map(|set| chance(&set));
        // Where masks are exact, tables would be only slower.
        for count in
            (1..=MAX_PROBES).filter(|&count| test == Test::Masked || masked[..count] != wanted[..count])
        {
            let whole_bytes = test == Test::Masked && bits[..count].iter().all(|&(mask, _)| mask == u8::MAX);
            let (test, positions) = (if whole_bytes { Test::Equal } else { test }, &positions[..count]);
            let probe = |index: usize, distance| match (test, bits[index]) {
                (Test::Member, _) => Probe::member(distance, &wanted[index]),
                (_, (mask, value)) => Probe::masked(MaskedByte { distance, mask, value }),
            };
            let mut finder = Finder::fingerprint(cpu, test, positions, passing(&chances[..count]), probe);
            let covered =
                |needle: &Needle| (0..CELLS).all(|at| needle.cells[at] == ANY || positions.contains(&at));
            finder.conclusive =
                matches!(needles, [needle] if covered(needle)) && accepted[..count] == wanted[..count];
            finders.push(finder);
        }
    }
    finders
}

/// The chance that a byte passes, given that `passed` earlier probes did: text repeats itself.
fn given(chance: f32, passed: usize) -> f32 {
    if passed == 0 {
        chance
    } else {
        chance + 0.06 * (1.0 - chance)
    }
}

/// The share of offsets that passes probes with these chances.
pub fn passing(chances: &[f32]) -> f32 {
    chances.iter().enumerate().map(|(probe, &chance)| given(chance, probe)).product()
}

/// The positions to probe, best first, from each needle's chance in each position.
pub fn rarest_positions(needles: &[[f32; CELLS]]) -> [usize; MAX_PROBES] {
    let mut chosen = [CELLS; MAX_PROBES];
    let mut passing = vec![1.0; needles.len()];
    for probe in 0..MAX_PROBES {
        let rate = |position: usize| {
            // A byte says much about its neighbour, and a wide fingerprint suits short subjects badly.
            let gap = chosen[..probe].iter().map(|other| other.abs_diff(position)).min().unwrap_or(2);
            let weigh = |chance: f32| match gap {
                1 => chance.sqrt() * chance.sqrt().sqrt(),
                _ => (chance * (1.0 + gap as f32 / 64.0)).min(1.0),
            };
            needles
                .iter()
                .zip(&passing)
                .map(|(chances, passing)| passing * weigh(chances[position]))
                .sum::<f32>()
        };
        // Of positions that tell nothing, the first ahead is the least likely to lie outside the subject.
        let free = (BEHIND..CELLS).chain(0..BEHIND).filter(|position| !chosen.contains(position));
        let position = free.min_by_key(|&position| rate(position).to_bits()).unwrap_or(BEHIND);
        passing
            .iter_mut()
            .zip(needles)
            .for_each(|(passing, chances)| *passing *= given(chances[position], probe));
        chosen[probe] = position;
    }
    chosen
}

/// For each bit of a byte, the bytes that have it.
const WITH_BIT: [ByteSet; 8] = {
    let mut sets = [ByteSet::EMPTY; 8];
    let mut index = 0;
    while index < 256 * 8 {
        if (index / 8) >> (index % 8) & 1 != 0 {
            sets[index % 8].insert((index / 8) as u8);
        }
        index += 1;
    }
    sets
};

/// The mask and the value that tell just the members of a set, if any do.
pub fn exact_bits(set: &ByteSet) -> Option<(u8, u8)> {
    Some(shared_bits(set)).filter(|&(mask, value)| with_bits(mask, value) == *set)
}

/// The bits that the members of a set share, as a mask and their values.
fn shared_bits(set: &ByteSet) -> (u8, u8) {
    (0..8).fold((0, 0), |(mask, value), bit| {
        let (all, none) = (set.is_subset(&WITH_BIT[bit]), (*set & WITH_BIT[bit]).is_empty());
        (mask | u8::from(all || none) << bit, value | u8::from(all) << bit)
    })
}

fn with_bits(mask: u8, value: u8) -> ByteSet {
    let having = |bit: usize| if value >> bit & 1 != 0 { WITH_BIT[bit] } else { !WITH_BIT[bit] };
    (0..8).filter(|bit| mask >> bit & 1 != 0).map(having).fold(ByteSet::ALL, |all, set| all & set)
}

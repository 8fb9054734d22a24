//! Rules out most offsets at which no needle fits, in the way that is expected to be cheapest.
//!
//! - A fingerprint probes the places whose bytes are rarest. It takes all needles as one, or deals
//!   them into eight buckets (the Teddy algorithm, here over classes and with gaps).
//! - A run sieve wants many bytes of one class in a row.
//! - [`Pairs`] takes any number of needles.
//! - Without vectors, `memchr` looks for a rare byte.

use super::check::shared_bits;
use super::frequency::chance;
use super::needle::{Cell, Needle, Palette, ANY, BEHIND, CELLS};
use super::pairs::Pairs;
use crate::charset::ByteSet;
use crate::scan::vector::{run_starts, Avx2, Block, Class, Fingerprint, Probe, Test, MAX_PROBES};
use std::ops::Range;

// Costs in nanoseconds: of an offset that passes, and for each byte of the subject.
const STOP: f32 = 12.0;
const RUN: f32 = 0.07;
const PAIRS: f32 = 0.45;
const MEMCHR: f32 = 0.03;

fn probe_cost(test: Test) -> f32 {
    match test {
        Test::Equal => 0.004,
        Test::Masked => 0.006,
        Test::Member | Test::Buckets => 0.018,
    }
}

const MAX_BUCKETED: usize = 64;

enum Method {
    Fingerprint(Fingerprint, Test),
    Run(Class, usize),
    Pairs(Pairs),
    Memchr([u8; 3]),
}

pub struct Sieve {
    method: Method,
    /// The places of a needle that must lie within the subject. Offsets count from the first.
    pub places: Range<usize>,
    /// Every cell of the only needle is tested exactly.
    pub conclusive: bool,
    cost: f32,
}

impl Sieve {
    /// `columns` holds what any of the needles allows in each place.
    pub fn new(needles: &[Needle], palette: &Palette, columns: &[Cell; CELLS]) -> Sieve {
        let mut sieves = Vec::new();
        match Avx2::detect() {
            Some(cpu) => {
                let places = rarest_places(&[columns.map(|cell| chance(&cell.bytes))]);
                sieves.extend(
                    [Test::Masked, Test::Member].map(|test| merged(cpu, test, needles, columns, places)),
                );
                sieves.extend(
                    (2..=MAX_BUCKETED).contains(&needles.len()).then(|| bucketed(cpu, needles, palette)),
                );
                sieves.extend(run(columns));
            }
            None => sieves.extend(rare_byte(columns)),
        }
        let best = sieves.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
        match best {
            Some(best) if best.cost < PAIRS || needles.len() <= 4 && best.is_vectorized() => best,
            _ => {
                let (pairs, rate) = Pairs::new(needles, palette);
                let cost = PAIRS + STOP * rate;
                let sieve = Sieve {
                    method: Method::Pairs(pairs),
                    places: BEHIND..BEHIND + 1,
                    conclusive: false,
                    cost,
                };
                best.filter(|best| best.cost <= cost).unwrap_or(sieve)
            }
        }
    }

    fn is_vectorized(&self) -> bool {
        matches!(self.method, Method::Fingerprint(..) | Method::Run(..))
    }

    /// The first block of `from..end` in which an offset passes, or an empty one; and the offset
    /// up to which all have been tested.
    #[inline]
    pub fn find(&self, subject: &[u8], from: usize, end: usize) -> (Block, usize) {
        let (block, width) = match &self.method {
            Method::Fingerprint(fingerprint, _) => (fingerprint.find(subject, from, end), 64),
            Method::Pairs(pairs) => (pairs.find(subject, from, end), 64),
            &Method::Run(ref class, length) => {
                let width = 65 - length;
                let block =
                    |start| Block { start, passed: run_starts(class.members(subject, start), length) };
                let found = (from..end).step_by(width).map(block).find(|block| block.passed != 0);
                return found.map_or((Block::default(), end), |block| (block, block.start + width));
            }
            &Method::Memchr([a, b, c]) => {
                let found = memchr::memchr3(a, b, c, &subject[from..end]);
                (found.map_or(Block::default(), |index| Block { start: from + index, passed: 1 }), 1)
            }
        };
        (block, if block.passed == 0 { end } else { end.min(block.start + width) })
    }

    /// The logarithm of the bytes that a unit of fuel pays for.
    pub fn speed(&self) -> u32 {
        match self.method {
            Method::Pairs(_) => 1,
            _ => 4,
        }
    }

    pub fn describe(&self) -> String {
        match &self.method {
            Method::Fingerprint(_, Test::Buckets) => "a vector search in eight buckets (Teddy)".into(),
            Method::Fingerprint(_, Test::Member) => "a vector search for the rarest classes".into(),
            Method::Fingerprint(..) => "a vector search for the rarest bytes".into(),
            Method::Run(_, length) => format!("a vector search for {length} bytes of one class in a row"),
            Method::Pairs(_) => "shift-or over pairs of bytes".into(),
            Method::Memchr(_) => "a search for the rarest byte".into(),
        }
    }

    pub fn memory_usage(&self) -> usize {
        match &self.method {
            Method::Pairs(pairs) => pairs.memory_usage(),
            _ => 0,
        }
    }
}

/// The chance that a byte passes, given that `passed` earlier probes did: text repeats itself.
fn given(chance: f32, passed: usize) -> f32 {
    if passed == 0 {
        chance
    } else {
        chance + 0.06 * (1.0 - chance)
    }
}

/// The places to probe, best first, from each needle's chance in each place.
fn rarest_places(needles: &[[f32; CELLS]]) -> [usize; MAX_PROBES] {
    let mut chosen = [CELLS; MAX_PROBES];
    let mut passing = vec![1.0; needles.len()];
    for turn in 0..MAX_PROBES {
        let rate = |place: usize| {
            // A byte says much about its neighbour, and a wide fingerprint suits short subjects badly.
            let gap = chosen[..turn].iter().map(|other| other.abs_diff(place)).min().unwrap_or(2);
            let weight = if gap == 1 { 0.75 } else { 1.0 - gap as f32 / 256.0 };
            needles
                .iter()
                .zip(&passing)
                .map(|(chances, passing)| passing * chances[place].powf(weight))
                .sum::<f32>()
        };
        // Of places that tell nothing, the first ahead is the least likely to lie outside the subject.
        let free = (BEHIND..CELLS).chain(0..BEHIND).filter(|place| !chosen.contains(place));
        let place = free.min_by_key(|&place| rate(place).to_bits()).unwrap_or(BEHIND);
        passing
            .iter_mut()
            .zip(needles)
            .for_each(|(passing, chances)| *passing *= given(chances[place], turn));
        chosen[turn] = place;
    }
    chosen
}

/// The best number of probes and its cost, from the chance of each bucket at each probe.
fn cheapest(test: Test, buckets: &[[f32; MAX_PROBES]]) -> (usize, f32) {
    let cost = |count: usize| {
        let rate: f32 = buckets.iter().map(|chances| passing(&chances[..count])).sum();
        (count, count as f32 * probe_cost(test) + STOP * rate)
    };
    (2..=MAX_PROBES).map(cost).fold(cost(1), |best, next| if next.1 < best.1 { next } else { best })
}

fn passing(chances: &[f32]) -> f32 {
    chances.iter().enumerate().map(|(turn, &chance)| given(chance, turn)).product()
}

/// `probe` takes the index of a place and its distance from the first place.
fn fingerprint(
    cpu: Avx2,
    test: Test,
    places: &[usize],
    cost: f32,
    probe: impl Fn(usize, usize) -> Probe,
) -> Sieve {
    let (first, last) =
        places.iter().fold((CELLS, 0), |(first, last), &place| (place.min(first), place.max(last)));
    let probes: Vec<Probe> =
        places.iter().enumerate().map(|(index, place)| probe(index, place - first)).collect();
    let method = Method::Fingerprint(Fingerprint::new(cpu, test, &probes), test);
    Sieve { method, places: first..last + 1, conclusive: false, cost }
}

/// Takes all needles as one.
fn merged(
    cpu: Avx2,
    test: Test,
    needles: &[Needle],
    columns: &[Cell; CELLS],
    places: [usize; MAX_PROBES],
) -> Sieve {
    let wanted = places.map(|place| columns[place].bytes);
    let bits = wanted.map(|set| shared_bits(&set));
    let accepted: [ByteSet; MAX_PROBES] = std::array::from_fn(|index| match (test, bits[index]) {
        (Test::Member, _) => wanted[index],
        (_, (mask, value)) => bytes_where(|byte| byte & mask == value),
    });
    let (count, cost) = cheapest(test, &[accepted.map(|set| chance(&set))]);
    let whole_bytes = test == Test::Masked && bits[..count].iter().all(|&(mask, _)| mask == u8::MAX);
    let (test, places) = (if whole_bytes { Test::Equal } else { test }, &places[..count]);
    let sieve = fingerprint(cpu, test, places, cost, |index, distance| match test {
        Test::Member => Probe::member(distance, &wanted[index]),
        _ => Probe::masked(distance, bits[index].0, bits[index].1),
    });
    let covered =
        |needle: &Needle| (0..CELLS).all(|place| needle.cells[place] == ANY || places.contains(&place));
    let conclusive = matches!(needles, [needle] if covered(needle)) && accepted[..count] == wanted[..count];
    Sieve { conclusive, ..sieve }
}

fn bytes_where(holds: impl Fn(u8) -> bool) -> ByteSet {
    let mut set = ByteSet::EMPTY;
    (0..=u8::MAX).filter(|&byte| holds(byte)).for_each(|byte| set.insert(byte));
    set
}

/// What a bucket accepts for a set: each low half of a member with each high half of one.
fn by_halves(set: &ByteSet) -> ByteSet {
    let row = |high: usize| set.0[high / 4] >> (16 * (high % 4)) & 0xFFFF;
    let lows = (0..16).fold(0, |lows, high| lows | row(high));
    let mut accepted = ByteSet::EMPTY;
    (0..16).filter(|&high| row(high) != 0).for_each(|high| accepted.0[high / 4] |= lows << (16 * (high % 4)));
    accepted
}

/// Deals the needles, commonest first, each to the bucket where it lets the fewest more offsets pass.
fn bucketed(cpu: Avx2, needles: &[Needle], palette: &Palette) -> Sieve {
    let chances: Vec<_> =
        needles.iter().map(|needle| needle.cells.map(|cell| palette.chance(cell))).collect();
    let places = rarest_places(&chances);
    let mut rows: Vec<_> = needles.iter().map(|needle| places.map(|place| needle.cells[place])).collect();
    rows.sort_by_cached_key(|&row| {
        (std::cmp::Reverse(passing(&row.map(|cell| palette.chance(cell))).to_bits()), row)
    });
    rows.dedup();

    let mut buckets = [[ByteSet::EMPTY; MAX_PROBES]; 8];
    let mut chances = [[0.0; MAX_PROBES]; 8];
    for row in rows {
        let trials = (0..8).map(|bucket| {
            let sets: [ByteSet; MAX_PROBES] = std::array::from_fn(|probe| {
                by_halves(&(buckets[bucket][probe] | palette.cell(row[probe]).bytes))
            });
            let grown = std::array::from_fn(|probe| {
                if sets[probe] == buckets[bucket][probe] {
                    chances[bucket][probe]
                } else {
                    chance(&sets[probe])
                }
            });
            (passing(&grown) - passing(&chances[bucket]), bucket, sets, grown)
        });
        if let Some((_, bucket, sets, grown)) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) {
            (buckets[bucket], chances[bucket]) = (sets, grown);
        }
    }
    let (count, cost) = cheapest(Test::Buckets, &chances);
    fingerprint(cpu, Test::Buckets, &places[..count], cost, |probe, distance| {
        Probe::buckets(distance, buckets.iter().map(|sets| sets[probe]))
    })
}

/// The rarest run that covers the needles' first places.
fn run(columns: &[Cell; CELLS]) -> Option<Sieve> {
    let (mut class, mut best) = (ByteSet::EMPTY, None);
    for (length, cell) in (1..).zip(&columns[BEHIND..]).take_while(|(_, cell)| !cell.outside) {
        class |= cell.bytes;
        // Members of a class come in clusters, and each run is one stop however long it is.
        let chance = chance(&class);
        let cost = RUN + STOP * chance.min(0.2) * (0.5 + 0.4 * chance).powi(length - 1);
        if length > 4 && chance < 0.8 && best.is_none_or(|(least, _, _)| cost < least) {
            best = Some((cost, class, length as usize));
        }
    }
    best.map(|(cost, class, length)| {
        let method = Method::Run(Class::new(class), length);
        Sieve { method, places: BEHIND..BEHIND + length, conclusive: false, cost }
    })
}

fn rare_byte(columns: &[Cell; CELLS]) -> Option<Sieve> {
    let few = (0..CELLS).filter(|&place| (1..=3).contains(&columns[place].bytes.len()));
    let place = few.min_by_key(|&place| chance(&columns[place].bytes).to_bits())?;
    let bytes: Vec<u8> = columns[place].bytes.iter().collect();
    let method = Method::Memchr(std::array::from_fn(|index| bytes[index % bytes.len()]));
    let cost = MEMCHR + STOP * chance(&columns[place].bytes);
    Some(Sieve { method, places: place..place + 1, conclusive: false, cost })
}

//! Rules out most offsets at which no needle fits.
//!
//! - A fingerprint probes the places whose bytes are rarest. It takes all needles as one, or deals
//!   them into eight buckets (the Teddy algorithm, here over classes and with gaps).
//! - A run sieve wants many bytes of one class in a row.
//! - [`Pairs`] takes any number of needles.
//! - Without vectors, `memchr` looks for a rare byte.
//!
//! A pattern has a ladder of sieves. The first is the one expected to be cheapest, and each of the
//! others is slower and finer than the one before, for the texts that defy the expectation.

use super::frequency::chance;
use super::needle::{Cell, Needle, Palette, ANY, BEHIND, CELLS};
use super::pairs::Pairs;
use crate::charset::ByteSet;
use crate::scan::vector::{accelerated, Avx2, Class, Fingerprint, Hits, Probe, Test, Wear, MAX_PROBES};
use std::ops::Range;

// Costs in nanoseconds: of an offset that passes, and for each byte of the subject.
pub const STOP: f32 = 8.0;
const RUN: f32 = 0.05;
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
const MAX_UNPAIRED: usize = 12;

enum Method {
    Fingerprint(Fingerprint, Test),
    Run(Class, Wear),
    Pairs(Pairs),
    Memchr([u8; 3]),
}

pub struct Sieve {
    method: Method,
    /// The places of a needle that must lie within the subject. Offsets count from the first.
    pub places: Range<usize>,
    /// Every cell of the only needle is tested exactly.
    pub conclusive: bool,
    /// Nanoseconds for each byte, and the share of offsets that is expected to pass.
    pub byte_cost: f32,
    rate: f32,
}

/// `columns` holds what any of the needles allows in each place.
pub fn ladder(needles: &[Needle], palette: &Palette, columns: &[Cell; CELLS]) -> Vec<Sieve> {
    let mut sieves = Vec::new();
    let cpu = Avx2::detect();
    if let Some(cpu) = cpu {
        let places = rarest_places(&[columns.map(|cell| chance(&cell.bytes))]);
        sieves.extend(
            [Test::Masked, Test::Member]
                .into_iter()
                .flat_map(|test| merged(cpu, test, needles, columns, places)),
        );
        if (2..=MAX_BUCKETED).contains(&needles.len()) {
            sieves.extend(bucketed(cpu, needles, palette));
        }
        sieves.extend(run(columns));
    } else {
        sieves.extend(rare_byte(columns));
    }
    if cpu.is_none() || needles.len() > MAX_UNPAIRED {
        let (pairs, rate) = Pairs::new(needles, palette);
        sieves.push(Sieve::new(Method::Pairs(pairs), BEHIND..BEHIND + 1, PAIRS, rate));
    }
    // Costs within a tenth of each other are as good as equal, and then conclusive is best.
    let cost =
        |sieve: &Sieve| (sieve.byte_cost + STOP * sieve.rate) * if sieve.conclusive { 0.9 } else { 1.0 };
    sieves.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    sieves.dedup_by(|next, kept| next.byte_cost < kept.byte_cost || next.rate > 0.7 * kept.rate);
    sieves.shrink_to_fit();
    sieves
}

impl Sieve {
    fn new(method: Method, places: Range<usize>, byte_cost: f32, rate: f32) -> Sieve {
        Sieve { method, places, conclusive: false, byte_cost, rate }
    }

    /// The offsets of needles, below `end`, for which every place tested is within the subject.
    #[inline]
    pub fn reach(&self, subject_len: usize, end: usize) -> Range<usize> {
        BEHIND.saturating_sub(self.places.start)
            ..end.min((subject_len + BEHIND + 1).saturating_sub(self.places.end))
    }

    /// Tests `from..end` until `hits`, which starts empty, is full. Gives the first offset not tested.
    #[inline]
    pub fn find(&self, subject: &[u8], mut from: usize, end: usize, hits: &mut Hits) -> usize {
        match self.method {
            Method::Fingerprint(ref fingerprint, _) => fingerprint.find(subject, from, end, hits),
            Method::Pairs(ref pairs) => pairs.find(subject, from, end, hits),
            Method::Run(ref class, wear) => accelerated(
                class.cpu,
                #[inline(always)]
                move || {
                    while from < end && !hits.is_full() {
                        hits.push(from, wear.apply(class.members(subject, from)));
                        from += wear.stride();
                    }
                    from
                },
            ),
            Method::Memchr([a, b, c]) => memchr::memchr3(a, b, c, &subject[from..end]).map_or(end, |index| {
                hits.push(from + index, 1);
                from + index + 1
            }),
        }
    }

    /// The logarithm of the bytes that a unit of fuel pays for.
    pub fn speed(&self) -> u32 {
        match self.method {
            Method::Pairs(_) => 0,
            _ => 3,
        }
    }

    pub fn describe(&self) -> String {
        match &self.method {
            Method::Fingerprint(_, Test::Buckets) => "a vector search in eight buckets (Teddy)".into(),
            Method::Fingerprint(_, Test::Member) => "a vector search for the rarest classes".into(),
            Method::Fingerprint(..) => "a vector search for the rarest bytes".into(),
            Method::Run(_, Wear { length, .. }) => {
                format!("a vector search for {length} bytes of one class in a row")
            }
            Method::Pairs(_) => "shift-or over pairs of bytes".into(),
            Method::Memchr(_) => "a search for the rarest byte".into(),
        }
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Sieve>()
            + match &self.method {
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

fn passing(chances: &[f32]) -> f32 {
    chances.iter().enumerate().map(|(turn, &chance)| given(chance, turn)).product()
}

/// `probe` takes the index of a place and its distance from the first place.
fn fingerprint(
    cpu: Avx2,
    test: Test,
    places: &[usize],
    rate: f32,
    probe: impl Fn(usize, usize) -> Probe,
) -> Sieve {
    let (first, last) =
        places.iter().fold((CELLS, 0), |(first, last), &place| (place.min(first), place.max(last)));
    let probes: Vec<Probe> =
        places.iter().enumerate().map(|(index, place)| probe(index, place - first)).collect();
    let method = Method::Fingerprint(Fingerprint::new(cpu, test, &probes), test);
    Sieve::new(method, first..last + 1, probe_cost(test) * places.len() as f32, rate)
}

/// Takes all needles as one. There is a sieve for each number of probes.
fn merged(
    cpu: Avx2,
    test: Test,
    needles: &[Needle],
    columns: &[Cell; CELLS],
    places: [usize; MAX_PROBES],
) -> [Sieve; MAX_PROBES] {
    let wanted = places.map(|place| columns[place].bytes);
    let bits = wanted.map(|set| shared_bits(&set));
    let masked = bits.map(|(mask, value)| bytes_where(|byte| byte & mask == value));
    let accepted = if test == Test::Member { wanted } else { masked };
    let chances = accepted.map(|set| chance(&set));
    [1, 2, 3, 4].map(|count| {
        let whole_bytes = test == Test::Masked && bits[..count].iter().all(|&(mask, _)| mask == u8::MAX);
        let (test, places) = (if whole_bytes { Test::Equal } else { test }, &places[..count]);
        let sieve =
            fingerprint(cpu, test, places, passing(&chances[..count]), |index, distance| match test {
                Test::Member => Probe::member(distance, &wanted[index]),
                _ => Probe::masked(distance, bits[index].0, bits[index].1),
            });
        let covered =
            |needle: &Needle| (0..CELLS).all(|place| needle.cells[place] == ANY || places.contains(&place));
        let conclusive =
            matches!(needles, [needle] if covered(needle)) && accepted[..count] == wanted[..count];
        Sieve { conclusive, ..sieve }
    })
}

/// The bits that the members of a set share, as a mask and their values.
fn shared_bits(set: &ByteSet) -> (u8, u8) {
    let (all, any) = set.iter().fold((u8::MAX, 0), |(all, any), byte| (all & byte, any | byte));
    (!(all ^ any), all & any)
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
fn bucketed(cpu: Avx2, needles: &[Needle], palette: &Palette) -> [Sieve; MAX_PROBES] {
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
    [1, 2, 3, 4].map(|count| {
        let rate = chances.iter().map(|chances| passing(&chances[..count])).sum();
        fingerprint(cpu, Test::Buckets, &places[..count], rate, |probe, distance| {
            Probe::buckets(distance, buckets.iter().map(|sets| sets[probe]))
        })
    })
}

/// The rarest run that covers the needles' first places.
fn run(columns: &[Cell; CELLS]) -> Option<Sieve> {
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
    Some(Sieve::new(Method::Run(Class::new(class), Wear::new(length)), BEHIND..BEHIND + length, RUN, rate))
}

fn rare_byte(columns: &[Cell; CELLS]) -> Option<Sieve> {
    let few = (0..CELLS).filter(|&place| (1..=3).contains(&columns[place].bytes.len()));
    let place = few.min_by_key(|&place| chance(&columns[place].bytes).to_bits())?;
    let bytes: Vec<u8> = columns[place].bytes.iter().collect();
    let method = Method::Memchr(std::array::from_fn(|index| bytes[index % bytes.len()]));
    Some(Sieve::new(method, place..place + 1, MEMCHR, chance(&columns[place].bytes)))
}

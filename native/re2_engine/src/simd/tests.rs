//! Every kernel against a loop over bytes, on each processor and at every length of a tail.

use super::*;
use crate::charset::ByteSet;

const LETTERS: &[u8] = b"abAB\0\x80\xC3\xFF";

fn subjects() -> impl Iterator<Item = Vec<u8>> {
    let letter = |seed: usize| LETTERS[(seed.wrapping_mul(0x9E37_79B9) >> 13) % LETTERS.len()];
    (0..140).chain([700, 3000]).map(move |len| (0..len).map(|at| letter(at * at + len)).collect())
}

fn processors() -> [Cpu; 3] {
    [Cpu::Scalar, Cpu::detect_narrow(), Cpu::detect()]
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn the_presets_choose_vectors_of_each_width() {
    let len = |wanted| {
        let (_, tuning) = Tuning::PRESETS.iter().find(|(name, _)| *name == wanted).unwrap();
        Cpu::allowed_by(tuning).vector_len()
    };
    assert_eq!([len("scalar"), len("narrow")], [8, 16]);
    assert!(len("auto") >= 16);
}

#[test]
fn a_class_of_one_byte_has_that_byte_alone() {
    let every_byte: &Vec<u8> = &(0..=255).collect();
    for (cpu, byte) in processors().into_iter().flat_map(|cpu| (0..=255).map(move |byte| (cpu, byte))) {
        let class = &ByteClass::new(ByteSet::of(&[byte]));
        let find = |from| with_vectors!(cpu, |vector| class.find(vector, every_byte, from));
        assert_eq!([find(0), find(usize::from(byte) + 1)], [byte.into(), 256], "{cpu:?}");
    }
}

#[test]
fn a_fingerprint_finds_just_the_offsets_that_pass() {
    let (set, other) = (ByteSet::of(b"aB\0\xFF"), ByteSet::of(b"\xC3"));
    let masked = |distance, mask, value| Probe::masked(MaskedByte { distance, mask, value });
    type Passes<'a> = &'a dyn Fn(&[u8]) -> bool;
    let cases: [(Test, [Probe; 2], Passes); 4] = [
        (Test::Equal, [masked(0, 0xFF, b'a'), masked(3, 0xFF, 0x80)], &|b| b[0] == b'a' && b[3] == 0x80),
        (Test::Masked, [masked(3, 0xDF, b'A'), masked(1, 0xFF, 0)], &|b| b[3] | 0x20 == b'a' && b[1] == 0),
        (Test::Member, [Probe::member(0, &set), Probe::member(3, &!other)], &|b| {
            set.contains(b[0]) && b[3] != 0xC3
        }),
        (
            Test::Buckets,
            [(0, b"a\x80"), (3, b"Bb")]
                .map(|(at, bytes)| Probe::buckets(at, bytes.chunks(1).map(ByteSet::of))),
            &|b| matches!([b[0], b[3]], [b'a', b'B'] | [0x80, b'b']),
        ),
    ];
    for cpu in processors() {
        for (test, probes, passes) in &cases {
            let fingerprint = Fingerprint::new(cpu, *test, probes);
            for (subject, first) in
                subjects().flat_map(|subject| [0, 5].map(|first| (subject.clone(), first)))
            {
                let (mut at, end, mut found) = (first, subject.len().saturating_sub(3), Vec::new());
                let mut hits = Hits::default();
                while at < end {
                    hits.clear();
                    hits.expect_as_many(subject.len() % 2);
                    at = fingerprint.find(&subject, at, end, &mut hits);
                    found.extend(std::iter::from_fn(|| hits.pop()));
                }
                let expected: Vec<_> = (first..end).filter(|&at| passes(&subject[at..])).collect();
                assert_eq!(found, expected, "{cpu:?} {test:?} on {} bytes", subject.len());
            }
        }
    }
}

#[test]
fn a_class_marks_its_members_and_nothing_past_the_end() {
    for cpu in processors() {
        for set in [ByteSet::of(b"b\0\xC3"), !ByteSet::of(b"a\x80"), ByteSet::ALL] {
            let class = &ByteClass::new(set);
            for subject in subjects().take(140) {
                for at in 0..=subject.len() {
                    let bytes = subject[at..].iter().take(64);
                    let expected = bytes.rfold(0, |mask, &byte| mask << 1 | u64::from(set.contains(byte)));
                    let subject = &subject;
                    assert_eq!(with_vectors!(cpu, |vector| class.members(vector, subject, at)), expected);
                }
            }
        }
    }
}

#[test]
fn a_pair_is_offered_wherever_it_fits() {
    let probes = [(1, 0xDF, b'B'), (4, 0xFF, 0xFF)].map(|(distance, mask, value)| MaskedByte {
        distance,
        mask,
        value,
    });
    for cpu in processors() {
        for subject in subjects() {
            let mut found = Vec::new();
            let (subject, note) = (&subject, |at| {
                found.push(at);
                false
            });
            with_vectors!(cpu, |vector| find_pair(vector, probes, 6, subject, note));
            let fits = |window: &[u8]| window[1] | 0x20 == b'b' && window[4] == 0xFF;
            let expected: Vec<_> =
                subject.windows(6).enumerate().filter(|w| fits(w.1)).map(|w| w.0).collect();
            assert_eq!(found, expected, "{cpu:?}");
        }
    }
}

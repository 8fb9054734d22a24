use unicode_segmentation::UnicodeSegmentation;

use super::*;

/// A seeded source of small numbers.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Short texts over a few characters at a time, from every class that UAX #29 has a rule for.
fn texts() -> impl Iterator<Item = String> {
    let all: Vec<char> =
        "aB1.?,:'\")_ \r\n\u{85}\u{ad}\u{301}\u{200d}\u{903}\u{600}क\u{94d}ᄀ\u{1161}\u{11a8}가각🇩😀🏽אカ中"
            .chars()
            .collect();
    let mut random = Random(3);
    (0..30_000).map(move |_| {
        let few: Vec<char> = (0..=random.below(6)).map(|_| random.pick(&all)).collect();
        (0..=random.below(14)).map(|_| random.pick(&few)).collect()
    })
}

#[test]
fn segmentation_has_our_version_of_unicode() {
    assert_eq!(unicode_segmentation::UNICODE_VERSION, (16, 0, 0));
}

#[test]
fn clusters_are_those_of_the_whole_text() {
    for text in texts() {
        for (at, _) in text.char_indices() {
            let cluster = text[at..].graphemes(true).next().unwrap();
            assert_eq!(grapheme_end(text.as_bytes(), at, true), at + cluster.len(), "{text:?} {at}");
        }
    }
    assert_eq!([0, 1, 2].map(|at| grapheme_end(b"\xcc\x81\r\n", at, false)), [1, 2, 4]);
}

#[test]
fn long_clusters_are_read_once() {
    let mut random = Random(6);
    for text in texts().take(4000) {
        let text: String = text.chars().map(|c| c.to_string().repeat(random.pick(&[1, 1, 2, 20]))).collect();
        let offsets: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
        let (mut clusters, mut work) = (LongClusters::default(), 0);
        for at in offsets.iter().map(|_| random.pick(&offsets)) {
            let expected = grapheme_end(text.as_bytes(), at, true);
            assert_eq!(clusters.end(text.as_bytes(), at, &mut work), expected, "{text:?} {at}");
        }
        assert!(work <= 64 * offsets.len() + 2 * text.len());
    }
}

#[test]
fn boundaries_are_those_of_the_whole_text() {
    let mut random = Random(4);
    for text in texts() {
        let offsets: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
        let mut finder = BoundaryFinder::default();
        for (kind, pieces) in [
            (Boundary::Grapheme, text.grapheme_indices(true).collect::<Vec<_>>()),
            (Boundary::Word, text.split_word_bound_indices().collect()),
            (Boundary::Sentence, text.split_sentence_bound_indices().collect()),
        ] {
            for at in offsets.iter().map(|_| random.pick(&offsets)) {
                let in_space =
                    text[..at].ends_with(char::is_whitespace) && text[at..].starts_with(char::is_whitespace);
                if !(kind == Boundary::Word && in_space) {
                    let expected = pieces.iter().any(|&(start, _)| start == at);
                    assert_eq!(
                        finder.is_boundary(kind, text.as_bytes(), at, true),
                        expected,
                        "{kind:?} {text:?} {at}"
                    );
                }
            }
        }
    }
}

#[test]
fn words_keep_white_space_together() {
    let text = "a \n\t \u{301}".as_bytes();
    let found =
        [0, 1, 2, 3, 4, 5, 7].map(|at| BoundaryFinder::default().is_boundary(Boundary::Word, text, at, true));
    assert_eq!(found, [true, true, false, false, true, false, true]);
    assert!(!BoundaryFinder::default().is_boundary(Boundary::Word, b"", 0, true));
}

#[test]
fn invalid_utf8_is_stepped_over() {
    let mut random = Random(5);
    for text in texts().take(5000) {
        let mut bytes = text.into_bytes();
        let damaged = random.below(bytes.len());
        bytes[damaged] = random.pick(b"a\x80\xc0\xe0\xed\xf0\xf4\xff");
        let mut finder = BoundaryFinder::default();
        for at in 0..bytes.len() {
            assert!((at + 1..=bytes.len()).contains(&grapheme_end(&bytes, at, true)));
            assert!((at + 1..=bytes.len()).contains(&LongClusters::default().end(&bytes, at, &mut 0)));
            for kind in [Boundary::Grapheme, Boundary::Word, Boundary::Sentence] {
                assert!(finder.is_boundary(kind, &bytes, at, true) || at > 0);
            }
        }
    }
}

#[test]
fn script_runs() {
    let is_run = |text: &str| is_script_run(text.chars().map(u32::from));
    for text in ["", "\u{378}", "pay.pal1", "мир!", "中あカ", "中한", "ㄅ中", "ع٣٤", "e\u{301}"]
    {
        assert!(is_run(text), "{text}");
    }
    for text in ["pаy", "\u{378}a", ".\u{378}", "あ한", "中ㄅ한", "中a", "1٣", "𝟎𝟘", "a、"] {
        assert!(!is_run(text), "{text}");
    }
}

#[test]
fn folds_to_several_characters() {
    assert_eq!(full_fold(0xdf), Some(&[0x73, 0x73][..]));
    assert_eq!(full_fold(0x73), None);
    assert!(chars_folding_to(&[0x53, 0x17f]).eq([0xdf, 0x1e9e]));
    assert!(chars_folding_to(&[0x66, 0x66, 0x69]).eq([0xfb03]));
}

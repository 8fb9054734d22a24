//! Any bytes are refused, or are a stored pattern that encodes back to them and compiles safely.
#![no_main]

use re2_engine::{Regex, Tuning};
use re2_stored::{decode, encode, OptionWord, Stored};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    open(input);
    // Chance never finds a checksum, so the input is also taken as what to store.
    let Some((word, source)) = input.split_first_chunk() else { return };
    let mut bytes = encode(&Stored { word: OptionWord(u32::from_le_bytes(*word)), source });
    open(&bytes);
    let at = usize::from(word[0]) % bytes.len();
    bytes[at] ^= word[1] | 1;
    assert!(decode(&bytes).is_err(), "a changed byte went unnoticed");
});

fn open(bytes: &[u8]) {
    let Ok(stored) = decode(bytes) else { return };
    assert_eq!(encode(&stored), bytes);
    if let Some(options) = stored.word.options() {
        let _ = Regex::new_if_quick(stored.source, &options, Tuning::default());
    }
}

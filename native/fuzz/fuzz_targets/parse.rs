//! Input: three bytes of options, then a pattern. Parsing gives a tree or an error inside the pattern.
#![no_main]

use re2_engine::syntax;
use re2_stored::OptionWord;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [a, b, c, pattern @ ..] = input else { return };
    let Some(options) = OptionWord(u32::from_le_bytes([*a, *b, *c, 0])).options() else { return };
    match syntax::parse(pattern, &options) {
        Ok(tree) => assert!((tree.root as usize) < tree.nodes.len()),
        // As in `re`, an unclosed `\x{` is reported one past the end.
        Err(error) => assert!(error.offset <= pattern.len() + 1 && !error.message.is_empty(), "{error:?}"),
    }
});

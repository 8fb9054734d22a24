//! Unicode's data, and the rules that work on runs of text.

/// The end of the `\X` that starts at `at`.
pub fn grapheme_end(_text: &[u8], _at: usize, _utf: bool) -> usize {
    unimplemented!()
}

pub fn is_script_run(_codes: impl Iterator<Item = u32>) -> bool {
    unimplemented!()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Boundary {
    Grapheme,
    Word,
    Sentence,
}

pub fn is_boundary(_kind: Boundary, _text: &[u8], _at: usize, _utf: bool) -> bool {
    unimplemented!()
}

//! Properties kept as lists of runs: blocks, age, line breaking and the like.

pub use super::generated::listed::{
    east_asian_width, grapheme_cluster_break, line_break, sentence_break, table, word_break,
};
use super::generated::listed::{TABLE_RUNS, TABLE_STARTS};
use super::{unpack_runs, MAX_CODE};

fn packed(table: u8) -> &'static [u32] {
    let table = usize::from(table);
    &TABLE_RUNS[TABLE_STARTS[table].into()..TABLE_STARTS[table + 1].into()]
}

pub fn value(table: u8, code: u32) -> u16 {
    let runs = packed(table);
    let after = runs.partition_point(|run| run >> 11 <= code.min(MAX_CODE));
    (runs[after - 1] & 0x7ff) as u16
}

/// Every code point, as ascending `(first, last, value)`.
pub fn runs(table: u8) -> impl Iterator<Item = (u32, u32, u16)> {
    unpack_runs(packed(table))
}

//! What each function makes of the engine's rows of offsets.
//!
//! A builder only reads rows and writes to an [`Output`]. The driver in `search.rs` does the rest:
//! validation, fuel, limits, yielding, and making terms.

mod batches;
mod captures;
mod elixir;
mod replace;
mod split;
mod template;

pub use batches::Batches;
pub use captures::{AllMatches, FirstMatch, Pick};
pub use elixir::{ElixirSplit, ElixirSyntax};
pub use replace::Replace;
pub use split::Split;
pub use template::{Piece, ReSyntax};

use crate::beam::{Scheduler, Term};
use crate::fault::Fault;
use crate::options::Call;
use crate::results::output::{Form, Layout, Output, Texts};
use re2_engine::{Regex, UNSET};

pub trait Builder: Send + Sized + 'static {
    /// Whether the call's last argument is a template, and the result is text.
    const WRITES_TEXT: bool = false;

    /// The flags that the call has without being given them.
    const IMPLIED_FLAGS: u64 = 0;

    /// Reads the call, and narrows its request to what the result needs.
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault>;

    /// At most this many rows come next. None ends the search.
    fn rows_wanted(&self) -> usize;

    fn add(&mut self, rows: Rows, texts: &Texts, output: &mut Output);

    /// Whether to finish with the rows so far, if more would take long or end in an error.
    fn is_content(&self) -> bool {
        false
    }

    /// `exhausted` says that there are no more matches.
    fn finish(&mut self, exhausted: bool, texts: &Texts, output: &mut Output) -> Result<Outcome, Fault>;
}

/// What a builder begins with.
pub struct Start<'a, 'b> {
    pub call: &'b mut Call<'a>,
    pub argument: Term<'a>,
    pub regex: &'b Regex,
    pub texts: Texts<'b>,
    pub scheduler: Scheduler,
    /// Whether the subject may be invalid UTF-8, for all that is known.
    pub unchecked: bool,
}

/// The result that is to be made of the output.
#[derive(Clone, Copy)]
pub enum Outcome {
    NoMatch,
    Match,
    /// `{match, List}`
    Captured(Form, Layout),
    /// `List`
    List(Form, Layout),
    /// `{batch, {List, Offset, Skip}, Job}`: the search can go on.
    Batch {
        form: Form,
        offset: usize,
        skip: usize,
    },
    /// `Binary`, or `{unchecked, Binary}` if it should be UTF-8 and may not be.
    Text {
        unchecked: bool,
    },
}

/// Some matches, in order.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub offsets: &'a [usize],
    pub width: usize,
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Row<'a>> {
        let (row, rest) = self.offsets.split_at_checked(self.width)?;
        self.offsets = rest;
        Some(Row(row))
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a>(&'a [usize]);

impl<'a> Row<'a> {
    /// The spans of the match and of each group.
    #[inline(always)]
    pub fn groups(self) -> &'a [[usize; 2]] {
        self.0.as_chunks().0
    }

    /// A group that the pattern lacks is unset.
    #[inline(always)]
    pub fn group(self, number: usize) -> [usize; 2] {
        self.groups().get(number).copied().unwrap_or([UNSET; 2])
    }

    pub fn mark(self) -> Option<usize> {
        self.0.as_chunks::<2>().1.first().copied().filter(|&mark| mark != UNSET)
    }
}

/// How many rows to take at once, when each is made into this many values.
#[inline]
pub fn rows_at_once(values: usize) -> usize {
    (1024 >> (values | 1).ilog2().min(10)).max(1)
}

//! What each function makes of the engine's rows of offsets.
//!
//! A [`Builder`] turns rows into terms as they come, and pushes them on the list in its [`Context`].
//! If the call yields, the driver hands that list to Erlang as a part of the result. So a result
//! grows on the caller's heap, where `max_heap_size` applies, and a builder itself holds no term.

mod batches;
mod callout;
mod captures;
mod characters;
mod elixir;
mod parsed_template;
mod partial;
mod piece;
mod replace;
mod selection;
mod splice;
mod split;
mod template;
mod text;
mod values;

pub use batches::Batches;
pub use callout::describe_callout;
pub use captures::{AllMatches, FirstMatch};
pub use elixir::{ElixirSplit, ElixirSyntax};
pub use parsed_template::ParsedTemplate;
pub use partial::Partial;
pub use piece::{read_place, read_progress, Found, Streamed};
pub use replace::Replace;
pub use selection::{Pick, Selection};
pub use splice::Splice;
pub use split::Split;
pub use template::ReSyntax;
pub use values::Form;

use crate::beam::{Bare, Bytes, ListBuilder, ListRoom};
use crate::fault::Fault;
use crate::options::Call;
use characters::CharCounts;
use re2_engine::{Fuel, Progress, Regex, Searcher, UNSET};
use rustler::{Env, Term};
use template::Piece;
use text::Text;

/// A row cannot pause, so one that takes more fuel than this is made on a dirty scheduler.
pub const QUICK_ROW: usize = 1 << 16;

pub trait Builder: Send + Sized + 'static {
    /// Whether the call's last argument is a template.
    const TAKES_TEMPLATE: bool = false;

    /// The flags that the call has without being given them.
    const IMPLIED_FLAGS: u64 = 0;

    /// The fuel for one value of a row.
    const VALUE_COST: usize = 32;

    /// Whether the values of all rows add up on the caller's heap.
    const KEEPS_VALUES: bool = true;

    /// Finds the template in the call's last argument.
    #[inline(always)]
    fn template(argument: Term) -> Term {
        argument
    }

    /// Reads the call, and narrows its request to what the result needs.
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault>;

    /// Lets the engine work until `most` rows are waiting.
    #[inline(always)]
    fn find(&mut self, searcher: &mut Searcher, most: usize, context: &mut Context) -> Progress {
        searcher.run(context.regex, &context.subject, most, &mut context.fuel)
    }

    /// At most this many rows come next. None ends the search.
    fn rows_wanted(&self) -> usize {
        usize::MAX
    }

    /// At most this many values are made of a row. The driver charges for them.
    fn values_per_row(&self) -> usize;

    /// Does what must come before [`Builder::add`], or says why the rows must wait.
    fn prepare<'a>(&mut self, _: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        Ok(None)
    }

    fn add(&mut self, rows: Rows, context: &mut Context);

    /// Where the subject starts in a stream.
    fn base(&self) -> usize {
        0
    }

    /// Whether to finish with the rows so far, if more would take long or end in an error.
    fn is_content(&self) -> bool {
        false
    }

    /// `exhausted` says that there are no more matches. After [`Step::Paused`] it is called again.
    fn finish<'a>(&mut self, exhausted: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault>;
}

/// Where a ration of fuel has got to.
pub enum Step<'a> {
    Done(Bare<'a>),
    /// One batch of an iterator is ready.
    Batch(Bare<'a>),
    /// A callout is to be made, and this describes it.
    Callout(Bare<'a>),
    Paused,
    /// The next step needs a dirty scheduler.
    Blocked,
}

impl<'a> Step<'a> {
    #[inline(always)]
    pub fn done(result: Term<'a>) -> Step<'a> {
        Step::Done(result.into())
    }
}

/// The memory that builders work in. It goes with a call from slice to slice, and then serves another.
#[derive(Default)]
pub struct Output {
    list: ListRoom,
    text: Text,
    picks: Vec<Pick>,
    pieces: Vec<Piece>,
    characters: CharCounts,
}

impl Output {
    pub fn forget_subject(&mut self) {
        self.characters.clear();
    }

    pub fn characters(&mut self) -> &mut CharCounts {
        &mut self.characters
    }

    pub fn memory_usage(&self) -> usize {
        self.list.memory_usage()
            + self.text.memory_usage()
            + self.characters.memory_usage()
            + self.picks.capacity() * size_of::<Pick>()
            + self.pieces.capacity() * size_of::<Piece>()
    }
}

/// What a builder works with during one slice.
pub struct Context<'a, 'b> {
    pub regex: &'b Regex,
    pub subject: Bytes<'a>,
    pub template: Option<Bytes<'a>>,
    pub fuel: Fuel,
    /// The elements of the result that this slice has made.
    pub list: ListBuilder<'a, 'b>,
    /// The call's list of captures, if it has one.
    pub picks: &'b mut Vec<Pick>,
    pieces: &'b mut Vec<Piece>,
    text: &'b mut Text,
    characters: &'b mut CharCounts,
}

impl<'a, 'b> Context<'a, 'b> {
    #[inline(always)]
    pub fn new(
        regex: &'b Regex,
        subject: Bytes<'a>,
        template: Option<Bytes<'a>>,
        fuel: Fuel,
        Output { list, text, picks, pieces, characters }: &'b mut Output,
    ) -> Self {
        let list = ListBuilder::new(subject.env(), list);
        Context { regex, subject, template, fuel, list, picks, pieces, text, characters }
    }

    #[inline(always)]
    pub fn env(&self) -> Env<'a> {
        self.list.env()
    }

    #[inline(always)]
    fn template_bytes(&self) -> &'a [u8] {
        self.template.map_or(&[], |template| template.as_slice())
    }
}

impl AsMut<Fuel> for Context<'_, '_> {
    fn as_mut(&mut self) -> &mut Fuel {
        &mut self.fuel
    }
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
pub struct Row<'a>(pub &'a [usize]);

impl<'a> Row<'a> {
    /// The spans of the match and of each group.
    #[inline(always)]
    fn groups(self) -> &'a [[usize; 2]] {
        self.0.as_chunks().0
    }

    /// A group that the pattern lacks is unset.
    #[inline(always)]
    fn group(self, number: usize) -> [usize; 2] {
        self.groups().get(number).copied().unwrap_or([UNSET; 2])
    }

    /// The same row with offsets from a stream's start, which lies `base` before the subject's.
    #[inline(always)]
    pub fn moved_by(self, base: usize, room: &'a mut Vec<usize>) -> Row<'a> {
        if base == 0 {
            return self;
        }
        let moved = |&offset: &usize| if offset == UNSET { UNSET } else { offset.wrapping_add(base) };
        room.clear();
        room.extend(self.groups().as_flattened().iter().map(moved));
        room.extend(self.0.as_chunks::<2>().1);
        Row(room)
    }

    fn mark(self) -> Option<usize> {
        self.0.as_chunks::<2>().1.first().copied().filter(|&mark| mark != UNSET)
    }
}

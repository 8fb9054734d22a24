//! A slow, obvious matcher for the whole pattern language. Only tests use it.
//!
//! It walks the parser's tree by recursion, with no program and no optimisation. It
//! shares the parser and the Unicode data with the engine, and none of its matching code. Where it
//! cannot be sure of the answer, it says why.
//!
//! ```
//! use re2_engine::{Options, Request, UNSET};
//!
//! let row = re2_reference::first_match(b"(x)?(b+)", &Options::default(), b"abbc", &Request::default());
//! assert_eq!(row, Ok(Some(vec![1, 3, UNSET, UNSET, 1, 3])));
//! ```
#![forbid(unsafe_code)]

mod search;
mod subject;
mod walk;

use re2_engine::{syntax, Options, Report, Request};
use search::Search;

/// Room for `walk::MAX_DEPTH` levels in an unoptimised build. Only what is used gets mapped.
const STACK_BYTES: usize = 512 << 20;

/// The start and end of a match and of each group; then, if the pattern has marks, the last one.
/// Unless the request is for [`Report::Groups`], only the first two.
pub type Row = Vec<usize>;

/// Each span that a group has had, as its number, start and end.
pub type Captured = std::collections::BTreeSet<(u32, usize, usize)>;

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unjudged {
    /// The pattern does not parse.
    BadPattern,
    /// In UTF mode, the subject is not UTF-8, or the search got inside a character.
    BadUtf8,
    /// The search needs too many steps, or too deep a recursion.
    OverBudget,
    /// A group called itself without moving. `re` allows that for a while.
    RecursionLoop,
    /// The answer depends on which starts `re` skips, which a `(*COMMIT)`, a `(*SKIP)` or a CR LF
    /// newline can tell. With `no_start_optimize` it skips none, and this does not happen.
    SkippedStart,
}

/// The first match. The limits of the request and of the pattern are ignored.
pub fn first_match(
    pattern: &[u8],
    options: &Options,
    subject: &[u8],
    request: &Request,
) -> Result<Option<Row>, Unjudged> {
    Ok(matches(pattern, options, subject, &Request { global: false, ..*request })?.pop())
}

/// The first match or, if the request is `global`, all of them.
pub fn matches(
    pattern: &[u8],
    options: &Options,
    subject: &[u8],
    request: &Request,
) -> Result<Vec<Row>, Unjudged> {
    let (mut rows, _) = search(pattern, options, subject, request)?;
    if request.report != Report::Groups {
        rows.iter_mut().for_each(|row| row.truncate(2));
    }
    Ok(rows)
}

/// All that the groups captured during a search, even on paths that failed. PCRE 8 and Perl
/// sometimes report one of those.
pub fn ever_captured(
    pattern: &[u8],
    options: &Options,
    subject: &[u8],
    request: &Request,
) -> Result<Captured, Unjudged> {
    Ok(search(pattern, options, subject, request)?.1)
}

fn search(
    pattern: &[u8],
    options: &Options,
    subject: &[u8],
    request: &Request,
) -> Result<(Vec<Row>, Captured), Unjudged> {
    let ast = syntax::parse(pattern, options).map_err(|_| Unjudged::BadPattern)?;
    let run = || {
        let search = Search::new(&ast, options, subject, request)?;
        Ok((search.rows()?, search.walk.captured.take()))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        thread.expect("a thread starts").join().expect("the search does not panic")
    })
}

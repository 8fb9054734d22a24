//! The way in for `run`, the call that applications make by the million.
//!
//! Nearly all of those end in the engine's first step, most of them with no match. So that step comes
//! before a builder is set up. A call that it does not settle goes on in the common loop.

use super::job::Ration;
use super::workspace::{Scratch, Workspace};
use super::{go_on, pattern, text, Arguments, FirstStep};
use crate::beam::{Atom, Bare, Bytes, Scheduler, TermExt};
use crate::cache::Effort;
use crate::options::{Flags, Values};
use crate::results::{AllMatches, FirstMatch, Partial, Rows, Selection};
use crate::utf8;
use re2_engine::{Progress, Regex, Report};
use rustler::{Encoder, Env, Term};

/// A longer subject has its UTF-8 checked in pieces, and a pattern with more groups takes its rows in lots.
const QUICK_CHECK: usize = 16 << 10;
const FEW_GROUPS: usize = 64;
/// The rows that the first step of a `global` call may find.
const FIRST_ROWS: usize = 32;

/// `values` is `None` if the call has no offset, and no option with a value.
#[inline(always)]
pub fn run<'a>(
    env: Env<'a>,
    [subject, pattern, fields, flags]: [Term<'a>; 4],
    values: Option<Term<'a>>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    let flags = Flags::decode(flags);
    Workspace::answer(
        env,
        scheduler,
        #[inline(always)]
        |Workspace { front, scratch, aligned, work, .. }| {
            let entry = pattern::resolve(pattern, fields, flags, front, Effort { scheduler, work })?;
            let regex = entry.regex();
            let subject = text::subject(subject, regex.is_unicode(), aligned, Effort { scheduler, work })?;
            let is_sound = |&offset: &usize| match regex.is_utf() {
                true => offset == 0 && subject.len() <= QUICK_CHECK && utf8::is_valid(&subject),
                false => offset <= subject.len(),
            };
            let offset = values.map_or(Some(0), |values| values.get_size()).filter(is_sound);
            // The two commonest kinds of call are compiled with their flags known.
            let (scratch_now, report_errors) =
                (scratch.get(), flags.0 & (Flags::REPORT_ERRORS | Flags::RAISE_ERRORS));
            let outcome = match (offset, flags.0 & Flags::SHAPE) {
                (Some(offset), Flags::CAPTURE_NONE) => first_step(
                    Flags(Flags::CAPTURE_NONE | report_errors),
                    regex,
                    subject,
                    offset,
                    scratch_now,
                    Effort { scheduler, work },
                ),
                (Some(offset), shape) if shape & !Flags::VALUES == 0 => first_step(
                    Flags(flags.0 & (!Flags::SHAPE | Flags::VALUES)),
                    regex,
                    subject,
                    offset,
                    scratch_now,
                    Effort { scheduler, work },
                ),
                (Some(offset), _) => {
                    any_first_step(flags, regex, subject, offset, scratch_now, Effort { scheduler, work })
                }
                (None, _) => Err(None),
            };
            let first_step = match outcome {
                Ok(result) => {
                    entry.note_growth(work);
                    return Ok(result);
                }
                Err(first_step) => first_step,
            };
            let none = Atom::None.encode(env);
            let args = &Arguments { flags, values: values.unwrap_or(none).into(), argument: none.into() };
            match flags.0 & (Flags::GLOBAL | Flags::PARTIAL) {
                Flags::GLOBAL => {
                    go_on::<AllMatches>(args, entry, subject, first_step, scratch, Effort { scheduler, work })
                }
                0 => {
                    go_on::<FirstMatch>(args, entry, subject, first_step, scratch, Effort { scheduler, work })
                }
                _ => go_on::<Partial>(args, entry, subject, None, scratch, Effort { scheduler, work }),
            }
        },
    )
}

#[inline(never)]
fn any_first_step<'a>(
    flags: Flags,
    regex: &Regex,
    subject: Bytes<'a>,
    offset: usize,
    scratch: &mut Scratch,
    effort: Effort,
) -> Result<Bare<'a>, Option<FirstStep>> {
    first_step(flags, regex, subject, offset, scratch, effort)
}

/// The result, or else what the step came to, if it could be taken.
#[inline(always)]
fn first_step<'a>(
    flags: Flags,
    regex: &Regex,
    subject: Bytes<'a>,
    offset: usize,
    Scratch { searcher, output, .. }: &mut Scratch,
    effort: Effort,
) -> Result<Bare<'a>, Option<FirstStep>> {
    let is_small = |(selection, _): &(Selection, Report)| selection.count <= FEW_GROUPS;
    let (selection, report) = Selection::unlisted(flags, regex).filter(is_small).ok_or(None)?;
    let (mut request, ration) = (flags.request(offset), Ration::new());
    request.global &= selection.values != Values::None;
    request.report = if request.global && report == Report::Existence { Report::Span } else { report };
    let mut fuel = ration.fuel(effort.scheduler, None);
    fuel.left -= if regex.is_utf() { utf8::cost(&subject) as isize } else { 0 };
    let progress = searcher.start_and_run(regex, &request, &subject, FIRST_ROWS, &mut fuel);
    let result = match (progress, searcher.rows()) {
        (Progress::Done, []) => Atom::NoMatch.encode(subject.env()),
        (Progress::Done, _) if selection.values == Values::None => Atom::Match.encode(subject.env()),
        (Progress::Done, row) if !request.global && !flags.has(Flags::AS_LIST | Flags::AS_CHAR_INDEX) => {
            FirstMatch::of_row(row, &selection, regex, subject, &mut fuel, output)
        }
        (Progress::Done, offsets) if !flags.has(Flags::AS_LIST | Flags::AS_CHAR_INDEX) => {
            let rows = Rows { offsets, width: searcher.row_width() };
            AllMatches::of_rows(rows, &selection, regex, subject, &mut fuel, output)
        }
        _ => return Err(Some(FirstStep { progress, fuel_left: fuel.left })),
    };
    *effort.work += ration.spent(&fuel);
    Ok(result.into())
}

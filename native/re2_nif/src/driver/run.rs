//! The way in for `run`, the call that applications make by the million.
//!
//! Nearly all of those end in the engine's first step, most of them with no match. So that step comes
//! before a builder is set up. A call that it does not settle goes on in the common loop.

use super::job::Ration;
use super::workspace::{Scratch, Workspace};
use super::{go_on, pattern, text, Arguments, FirstStep};
use crate::beam::{Atom, Bare, Scheduler, TermExt};
use crate::cache::Effort;
use crate::options::{Flags, Values};
use crate::results::{AllMatches, FirstMatch, Selection};
use crate::utf8;
use re2_engine::{Progress, Report};
use rustler::{Encoder, Env};

/// A longer subject has its UTF-8 checked in pieces, and a pattern with more groups takes its rows in lots.
const QUICK_CHECK: usize = 16 << 10;
const FEW_GROUPS: usize = 64;
/// The rows that the first step of a `global` call may find.
const FIRST_ROWS: usize = 32;

#[inline(always)]
pub fn run<'a>(env: Env<'a>, args: &Arguments<'a>, scheduler: Scheduler) -> Option<Bare<'a>> {
    let flags = args.flags;
    Workspace::answer(
        env,
        scheduler,
        #[inline(always)]
        |Workspace { front, scratch, aligned, work }| {
            let (pattern, fields) = (args.pattern.within(env), args.fields.within(env));
            let entry = pattern::resolve(pattern, fields, flags, front, Effort { scheduler, work })?;
            let regex = entry.regex();
            let subject = text::subject(
                args.subject.within(env),
                regex.is_unicode(),
                aligned,
                Effort { scheduler, work },
            )?;
            let values = args.values.within(env);
            let offset = if values.is(Atom::None) { Some(0) } else { values.get_size() };
            let is_sound = |&offset: &usize| match regex.is_utf() {
                true => offset == 0 && subject.len() <= QUICK_CHECK && utf8::is_valid(&subject),
                false => offset <= subject.len(),
            };
            let selection = Selection::unlisted(flags, regex)
                .filter(|_| regex.group_count() <= FEW_GROUPS && !flags.has(Flags::RARE));
            let mut first_step = None;
            if let (Some((selection, report)), Some(offset)) = (selection, offset.filter(is_sound)) {
                let Scratch { searcher, output } = scratch.get();
                let (mut request, ration) = (Flags(flags.0 & !Flags::RARE).request(offset), Ration::new());
                request.global &= selection.values != Values::None;
                request.report =
                    if request.global && report == Report::Existence { Report::Span } else { report };
                let mut fuel = ration.fuel(scheduler, None);
                fuel.left -= if regex.is_utf() { utf8::cost(&subject) as isize } else { 0 };
                let progress = searcher.start_and_run(regex, &request, &subject, FIRST_ROWS, &mut fuel);
                if progress == Progress::Done
                    && (searcher.rows().is_empty() || !request.global && !flags.has(Flags::AS_LIST))
                {
                    let result = match (searcher.rows(), selection.values) {
                        ([], _) => Atom::NoMatch.encode(env),
                        (_, Values::None) => Atom::Match.encode(env),
                        (row, _) => FirstMatch::of_row(row, &selection, regex, subject, &mut fuel, output),
                    };
                    *work += ration.spent(&fuel);
                    entry.note_growth();
                    return Ok(result.into());
                }
                first_step = Some(FirstStep { progress, fuel_left: fuel.left });
            }
            match flags.has(Flags::GLOBAL) {
                true => {
                    go_on::<AllMatches>(args, entry, subject, first_step, scratch, Effort { scheduler, work })
                }
                false => {
                    go_on::<FirstMatch>(args, entry, subject, first_step, scratch, Effort { scheduler, work })
                }
            }
        },
    )
}

//! A scan of one piece of a stream. `re2_feed_set.erl` makes the stream's output of its matches.
//!
//! The call's argument is `{Place, IsOpen, Bytes, Base, HoldsParts}`, and its result is
//! `{piece, Matches, {Needed, Settled, Place, Undecided, Base}}`. `results/piece.rs` has their meaning.
//! `Undecided` is the number of the member whose attempt waits for more text, or `none`.

use super::{Operation, SetScan, Slice};
use crate::beam::{new_binary, Atom, Bytes, TermExt};
use crate::cache::CachedSet;
use crate::fault::Fault;
use crate::options::Flags;
use crate::results::{read_progress, Step};
use crate::utf8;
use re2_engine::{text, Answer, Progress};
use rustler::{Encoder, Term};

pub struct SetPiece {
    /// `None` once no more matches can follow.
    scan: Option<SetScan>,
    /// The index that the subject's start has in the stream.
    base: usize,
    holds_parts: bool,
}

impl Operation for SetPiece {
    fn subject<'a>(text: Bytes<'a>, set: &CachedSet, argument: Term<'a>) -> Bytes<'a> {
        let is_open = argument.get_tuple::<5>().is_some_and(|fields| fields[1].is(Atom::True));
        match set.filter().utf_lookbehind().filter(|_| is_open) {
            Some(_) => Bytes::of(text.share(0, utf8::without_cut_character(&text).len())).expect("a binary"),
            None => text,
        }
    }

    fn new(slice: &mut Slice) -> Result<Self, Fault> {
        let Slice { set, subject, call, scan, output, .. } = slice;
        let [place, is_open, bytes, base, holds_parts] =
            call.argument.within(subject.env()).get_tuple().ok_or(Atom::NotAStream)?;
        let (bytes, base) = bytes.get_size().zip(base.get_size()).ok_or(Atom::NotAStream)?;
        (call.request.open_end, call.request.offset) = (is_open.is(Atom::True), 0);
        output.characters().base = base;
        let scan = read_progress(place)?.map(|place| {
            scan.start_piece(set.filter(), &call.request, place, subject);
            SetScan::after(bytes, call, subject)
        });
        Ok(SetPiece { scan, base, holds_parts: holds_parts.is(Atom::True) })
    }

    fn advance<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault> {
        let (env, subject, set) = (slice.subject.env(), slice.subject, slice.set.filter());
        let counts_characters = slice.call.flags.has(Flags::AS_CHAR_INDEX) && slice.set.is_unicode();
        if counts_characters && !slice.output.characters().prepare(&subject, &mut slice.fuel)? {
            return Ok(Step::Paused);
        }
        let rest = match self.scan.as_mut().map_or(Ok(Ok(Progress::Done)), |scan| scan.work(slice))? {
            Err(wait) => return Ok(wait),
            Ok(Progress::Failed(limit)) if slice.call.flags.reports(limit) => {
                let (fault, offset) = (Fault::from(limit).into_term(env), slice.scan.attempt_start());
                return Ok(Step::done((Atom::Piece, fault, offset).encode(env)));
            }
            Ok(Progress::Undecided(_)) => Some(slice.scan.rest(set, &subject)),
            Ok(_) => None,
        };
        let (mut needed, settled) =
            rest.as_ref().map_or((subject.len(), subject.len()), |(rest, _)| (rest.needed, rest.settled));
        if self.holds_parts && needed > 0 {
            needed = text::previous_char(&subject, needed, set.utf_lookbehind().is_some());
        }
        let undecided = rest.as_ref().and_then(|(_, id)| *id);
        let undecided = undecided.map_or(Atom::None.encode(env), |id| (id.0 + 1).encode(env));
        let place = rest.map(|(rest, _)| new_binary(env, &rest.place.without(needed).to_bytes()));
        let base = match counts_characters {
            true => slice.output.characters().before(&subject, needed, &mut slice.fuel),
            false => self.base.wrapping_add(needed),
        };
        let rest = (needed, settled, place.unwrap_or(Atom::Done.encode(env)), undecided, base);
        Ok(Step::done((Atom::Piece, slice.list.take_from(0), rest).encode(env)))
    }

    fn answer(slice: &mut Slice, answer: Answer) {
        slice.scan.answer(answer);
    }
}

//! One undecided attempt, kept going while the subject grows.
//!
//! Searching each piece from its [`Place`] would read a long match again for every piece. So a stream
//! asks a watch first, which reads only the new text, and searches only once the attempt is decided.
//! No result comes from a watch, so a stream that has lost its own can make another.

use super::Place;
use crate::input::{Fuel, Progress, Request, Stop};
use crate::meta::plan::Plan;
use crate::meta::searcher::{Phase, Searcher};

pub struct Watch {
    searcher: Searcher,
    place: Place,
    /// The length of the subject in the last call.
    len: usize,
}

impl Watch {
    pub(crate) fn begin(plan: &Plan, request: &Request, place: Place) -> Watch {
        let mut searcher = Searcher::default();
        searcher.clear(plan, request.report);
        searcher.defer(&Request { offset: place.start, open_end: true, ..*request });
        Watch { searcher, place, len: 0 }
    }

    pub fn memory_usage(&self) -> usize {
        self.searcher.memory_usage()
    }

    pub(crate) fn resume(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Progress {
        let (searcher, Place { cursor, start, .. }) = (&mut self.searcher, &self.place);
        let before = std::mem::replace(&mut self.len, subject.len());
        match searcher.phase {
            Phase::Ended(_) => return Progress::Done,
            Phase::Fresh => {
                if *start >= subject.len() || searcher.begin_call(plan, subject).is_some() {
                    return searcher.end(Progress::Done);
                }
                searcher.go_on(*cursor, plan, subject, fuel);
                (searcher.input.start, searcher.bound) = (*start, start + 1);
            }
            // The attempt may spend as much as if the subject had been this long from the first.
            _ => {
                let more = plan.allowance(subject.len() - start) - plan.allowance(before - start);
                searcher.allowance = searcher.allowance.saturating_add(more);
            }
        }
        while fuel.left >= 0 {
            match searcher.step(plan, subject, fuel) {
                _ if searcher.input.start != *start => return searcher.end(Progress::Done),
                Stop::Undecided => return Progress::Undecided(*start),
                stop if stop.concludes() => return searcher.end(Progress::Done),
                stop => match searcher.review(stop, plan, subject, fuel) {
                    Some(Progress::WouldBlock) => return Progress::WouldBlock,
                    Some(_) => return searcher.end(Progress::Done),
                    None => {}
                },
            }
        }
        Progress::OutOfFuel
    }
}

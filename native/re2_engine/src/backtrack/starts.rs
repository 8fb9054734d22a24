//! The loop over starts, which passes over those whose first byte cannot match.

use super::Run;
use crate::costs::SINGLE_STARTS;
use crate::input::Stop;
use crate::simd::{with_vectors, ByteClass};
use crate::text;

impl Run<'_> {
    /// Moves to the next start whose first byte fits, and readies an attempt there.
    #[inline]
    pub(super) fn find_start(&mut self) -> Result<usize, Stop> {
        let (subject, program, origin) = (self.subject, self.program, self.input.origin);
        // A search may be asked to start inside a character, but never moves on into one.
        let is_new = |at: usize| {
            !(program.utf && text::is_inside_char(subject, at)
                || program.leading_members.contains(subject[at - 1]))
        };
        let open_end = self.input.open_end.then_some(subject.len());
        let fits = |&at: &usize| {
            (program.start.allows(subject, at) || Some(at) == open_end) && (at <= origin || is_new(at))
        };
        loop {
            let from = self.input.start;
            let end = (self.input.last + 1).min(from + SINGLE_STARTS);
            let found = (from..end).find(fits);
            self.input.start = found.unwrap_or(from.max(end));
            self.fuel -= (self.input.start - from) as isize + 4;
            match found {
                Some(start) => {
                    self.begin_attempt();
                    return Ok(start);
                }
                None if self.input.start > self.input.last => return Err(Stop::Exhausted),
                None if self.fuel < 0 => return Err(Stop::OutOfFuel),
                None => self.skip_to_first_byte(),
            }
        }
    }

    #[inline(never)]
    fn skip_to_first_byte(&mut self) {
        let (from, cpu) = (self.input.start, self.machine.cpu);
        if !cpu.has_vectors() {
            return;
        }
        let class =
            &*self.machine.first_bytes.get_or_insert_with(|| ByteClass::new(self.program.start.bytes));
        let text =
            &self.subject[..self.input.last.min(from.saturating_add((self.fuel as usize).saturating_mul(8)))];
        self.input.start = with_vectors!(cpu, |vector| class.find(vector, text, from));
        self.fuel -= 8 + (self.input.start - from) as isize / 8;
    }
}

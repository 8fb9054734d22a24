//! The states of the DFAs that one thread has used, so that no search waits for another.

use super::alphabet::Alphabet;
use super::closure::Closure;
use super::states::States;
use crate::costs::{DFA_CACHE_BYTES, DFA_CACHE_SLOTS};

#[derive(Default)]
pub struct Cache {
    /// A DFA's id chooses its slot. With its states goes their size when it was last counted.
    slots: Vec<Option<Box<(States, usize)>>>,
    bytes: usize,
    next_victim: usize,
    closure: Closure,
}

impl Cache {
    pub fn holds(&self, id: u64) -> bool {
        matches!(self.slots.get(slot(id)), Some(Some(held)) if held.0.owner == id)
    }

    /// The states of a DFA, which may be none yet.
    #[inline]
    pub fn states(&mut self, id: u64, alphabet: &Alphabet) -> (&mut States, &mut Closure) {
        if !self.holds(id) {
            self.admit(id, alphabet);
        }
        (&mut self.slots[slot(id)].as_mut().expect("it was just admitted").0, &mut self.closure)
    }

    #[cold]
    fn admit(&mut self, id: u64, alphabet: &Alphabet) {
        self.slots.resize_with(DFA_CACHE_SLOTS, || None);
        self.forget(id);
        self.slots[slot(id)] = Some(Box::new((States::new(id, alphabet), 0)));
    }

    pub fn forget(&mut self, id: u64) {
        self.bytes -= self.slots[slot(id)].take().map_or(0, |held| held.1);
    }

    /// Counts what a DFA's states have grown by, and forgets those of others to make room.
    pub fn recount(&mut self, id: u64) {
        let Some((states, counted)) = self.slots[slot(id)].as_deref_mut() else { return };
        self.bytes = self.bytes - *counted + states.memory_usage();
        *counted = states.memory_usage();
        let own = *counted;
        while self.bytes > DFA_CACHE_BYTES.max(own) {
            self.next_victim = (self.next_victim + 1) % DFA_CACHE_SLOTS;
            if self.next_victim != slot(id) {
                self.forget(self.next_victim as u64);
            }
        }
    }

    pub fn memory_usage(&self) -> usize {
        self.bytes + size_of_val(&self.slots[..]) + self.closure.memory_usage()
    }
}

#[inline]
fn slot(id: u64) -> usize {
    id as usize % DFA_CACHE_SLOTS
}

//! How a program's classes relate. Comparing two Unicode classes takes microseconds, and a counted
//! group asks about the same pair for each of its copies, so those answers are kept.

use crate::budget::{Budget, Overrun};
use crate::program::{Class, ClassId, Program};
use foldhash::HashMap;

#[derive(Clone, Copy)]
pub struct Relation {
    /// No character is in both.
    pub disjoint: bool,
    /// Every member of the first is in the second.
    pub subset: bool,
}

impl Relation {
    pub fn of(first: &Class, second: &Class) -> Relation {
        Relation { disjoint: first.is_disjoint(second), subset: first.is_subset(second) }
    }
}

pub struct Relations<'a> {
    known: HashMap<[ClassId; 2], Relation>,
    pub budget: &'a mut Budget,
}

impl Relations<'_> {
    pub fn new(budget: &mut Budget) -> Relations<'_> {
        Relations { known: HashMap::default(), budget }
    }

    pub fn between(
        &mut self,
        program: &Program,
        first: ClassId,
        second: ClassId,
    ) -> Result<Relation, Overrun> {
        let (ours, theirs) = (program.class(first), program.class(second));
        self.budget.spend(10)?;
        let (Some(ranges), Some(_)) = (ours.high_ranges(), theirs.high_ranges()) else {
            return Ok(Relation::of(ours, theirs));
        };
        if let Some(&relation) = self.known.get(&[first, second]) {
            return Ok(relation);
        }
        self.budget.spend(20 * ranges.len())?;
        self.budget.allocate(32)?;
        Ok(*self.known.entry([first, second]).or_insert(Relation::of(ours, theirs)))
    }
}

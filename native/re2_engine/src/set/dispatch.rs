//! The members that an anchored call may match, by the byte at its offset.

use super::Member;
use crate::costs::{FEW_AT_A_BYTE, MAX_DISPATCHED};
use crate::program::FirstSet;
use crate::syntax::ast::Span;

#[derive(Clone, Copy)]
pub struct Row {
    pub members: Span,
    /// There are so many that the list leaves out those whose trigger has a reach.
    pub is_crowded: bool,
}

pub struct Dispatch {
    /// Neighbouring bytes that no member tells apart share a row. The last is for the subject's end.
    row_of: [u8; 256],
    rows: Box<[Row]>,
}

impl Dispatch {
    pub fn new(members: &[Member], first_sets: &[FirstSet], lists: &mut Vec<u32>) -> Dispatch {
        let mut is_edge = [false; 257];
        for (first, last) in first_sets.iter().flat_map(|set| set.bytes.ranges()) {
            (is_edge[usize::from(first)], is_edge[usize::from(last) + 1]) = (true, true);
        }
        let ids = || 0..members.len() as u32;
        let far: Vec<u32> = ids().filter(|&id| members[id as usize].reach.is_none()).collect();
        let all_far = (far.len() > MAX_DISPATCHED).then(|| append(lists, far.iter().copied()));
        let mut row = |next: &[u8]| {
            let fits = |&id: &u32| first_sets[members[id as usize].first as usize].allows(next, 0);
            let few = append(lists, ids().filter(fits).take(FEW_AT_A_BYTE + 1));
            if few.len as usize <= FEW_AT_A_BYTE {
                return Row { members: few, is_crowded: false };
            }
            lists.truncate(few.start as usize);
            let members = all_far.unwrap_or_else(|| append(lists, far.iter().copied().filter(fits)));
            Row { members, is_crowded: true }
        };
        let (mut row_of, mut rows) = ([0; 256], Vec::new());
        for byte in 0..=u8::MAX {
            if byte == 0 || is_edge[usize::from(byte)] {
                rows.push(row(&[byte]));
            }
            row_of[usize::from(byte)] = (rows.len() - 1) as u8;
        }
        rows.push(row(&[]));
        Dispatch { row_of, rows: rows.into() }
    }

    #[inline]
    pub fn row(&self, subject: &[u8], at: usize) -> Row {
        self.rows[subject.get(at).map_or(self.rows.len() - 1, |&byte| self.row_of[usize::from(byte)].into())]
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.rows[..])
    }
}

pub fn append(lists: &mut Vec<u32>, items: impl Iterator<Item = u32>) -> Span {
    let start = lists.len();
    lists.extend(items);
    Span::of(start..lists.len())
}

//! The simplest sets: one test on a code point's properties, or a list of ranges.

use std::borrow::Cow;

use super::{join_sorted, ByteSet};
use crate::unicode::record::{category_bit, has_script, Record};
use crate::unicode::{category, listed, MAX_CODE};

pub const ALL_CATEGORIES: u32 =
    category::C | category::L | category::M | category::N | category::P | category::S | category::Z;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term {
    /// Any of these general categories.
    Categories(u32),
    Recorded(RecordTest),
    /// A value from `first` to `last` in one of [`listed`]'s tables.
    Listed {
        table: u8,
        first: u16,
        last: u16,
    },
    /// Sorted, disjoint and inclusive.
    Ranges(Cow<'static, [(u32, u32)]>),
    /// The cases of one letter, in order and with the last repeated. It needs no allocation.
    Cases([u32; 4]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RecordTest {
    /// Any of these binary properties or general categories.
    AnyOf {
        binaries: u64,
        categories: u32,
    },
    Bidi(u8),
    Script(u8),
    /// `Script_Extensions` as Unicode defines it: a character that has them is no longer `Common`.
    Extensions(u8),
    /// PCRE2's reading of `Script_Extensions`.
    ScriptOrExtensions(u8),
}

impl RecordTest {
    #[inline]
    fn holds(self, record: &Record) -> bool {
        let extends_to = |script| record.extensions().map(|set| has_script(set, script));
        match self {
            RecordTest::AnyOf { binaries, categories } => {
                record.binaries & binaries != 0 || categories >> record.category & 1 != 0
            }
            RecordTest::Bidi(class) => record.bidi == class,
            RecordTest::Script(script) => record.script == script,
            RecordTest::Extensions(script) => extends_to(script).unwrap_or(record.script == script),
            RecordTest::ScriptOrExtensions(script) => {
                record.script == script || extends_to(script) == Some(true)
            }
        }
    }
}

/// The members below 256 of each general category, and then of each binary property.
static LOW_MEMBERS: ([ByteSet; 32], [ByteSet; 64]) = {
    let (mut categories, mut binaries) = ([ByteSet::EMPTY; 32], [ByteSet::EMPTY; 64]);
    let mut code = 0;
    while code < 256 {
        let record = Record::of(code);
        categories[record.category as usize].insert(code as u8);
        let mut rest = record.binaries;
        while rest != 0 {
            binaries[rest.trailing_zeros() as usize].insert(code as u8);
            rest &= rest - 1;
        }
        code += 1;
    }
    (categories, binaries)
};

fn union_of(sets: &[ByteSet], mut chosen: u64) -> ByteSet {
    let mut union = ByteSet::EMPTY;
    while chosen != 0 {
        union |= sets[chosen.trailing_zeros() as usize];
        chosen &= chosen - 1;
    }
    union
}

impl Term {
    pub fn any_of(binaries: u64, categories: u32) -> Term {
        Term::Recorded(RecordTest::AnyOf { binaries, categories })
    }

    #[inline]
    pub fn contains(&self, code: u32) -> bool {
        match self {
            Term::Categories(categories) => categories & category_bit(code) != 0,
            Term::Recorded(test) => test.holds(Record::of(code)),
            Term::Listed { table, first, last } => (*first..=*last).contains(&listed::value(*table, code)),
            Term::Cases(codes) => codes.contains(&code),
            Term::Ranges(ranges) => {
                let candidate = ranges.partition_point(|&(_, last)| last < code);
                ranges.get(candidate).is_some_and(|&(first, _)| first <= code)
            }
        }
    }

    pub fn low(&self) -> ByteSet {
        match *self {
            Term::Categories(categories) => union_of(&LOW_MEMBERS.0, categories.into()),
            Term::Recorded(RecordTest::AnyOf { binaries, categories }) => {
                union_of(&LOW_MEMBERS.0, categories.into()) | union_of(&LOW_MEMBERS.1, binaries)
            }
            _ => {
                let mut low = ByteSet::EMPTY;
                self.for_each_run(255, |first, last| low |= ByteSet::range(first as u8, last.min(255) as u8));
                low
            }
        }
    }

    pub fn ranges(&self) -> Vec<(u32, u32)> {
        let mut ranges = Vec::new();
        self.for_each_run(MAX_CODE, |first, last| ranges.push((first, last)));
        join_sorted(&mut ranges);
        ranges
    }

    /// Visits, in order, the runs of members that start at or below `limit`.
    fn for_each_run(&self, limit: u32, mut visit: impl FnMut(u32, u32)) {
        let mut offer = |first: u32, last: u32, is_member: bool| {
            if is_member && first <= limit {
                visit(first, last);
            }
            last < limit
        };
        match *self {
            Term::Categories(categories @ (0 | ALL_CATEGORIES)) => offer(0, MAX_CODE, categories != 0),
            Term::Cases(codes) => codes.chunk_by(|a, b| a == b).all(|same| offer(same[0], same[0], true)),
            Term::Categories(categories) => Record::runs()
                .all(|(first, last, record)| offer(first, last, categories >> record.category & 1 != 0)),
            Term::Recorded(test) => {
                Record::runs().all(|(first, last, record)| offer(first, last, test.holds(record)))
            }
            Term::Listed { table, first: least, last: most } => listed::runs(table)
                .all(|(first, last, value)| offer(first, last, (least..=most).contains(&value))),
            Term::Ranges(ref ranges) => ranges.iter().all(|&(first, last)| offer(first, last, true)),
        };
    }

    pub fn cost(&self) -> usize {
        match self {
            Term::Categories(_) | Term::Recorded(_) | Term::Cases(_) => 1,
            Term::Listed { .. } => 4,
            Term::Ranges(ranges) => 1 + ranges.len().max(1).ilog2() as usize / 4,
        }
    }

    pub fn expansion_cost(&self) -> usize {
        match self {
            Term::Categories(0 | ALL_CATEGORIES) | Term::Cases(_) => 100,
            Term::Ranges(ranges) => 100 + 10 * ranges.len(),
            _ => crate::costs::PROPERTY_EXPANSION,
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Term::Ranges(Cow::Owned(ranges)) => ranges.capacity() * size_of::<(u32, u32)>(),
            _ => 0,
        }
    }
}

//! `\X` from many offsets in one huge cluster, without reading it again for each.
//!
//! Call a character a *mark* if it is Extend or ZWJ, and a *base* otherwise. The rules of UAX #29
//! look back over marks to the last base and no further, flags apart. So all the marks of a run lead
//! to the same end, and so do all the bases of a cluster.

use std::collections::BTreeMap;

use super::char_at;
use super::grapheme::{grapheme_end, is_mark};
use super::listed::{self, grapheme_cluster_break as gcb, table};

/// A walk shorter than this is not worth remembering.
const SHORT: usize = 32;

/// Answers for one UTF-8 subject: make a new one for the next.
#[derive(Debug, Default)]
pub struct LongClusters {
    marks: Stretches,
    bases: Stretches,
}

/// Disjoint stretches whose starting points share an end, as last offset to `(first offset, end)`.
type Stretches = BTreeMap<usize, (usize, usize)>;

enum Link {
    /// The cluster that starts here has the same end as the one that starts there.
    To(usize),
    End(usize),
}

impl LongClusters {
    /// As [`grapheme_end`]. Adds the number of bytes that it reads to `work`.
    pub fn end(&mut self, text: &[u8], mut at: usize, work: &mut usize) -> usize {
        if char_at(text, at).is_some_and(is_mark) {
            at = follow(&mut self.marks, at, work, |at| link_from_mark(text, at));
            if !has_class(text, at, gcb::SPACINGMARK) {
                return at;
            }
        }
        follow(&mut self.bases, at, work, |at| link_from_base(text, at))
    }

    pub fn memory_usage(&self) -> usize {
        (self.marks.len() + self.bases.len()) * 48
    }
}

fn follow(known: &mut Stretches, first: usize, work: &mut usize, link: impl Fn(usize) -> Link) -> usize {
    let mut ahead = known.range_mut(first..).next().map(|(_, stretch)| stretch);
    let mut at = first;
    loop {
        if let Some((start, end)) = ahead.take_if(|(start, _)| *start <= at) {
            *start = first.min(*start);
            *work += at - first;
            return *end;
        }
        match link(at) {
            Link::To(next) => at = next,
            Link::End(end) => {
                if end - first >= SHORT {
                    known.insert(at, (first, end));
                }
                *work += end - first;
                return end;
            }
        }
    }
}

fn link_from_mark(text: &[u8], at: usize) -> Link {
    let next = after(text, at);
    if char_at(text, next).is_some_and(is_mark) {
        Link::To(next)
    } else {
        Link::End(next)
    }
}

fn link_from_base(text: &[u8], at: usize) -> Link {
    // The second indicator of a flag starts another cluster than the first does.
    if has_class(text, at, gcb::REGIONAL_INDICATOR) {
        return Link::End(grapheme_end(text, at, true));
    }
    let mut next = after(text, at);
    // A control character takes no marks: there is no need to read them.
    if grapheme_end(&text[..after(text, next)], at, true) > next {
        while char_at(text, next).is_some_and(is_mark) {
            next = after(text, next);
        }
    }
    match grapheme_end(&text[..after(text, next)], at, true) {
        end if end > next => Link::To(next),
        end => Link::End(end),
    }
}

fn after(text: &[u8], at: usize) -> usize {
    (at + char_at(text, at).map_or(1, char::len_utf8)).min(text.len())
}

fn has_class(text: &[u8], at: usize, class: u16) -> bool {
    char_at(text, at)
        .is_some_and(|character| listed::value(table::GRAPHEME_CLUSTER_BREAK, character.into()) == class)
}

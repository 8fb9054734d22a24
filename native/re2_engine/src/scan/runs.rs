//! Matches a pattern that is one repeated class, such as `\s+` or `\b\w{12,}\b`, with no engine.
//!
//! Each 64 bytes of the subject become a mask of members. Shifts and ANDs wear down the runs that
//! are too short, and the edges of those that remain are the matches. In UTF mode most lead bytes
//! settle their character, and an addition carries the answer over its continuation bytes; only
//! characters under the other lead bytes are decoded. That is about 0.1 ns a byte, and 2 ns a match.

use super::encoding::{self, BANDS};
use super::vector::{accelerated, Class, Wear};
use super::Proposal;
use crate::charset::{ByteSet, CharSet};
use crate::syntax::ast::{Assertion, Ast, Greed, Node, NodeId, UNBOUNDED};
use crate::text;

const MAX_SKIP: usize = 1 << 16;

pub struct Runs {
    /// The members of one byte, and the lead bytes whose characters are all members.
    sure: Class,
    /// The bytes that a member can start with.
    firsts: Class,
    wide: Option<Wide>,
    /// Drops the runs with too few bytes.
    wear: Wear,
    min: usize,
    max: usize,
    /// There is a `\b` of this same class at each end, so a run matches whole or not at all.
    whole: bool,
}

/// For a class with members of several bytes.
struct Wide {
    set: CharSet,
    continuations: Class,
    /// The lead bytes of both members and others.
    mixed: Class,
    /// The members of two bytes: a word for each lead byte, and a bit for each byte after it.
    pairs: [u64; 32],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The `from` for which the rest holds, plus one.
    ticket: usize,
    /// The offsets from `base` on at which the worn runs start and end, in turn.
    base: usize,
    edges: u64,
    /// The start of the next block, and whether the byte before it is in a member.
    next: usize,
    carry: bool,
    /// Where the unused part of the current run starts.
    open: Option<usize>,
    /// A run that starts here began before the search did.
    truncated: Option<usize>,
}

impl Progress {
    pub fn reset(&mut self) {
        self.ticket = 0;
    }
}

impl Runs {
    pub fn new(ast: &Ast) -> Option<Runs> {
        let boundary = |id: NodeId| match ast.node(id) {
            Node::Assert(Assertion::WordBoundary { word, negated: false }) => Some(&ast.sets[word as usize]),
            _ => None,
        };
        let (repeat, words) = match ungrouped(ast, ast.root) {
            Node::Concat(items) => match *ast.list(items) {
                [before, repeat, after] => {
                    (ungrouped(ast, repeat), Some([boundary(before)?, boundary(after)?]))
                }
                _ => return None,
            },
            node => (node, None),
        };
        let (body, min, max) = match repeat {
            Node::Repeat { body, min: min @ 1.., max, greed: Greed::Greedy | Greed::Possessive } => {
                (ungrouped(ast, body), min, max)
            }
            node => (node, 1, 1),
        };
        let utf = ast.info.utf;
        let set = match body {
            Node::Literal { text, caseless: false } if text.len == 1 => {
                CharSet::from_low(ByteSet::of(ast.bytes(text)), false)
            }
            _ => encoding::single_character(ast, body)?.into_owned(),
        };
        let (narrow, uniform) = (encoding::narrow(&set, utf), encoding::uniform_wide(&set, utf));
        let same = |word: &CharSet| {
            *word == set
                || uniform.is_some()
                    && (encoding::narrow(word, utf), encoding::uniform_wide(word, utf)) == (narrow, uniform)
        };
        // A single byte is found faster as a needle.
        if words.is_some_and(|words| !words.into_iter().all(same)) || max == 1 && uniform == Some(false) {
            return None;
        }
        let ranges = if uniform == Some(false) { Vec::new() } else { set.ranges() };
        let (full, mixed) = lead_bytes(&ranges);
        Some(Runs {
            sure: Class::new(narrow | full),
            firsts: Class::new(narrow | full | mixed),
            wide: (uniform != Some(false)).then(|| Wide {
                set,
                continuations: Class::new(crate::charset::CONTINUATION_BYTES),
                mixed: Class::new(mixed),
                pairs: pairs(&ranges),
            }),
            wear: Wear::new(Wear::MAX.min(min as usize)),
            min: min as usize,
            max: if max == UNBOUNDED { usize::MAX } else { max as usize },
            whole: words.is_some(),
        })
    }

    /// See [`super::Scanner::propose`].
    #[inline]
    pub fn propose(
        &self,
        progress: &mut Progress,
        subject: &[u8],
        from: usize,
        fuel: &mut isize,
        take: impl FnMut(Proposal) -> bool,
    ) -> Proposal {
        if progress.ticket != from + 1 {
            *progress = self.begin(subject, from);
        }
        let cpu = self.sure.cpu;
        match &self.wide {
            None => accelerated(
                cpu,
                #[inline(always)]
                || self.scan(None, progress, subject, fuel, take),
            ),
            Some(wide) => accelerated(
                cpu,
                #[inline(always)]
                || self.scan(Some(wide), progress, subject, fuel, take),
            ),
        }
    }

    #[inline(always)]
    fn scan(
        &self,
        wide: Option<&Wide>,
        progress: &mut Progress,
        subject: &[u8],
        tank: &mut isize,
        mut take: impl FnMut(Proposal) -> bool,
    ) -> Proposal {
        // Copies stay in registers.
        let (mut now, fuel) = (*progress, &mut { *tank });
        let (mut advanced, mut recent) = (false, u64::MAX);
        let proposal = 'search: loop {
            loop {
                let start = match now.open {
                    Some(start) => start,
                    None if now.edges == 0 => break,
                    None => {
                        let start = now.base + now.edges.trailing_zeros() as usize;
                        now.edges &= now.edges - 1;
                        start
                    }
                };
                let end = if now.edges != 0 {
                    now.base + now.edges.trailing_zeros() as usize + self.wear.length - 1
                } else if !self.whole && (now.next - start) / 8 > self.max {
                    // The run goes on, and a piece of it is sure to be complete.
                    now.next
                } else {
                    now.open = Some(start);
                    break;
                };
                *fuel -= 2;
                let piece = self
                    .piece(wide.is_some(), subject, start, end, fuel)
                    .filter(|_| now.truncated != Some(start));
                now.open = piece.filter(|&stop| stop < end);
                if now.open.is_none() {
                    now.edges &= now.edges.wrapping_sub(1);
                }
                if let Some(end) = piece {
                    now.ticket = end + 1;
                    if !take(Proposal::Match { start, end }) {
                        break 'search Proposal::Match { start, end };
                    }
                }
            }
            if now.next > subject.len() {
                break Proposal::Nothing;
            }
            if *fuel < 0 && advanced {
                break Proposal::Paused;
            }
            advanced = true;
            if recent == 0 {
                let first = self.firsts.find(&subject[..subject.len().min(now.next + MAX_SKIP)], now.next);
                *fuel -= (first - now.next) as isize / 8;
                now.next = first;
            }
            let (members, stride) =
                (self.members(wide, subject, now.next, now.carry, fuel), self.wear.stride());
            // After four blocks with no member, a plain search is quicker.
            recent = recent << 16 | u64::from(members != 0);
            let worn = self.wear.apply(members);
            now.edges = (worn ^ (worn << 1 | u64::from(now.open.is_some()))) & u64::MAX >> (64 - stride);
            (now.base, now.next, now.carry) = (now.next, now.next + stride, members >> (stride - 1) & 1 != 0);
        };
        (*progress, *tank) = (now, *fuel);
        proposal
    }

    fn begin(&self, subject: &[u8], from: usize) -> Progress {
        let follows_member = || {
            let before = if self.wide.is_some() { encoding::round_down(subject, from - 1) } else { from - 1 };
            self.members(self.wide.as_ref(), &subject[..from], before, false, &mut 0) & 1 != 0
        };
        let truncated =
            (self.whole && (1..=subject.len()).contains(&from) && follows_member()).then_some(from);
        Progress { ticket: from + 1, next: from, truncated, ..Progress::default() }
    }

    /// Which of the 64 bytes from `at` on belong to members.
    #[inline(always)]
    fn members(&self, wide: Option<&Wide>, subject: &[u8], at: usize, carry: bool, fuel: &mut isize) -> u64 {
        let mut starts = self.sure.members(subject, at);
        *fuel -= if wide.is_some() { 16 } else { 8 };
        let Some(wide) = wide else { return starts };
        let continuations = wide.continuations.members(subject, at);
        let mut undecided = wide.mixed.members(subject, at);
        *fuel -= 2 * undecided.count_ones() as isize;
        while undecided != 0 {
            let index = undecided.trailing_zeros();
            let is_member = match subject[at + index as usize..] {
                [lead @ ..0xE0, next, ..] => wide.pairs[usize::from(lead % 32)] >> (next % 64) & 1 != 0,
                _ => {
                    *fuel -= 2 + 2 * wide.set.cost() as isize;
                    wide.set.contains(text::decode(subject, at + index as usize).0)
                }
            };
            starts |= u64::from(is_member) << index;
            undecided &= undecided - 1;
        }
        let seeds = (starts << 1 | u64::from(carry)) & continuations;
        starts | continuations & !continuations.wrapping_add(seeds)
    }

    /// The end of the match at the start of a run of members.
    #[inline(always)]
    fn piece(&self, wide: bool, subject: &[u8], start: usize, end: usize, fuel: &mut isize) -> Option<usize> {
        let bytes = end - start;
        let (count, stop) = if !wide {
            (bytes, start + bytes.min(self.max))
        } else if bytes <= self.max && bytes > 4 * (self.min - 1) {
            return Some(end);
        } else {
            let (count, stop) = encoding::advance(subject, start, end, self.max);
            *fuel -= 2 + (stop - start) as isize / 2;
            (count, stop)
        };
        (count >= self.min && (stop == end || !self.whole)).then_some(stop)
    }

    pub fn describe(&self) -> String {
        "at runs of one class, whose masks give whole matches".into()
    }

    pub fn memory_usage(&self) -> usize {
        self.wide.as_ref().map_or(0, |wide| wide.set.heap_bytes())
    }
}

fn ungrouped(ast: &Ast, mut id: NodeId) -> Node {
    while let Node::Group(body) | Node::Capture { body, .. } = ast.node(id) {
        id = body;
    }
    ast.node(id)
}

/// The lead bytes under which all characters are members, and those under which only some are.
fn lead_bytes(ranges: &[(u32, u32)]) -> (ByteSet, ByteSet) {
    let (mut full, mut mixed) = (ByteSet::EMPTY, ByteSet::EMPTY);
    for (shift, (first, last, lead)) in [6, 12, 18].into_iter().zip(BANDS) {
        for digit in first >> shift..=last >> shift {
            let (from, to) = (first.max(digit << shift), last.min(((digit + 1) << shift) - 1));
            match encoding::count(ranges, from, to) {
                0 => {}
                members if members == (to - from + 1) as usize => full.insert(lead | digit as u8),
                _ => mixed.insert(lead | digit as u8),
            }
        }
    }
    (full, mixed)
}

fn pairs(ranges: &[(u32, u32)]) -> [u64; 32] {
    let (mut words, (first, last, _)) = ([0; 32], BANDS[0]);
    for code in encoding::clip(ranges, first, last).flat_map(|(from, to)| from..=to) {
        words[code as usize / 64] |= 1 << (code % 64);
    }
    words
}

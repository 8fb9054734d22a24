//! Matches a pattern that is one repeated class, such as `\s+` or `\b\w{12,}\b`, with no engine.
//!
//! Each 64 bytes of the subject become a mask of members. Shifts and ANDs erode the runs that
//! are too short, and the edges of those that remain are the matches. In UTF mode most lead bytes
//! settle their character, and an addition carries the answer over its continuation bytes; only
//! characters under the other lead bytes are decoded. That is about 0.1 ns a byte, and 2 ns a match.

use crate::analysis::one_character;
use crate::budget::{Budget, Overrun};
use crate::charset::utf8::{self, BANDS};
use crate::charset::{ByteSet, CharSet, CONTINUATION_BYTES};
use crate::costs::MAX_SKIP;
use crate::input::{Matches, Stop};
use crate::simd::{with_vectors, ByteClass, Cpu, Erosion, Vector};
use crate::syntax::ast::{Assertion, Ast, Greed, Node, NodeId, UNBOUNDED};
use crate::text;

pub struct ClassRuns {
    /// The members of one byte, and the lead bytes whose characters are all members.
    sure: ByteClass,
    /// The bytes that a member can start with.
    firsts: ByteClass,
    wide: Option<Box<Wide>>,
    /// Drops the runs with too few bytes.
    erosion: Erosion,
    min: usize,
    max: usize,
    /// There is a `\b` of this same class at each end, so a run matches whole or not at all.
    whole: bool,
    cpu: Cpu,
}

/// For a class with members of several bytes.
struct Wide {
    set: CharSet,
    continuations: ByteClass,
    /// The lead bytes of both members and others.
    mixed: ByteClass,
    /// The members of two bytes: a word for each lead byte, and a bit for each byte after it.
    pairs: [u64; 32],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The `from` for which the rest holds.
    resumes_at: Option<usize>,
    /// The offsets from `base` on at which the eroded runs start and end, in turn.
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
        self.resumes_at = None;
    }
}

/// A pattern that repeats one class, perhaps between two `\b`.
struct Shape<'a> {
    set: CharSet,
    min: u32,
    max: u32,
    words: Option<[&'a CharSet; 2]>,
}

impl Shape<'_> {
    fn of(ast: &Ast) -> Option<Shape<'_>> {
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
        Some(Shape { set: one_character(ast, body)?.into_owned(), min, max, words })
    }
}

impl ClassRuns {
    /// `None` if the pattern is anything else.
    pub fn new(ast: &Ast, cpu: Cpu, budget: &mut Budget) -> Result<Option<ClassRuns>, Overrun> {
        let Some(Shape { set, min, max, words }) = Shape::of(ast) else { return Ok(None) };
        let utf = ast.info.utf;
        let (narrow, uniform) = (utf8::narrow(&set, utf), utf8::uniform_wide(&set, utf));
        let same = |word: &CharSet| {
            *word == set
                || uniform.is_some()
                    && (utf8::narrow(word, utf), utf8::uniform_wide(word, utf)) == (narrow, uniform)
        };
        // A single byte is found faster as a needle.
        if words.is_some_and(|words| !words.into_iter().all(same)) || max == 1 && uniform == Some(false) {
            return Ok(None);
        }
        let mut ranges = Vec::new();
        if uniform != Some(false) {
            budget.spend(set.expansion_cost())?;
            ranges = set.ranges();
        }
        let (full, mixed) = lead_bytes(&ranges);
        Ok(Some(ClassRuns {
            cpu,
            sure: ByteClass::new(narrow | full),
            firsts: ByteClass::new(narrow | full | mixed),
            wide: (uniform != Some(false)).then(|| {
                Box::new(Wide {
                    set,
                    continuations: ByteClass::new(CONTINUATION_BYTES),
                    mixed: ByteClass::new(mixed),
                    pairs: pairs(&ranges),
                })
            }),
            erosion: Erosion::new(Erosion::MAX.min(min as usize)),
            min: min as usize,
            max: if max == UNBOUNDED { usize::MAX } else { max as usize },
            whole: words.is_some(),
        }))
    }

    /// Adds matches from `from` on, until `matches` wants no more.
    #[inline]
    pub fn find(
        &self,
        progress: &mut Progress,
        subject: &[u8],
        from: usize,
        matches: &mut Matches,
        fuel: &mut isize,
    ) -> Stop {
        if progress.resumes_at != Some(from) {
            *progress = self.begin(subject, from);
        }
        match self.wide.as_deref() {
            None => {
                with_vectors!(self.cpu, |vector| self.scan(vector, None, progress, subject, matches, fuel))
            }
            wide => {
                with_vectors!(self.cpu, |vector| self.scan(vector, wide, progress, subject, matches, fuel))
            }
        }
    }

    #[inline(always)]
    fn scan(
        &self,
        vector: impl Vector,
        wide: Option<&Wide>,
        progress: &mut Progress,
        subject: &[u8],
        matches: &mut Matches,
        fuel_left: &mut isize,
    ) -> Stop {
        // Copies stay in registers.
        let (mut now, fuel) = (*progress, &mut { *fuel_left });
        let (mut advanced, mut recent) = (false, u64::MAX);
        let stop = 'search: loop {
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
                    now.base + now.edges.trailing_zeros() as usize + self.erosion.length - 1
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
                    now.resumes_at = Some(end);
                    if !matches.add_span(start, end) {
                        break 'search Stop::Matched;
                    }
                }
            }
            if now.next > subject.len() {
                break Stop::Exhausted;
            }
            if *fuel < 0 && advanced {
                break Stop::OutOfFuel;
            }
            advanced = true;
            if recent == 0 {
                let first =
                    self.firsts.find(vector, &subject[..subject.len().min(now.next + MAX_SKIP)], now.next);
                *fuel -= (first - now.next) as isize / 8;
                now.next = first;
            }
            let (members, stride) =
                (self.members(vector, wide, subject, now.next, now.carry, fuel), self.erosion.stride());
            // After four blocks with no member, a plain search is quicker.
            recent = recent << 16 | u64::from(members != 0);
            let eroded = self.erosion.apply(members);
            now.edges = (eroded ^ (eroded << 1 | u64::from(now.open.is_some()))) & u64::MAX >> (64 - stride);
            (now.base, now.next, now.carry) = (now.next, now.next + stride, members >> (stride - 1) & 1 != 0);
        };
        (*progress, *fuel_left) = (now, *fuel);
        stop
    }

    fn begin(&self, subject: &[u8], from: usize) -> Progress {
        let follows_member = || {
            let before = if self.wide.is_some() { text::round_down(subject, from - 1) } else { from - 1 };
            let (wide, subject) = (self.wide.as_deref(), &subject[..from]);
            with_vectors!(self.cpu, |vector| self.members(vector, wide, subject, before, false, &mut 0)) & 1
                != 0
        };
        let truncated =
            (self.whole && (1..=subject.len()).contains(&from) && follows_member()).then_some(from);
        Progress { resumes_at: Some(from), next: from, truncated, ..Progress::default() }
    }

    /// Which of the 64 bytes from `at` on belong to members.
    #[inline(always)]
    fn members(
        &self,
        vector: impl Vector,
        wide: Option<&Wide>,
        subject: &[u8],
        at: usize,
        carry: bool,
        fuel: &mut isize,
    ) -> u64 {
        let mut starts = self.sure.members(vector, subject, at);
        *fuel -= if wide.is_some() { 16 } else { 8 };
        let Some(wide) = wide else { return starts };
        let continuations = wide.continuations.members(vector, subject, at);
        let mut undecided = wide.mixed.members(vector, subject, at);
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
            let (count, stop) = text::advance(subject, start, end, self.max);
            *fuel -= 2 + (stop - start) as isize / 2;
            (count, stop)
        };
        (count >= self.min && (stop == end || !self.whole)).then_some(stop)
    }

    pub fn describe(&self) -> String {
        "at runs of one class, whose masks give whole matches".into()
    }

    pub fn heap_bytes(&self) -> usize {
        self.wide.as_ref().map_or(0, |wide| size_of::<Wide>() + wide.set.heap_bytes())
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
            match utf8::count(ranges, from, to) {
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
    for code in utf8::clip(ranges, first, last).flat_map(|(from, to)| from..=to) {
        words[code as usize / 64] |= 1 << (code % 64);
    }
    words
}

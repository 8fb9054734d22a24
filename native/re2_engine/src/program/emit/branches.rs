//! Alternations. An optimised one becomes a trie: branches that start alike share their start.

use super::{Emitter, Label, Task, Within};
use crate::analysis::Constructs;
use crate::charset::ByteSet;
use crate::options::Passes;
use crate::program::{Inst, Reading, NONE};
use crate::syntax::ast::{Node, NodeId, SetId, Span};

/// What is left of a branch: `head` without its first `skip` bytes, then `rest`.
#[derive(Clone, Copy)]
pub struct Tail {
    head: NodeId,
    skip: u32,
    rest: Span,
}

/// The first thing that a tail consumes, if it is simple enough to share.
#[derive(Clone, Copy)]
enum Key {
    Byte { byte: u8, caseless: bool },
    Set(SetId),
    Other,
}

impl Emitter<'_> {
    /// With `counts_last`, the last branch costs a step of counted backtracking like the others.
    pub(super) fn alternation(&mut self, list: Span, counts_last: bool, within: Within) {
        let branches = self.ast.list(list);
        if !self.program.constructs.any(Constructs::THEN) && self.applies(Passes::TRIE) {
            let tails = Span { start: self.tails.len() as u32, len: list.len };
            for &branch in branches {
                let tail = self.tail_of(branch, Span::default());
                self.tails.push(tail);
            }
            return self.trie(tails, within);
        }
        let end = self.label();
        self.then([Task::Bind(end), Task::Join(within)]);
        for (index, &branch) in branches.iter().enumerate().rev() {
            let last = index + 1 == branches.len();
            self.choice((!last).then_some(end), |emitter| {
                let (fence, within) = emitter.then_fence(branch, within);
                let count = if last && !counts_last { Task::Skip } else { Task::Count };
                emitter.then([count, fence, Task::Node(branch, within)]);
            });
        }
    }

    /// Schedules one branch before the later ones. All but the last jump to an `end`.
    fn choice(&mut self, end: Option<Label>, schedule_branch: impl FnOnce(&mut Self)) {
        let Some(end) = end else { return schedule_branch(self) };
        let (next, other) = (self.label(), self.label());
        self.then([Task::Emit(Inst::Jump(end)), Task::Bind(other)]);
        schedule_branch(self);
        self.then([Task::Emit(Inst::Split { next, other }), Task::Bind(next)]);
    }

    /// The bytes that the branches match, if each matches exactly one byte.
    pub(super) fn one_byte_of(&self, list: Span) -> Option<ByteSet> {
        self.ast.list(list).iter().try_fold(ByteSet::EMPTY, |bytes, &branch| {
            match self.ast.node(self.unwrapped(branch)) {
                Node::Literal { text, caseless } if text.len == 1 => {
                    Some(bytes | ByteSet::of_cases(self.ast.bytes(text)[0], caseless))
                }
                Node::Set(set) if self.program.class(set).reading == Reading::Byte => {
                    Some(bytes | self.program.class(set).bytes)
                }
                _ => None,
            }
        })
    }

    pub(super) fn trie(&mut self, tails: Span, within: Within) {
        let buckets = self.buckets(tails);
        let end = self.label();
        self.tasks.push(Task::Bind(end));
        for (index, bucket) in buckets.iter().enumerate().rev() {
            self.choice((index + 1 < buckets.len()).then_some(end), |emitter| match bucket[..] {
                [only] => emitter.tasks.push(Task::Tail(only, within)),
                _ => emitter.share_start(bucket, within),
            });
        }
    }

    /// Gathers tails with equal keys. A tail moves up past others only if they cannot start with
    /// the same byte, so at any offset the branches that can match keep their order.
    fn buckets(&self, tails: Span) -> Vec<Vec<u32>> {
        let mut buckets: Vec<Vec<u32>> = Vec::new();
        let mut latest_with_byte = [NONE; 256];
        for index in tails.start..tails.start + tails.len {
            let key = self.key(self.tails[index as usize], 0);
            let bytes = match key {
                Key::Byte { byte, caseless } => ByteSet::of_cases(byte, caseless),
                Key::Set(set) => self.program.class(set).first_bytes(),
                Key::Other => ByteSet::ALL,
            };
            self.add_work(30 + bytes.len());
            let latest = bytes.iter().next().map_or(NONE, |byte| latest_with_byte[byte as usize]);
            let joins = buckets.get(latest as usize).is_some_and(|bucket| {
                self.same(key, self.key(self.tails[bucket[0] as usize], 0))
                    && bytes.iter().all(|byte| latest_with_byte[byte as usize] == latest)
            });
            if joins {
                buckets[latest as usize].push(index);
            } else {
                bytes.iter().for_each(|byte| latest_with_byte[byte as usize] = buckets.len() as u32);
                buckets.push(vec![index]);
            }
        }
        buckets
    }

    /// Schedules what the tails of a bucket start with, and then the alternation of what is left.
    fn share_start(&mut self, bucket: &[u32], within: Within) {
        let first = self.tails[bucket[0] as usize];
        let (shared, len) = match self.ast.node(first.head) {
            Node::Literal { text, caseless } => {
                let all_agree = |&at: &u32| {
                    bucket
                        .iter()
                        .all(|&tail| self.same(self.key(first, at), self.key(self.tails[tail as usize], at)))
                };
                let len = (0..).take_while(all_agree).count() as u32;
                self.add_work(4 * len as usize * bucket.len());
                (Task::Emit(self.literal(Span { start: text.start + first.skip, len }, caseless)), len)
            }
            _ => (Task::Node(first.head, within), 1),
        };
        let remainders = Span { start: self.tails.len() as u32, len: bucket.len() as u32 };
        for &tail in bucket {
            let remainder = self.advanced(self.tails[tail as usize], len);
            self.tails.push(remainder);
        }
        self.then([shared, Task::Branches(remainders, within)]);
    }

    pub(super) fn tail(&mut self, index: u32, within: Within) {
        let Tail { head, skip, rest } = self.tails[index as usize];
        if head == NONE {
            return;
        }
        let head = match self.ast.node(head) {
            Node::Literal { text, caseless } => {
                Task::Emit(self.literal(Span { start: text.start + skip, len: text.len - skip }, caseless))
            }
            _ => Task::Node(head, within),
        };
        self.then([head, Task::Sequence(rest, within)]);
    }

    fn tail_of(&self, id: NodeId, rest: Span) -> Tail {
        let head = self.unwrapped(id);
        match self.ast.node(head) {
            Node::Concat(list) if rest.len == 0 => {
                let (first, rest) = self.split_first(list);
                Tail { head: self.unwrapped(first), skip: 0, rest }
            }
            _ => Tail { head, skip: 0, rest },
        }
    }

    fn split_first(&self, list: Span) -> (NodeId, Span) {
        (self.ast.list(list)[0], Span { start: list.start + 1, len: list.len - 1 })
    }

    fn advanced(&self, tail: Tail, by: u32) -> Tail {
        match self.ast.node(tail.head) {
            Node::Literal { text, .. } if tail.skip + by < text.len => Tail { skip: tail.skip + by, ..tail },
            _ if tail.rest.len == 0 => Tail { head: NONE, ..tail },
            _ => {
                let (next, rest) = self.split_first(tail.rest);
                self.tail_of(next, rest)
            }
        }
    }

    /// The key `at` bytes into the tail's head.
    fn key(&self, tail: Tail, at: u32) -> Key {
        match self.ast.nodes.get(tail.head as usize) {
            Some(&Node::Literal { text, caseless }) => {
                match self.ast.bytes(text).get((tail.skip + at) as usize) {
                    Some(&byte) => Key::Byte { byte, caseless: caseless && byte.is_ascii_alphabetic() },
                    None => Key::Other,
                }
            }
            Some(&(Node::Set(set) | Node::Cased { set, .. })) => Key::Set(set),
            _ => Key::Other,
        }
    }

    fn same(&self, a: Key, b: Key) -> bool {
        match (a, b) {
            (Key::Byte { byte, caseless }, Key::Byte { byte: other, caseless: other_caseless }) => {
                (byte, caseless) == (other, other_caseless)
            }
            (Key::Set(a), Key::Set(b)) => a == b || self.ast.sets[a as usize] == self.ast.sets[b as usize],
            _ => false,
        }
    }
}

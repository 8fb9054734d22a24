//! The lengths of lookbehinds.
//!
//! A length may depend on groups anywhere in the pattern, through calls and backreferences. So this
//! is a depth-first walk, with its stack on the heap, that measures each node once.

use super::ast::{Ast, Condition, Node, NodeId, Span, Verb, UNBOUNDED};
use super::fault::{Fault, Parsed};
use super::parser::Parser;

const MAX_LENGTH: u64 = 65535;
const MAX_PCRE1_LENGTH: u64 = 1 << 30;
/// The limit for a lookbehind with a branch of varying length.
const MAX_VARYING_LENGTH: u32 = 255;

/// What the walk needs and the tree does not tell. Each list is in the order of its nodes.
#[derive(Default)]
pub struct Lookbehinds {
    /// With the offset of each.
    nodes: Vec<(NodeId, u32)>,
    /// Repeats of an assertion that were written without a maximum.
    open_ended: Vec<NodeId>,
    /// Conditionals that were written with one branch, and whether each is a `DEFINE`.
    lone_branches: Vec<(NodeId, bool)>,
}

impl Lookbehinds {
    pub fn add(&mut self, node: NodeId, offset: u32) {
        self.nodes.push((node, offset));
    }

    pub fn note_open_ended(&mut self, repeat: usize) {
        self.open_ended.push(repeat as NodeId);
    }

    pub fn note_lone_branch(&mut self, conditional: usize, define: bool) {
        self.lone_branches.push((conditional as NodeId, define));
    }
}

fn look_up<T: Copy>(list: &[(NodeId, T)], node: NodeId) -> Option<T> {
    list.binary_search_by_key(&node, |entry| entry.0).ok().map(|index| list[index].1)
}

/// In characters.
#[derive(Clone, Copy, Default)]
struct Length {
    min: u32,
    max: u32,
}

/// A node whose children are being visited.
#[derive(Clone, Copy)]
struct Visit {
    node: NodeId,
    /// Within a lookahead nothing is measured, and only further assertions matter.
    measuring: bool,
    /// The offset of the innermost lookbehind on the way here.
    offset: u32,
    children_done: usize,
    length: Length,
}

/// The first capture with a number.
#[derive(Clone, Copy, Default)]
struct Group {
    node: NodeId,
    /// The nodes from here to `node` lie inside it.
    first_inside: NodeId,
    /// A reference to it is being followed.
    followed: bool,
}

struct Walk<'a, 'p> {
    parser: &'a Parser<'p>,
    lengths: Vec<Option<Length>>,
    groups: Vec<Group>,
    stack: Vec<Visit>,
    longest: u64,
}

impl Parser<'_> {
    pub(super) fn measure_lookbehinds(&mut self) -> Parsed {
        if self.lookbehinds.nodes.is_empty() {
            return Ok(());
        }
        let mut in_pattern_order = self.lookbehinds.nodes.clone();
        in_pattern_order.sort_unstable_by_key(|&(_, offset)| offset);
        let mut walk = Walk::new(self);
        for (node, offset) in in_pattern_order {
            walk.measure(node, offset)?;
        }
        let lengths = walk.lengths;
        let is_pcre2 = !self.is_pcre1() && !self.is_perl();
        let ast = &mut self.tree.ast;
        for (node, length) in ast.nodes.iter_mut().zip(lengths) {
            if let (Node::Behind { min, max, .. }, Some(length)) = (node, length) {
                (*min, *max) = (length.min, length.max);
                ast.info.max_lookbehind = ast.info.max_lookbehind.max(length.max);
            }
        }
        let has_verb = ast.nodes.iter().any(|node| matches!(node, Node::Verb(_)) && !node.is_callout());
        if is_pcre2 && (has_verb || !self.lookbehinds.lone_branches.is_empty()) {
            share_least_lengths(ast);
        }
        Ok(())
    }
}

/// If any branch of a lookbehind varies in length, PCRE2 tries every branch down to the least length
/// of all, and checks where it ends. That shows in a verb's effect, and in a condition with one
/// branch, which is measured as if it always took it.
fn share_least_lengths(ast: &mut Ast) {
    for id in 0..ast.nodes.len() {
        let Node::Alternation(branches) = ast.nodes[id] else { continue };
        let branches = &ast.lists[branches.range()];
        let lengths = branches.iter().filter_map(|&branch| match ast.node(branch) {
            Node::Behind { min, max, .. } => Some((min, min < max)),
            _ => None,
        });
        if let Some((least, true)) = lengths.reduce(|a, b| (a.0.min(b.0), a.1 || b.1)) {
            for &branch in branches {
                if let Node::Behind { min, .. } = &mut ast.nodes[branch as usize] {
                    *min = least;
                }
            }
        }
    }
}

impl<'a, 'p> Walk<'a, 'p> {
    fn new(parser: &'a Parser<'p>) -> Self {
        let ast = &parser.tree.ast;
        let mut firsts: Vec<NodeId> = Vec::with_capacity(ast.nodes.len());
        for (id, &node) in (0..).zip(&ast.nodes) {
            let mut first = id;
            ast.for_each_child(node, |child| first = first.min(firsts[child as usize]));
            firsts.push(first);
        }
        let mut groups = vec![Group::default(); ast.info.group_count as usize + 1];
        for (id, node) in ast.nodes.iter().enumerate().rev() {
            if let Node::Capture { group, .. } = *node {
                groups[group as usize] =
                    Group { node: id as NodeId, first_inside: firsts[id], followed: false };
            }
        }
        let longest = if parser.is_pcre1() { MAX_PCRE1_LENGTH } else { MAX_LENGTH };
        Walk { longest, parser, lengths: vec![None; ast.nodes.len()], groups, stack: Vec::new() }
    }

    fn measure(&mut self, lookbehind: NodeId, offset: u32) -> Parsed {
        self.enter(lookbehind, true, offset);
        while let Some(mut visit) = self.stack.pop() {
            let finished = match self.next_child(&visit)? {
                Some(child) => {
                    self.stack.push(visit);
                    let ahead = is_lookahead(self.node(visit.node));
                    match self.enter(child, visit.measuring && !ahead, visit.offset) {
                        Some(length) => length,
                        None => continue,
                    }
                }
                None if visit.measuring => {
                    visit.length = self.finish(&visit)?;
                    self.lengths[visit.node as usize] = Some(visit.length);
                    visit.length
                }
                None => Length::default(),
            };
            self.report(finished)?;
        }
        Ok(())
    }

    fn node(&self, id: NodeId) -> Node {
        self.parser.tree.ast.node(id)
    }

    /// Starts a visit, unless the length is known.
    fn enter(&mut self, node: NodeId, measuring: bool, offset: u32) -> Option<Length> {
        let known = self.lengths[node as usize];
        if known.is_none() {
            let (measuring, offset) = match self.node(node) {
                Node::Look { .. } => (true, look_up(&self.parser.lookbehinds.nodes, node).unwrap_or(offset)),
                _ => (measuring, offset),
            };
            self.stack.push(Visit { node, measuring, offset, children_done: 0, length: Length::default() });
        }
        known
    }

    fn next_child(&mut self, visit: &Visit) -> Parsed<Option<NodeId>> {
        let ast = &self.parser.tree.ast;
        let index = visit.children_done;
        Ok(match self.node(visit.node) {
            Node::Concat(items) => {
                let ends_branch =
                    |id: &NodeId| matches!(self.node(*id), Node::Verb(Verb::Accept | Verb::Fail));
                ast.list(items).get(index).copied().filter(|id| !(visit.measuring && ends_branch(id)))
            }
            Node::Alternation(branches) => ast.list(branches).get(index).copied(),
            Node::Conditional { test, yes, no } => {
                let branches = match look_up(&self.parser.lookbehinds.lone_branches, visit.node) {
                    Some(true) if visit.measuring => 0,
                    Some(_) if !self.parser.is_perl() => 1,
                    _ => 2,
                };
                let look = if let Condition::Look(look) = test { Some(look) } else { None };
                look.into_iter().chain([yes, no].into_iter().take(branches)).nth(index)
            }
            _ if index > 0 => None,
            Node::Backref { .. } | Node::Call { .. } if visit.measuring => {
                let group = self.referenced_group(visit)?;
                let Group { node, first_inside, followed } = &mut self.groups[group];
                if std::mem::replace(followed, true) || (*first_inside..*node).contains(&visit.node) {
                    return Err(Fault::LookbehindUnlimited.at(visit.offset as usize));
                }
                Some(*node)
            }
            node => node.body(),
        })
    }

    fn referenced_group(&self, visit: &Visit) -> Parsed<usize> {
        let group = match self.node(visit.node) {
            Node::Call { group, .. } => self.parser.callee(group)?,
            Node::Backref { groups, .. } => self.parser.only_group(groups.start)?.unwrap_or(0),
            _ => 0,
        };
        match group {
            0 => Err(Fault::LookbehindUnlimited.at(visit.offset as usize)),
            _ => Ok(group as usize),
        }
    }

    /// Gives the length of a child to its parent.
    fn report(&mut self, child: Length) -> Parsed {
        let Some(visit) = self.stack.last_mut() else { return Ok(()) };
        let index = visit.children_done;
        visit.children_done += 1;
        if !visit.measuring {
            return Ok(());
        }
        let sofar = visit.length;
        let either = Length { min: sofar.min.min(child.min), max: sofar.max.max(child.max) };
        visit.length = match self.parser.tree.ast.node(visit.node) {
            Node::Concat(_) => {
                checked((sofar.min + child.min).into(), (sofar.max + child.max).into(), self.longest, visit)?
            }
            Node::Alternation(_) if index > 0 => either,
            Node::Conditional { test, .. } if index > usize::from(matches!(test, Condition::Look(_))) => {
                either
            }
            _ => child,
        };
        Ok(())
    }

    /// The length of a node whose children have all been visited.
    fn finish(&mut self, visit: &Visit) -> Parsed<Length> {
        let ast = &self.parser.tree.ast;
        let fail = |fault: Fault| Err(fault.at(visit.offset as usize));
        match self.node(visit.node) {
            Node::Literal { text, .. } => {
                let count = ast.char_count(text) as u64;
                checked(count, count, self.longest, visit)
            }
            Node::AnyByte if ast.info.utf => fail(Fault::ByteInLookbehind),
            Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar | Node::AnyByte => {
                Ok(Length { min: 1, max: 1 })
            }
            Node::LineBreak => Ok(Length { min: 1, max: 2 }),
            Node::Grapheme | Node::Call { keep: Span { len: 1.., .. }, .. } => {
                fail(Fault::LookbehindUnlimited)
            }
            Node::Repeat { body, .. } if is_lookahead(self.node(body)) => Ok(Length::default()),
            Node::Repeat { min, max, .. } => {
                if max == UNBOUNDED || self.parser.lookbehinds.open_ended.binary_search(&visit.node).is_ok() {
                    return fail(Fault::LookbehindUnlimited);
                }
                let times = |length: u32, count: u32| u64::from(length) * u64::from(count);
                checked(times(visit.length.min, min), times(visit.length.max, max), self.longest, visit)
            }
            Node::Look { body, behind: true, .. } => {
                let branches = match self.node(body) {
                    Node::Alternation(branches) => ast.list(branches),
                    _ => std::slice::from_ref(&body),
                };
                let mut lengths = branches.iter().filter_map(|&branch| self.lengths[branch as usize]);
                if visit.length.max > MAX_VARYING_LENGTH && lengths.any(|length| length.min != length.max) {
                    return fail(Fault::LookbehindVariesTooMuch);
                }
                Ok(Length::default())
            }
            Node::Look { .. } | Node::ScanSubstring { .. } => Ok(Length::default()),
            Node::Backref { .. } | Node::Call { .. } => {
                let group = self.referenced_group(visit)?;
                self.groups[group].followed = false;
                Ok(visit.length)
            }
            _ => Ok(visit.length),
        }
    }
}

fn is_lookahead(node: Node) -> bool {
    matches!(node, Node::Look { behind: false, .. } | Node::ScanSubstring { .. })
}

fn checked(min: u64, max: u64, longest: u64, visit: &Visit) -> Parsed<Length> {
    if max > longest {
        return Err(Fault::LookbehindTooLong.at(visit.offset as usize));
    }
    Ok(Length { min: min as u32, max: max as u32 })
}

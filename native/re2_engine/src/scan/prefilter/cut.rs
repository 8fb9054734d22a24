//! Chooses where in a pattern to look for needles.
//!
//! A cut is a set of points in the pattern, one of which every attempt passes before it can match
//! or reach a verb. The start of a node is a cut of it. So is any cut of an item of a sequence, of
//! the first turn of a repeat or of a lookahead; and so is the union of one cut of each branch of
//! an alternation. One pass up the tree keeps the cheapest cut of each node. The work is linear in
//! the size of the tree, and bounded.

use super::lead::{Lead, Stretch};
use super::needle::{Cell, Needle, Palette, AHEAD, ANY, BEHIND};
use crate::charset::{ByteSet, CharSet};
use crate::scan::encoding::{self, BANDS, LEADS};
use crate::syntax::ast::{Assertion, Ast, Condition, Greed, Node, NodeId, SetId, Verb};
use crate::text::Anchor;
use std::collections::HashMap;

/// Every byte of every kind of line ending but NUL.
const BREAK_BYTES: ByteSet = ByteSet::of(b"\n\x0B\x0C\r\x85\xC2\xE2\x80\xA8\xA9");

/// Longer lists are blurred into one needle.
const MAX_NEEDLES: usize = 8192;

#[derive(Clone)]
pub struct Cut {
    /// One of them fits where an attempt passes the cut.
    pub needles: Vec<Needle>,
    /// What an attempt consumes before the cut.
    pub lead: Lead,
    /// The cut is passed only at the end of the subject, or before its final newline.
    pub at_end: bool,
    /// The share of offsets at which a needle is expected to fit.
    pub rate: f32,
}

/// The engine's work for each byte of the subject, in hand-overs.
fn cost(rate: f32, lead: &Lead) -> f32 {
    // Below this rate the sieve's own time dominates, so a rarer cut is not worth a lead.
    const NEGLIGIBLE: f32 = 1.0 / 4096.0;
    let starts = match lead.whole {
        Stretch { max: 0, .. } => 1.0,
        Stretch { min, max, .. } if min == max => 1.3,
        _ => 2.0 + lead.slack / 4.0,
    };
    (rate + NEGLIGIBLE) * starts
}

impl Cut {
    fn cost(&self) -> f32 {
        if self.at_end {
            0.0
        } else {
            cost(self.rate, &self.lead)
        }
    }
}

#[derive(Clone, Default)]
struct Summary {
    /// The needles at the node's start.
    needles: Vec<Needle>,
    /// The best cut other than the start.
    inner: Option<Cut>,
    consumed: Stretch,
    /// The last byte consumed, if any is.
    last: ByteSet,
    /// A verb may be reached. No cut lies beyond it.
    has_verb: bool,
}

impl Summary {
    fn test(needles: Vec<Needle>) -> Summary {
        Summary { needles, ..Summary::default() }
    }

    fn consuming(needles: Vec<Needle>, consumed: Stretch) -> Summary {
        Summary { needles, consumed, last: consumed.bytes, ..Summary::default() }
    }

    fn unknown(has_verb: bool) -> Summary {
        Summary { has_verb, ..Summary::consuming(vec![Needle::UNKNOWN], Stretch::ANYTHING) }
    }

    fn map(mut self, change: impl Fn(Needle) -> Needle) -> Summary {
        self.needles.iter_mut().for_each(|needle| *needle = change(*needle));
        self
    }

    fn inexact(self) -> Summary {
        self.map(|needle| needle.exact_if(false))
    }
}

/// The cheapest cut of a pattern, the least that an attempt must consume, and the cells of the
/// needles. `None` if the tree is too large.
pub fn choose(ast: &Ast) -> Option<(Cut, usize, Palette)> {
    // Only a small pattern is analysed on a normal scheduler.
    let size = ast.nodes.len().max(ast.text.len());
    let thrift = if encoding::is_large(ast) { 40 * size.min(50_000) } else { 3000 };
    let mut analysis = Analysis {
        ast,
        palette: Palette::new(thrift),
        summaries: Vec::with_capacity(ast.nodes.len()),
        sets: HashMap::new(),
        any_verb: ast.nodes.iter().any(|node| matches!(node, Node::Verb(verb) if *verb != Verb::Fail)),
    };
    for &node in &ast.nodes {
        let summary = analysis.summarize(node)?;
        analysis.summaries.push(Some(summary));
        if analysis.palette.work > 3 * thrift {
            return None;
        }
    }
    let root = analysis.take(ast.root)?;
    Some((analysis.best(&root), if root.has_verb { 0 } else { root.consumed.min }, analysis.palette))
}

struct Analysis<'a> {
    ast: &'a Ast,
    palette: Palette,
    /// Each is taken by its parent.
    summaries: Vec<Option<Summary>>,
    sets: HashMap<Node, Summary>,
    any_verb: bool,
}

impl Analysis<'_> {
    fn take(&mut self, id: NodeId) -> Option<Summary> {
        self.summaries[id as usize].take()
    }

    fn take_all(&mut self, ids: &[NodeId]) -> Option<Vec<Summary>> {
        ids.iter().map(|&id| self.take(id)).collect()
    }

    fn summarize(&mut self, node: Node) -> Option<Summary> {
        let ast = self.ast;
        Some(match node {
            Node::Empty | Node::Unset(_) => Summary::test(vec![Needle::EMPTY]),
            Node::Literal { text, caseless } => self.literal(ast.bytes(text), caseless),
            Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => self.character(node),
            Node::AnyByte if ast.info.utf => return None,
            Node::AnyByte => self.character(Node::AnyChar),
            Node::LineBreak => self.some_of(BREAK_BYTES, 3),
            Node::Grapheme => self.some_of(ByteSet::ALL, usize::MAX),
            Node::Assert(assertion) => self.assertion(assertion),
            Node::ResetStart => Summary::test(vec![Needle::UNKNOWN_TEST]),
            Node::Concat(items) => {
                let items = self.take_all(ast.list(items))?;
                self.sequence(items)
            }
            Node::Alternation(branches) => {
                let branches = self.take_all(ast.list(branches))?;
                self.alternation(branches)
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Behind { body, .. } => self.take(body)?,
            Node::Atomic(body) | Node::ScriptRun(body) => self.take(body)?.inexact(),
            Node::Repeat { body, min, max, greed } => {
                let body = self.take(body)?;
                self.repeat(body, min, max, greed)
            }
            Node::Look { body, behind, negated, .. } => {
                let body = self.take(body)?;
                self.look(body, behind, negated)
            }
            Node::Conditional { test: Condition::Look(test), .. } if self.take(test)?.has_verb => {
                Summary::unknown(true)
            }
            Node::Conditional { test: Condition::Constant(holds), yes, no } => {
                self.take(if holds { yes } else { no })?
            }
            Node::Conditional { yes, no, .. } => {
                let branches = self.take_all(&[yes, no])?;
                self.alternation(branches).inexact()
            }
            Node::Backref { .. } => Summary::unknown(false),
            Node::Call { .. } | Node::ScanSubstring { .. } => Summary::unknown(self.any_verb),
            Node::Verb(Verb::Fail) => Summary::test(Vec::new()),
            Node::Verb(Verb::Mark(_) | Verb::Label(_)) => Summary::test(vec![Needle::UNKNOWN_TEST]),
            Node::Verb(_) => Summary::unknown(true),
        })
    }

    fn best(&mut self, node: &Summary) -> Cut {
        let (rate, lead) = (self.palette.rate(&node.needles), Lead::default());
        match &node.inner {
            Some(inner) if inner.cost() < cost(rate, &lead) => {
                // These needles say nothing of what follows their own node.
                Cut {
                    needles: inner.needles.iter().map(|needle| needle.exact_if(false)).collect(),
                    lead: inner.lead.clone(),
                    ..*inner
                }
            }
            _ => Cut { needles: node.needles.clone(), lead, at_end: false, rate },
        }
    }

    fn literal(&mut self, text: &[u8], caseless: bool) -> Summary {
        let cases =
            |&byte: &u8| ByteSet::of(&[byte, if caseless { byte.to_ascii_uppercase() } else { byte }]);
        let bytes = text.iter().map(cases).fold(ByteSet::EMPTY, ByteSet::union);
        let needle = Needle::of(text.iter().map(|&byte| self.palette.literal(byte, caseless)));
        let consumed = Stretch::new(bytes, text.len(), text.len());
        Summary { last: text.last().map_or(bytes, cases), ..Summary::consuming(vec![needle], consumed) }
    }

    /// From one to `max` of the given bytes.
    fn some_of(&mut self, bytes: ByteSet, max: usize) -> Summary {
        Summary::consuming(vec![self.row(&[bytes]).open()], Stretch::new(bytes, 1, max))
    }

    fn row(&mut self, sets: &[ByteSet]) -> Needle {
        Needle::of(sets.iter().map(|&bytes| self.palette.id(Cell::inside(bytes))))
    }

    fn character(&mut self, node: Node) -> Summary {
        if !self.sets.contains_key(&node) {
            let summary = match encoding::single_character(self.ast, node) {
                Some(set) => self.set(&set),
                None => self.character(Node::AnyChar).inexact(),
            };
            self.sets.insert(node, summary);
        }
        self.sets[&node].clone()
    }

    /// A needle for each length that the members take.
    fn set(&mut self, set: &CharSet) -> Summary {
        let narrow = encoding::narrow(set, self.ast.info.utf);
        let mut lengths = Vec::new();
        if !narrow.is_empty() {
            lengths.push((self.row(&[narrow]), Stretch::new(narrow, 1, 1)));
        }
        match encoding::uniform_wide(set, self.ast.info.utf) {
            Some(false) => {}
            Some(true) => lengths.push((
                self.row(&[LEADS, crate::charset::CONTINUATION_BYTES]).open(),
                Stretch::new(!ByteSet::ASCII, 2, 4),
            )),
            None => {
                let ranges = set.ranges();
                self.palette.work += ranges.len() / 2;
                for (length, (first, last, _)) in (2..).zip(BANDS) {
                    let (members, columns) =
                        (encoding::count(&ranges, first, last), encoding::columns(&ranges, length));
                    if members > 0 {
                        let exact = members == columns.iter().map(ByteSet::len).product();
                        let bytes = columns.iter().copied().fold(ByteSet::EMPTY, ByteSet::union);
                        lengths
                            .push((self.row(&columns).exact_if(exact), Stretch::new(bytes, length, length)));
                    }
                }
            }
        }
        let consumed = lengths.iter().map(|length| length.1).reduce(Stretch::or).unwrap_or_default();
        Summary::consuming(lengths.into_iter().map(|length| length.0).collect(), consumed)
    }

    fn assertion(&mut self, assertion: Assertion) -> Summary {
        let newline = self.ast.info.newline.byte().map_or(BREAK_BYTES, |byte| ByteSet::of(&[byte]));
        let mut edge_or = |bytes| self.palette.id(Cell { bytes, outside: true });
        let (before, after, at_end) = match assertion {
            Assertion::WordBoundary { word, negated } => return self.word_boundary(word, negated),
            Assertion::Anchor(Anchor::SUBJECT_START) | Assertion::Anchor(Anchor::START) => {
                (edge_or(ByteSet::EMPTY), ANY, false)
            }
            Assertion::Anchor(Anchor::LINE_START) => (edge_or(newline), ANY, false),
            Assertion::Anchor(Anchor::LINE_END) => (ANY, edge_or(newline), false),
            Assertion::Anchor(Anchor::END) | Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE) => {
                (ANY, edge_or(newline), true)
            }
            Assertion::Anchor(Anchor::SUBJECT_END) | Assertion::Anchor(Anchor::END_ONLY) => {
                (ANY, edge_or(ByteSet::EMPTY), true)
            }
            _ => (ANY, ANY, false),
        };
        let needles = vec![Needle::between(before, after).exact_if(false)];
        let rate = self.palette.rate(&needles);
        let inner = at_end.then(|| Cut { needles: needles.clone(), lead: Lead::default(), at_end, rate });
        Summary { inner, ..Summary::test(needles) }
    }

    fn word_boundary(&mut self, word: SetId, negated: bool) -> Summary {
        let (set, utf) = (&self.ast.sets[word as usize], self.ast.info.utf);
        let (narrow, exact) = (encoding::narrow(set, utf), encoding::uniform_wide(set, utf) == Some(false));
        let word = self.palette.id(Cell::inside(if exact { narrow } else { narrow | !ByteSet::ASCII }));
        let other = self.palette.id(Cell { bytes: !narrow, outside: true });
        let sides = if negated { [(word, word), (other, other)] } else { [(other, word), (word, other)] };
        Summary::test(sides.map(|(before, after)| Needle::between(before, after).exact_if(exact)).to_vec())
    }

    fn look(&mut self, body: Summary, behind: bool, negated: bool) -> Summary {
        if body.has_verb {
            return Summary::unknown(true);
        }
        let body = if negated { Summary::test(vec![self.negate(&body.needles)]) } else { body };
        let inner = body.inner.filter(|_| !behind);
        Summary {
            inner,
            ..Summary::test(body.needles).map(if behind { Needle::behind } else { Needle::ahead })
        }
    }

    /// One place that does not hold a byte which, on its own, makes the needles match.
    fn negate(&mut self, needles: &[Needle]) -> Needle {
        let sole = |needle: &Needle| {
            let cell = needle.cells[BEHIND];
            (*needle == Needle::of([cell].into_iter())).then(|| self.palette.cell(cell).bytes)
        };
        let refused = needles.iter().filter_map(sole).fold(ByteSet::EMPTY, ByteSet::union);
        let exact = needles.iter().all(|needle| sole(needle).is_some());
        Needle::of([self.palette.id(Cell { bytes: !refused, outside: true })].into_iter()).exact_if(exact)
    }

    fn sequence(&mut self, items: Vec<Summary>) -> Summary {
        let mut whole = Summary::test(vec![Needle::EMPTY]);
        let mut before = Vec::with_capacity(items.len());
        let mut lead = Lead::default();
        for item in &items {
            before.push((!whole.has_verb).then(|| (lead.clone(), whole.last)));
            lead.push(item.consumed);
            whole.consumed = whole.consumed.then(item.consumed);
            whole.last = if item.consumed.min > 0 { item.last } else { whole.last | item.last };
            whole.has_verb |= item.has_verb;
        }
        let mut least = f32::INFINITY;
        let mut offer = |cut: Cut| {
            if cut.cost() <= least {
                (least, whole.inner) = (cut.cost(), Some(cut));
            }
        };
        for (item, before) in items.into_iter().zip(before).rev() {
            whole.needles = self.palette.join(&item.needles, &whole.needles);
            let Some((lead, last)) = before else { continue };
            if let Some(inner) = item.inner {
                offer(Cut { lead: lead.then(&inner.lead), ..inner });
            }
            if lead.whole.max > 0 {
                let previous = if lead.whole.min > 0 { self.palette.id(Cell::inside(last)) } else { ANY };
                let needles = self.palette.join(&[Needle::between(previous, ANY)], &whole.needles);
                offer(Cut { rate: self.palette.rate(&needles), needles, lead, at_end: false });
            }
        }
        whole
    }

    fn alternation(&mut self, branches: Vec<Summary>) -> Summary {
        let mut whole = Summary::default();
        if branches.iter().any(|branch| branch.inner.is_some()) {
            let cuts = branches.iter().map(|branch| self.best(branch));
            let union = cuts.reduce(|mut all, cut| {
                all.needles.extend(cut.needles);
                Cut {
                    lead: all.lead.or(&cut.lead),
                    at_end: all.at_end && cut.at_end,
                    rate: all.rate + cut.rate,
                    ..all
                }
            });
            whole.inner = union.filter(|cut| cut.needles.len() <= MAX_NEEDLES);
        }
        whole.consumed =
            branches.iter().map(|branch| branch.consumed).reduce(Stretch::or).unwrap_or_default();
        for branch in branches {
            whole.needles.extend(branch.needles);
            whole.last |= branch.last;
            whole.has_verb |= branch.has_verb;
        }
        self.palette.work += whole.needles.len() / 4;
        if whole.needles.len() > MAX_NEEDLES {
            whole.needles = vec![self.palette.blur(&whole.needles)];
        }
        whole
    }

    fn repeat(&mut self, body: Summary, min: u32, max: u32, greed: Greed) -> Summary {
        // More optional turns than this are not spelt out.
        const OPTIONAL_ITERATIONS: u32 = 2;
        let optional = max - min;
        let mut needles = vec![if optional <= OPTIONAL_ITERATIONS { Needle::EMPTY } else { Needle::UNKNOWN }];
        for _ in 0..if optional <= OPTIONAL_ITERATIONS { optional } else { 1 } {
            needles = self.palette.join(&body.needles, &needles);
            needles.insert(if greed == Greed::Lazy { 0 } else { needles.len() }, Needle::EMPTY);
        }
        if min as usize > AHEAD {
            needles = vec![Needle::UNKNOWN];
        }
        for _ in 0..AHEAD.min(min as usize) {
            needles = self.palette.join(&body.needles, &needles);
        }
        // A turn that consumes nothing ends a loop, which changes the order of the choices.
        let exact = greed != Greed::Possessive && body.consumed.min > 0;
        let (inner, consumed) = (body.inner.filter(|_| min > 0), body.consumed.times(min, max));
        Summary { needles, inner, consumed, ..body }.map(|needle| needle.exact_if(exact))
    }
}

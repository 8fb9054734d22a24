//! Selects the part of a pattern whose needles are searched for.
//!
//! A selection is a set of points in the pattern, one of which every attempt passes before it can
//! match or reach a barrier. In `\w+@(?:com|org)` the point before `@` is one, and is rarer than the
//! start. The start of a node is a selection of it. So is any selection of an item of a sequence, of
//! the first iteration of a repeat or of a lookahead; and so is the union of one selection of each
//! branch of an alternation. One pass up the tree keeps the cheapest selection of each node.

use super::needle::{Cell, Needle, Palette, AHEAD, ANY, BEHIND};
use super::prefix::{Prefix, Stretch};
use crate::analysis::{one_character, Constructs, Properties};
use crate::budget::{Budget, Overrun};
use crate::charset::utf8::{self, BANDS, LEAD_BYTES};
use crate::charset::{ByteSet, CharSet, CONTINUATION_BYTES};
use crate::costs::{self, MAX_NEEDLES, NEEDLE_COST, NEGLIGIBLE_RATE, SPELT_OUT_ITERATIONS};
use crate::syntax::ast::{Assertion, Ast, Condition, Greed, Node, NodeId, SetId, Verb};
use crate::text::{Anchor, Newlines, Side};
use foldhash::{HashMap, HashMapExt};

/// Every byte of every kind of line ending but NUL.
const BREAK_BYTES: ByteSet = ByteSet::of(b"\n\x0B\x0C\r\x85\xC2\xE2\x80\xA8\xA9");

#[derive(Clone)]
pub struct Selection {
    /// One of them fits where an attempt passes the selection.
    pub needles: Vec<Needle>,
    /// What an attempt consumes before the selection.
    pub prefix: Prefix,
    /// The selection is passed only at the end of the subject, or before its final newline.
    pub at_end: bool,
    /// The share of offsets at which a needle is expected to fit.
    pub rate: f32,
}

/// The engine's work for each byte of the subject, in hand-overs.
fn cost(rate: f32, prefix: &Prefix) -> f32 {
    let starts = match prefix.whole {
        Stretch { max: 0, .. } => 1.0,
        Stretch { min, max, .. } if min == max => 1.3,
        _ => 2.0 + prefix.slack / 4.0,
    };
    (rate + NEGLIGIBLE_RATE) * starts
}

impl Selection {
    fn cost(&self) -> f32 {
        if self.at_end {
            0.0
        } else {
            cost(self.rate, &self.prefix)
        }
    }
}

#[derive(Clone, Default)]
struct Summary {
    /// The needles at the node's start.
    needles: Vec<Needle>,
    /// The best selection other than the start.
    inner: Option<Selection>,
    consumed: Stretch,
    /// The last byte consumed, if any is.
    last: ByteSet,
    /// A barrier may be reached. No selection lies beyond it.
    has_barrier: bool,
}

impl Summary {
    fn test(needles: Vec<Needle>) -> Summary {
        Summary { needles, ..Summary::default() }
    }

    fn consuming(needles: Vec<Needle>, consumed: Stretch) -> Summary {
        Summary { needles, consumed, last: consumed.bytes, ..Summary::default() }
    }

    fn unknown(has_barrier: bool) -> Summary {
        Summary { has_barrier, ..Summary::consuming(vec![Needle::UNKNOWN], Stretch::ANYTHING) }
    }

    fn map(mut self, change: impl Fn(Needle) -> Needle) -> Summary {
        self.needles.iter_mut().for_each(|needle| *needle = change(*needle));
        self
    }

    fn inexact(self) -> Summary {
        self.map(|needle| needle.exact_if(false))
    }
}

/// The cheapest selection of a pattern, the least that an attempt must consume, and the cells of the
/// needles.
pub fn select(
    ast: &Ast,
    properties: &[Properties],
    budget: &mut Budget,
) -> Result<(Selection, usize, Palette), Overrun> {
    budget.borrow(ast.nodes.len() * (size_of::<Summary>() + size_of::<Needle>()))?;
    let mut analysis = Analysis {
        ast,
        palette: Palette::new(costs::product_allowance(ast.nodes.len().max(ast.text.len()))),
        summaries: Vec::with_capacity(ast.nodes.len()),
        sets: HashMap::new(),
        budget,
        charged: 0,
    };
    for (&node, properties) in ast.nodes.iter().zip(properties) {
        let summary = analysis.summarize(node, properties.constructs.any(Constructs::BARRIER))?;
        analysis.summaries.push(Some(summary));
        analysis.charge()?;
    }
    let root = analysis.take(ast.root);
    Ok((analysis.best(&root), if root.has_barrier { 0 } else { root.consumed.min }, analysis.palette))
}

struct Analysis<'a> {
    ast: &'a Ast,
    palette: Palette,
    /// Each is taken by its parent.
    summaries: Vec<Option<Summary>>,
    sets: HashMap<Node, Summary>,
    budget: &'a mut Budget,
    /// How much of the palette's work has been paid for.
    charged: usize,
}

impl Analysis<'_> {
    fn charge(&mut self) -> Result<(), Overrun> {
        if self.palette.is_full() {
            return Err(Overrun::Size);
        }
        let work = self.palette.work - std::mem::replace(&mut self.charged, self.palette.work);
        self.budget.spend(NEEDLE_COST * (2 + work))
    }

    /// A node that has two parents tells the second nothing.
    fn take(&mut self, id: NodeId) -> Summary {
        self.summaries[id as usize].take().unwrap_or_else(|| Summary::unknown(true))
    }

    fn take_all(&mut self, ids: &[NodeId]) -> Vec<Summary> {
        ids.iter().map(|&id| self.take(id)).collect()
    }

    fn summarize(&mut self, node: Node, is_barrier: bool) -> Result<Summary, Overrun> {
        let ast = self.ast;
        Ok(match node {
            Node::Empty | Node::Unset(_) => Summary::test(vec![Needle::EMPTY]),
            Node::Literal { text, caseless } => self.literal(ast.bytes(text), caseless),
            Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar | Node::AnyByte => {
                self.character(node)?
            }
            Node::LineBreak => self.some_of(BREAK_BYTES, 3),
            Node::Grapheme => self.some_of(ByteSet::ALL, usize::MAX),
            Node::Assert(assertion) => self.assertion(assertion),
            Node::ResetStart => Summary::test(vec![Needle::UNKNOWN_TEST]),
            Node::Concat(items) => {
                let items = self.take_all(ast.list(items));
                self.sequence(items)?
            }
            Node::Alternation(branches) => {
                let branches = self.take_all(ast.list(branches));
                self.alternation(branches)
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Behind { body, .. } => self.take(body),
            Node::Atomic(body) | Node::ScriptRun(body) => self.take(body).inexact(),
            Node::Repeat { body, min, max, greed } => {
                let body = self.take(body);
                self.repeat(body, min, max, greed)
            }
            Node::Look { .. } if is_barrier => Summary::unknown(true),
            Node::Look { body, behind, negated, .. } => {
                let body = self.take(body);
                self.look(body, behind, negated)
            }
            Node::Conditional { test: Condition::Look(test), .. } if self.take(test).has_barrier => {
                Summary::unknown(true)
            }
            Node::Conditional { test: Condition::Constant(holds), yes, no } => {
                self.take(if holds { yes } else { no })
            }
            Node::Conditional { yes, no, .. } => {
                let branches = self.take_all(&[yes, no]);
                self.alternation(branches).inexact()
            }
            Node::Verb(Verb::Fail) => Summary::test(Vec::new()),
            Node::Verb(Verb::Mark(_) | Verb::Label(_)) => Summary::test(vec![Needle::UNKNOWN_TEST]),
            Node::Backref { .. } | Node::Call { .. } | Node::ScanSubstring { .. } | Node::Verb(_) => {
                Summary::unknown(is_barrier)
            }
        })
    }

    fn best(&mut self, node: &Summary) -> Selection {
        let (rate, prefix) = (self.palette.rate(&node.needles), Prefix::default());
        match &node.inner {
            Some(inner) if inner.cost() < cost(rate, &prefix) => {
                // These needles say nothing of what follows their own node.
                Selection {
                    needles: inner.needles.iter().map(|needle| needle.exact_if(false)).collect(),
                    prefix: inner.prefix.clone(),
                    ..*inner
                }
            }
            _ => Selection { needles: node.needles.clone(), prefix, at_end: false, rate },
        }
    }

    fn literal(&mut self, text: &[u8], caseless: bool) -> Summary {
        let cases = |&byte: &u8| ByteSet::of_cases(byte, caseless);
        self.palette.work += text.len() / 16;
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

    fn character(&mut self, node: Node) -> Result<Summary, Overrun> {
        if !self.sets.contains_key(&node) {
            let summary = match one_character(self.ast, node) {
                Some(set) => self.set(&set)?,
                None => self.character(Node::AnyChar)?.inexact(),
            };
            self.sets.insert(node, summary);
        }
        Ok(self.sets[&node].clone())
    }

    /// A needle for each length that the members take.
    fn set(&mut self, set: &CharSet) -> Result<Summary, Overrun> {
        let narrow = utf8::narrow(set, self.ast.info.utf);
        let mut lengths = Vec::new();
        if !narrow.is_empty() {
            lengths.push((self.row(&[narrow]), Stretch::new(narrow, 1, 1)));
        }
        match utf8::uniform_wide(set, self.ast.info.utf) {
            Some(false) => {}
            Some(true) => lengths.push((
                self.row(&[LEAD_BYTES, CONTINUATION_BYTES]).open(),
                Stretch::new(!ByteSet::ASCII, 2, 4),
            )),
            None => {
                self.budget.spend(set.expansion_cost())?;
                let ranges = set.ranges();
                self.palette.work += ranges.len() / 2;
                for (length, (first, last, _)) in (2..).zip(BANDS) {
                    let (members, columns) =
                        (utf8::count(&ranges, first, last), utf8::columns(&ranges, length));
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
        Ok(Summary::consuming(lengths.into_iter().map(|length| length.0).collect(), consumed))
    }

    fn assertion(&mut self, assertion: Assertion) -> Summary {
        let newline = self.ast.info.newline.byte().map_or(BREAK_BYTES, |byte| ByteSet::of(&[byte]));
        let (before, after, at_end) = match assertion {
            Assertion::WordBoundary { word, negated } => return self.word_boundary(word, negated),
            Assertion::Anchor(Anchor { side, newlines, .. }) => {
                let bytes = if newlines == Newlines::Never { ByteSet::EMPTY } else { newline };
                let beside = self.palette.id(Cell { bytes, outside: true });
                match side {
                    Side::Start => (beside, ANY, false),
                    Side::End => (ANY, beside, newlines != Newlines::Every),
                }
            }
            _ => (ANY, ANY, false),
        };
        let needles = vec![Needle::between(before, after).exact_if(false)];
        let rate = self.palette.rate(&needles);
        let inner =
            at_end.then(|| Selection { needles: needles.clone(), prefix: Prefix::default(), at_end, rate });
        Summary { inner, ..Summary::test(needles) }
    }

    fn word_boundary(&mut self, word: SetId, negated: bool) -> Summary {
        let (set, utf) = (&self.ast.sets[word as usize], self.ast.info.utf);
        let (narrow, exact) = (utf8::narrow(set, utf), utf8::uniform_wide(set, utf) == Some(false));
        let word = self.palette.id(Cell::inside(if exact { narrow } else { narrow | !ByteSet::ASCII }));
        let other = self.palette.id(Cell { bytes: !narrow, outside: true });
        let sides = if negated { [(word, word), (other, other)] } else { [(other, word), (word, other)] };
        Summary::test(sides.map(|(before, after)| Needle::between(before, after).exact_if(exact)).to_vec())
    }

    fn look(&mut self, body: Summary, behind: bool, negated: bool) -> Summary {
        let body = if negated { Summary::test(vec![self.negate(&body.needles)]) } else { body };
        let inner = body.inner.filter(|_| !behind);
        Summary {
            inner,
            ..Summary::test(body.needles).map(if behind { Needle::behind } else { Needle::ahead })
        }
    }

    /// One position that does not hold a byte which, on its own, makes the needles match.
    fn negate(&mut self, needles: &[Needle]) -> Needle {
        let sole = |needle: &Needle| {
            let cell = needle.cells[BEHIND];
            (*needle == Needle::of([cell].into_iter())).then(|| self.palette.cell(cell).bytes)
        };
        let refused = needles.iter().filter_map(sole).fold(ByteSet::EMPTY, ByteSet::union);
        let exact = needles.iter().all(|needle| sole(needle).is_some());
        Needle::of([self.palette.id(Cell { bytes: !refused, outside: true })].into_iter()).exact_if(exact)
    }

    fn sequence(&mut self, items: Vec<Summary>) -> Result<Summary, Overrun> {
        self.budget.borrow(items.len() * size_of::<Prefix>())?;
        let mut whole = Summary::test(vec![Needle::EMPTY]);
        let mut before = Vec::with_capacity(items.len());
        let mut prefix = Prefix::default();
        for item in &items {
            before.push((!whole.has_barrier).then(|| (prefix.clone(), whole.last)));
            prefix.push(item.consumed);
            whole.consumed = whole.consumed.then(item.consumed);
            whole.last = if item.consumed.min > 0 { item.last } else { whole.last | item.last };
            whole.has_barrier |= item.has_barrier;
        }
        let mut least = f32::INFINITY;
        let mut offer = |selection: Selection| {
            if selection.cost() <= least {
                (least, whole.inner) = (selection.cost(), Some(selection));
            }
        };
        for (item, before) in items.into_iter().zip(before).rev() {
            self.charge()?;
            whole.needles = self.palette.join(&item.needles, &whole.needles);
            let Some((prefix, last)) = before else { continue };
            let previous = if prefix.whole.min > 0 { self.palette.id(Cell::inside(last)) } else { ANY };
            if let Some(mut inner) = item.inner {
                if inner.at_end && inner.prefix.whole.max == 0 {
                    inner.needles = self.palette.join(&[Needle::between(previous, ANY)], &inner.needles);
                }
                offer(Selection { prefix: prefix.then(&inner.prefix), ..inner });
            }
            if prefix.whole.max > 0 {
                let needles = self.palette.join(&[Needle::between(previous, ANY)], &whole.needles);
                offer(Selection { rate: self.palette.rate(&needles), needles, prefix, at_end: false });
            }
        }
        Ok(whole)
    }

    fn alternation(&mut self, branches: Vec<Summary>) -> Summary {
        let mut whole = Summary::default();
        if branches.iter().any(|branch| branch.inner.is_some()) {
            let selections = branches.iter().map(|branch| self.best(branch));
            let union = selections.reduce(|mut all, selection| {
                all.needles.extend(selection.needles);
                Selection {
                    prefix: all.prefix.or(&selection.prefix),
                    at_end: all.at_end && selection.at_end,
                    rate: all.rate + selection.rate,
                    ..all
                }
            });
            whole.inner = union;
            if let Some(inner) = whole.inner.as_mut().filter(|inner| inner.needles.len() > MAX_NEEDLES) {
                inner.needles = vec![self.palette.merge(&inner.needles)];
                inner.rate = self.palette.rate(&inner.needles);
            }
        }
        whole.consumed =
            branches.iter().map(|branch| branch.consumed).reduce(Stretch::or).unwrap_or_default();
        for branch in branches {
            whole.needles.extend(branch.needles);
            whole.last |= branch.last;
            whole.has_barrier |= branch.has_barrier;
        }
        self.palette.work += whole.needles.len() / 4;
        if whole.needles.len() > MAX_NEEDLES {
            whole.needles = vec![self.palette.merge(&whole.needles)];
        }
        whole
    }

    fn repeat(&mut self, body: Summary, min: u32, max: u32, greed: Greed) -> Summary {
        let optional = max - min;
        let mut needles =
            vec![if optional <= SPELT_OUT_ITERATIONS { Needle::EMPTY } else { Needle::UNKNOWN }];
        for _ in 0..if optional <= SPELT_OUT_ITERATIONS { optional } else { 1 } {
            needles = self.palette.join(&body.needles, &needles);
            needles.insert(if greed == Greed::Lazy { 0 } else { needles.len() }, Needle::EMPTY);
        }
        if min as usize > AHEAD {
            needles = vec![Needle::UNKNOWN];
        }
        for _ in 0..AHEAD.min(min as usize) {
            needles = self.palette.join(&body.needles, &needles);
        }
        // An iteration that consumes nothing ends a loop, which changes the order of the choices.
        let exact = greed != Greed::Possessive && body.consumed.min > 0;
        let (inner, consumed) = (body.inner.filter(|_| min > 0), body.consumed.times(min, max));
        Summary { needles, inner, consumed, ..body }.map(|needle| needle.exact_if(exact))
    }
}

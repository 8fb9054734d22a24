//! From a tree to instructions.
//!
//! A stack of tasks stands in for recursion. Instructions name labels until the end, when those
//! become program counters. Counted groups are written out, so no instruction keeps a loop count.

mod branches;
mod control;
mod groups;
mod repeat;

use super::optimize::first_sets;
use super::{Class, ClassId, Inst, MemoScope, Pc, Program, Routine, Slot, Slots, NONE};
use crate::analysis::{self, Constructs, Properties};
use crate::budget::{Budget, Overrun};
use crate::charset::{ByteSet, CharSet};
use crate::costs::{CLOCK_INTERVAL, FEW_CLASSES, TASK_COST};
use crate::options::Passes;
use crate::syntax::ast::{Assertion, Ast, Node, NodeId, Span};
use crate::text;
use branches::Tail;
use control::{AcceptTarget, OpenGroup};
use std::cell::Cell;

/// What a program is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavor {
    /// The quickest to make.
    Baseline,
    /// Rearranged for speed.
    Optimized,
    /// With a `Tick` wherever `re` counts a step.
    Counted,
    /// With a memo point wherever paths join.
    Memoized,
}

#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub flavor: Flavor,
    /// Whether the groups that the pattern itself never reads must be set.
    pub captures: bool,
    /// The optimisations that [`Flavor::Optimized`] may make.
    pub passes: Passes,
}

impl Goal {
    pub const BASELINE: Goal = Goal { flavor: Flavor::Baseline, captures: true, passes: Passes::empty() };
}

pub fn emit(
    ast: &Ast,
    properties: &[Properties],
    goal: Goal,
    budget: &mut Budget,
) -> Result<Program, Overrun> {
    budget.allocate(size_of::<Inst>() * properties[ast.root as usize].size as usize + ast.text.len())?;
    let mut emitter = Emitter::new(ast, properties, goal);
    emitter.pattern(budget)?;
    emitter.routines(budget)?;
    Ok(emitter.finish())
}

/// About how many instructions the pattern takes, with a copy of each group that is called.
pub fn expanded_size(ast: &Ast, properties: &[Properties]) -> usize {
    let root = properties[ast.root as usize];
    let mut size = root.size as usize;
    if root.constructs.any(Constructs::CALL) {
        let mut bodies = analysis::group_bodies(ast);
        for node in &ast.nodes {
            if let Node::Call { group, .. } = *node {
                let body = std::mem::replace(&mut bodies[group as usize], NONE);
                size += properties.get(body as usize).map_or(0, |properties| properties.size as usize);
            }
        }
    }
    if root.constructs.any(Constructs::ACCEPT) {
        size += control::closes_by_accepts(ast);
    }
    size
}

type Label = u32;
/// Indexes `Emitter::contexts`.
type Within = u32;

#[derive(Clone, Copy)]
enum Task {
    Node(NodeId, Within),
    /// A group's body, which costs a step of counted backtracking for each branch tried.
    Body(NodeId, Within),
    Sequence(Span, Within),
    /// The stretch of `Emitter::tails` that is an alternation.
    Branches(Span, Within),
    Tail(u32, Within),
    Emit(Inst),
    Bind(Label),
    /// A memo point, if the flavor has them.
    Join(Within),
    /// A `Tick`, if the flavor has them.
    Count,
    Skip,
}

/// What encloses a node, as far as verbs and memo points need to know.
#[derive(Clone, Copy)]
struct Context {
    /// The fence of `COMMIT`, `PRUNE` and `SKIP`.
    abort_fence: Slot,
    then_fence: Slot,
    in_call: bool,
    accept: AcceptTarget,
    /// The innermost entry of `Emitter::open_groups` that `ACCEPT` closes.
    open_group: u32,
    /// The innermost entry of `Program::iterations` in this memo scope.
    iteration: u32,
    memo_scope: MemoScope,
    /// Holds the offset at which the enclosing lookbehind must end.
    look_offset: Slot,
}

impl Context {
    const OUTERMOST: Context = Context {
        abort_fence: NONE,
        then_fence: NONE,
        in_call: false,
        accept: AcceptTarget { label: NONE, cut: NONE },
        open_group: NONE,
        iteration: NONE,
        memo_scope: MemoScope::Pattern,
        look_offset: NONE,
    };
}

struct Emitter<'a> {
    ast: &'a Ast,
    properties: &'a [Properties],
    flavor: Flavor,
    program: Program,
    tasks: Vec<Task>,
    labels: Vec<Pc>,
    /// Empty if nothing depends on them.
    contexts: Vec<Context>,
    open_groups: Vec<OpenGroup>,
    tails: Vec<Tail>,
    /// Which groups to set; `None` is all.
    live_groups: Option<Vec<bool>>,
    group_bodies: Vec<NodeId>,
    routine_of_group: Vec<u32>,
    dot: ClassId,
    /// The class that was made for each node, so that the copies of a counted group share it.
    class_of_node: Vec<ClassId>,
    passes: Passes,
    /// The work done since the budget was last charged, and the bytes charged so far.
    work: Cell<usize>,
    charged_bytes: usize,
}

impl<'a> Emitter<'a> {
    fn new(ast: &'a Ast, properties: &'a [Properties], goal: Goal) -> Emitter<'a> {
        let Goal { flavor, captures, passes } = goal;
        let (info, root) = (&ast.info, properties[ast.root as usize]);
        let constructs = root.constructs;
        let mut classes = Vec::with_capacity(ast.sets.len() + 1);
        classes.extend(ast.sets.iter().map(|set| Class::of_set(set, info.utf)));
        let sets_groups = captures || constructs.any(Constructs::READS_GROUP);
        let program = Program {
            insts: Vec::with_capacity(root.size as usize + 1),
            classes,
            text: ast.text.clone(),
            slots: lay_out(
                if sets_groups { info.group_count } else { 0 },
                constructs,
                flavor,
                !info.marks.is_empty(),
            ),
            opaque_groups: vec![
                false;
                if constructs.any(Constructs::READS_GROUP) {
                    info.group_count as usize + 1
                } else {
                    0
                }
            ],
            constructs,
            utf: info.utf,
            newline: info.newline,
            bsr: info.bsr,
            ..Program::default()
        };
        let group_bodies =
            if constructs.any(Constructs::CALL) { analysis::group_bodies(ast) } else { Vec::new() };
        Emitter {
            ast,
            properties,
            flavor,
            program,
            tasks: Vec::with_capacity(16),
            labels: Vec::new(),
            contexts: Vec::new(),
            open_groups: Vec::new(),
            tails: Vec::new(),
            live_groups: (!captures).then(|| analysis::groups_read(ast, &ast.nodes)),
            routine_of_group: vec![NONE; group_bodies.len()],
            group_bodies,
            dot: NONE,
            class_of_node: Vec::new(),
            passes: if flavor == Flavor::Optimized { passes } else { Passes::empty() },
            work: Cell::new(0),
            charged_bytes: size_of::<Inst>() * root.size as usize,
        }
    }

    fn pattern(&mut self, budget: &mut Budget) -> Result<(), Overrun> {
        // A routine's `entered_at` must start unset, so those slots come before any temporary.
        for node in if self.group_bodies.is_empty() { &[][..] } else { &self.ast.nodes } {
            if let Node::Call { group, .. } = *node {
                self.declare_routine(group);
            }
        }
        self.program.slots.reset = self.program.slots.count;
        self.unit(self.ast.root, false, Inst::Match, budget)
    }

    fn declare_routine(&mut self, group: u32) {
        if self.routine_of_group[group as usize] == NONE && !self.can_inline(group) {
            self.routine_of_group[group as usize] = self.program.routines.len() as u32;
            let entered_at = self.slots(1);
            self.program.routines.push(Routine { group, entry: NONE, entered_at, writes: [0..0, 0..0] });
        }
    }

    fn routines(&mut self, budget: &mut Budget) -> Result<(), Overrun> {
        for routine in 0..self.program.routines.len() {
            let body = self.group_bodies[self.program.routines[routine].group as usize];
            let (entry, first_temporary) = (self.program.insts.len() as Pc, self.program.slots.count);
            self.unit(body, true, Inst::Return { routine: routine as u32 }, budget)?;
            let writes = [self.group_slots(body), first_temporary..self.program.slots.count];
            let routine = &mut self.program.routines[routine];
            (routine.entry, routine.writes) = (entry, writes);
        }
        Ok(())
    }

    /// Emits the pattern or a routine.
    fn unit(&mut self, body: NodeId, in_call: bool, last: Inst, budget: &mut Budget) -> Result<(), Overrun> {
        let mut end = NONE;
        let mut within = 0;
        if self.program.constructs.any(Constructs::VERB) || self.flavor == Flavor::Memoized {
            end = self.label();
            // A call that `ACCEPT` has ended is not re-entered.
            let accepts = in_call && self.properties(body).constructs.any(Constructs::ACCEPT);
            let cut = if accepts { self.enter(body, NONE) } else { NONE };
            let fence = if in_call { self.fence_for(body) } else { NONE };
            let contains_verbs = in_call && !self.ast.info.semantics.verbs_leave_everything;
            within = self.contexts.len() as Within;
            let accept = AcceptTarget { label: end, cut };
            self.contexts.push(Context {
                abort_fence: if contains_verbs { fence } else { NONE },
                then_fence: fence,
                in_call: contains_verbs,
                accept,
                ..Context::OUTERMOST
            });
        }
        self.tasks.push(Task::Body(body, within));
        while let Some(task) = self.tasks.pop() {
            self.perform(task);
            self.add_work(TASK_COST);
            if self.work.get() > CLOCK_INTERVAL {
                self.charge(budget)?;
            }
        }
        if end != NONE {
            self.bind(end);
        }
        if in_call {
            self.taint();
        }
        self.push(last);
        self.charge(budget)
    }

    #[inline]
    fn add_work(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    fn charge(&mut self, budget: &mut Budget) -> Result<(), Overrun> {
        let held = size_of_val(&self.program.insts[..])
            + size_of_val(&self.contexts[..])
            + size_of_val(&self.tails[..])
            + size_of_val(&self.tasks[..])
            + size_of_val(&self.labels[..]);
        budget.allocate(held.saturating_sub(self.charged_bytes))?;
        self.charged_bytes = self.charged_bytes.max(held);
        budget.spend(self.work.take())
    }

    /// Whether an optimisation is enabled. If so, it is noted as applied.
    fn applies(&mut self, pass: Passes) -> bool {
        self.program.applied |= self.passes & pass;
        self.passes.contains(pass)
    }

    fn finish(mut self) -> Program {
        let program = &mut self.program;
        if !self.labels.is_empty() {
            program.insts.iter_mut().for_each(|inst| inst.retarget(|label| self.labels[label as usize]));
        }
        if program.constructs.any(Constructs::READS_GROUP | Constructs::CALL | Constructs::TESTS_CALL) {
            program.lists = self.ast.lists.clone();
        }
        program.start = first_sets::of_start(program);
        self.program
    }

    fn perform(&mut self, task: Task) {
        match task {
            Task::Node(id, within) => self.node(id, within),
            Task::Body(id, within) => match self.ast.node(id) {
                Node::Alternation(list) => self.alternation(list, true, within),
                _ => {
                    self.count();
                    self.node(id, within);
                }
            },
            Task::Sequence(list, within) => self.sequence(list, within),
            Task::Branches(tails, within) => self.trie(tails, within),
            Task::Tail(tail, within) => self.tail(tail, within),
            Task::Emit(inst) => self.push(inst),
            Task::Bind(label) => self.bind(label),
            Task::Join(within) => self.join(within),
            Task::Count => self.count(),
            Task::Skip => {}
        }
    }

    /// Emits children until one leaves tasks behind.
    fn sequence(&mut self, list: Span, within: Within) {
        for (index, &id) in self.ast.list(list).iter().enumerate() {
            if let Some(inst) = self.leaf(id) {
                self.push(inst);
                self.add_work(TASK_COST / 2);
                continue;
            }
            let done = index as u32 + 1;
            let rest = Span { start: list.start + done, len: list.len - done };
            return self.then([Task::Node(id, within), Task::Sequence(rest, within)]);
        }
    }

    /// The one instruction that a node is, in any context.
    #[inline]
    fn leaf(&mut self, id: NodeId) -> Option<Inst> {
        Some(match self.ast.node(id) {
            Node::Literal { text, caseless } => self.literal(text, caseless),
            Node::Set(set) | Node::Cased { set, .. } => Inst::Char(set),
            Node::NotNewline | Node::AnyChar | Node::AnyByte => Inst::Char(self.class_of(id)?),
            Node::LineBreak => Inst::LineBreak,
            Node::Grapheme => Inst::Grapheme,
            Node::Assert(Assertion::Boundary { kind, negated }) => Inst::Boundary { kind, negated },
            Node::Unset(group) if self.is_live(group) => Inst::Unset(group),
            Node::Assert(assertion) => Inst::Assert(assertion),
            Node::ResetStart => Inst::Save { slot: 0, trailed: true },
            _ => return None,
        })
    }

    fn node(&mut self, id: NodeId, within: Within) {
        match self.ast.node(id) {
            Node::Concat(list) => self.sequence(list, within),
            Node::Alternation(list) => match self.class_of(id) {
                Some(class) => self.push(Inst::Char(class)),
                None => self.alternation(list, false, within),
            },
            Node::Group(_) => self.tasks.push(Task::Node(self.properties(id).ungrouped, within)),
            Node::Capture { group, body } => self.capture(group, body, within),
            Node::Atomic(body) => self.atomic(body, within),
            Node::Repeat { body, min, max, greed } => self.repeat(body, min, max, greed, within),
            Node::Look { .. } => self.look(id, within),
            Node::Behind { body, min, max } => self.behind(body, min, max, within),
            Node::Backref { groups, fold } => {
                self.taint();
                self.push(Inst::Backref { groups, fold });
            }
            Node::Call { group, keep } => self.call(group, keep, within),
            Node::Conditional { test, yes, no } => self.conditional(test, yes, no, within),
            Node::ScanSubstring { groups, body } => self.scan_substring(groups, body, within),
            Node::ScriptRun(body) => self.script_run(body, within),
            Node::Verb(verb) => self.verb(verb, within),
            _ => {
                let inst = self.leaf(id);
                self.program.insts.extend(inst);
            }
        }
    }

    fn literal(&self, text: Span, caseless: bool) -> Inst {
        let bytes = self.ast.bytes(text);
        let caseless = caseless && bytes.iter().inspect(|_| self.add_work(1)).any(u8::is_ascii_alphabetic);
        match *bytes {
            [byte] if !caseless => Inst::Byte(byte),
            _ => Inst::Text { text, caseless },
        }
    }

    /// The class of a node that matches exactly one character.
    fn class_of(&mut self, id: NodeId) -> Option<ClassId> {
        let utf = self.program.utf;
        if let Some(&known) = self.class_of_node.get(id as usize).filter(|&&known| known != NONE) {
            return Some(known);
        }
        let class = match self.ast.node(self.unwrapped(id)) {
            Node::Set(set) | Node::Cased { set, .. } => return Some(set),
            Node::NotNewline if self.dot != NONE => return Some(self.dot),
            Node::NotNewline => {
                self.dot = self.program.classes.len() as ClassId;
                Class::not_newline(self.program.newline, utf)
            }
            Node::AnyChar => Class::all_but(ByteSet::EMPTY, utf),
            Node::AnyByte => Class::of_bytes(ByteSet::ALL),
            Node::Literal { text, caseless } => match self.ast.bytes(text) {
                &[byte] => Class::of_bytes(ByteSet::of_cases(byte, caseless)),
                bytes @ [_, ..] if utf && text::decode(bytes, 0).1 == bytes.len() => {
                    let code = text::decode(bytes, 0).0;
                    Class::of_set(&CharSet::from_ranges(&[(code, code)]), utf)
                }
                _ => return None,
            },
            Node::Alternation(list) if self.simplifies() => Class::of_bytes(self.one_byte_of(list)?),
            _ => return None,
        };
        if self.program.classes.len() > self.ast.sets.len() + FEW_CLASSES {
            self.class_of_node.resize(self.ast.nodes.len(), NONE);
            self.class_of_node[id as usize] = self.program.classes.len() as ClassId;
        }
        self.program.classes.push(class);
        Some(self.program.classes.len() as ClassId - 1)
    }

    fn simplifies(&self) -> bool {
        matches!(self.flavor, Flavor::Optimized | Flavor::Memoized)
    }

    /// If the flavor simplifies, the node inside parentheses that do nothing.
    fn unwrapped(&self, mut id: NodeId) -> NodeId {
        while self.simplifies() {
            self.add_work(1);
            match self.ast.node(id) {
                Node::Group(_) => id = self.properties(id).ungrouped,
                Node::Capture { group, body } if !self.is_live(group) => id = body,
                _ => break,
            }
        }
        id
    }

    fn is_live(&self, group: u32) -> bool {
        self.live_groups.as_ref().is_none_or(|live| live[group as usize])
    }

    fn properties(&self, id: NodeId) -> Properties {
        self.properties[id as usize]
    }

    #[inline]
    fn push(&mut self, inst: Inst) {
        self.program.insts.push(inst);
    }

    /// Schedules tasks, in order, before all that are waiting.
    #[inline]
    fn then<const N: usize>(&mut self, tasks: [Task; N]) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn label(&mut self) -> Label {
        self.labels.push(NONE);
        self.labels.len() as Label - 1
    }

    fn bind(&mut self, label: Label) {
        self.labels[label as usize] = self.program.insts.len() as Pc;
    }

    fn slots(&mut self, count: u32) -> Slot {
        self.program.slots.count += count;
        self.program.slots.count - count
    }

    /// A context like another, with a change.
    fn derive(&mut self, within: Within, change: impl FnOnce(&mut Context)) -> Within {
        let Some(mut context) = self.contexts.get(within as usize).copied() else { return within };
        change(&mut context);
        self.contexts.push(context);
        self.contexts.len() as Within - 1
    }

    fn count(&mut self) {
        if self.flavor == Flavor::Counted {
            self.push(Inst::Tick);
        }
    }

    fn join(&mut self, within: Within) {
        // A scan changes where the subject ends, and a `\K` ahead of the offset what counts as empty.
        if self.flavor == Flavor::Memoized
            && !self.program.constructs.any(Constructs::SCAN | Constructs::RESET_IN_LOOK)
        {
            let context = self.contexts[within as usize];
            self.push(Inst::Memo { iteration: context.iteration, scope: context.memo_scope });
        }
    }

    fn taint(&mut self) {
        self.perform(self.tainting());
    }

    fn tainting(&self) -> Task {
        if self.flavor == Flavor::Memoized {
            Task::Emit(Inst::Taint)
        } else {
            Task::Skip
        }
    }
}

fn lay_out(groups: u32, constructs: Constructs, flavor: Flavor, has_marks: bool) -> Slots {
    let mut count = 2 * (groups + 1);
    let mut take = |needed: bool| {
        count += u32::from(needed);
        if needed {
            count - 1
        } else {
            NONE
        }
    };
    let calls = constructs.any(Constructs::CALL | Constructs::TESTS_CALL);
    let (mark, call, called) = (take(has_marks), take(calls), take(calls));
    let (scan_end, depth) = (take(constructs.any(Constructs::SCAN)), take(flavor == Flavor::Counted));
    let row = 2 * (groups + 1) + u32::from(has_marks);
    Slots { row, reset: count, count, mark, call, called, scan_end, depth }
}

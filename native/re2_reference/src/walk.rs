//! One attempt at one start, in continuation-passing style.
//!
//! Matching a node means finding each way in which it can match, in order of preference, and
//! calling `next`, the rest of the pattern, after each. [`Outcome::Fail`] asks for another way, and
//! any other outcome is passed up. States are values, so backtracking has nothing to undo.

use crate::subject::Subject;
use crate::{Captured, Row, Unjudged};
use re2_engine::syntax::ast::{
    Assertion, Ast, Condition, Greed, MarkId, Node, NodeId, Span, Verb, UNBOUNDED,
};
use re2_engine::{unicode, Bsr, Newline, UNSET};
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The steps of a whole call. A step is a visit to a node, or about as much other work.
const MAX_STEPS: usize = 3_000_000;
const MAX_DEPTH: usize = 30_000;

pub enum Attempt {
    Matched(Row),
    Failed,
    Skipped { to: usize },
    Committed,
}

#[derive(Clone)]
struct State {
    at: usize,
    /// Where the match is reported to start; `\K` moves it.
    start: usize,
    /// Indexed by group number. A group is set when it closes.
    groups: Rc<Vec<Option<(usize, usize)>>>,
    mark: Option<MarkId>,
}

impl State {
    fn moved(&self, at: usize) -> State {
        State { at, ..self.clone() }
    }

    fn with_group(&self, group: u32, span: Option<(usize, usize)>) -> State {
        let mut state = self.clone();
        Rc::make_mut(&mut state.groups)[group as usize] = span;
        state
    }
}

/// Names one entry into a construct, so that an outcome can be addressed to it.
type Entry = usize;
const PATTERN: Entry = 0;

enum Outcome {
    Fail,
    /// The end of this construct was reached, and no other way through it is wanted.
    Finished(Entry, State),
    /// Backtracking reached a verb, which fails this construct outright.
    Aborted(Entry, Abort),
    Unjudged(Unjudged),
}

#[derive(Clone, Copy)]
enum Abort {
    Prune,
    Commit,
    Skip(usize),
    /// A named `SKIP` that has not met its mark yet.
    SkipTo(MarkId),
}

impl Outcome {
    fn or_else(self, other: impl FnOnce() -> Outcome) -> Outcome {
        match self {
            Outcome::Fail => other(),
            outcome => outcome,
        }
    }

    /// Turns a verb that is addressed to this entry into plain failure.
    fn caught_by(self, entry: Entry) -> Outcome {
        match self {
            Outcome::Aborted(target, _) if target == entry => Outcome::Fail,
            outcome => outcome,
        }
    }

    /// Goes on from the end of this entry, if that was reached.
    fn then(self, entry: Entry, next: Next) -> Outcome {
        match self {
            Outcome::Finished(target, state) if target == entry => next(&state),
            outcome => outcome,
        }
    }
}

type Next<'a> = &'a dyn Fn(&State) -> Outcome;

/// The first way that gives anything but failure.
fn first_of<T>(ways: impl IntoIterator<Item = T>, try_way: impl FnMut(T) -> Outcome) -> Outcome {
    ways.into_iter().map(try_way).find(|outcome| !matches!(outcome, Outcome::Fail)).unwrap_or(Outcome::Fail)
}

/// What encloses a node.
#[derive(Clone, Copy)]
struct Scope<'a> {
    /// A scan-substring assertion shortens it.
    subject: Subject<'a>,
    /// Where `\G` holds.
    origin: usize,
    /// What `COMMIT`, `PRUNE` and `SKIP` fail.
    abort: Entry,
    /// What `THEN` fails.
    branch: Entry,
    accept: Next<'a>,
    /// The calls under way, as the group and the offset of each. The latest is last.
    calls: &'a [(u32, usize)],
}

/// Where one entry into a repeat or a sequence has failed: how far through it, at which offset,
/// and with which start of the match. Without it, `(a|a)*b` would defeat this matcher as it does `re`.
type Failures = RefCell<BTreeSet<(usize, usize, usize)>>;

#[derive(Clone, Copy)]
struct Repeat<'a> {
    body: NodeId,
    min: u32,
    max: u32,
    lazy: bool,
    failures: &'a Failures,
}

pub struct Walk<'a> {
    ast: &'a Ast,
    subject: Subject<'a>,
    steps: Cell<usize>,
    depth: Cell<usize>,
    entries: Cell<Entry>,
    passed_commit: Cell<bool>,
    /// How many named `SKIP`s this attempt has passed, and how many of the first do nothing.
    named_skips: Cell<usize>,
    ignored_skips: Cell<usize>,
    /// The marks that backtracking would reach.
    marks: RefCell<Vec<MarkId>>,
    pub captured: RefCell<Captured>,
}

fn increment(counter: &Cell<usize>, amount: usize) -> usize {
    counter.set(counter.get() + amount);
    counter.get()
}

impl<'a> Walk<'a> {
    pub fn new(ast: &'a Ast, subject: Subject<'a>) -> Walk<'a> {
        let (steps, depth, entries, passed_commit, named_skips, ignored_skips, marks, captured) =
            Default::default();
        Walk {
            ast,
            subject,
            steps,
            depth,
            entries,
            passed_commit,
            named_skips,
            ignored_skips,
            marks,
            captured,
        }
    }

    pub fn attempt(
        &self,
        start: usize,
        origin: usize,
        refuses_empty: &dyn Fn(usize) -> bool,
    ) -> Result<Attempt, Unjudged> {
        let finish = |state: &State| match state.at == state.start && refuses_empty(state.at) {
            true => Outcome::Fail,
            false => Outcome::Finished(PATTERN, state.clone()),
        };
        let scope = Scope {
            subject: self.subject,
            origin,
            abort: PATTERN,
            branch: PATTERN,
            accept: &finish,
            calls: &[],
        };
        let groups = Rc::new(vec![None; self.ast.info.group_count as usize + 1]);
        let state = State { at: start, start, groups, mark: None };
        self.passed_commit.set(false);
        self.named_skips.set(0);
        loop {
            self.ignored_skips.set(self.named_skips.take());
            return Ok(match self.node(self.ast.root, &state, scope, &finish) {
                Outcome::Finished(_, state) => Attempt::Matched(self.row(&state)),
                Outcome::Unjudged(reason) => return Err(reason),
                // It has no mark, so the attempt is made again without the named `SKIP`s so far.
                Outcome::Aborted(_, Abort::SkipTo(_)) => continue,
                Outcome::Aborted(_, Abort::Commit) => Attempt::Committed,
                _ if self.passed_commit.get() && self.ast.info.semantics.commits_at_once => {
                    Attempt::Committed
                }
                Outcome::Aborted(_, Abort::Skip(to)) if to > start => Attempt::Skipped { to },
                Outcome::Aborted(..) | Outcome::Fail => Attempt::Failed,
            });
        }
    }

    fn row(&self, state: &State) -> Row {
        let groups =
            state.groups[1..].iter().flat_map(|span| <[usize; 2]>::from(span.unwrap_or((UNSET, UNSET))));
        let mark = (!self.ast.info.marks.is_empty()).then(|| state.mark.map_or(UNSET, |mark| mark as usize));
        [state.start, state.at].into_iter().chain(groups).chain(mark).collect()
    }

    fn enter(&self) -> Entry {
        increment(&self.entries, 1)
    }

    fn node(&self, id: NodeId, state: &State, scope: Scope, next: Next) -> Outcome {
        if increment(&self.steps, 1) > MAX_STEPS || self.depth.get() > MAX_DEPTH {
            return Outcome::Unjudged(Unjudged::OverBudget);
        }
        if self.subject.is_inside_char(state.at) {
            return Outcome::Unjudged(Unjudged::BadUtf8);
        }
        increment(&self.depth, 1);
        let outcome = self.visit(self.ast.node(id), state, scope, next);
        self.depth.set(self.depth.get() - 1);
        outcome
    }

    fn visit(&self, node: Node, state: &State, scope: Scope, next: Next) -> Outcome {
        match node {
            Node::Empty => next(state),
            Node::ResetStart => next(&State { start: state.at, ..state.clone() }),
            Node::Unset(group) => next(&state.with_group(group, None)),
            Node::Group(body) => self.node(body, state, scope, next),
            Node::Concat(items) => {
                self.sequence(self.ast.list(items), &Failures::default(), state, scope, next)
            }
            Node::Alternation(branches) => first_of(self.ast.list(branches), |&id| {
                let branch = self.enter();
                self.node(id, state, Scope { branch, ..scope }, next).caught_by(branch)
            }),
            Node::Capture { group, body } => {
                let closed = |end: &State| {
                    self.captured.borrow_mut().insert((group, state.at, end.at));
                    end.with_group(group, Some((state.at, end.at)))
                };
                let accept = |end: &State| (scope.accept)(&closed(end));
                self.node(body, state, Scope { accept: &accept, ..scope }, &|end| next(&closed(end)))
            }
            Node::Atomic(body) => self.atomic(|finish| self.node(body, state, scope, finish), next),
            Node::Repeat { body, min, max, greed } => {
                let repeat =
                    Repeat { body, min, max, lazy: greed == Greed::Lazy, failures: &Failures::default() };
                match greed {
                    Greed::Possessive => {
                        self.atomic(|finish| self.repeat(repeat, 0, state, scope, finish), next)
                    }
                    _ => self.repeat(repeat, 0, state, scope, next),
                }
            }
            Node::Look { body, atomic: false, .. } => {
                self.reenterable(body, state, scope, &|end| next(&end.moved(state.at)))
            }
            Node::Look { body, negated: true, .. } => {
                self.look(body, state, scope, true, &|_| Outcome::Fail, next)
            }
            Node::Look { body, .. } => {
                let (entry, leaves) = (self.enter(), self.ast.info.semantics.then_leaves_assertions);
                let finish = |end: &State| Outcome::Finished(entry, end.moved(state.at));
                let inside =
                    Scope { accept: &finish, branch: if leaves { scope.branch } else { entry }, ..scope };
                self.node(body, state, inside, &finish).caught_by(entry).then(entry, next)
            }
            Node::Behind { body, min, max } => {
                let earlier = std::iter::successors(Some(state.at), |&at| self.subject.previous(at));
                let starts: Vec<usize> = earlier.take(max as usize + 1).collect();
                increment(&self.steps, starts.len());
                // As in `re`, a branch that was measured as fixed is trusted to end here.
                let arrive =
                    |end: &State| if min == max || end.at == state.at { next(end) } else { Outcome::Fail };
                first_of(starts.iter().skip(min as usize).rev(), |&at| {
                    self.node(body, &state.moved(at), scope, &arrive)
                })
            }
            Node::ScanSubstring { groups, body } => {
                let Some((from, to)) = self.first_set(groups, state) else { return Outcome::Fail };
                let subject = Subject { bytes: &self.subject.bytes[..to], noteol: false, ..self.subject };
                self.reenterable(body, &state.moved(from), Scope { subject, ..scope }, &|end| {
                    next(&end.moved(state.at))
                })
            }
            Node::ScriptRun(body) => self.node(body, state, scope, &|end| {
                increment(&self.steps, end.at.saturating_sub(state.at));
                match unicode::is_script_run(self.subject.text(state.at, end.at).chars().map(u32::from)) {
                    true => next(end),
                    false => Outcome::Fail,
                }
            }),
            Node::Conditional { test, yes, no } => {
                let yes = |state: &State| self.node(yes, state, scope, next);
                let no = |state: &State| self.node(no, state, scope, next);
                self.conditional(test, state, scope, &yes, &no)
            }
            Node::Call { group, keep } => self.call(group, keep, state, scope, next),
            Node::Verb(verb) => self.verb(verb, state, scope, next),
            leaf => self.leaf_end(leaf, state, scope).map_or(Outcome::Fail, |end| next(&state.moved(end))),
        }
    }

    /// Where a node that can match in only one way ends.
    fn leaf_end(&self, leaf: Node, state: &State, scope: Scope) -> Option<usize> {
        let (subject, at) = (scope.subject, state.at);
        match leaf {
            Node::Literal { text, caseless } => {
                let wanted = self.ast.bytes(text);
                let here = subject.bytes.get(at..at + wanted.len())?;
                (here == wanted || caseless && here.eq_ignore_ascii_case(wanted)).then_some(at + wanted.len())
            }
            Node::Set(set) | Node::Cased { set, .. } => {
                self.is_in(set, subject, at).then(|| subject.next(at))
            }
            Node::NotNewline if subject.newline_at(at).is_some() => None,
            Node::NotNewline | Node::AnyChar => subject.char_at(at).map(|_| subject.next(at)),
            Node::AnyByte => subject.char_at(at).map(|_| at + 1),
            Node::LineBreak => {
                let newline = if self.ast.info.bsr == Bsr::AnyCrLf { Newline::AnyCrLf } else { Newline::Any };
                Subject { newline, ..subject }.newline_at(at)
            }
            Node::Grapheme => {
                increment(&self.steps, subject.bytes.len() / 4);
                subject.cluster_end(at)
            }
            Node::Backref { groups, fold } => {
                let (from, to) = self.first_set(groups, state)?;
                increment(&self.steps, to.saturating_sub(from));
                subject.copy_end(&self.subject.text(from, to), fold, at)
            }
            Node::Assert(assertion) => self.holds(assertion, at, scope).then_some(at),
            _ => unreachable!("{leaf:?} is not a leaf"),
        }
    }

    fn holds(&self, assertion: Assertion, at: usize, scope: Scope) -> bool {
        let subject = scope.subject;
        match assertion {
            Assertion::SearchStart => at == scope.origin,
            Assertion::WordBoundary { word, negated } => {
                let before = subject.previous(at).is_some_and(|previous| self.is_in(word, subject, previous));
                (before != self.is_in(word, subject, at)) != negated
            }
            Assertion::Boundary { kind, negated } => {
                increment(&self.steps, self.subject.bytes.len());
                self.subject.is_boundary(kind, at) != negated
            }
            Assertion::Anchor(anchor) => subject.is_anchored(anchor, at),
        }
    }

    fn is_in(&self, set: u32, subject: Subject, at: usize) -> bool {
        subject.char_at(at).is_some_and(|character| self.ast.sets[set as usize].contains(character.into()))
    }

    fn first_set(&self, groups: Span, state: &State) -> Option<(usize, usize)> {
        self.ast.list(groups).iter().find_map(|&group| state.groups[group as usize])
    }

    /// Does not try again what has failed. Outside the linear class, more than offsets can matter.
    fn once(
        &self,
        failures: &Failures,
        done: usize,
        state: &State,
        rest: impl FnOnce() -> Outcome,
    ) -> Outcome {
        let key = (done, state.at, state.start);
        if failures.borrow().contains(&key) {
            return Outcome::Fail;
        }
        let outcome = rest();
        if matches!(outcome, Outcome::Fail) && self.ast.info.nonlinear.is_none() {
            failures.borrow_mut().insert(key);
        }
        outcome
    }

    fn sequence(
        &self,
        items: &[NodeId],
        failures: &Failures,
        state: &State,
        scope: Scope,
        next: Next,
    ) -> Outcome {
        match items {
            [] => next(state),
            [first, rest @ ..] => self.node(*first, state, scope, &|end| {
                self.once(failures, rest.len(), end, || self.sequence(rest, failures, end, scope, next))
            }),
        }
    }

    /// Goes on from the first way through `body`, and tries no other.
    fn atomic(&self, body: impl FnOnce(Next) -> Outcome, next: Next) -> Outcome {
        let entry = self.enter();
        body(&|end| Outcome::Finished(entry, end.clone())).then(entry, next)
    }

    /// The rest of a repeat, after `done` iterations.
    fn repeat(&self, repeat: Repeat, done: u32, state: &State, scope: Scope, next: Next) -> Outcome {
        let Repeat { body, min, max, lazy, failures } = repeat;
        // Past the minimum of an unbounded repeat, the count makes no difference.
        let counted = if max == UNBOUNDED { min.min(done + 1) } else { done + 1 };
        let stops_if_empty = done + 1 >= min
            && (max == UNBOUNDED || self.ast.info.semantics.empty_iteration_ends_bounded_repeat);
        let iterate = || {
            self.node(body, state, scope, &|end| match stops_if_empty && end.at == state.at {
                true => next(end),
                false => self.once(failures, counted as usize, end, || {
                    self.repeat(repeat, done + 1, end, scope, next)
                }),
            })
        };
        if done < min {
            iterate()
        } else if done == max {
            next(state)
        } else if lazy {
            next(state).or_else(iterate)
        } else {
            iterate().or_else(|| next(state))
        }
    }

    /// An atomic assertion whose failure leads somewhere: a negative one, or a condition. Verbs
    /// inside it lead there too.
    fn look(
        &self,
        body: NodeId,
        state: &State,
        scope: Scope,
        negated: bool,
        found: Next,
        not_found: Next,
    ) -> Outcome {
        let (entry, semantics) = (self.enter(), self.ast.info.semantics);
        let verbs_leave = semantics.verbs_leave_everything || semantics.verbs_leave_conditions && !negated;
        let finish = |end: &State| Outcome::Finished(entry, end.moved(state.at));
        let abort = if verbs_leave { scope.abort } else { entry };
        match self.node(body, state, Scope { abort, branch: entry, accept: &finish, ..scope }, &finish) {
            // Its mark may be outside the assertion.
            Outcome::Aborted(target, skip @ Abort::SkipTo(_)) if target == entry => {
                Outcome::Aborted(PATTERN, skip)
            }
            outcome => match outcome.caught_by(entry) {
                Outcome::Fail => not_found(state),
                outcome => outcome.then(entry, found),
            },
        }
    }

    /// A call or a non-atomic assertion. Backtracking goes back into it, unless `ACCEPT` ended it.
    fn reenterable(&self, body: NodeId, state: &State, scope: Scope, next: Next) -> Outcome {
        let entry = self.enter();
        let accept = |end: &State| Outcome::Finished(entry, end.clone());
        let inside = Scope { branch: entry, accept: &accept, ..scope };
        self.node(body, state, inside, next).caught_by(entry).then(entry, next)
    }

    fn conditional(&self, test: Condition, state: &State, scope: Scope, yes: Next, no: Next) -> Outcome {
        let holds = match test {
            Condition::Constant(holds) => holds,
            Condition::GroupSet(groups) => self.first_set(groups, state).is_some(),
            Condition::InCall(groups) => scope
                .calls
                .last()
                .is_some_and(|(group, _)| groups.len == 0 || self.ast.list(groups).contains(group)),
            Condition::Look(look) => {
                let Node::Look { body, negated, .. } = self.ast.node(look) else {
                    unreachable!("it is a look")
                };
                let (found, not_found) = if negated { (no, yes) } else { (yes, no) };
                return self.look(body, state, scope, negated, found, not_found);
            }
        };
        (if holds { yes } else { no })(state)
    }

    fn call(&self, group: u32, keep: Span, state: &State, scope: Scope, next: Next) -> Outcome {
        if scope.calls.contains(&(group, state.at)) {
            return Outcome::Unjudged(Unjudged::RecursionLoop);
        }
        let calls = [scope.calls, &[(group, state.at)]].concat();
        increment(&self.steps, calls.len() + self.ast.nodes.len() / 8);
        let body_of = |node: &Node| match *node {
            Node::Capture { group: number, body } if number == group => Some(body),
            _ => None,
        };
        let body = self.ast.nodes.iter().find_map(body_of).unwrap_or(self.ast.root);
        let leave = |end: &State| {
            let restored = State { groups: state.groups.clone(), ..end.clone() };
            let copy = |state: State, &kept: &u32| state.with_group(kept, end.groups[kept as usize]);
            next(&self.ast.list(keep).iter().fold(restored, copy))
        };
        let entry = self.enter();
        let abort = if self.ast.info.semantics.verbs_leave_everything { scope.abort } else { entry };
        self.reenterable(body, state, Scope { abort, calls: &calls, ..scope }, &leave).caught_by(entry)
    }

    fn verb(&self, verb: Verb, state: &State, scope: Scope, next: Next) -> Outcome {
        let on_backtrack = |target, abort| next(state).or_else(|| Outcome::Aborted(target, abort));
        match verb {
            Verb::Fail => Outcome::Fail,
            Verb::Callout(_) => next(state),
            Verb::Accept => (scope.accept)(state),
            Verb::Then => on_backtrack(scope.branch, Abort::Prune),
            Verb::Prune => on_backtrack(scope.abort, Abort::Prune),
            Verb::Skip => on_backtrack(scope.abort, Abort::Skip(state.at)),
            Verb::Commit => {
                self.passed_commit.set(true);
                on_backtrack(scope.abort, Abort::Commit)
            }
            Verb::SkipTo(name)
                if self.ast.info.semantics.unmarked_skip_does_nothing
                    && !self.marks.borrow().contains(&name) =>
            {
                next(state)
            }
            Verb::SkipTo(_) if increment(&self.named_skips, 1) <= self.ignored_skips.get() => next(state),
            Verb::SkipTo(name) => on_backtrack(scope.abort, Abort::SkipTo(name)),
            Verb::Label(name) => next(&State { mark: Some(name), ..state.clone() }),
            Verb::Mark(name) => {
                self.marks.borrow_mut().push(name);
                let outcome = next(&State { mark: Some(name), ..state.clone() });
                self.marks.borrow_mut().pop();
                match outcome {
                    Outcome::Aborted(target, Abort::SkipTo(wanted)) if wanted == name => {
                        Outcome::Aborted(target, Abort::Skip(state.at))
                    }
                    outcome => outcome,
                }
            }
        }
    }
}

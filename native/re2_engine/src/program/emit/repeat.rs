//! Repeats: runs of one class, written-out copies, and loops.

use super::{Emitter, Flavor, Label, Task, Within};
use crate::program::{ClassId, Inst, NONE};
use crate::syntax::ast::{Greed, Node, NodeId, UNBOUNDED};

impl Emitter<'_> {
    pub(super) fn repeat(&mut self, body: NodeId, min: u32, max: u32, greed: Greed, within: Within) {
        if max == 0 {
            return;
        }
        let class = self.class_of(body);
        match class {
            // A run hides its positions from the memo table, which only a bounded one may do.
            Some(class) if max != UNBOUNDED || self.flavor != Flavor::Memoized => {
                self.run(class, min, max, greed, within)
            }
            _ if greed != Greed::Possessive && matches!(self.ast.node(body), Node::Backref { .. }) => {
                self.references(body, min, max, greed, within)
            }
            _ if greed != Greed::Possessive => self.copies(body, class, min, max, greed, within),
            _ if min <= 1 && max == UNBOUNDED && self.flavor != Flavor::Memoized => {
                self.possessive_loop(body, min, within)
            }
            _ => {
                let within = self.begin_atomic(body, within);
                self.copies(body, class, min, max, Greed::Greedy, within);
            }
        }
    }

    fn run(&mut self, class: ClassId, min: u32, max: u32, greed: Greed, within: Within) {
        if min == max {
            return self.push(Inst::Run { class, min, max, greed: Greed::Possessive });
        }
        self.push(Inst::Run { class, min, max, greed });
        if greed != Greed::Possessive {
            self.count();
            self.join(within);
        }
    }

    fn copies(
        &mut self,
        body: NodeId,
        class: Option<ClassId>,
        min: u32,
        max: u32,
        greed: Greed,
        within: Within,
    ) {
        let end = self.label();
        self.then([Task::Bind(end), Task::Join(within)]);
        let mut compulsory = min;
        if max == UNBOUNDED {
            self.iterations(body, class, greed, end, within);
            match min {
                0 => self.optional(greed, end),
                _ => compulsory -= 1,
            }
        } else if self.ast.info.semantics.empty_iteration_ends_bounded_repeat
            && self.properties(body).min_len == 0
        {
            for iteration in (min.max(1)..=max).rev() {
                self.last_if_empty(body, end, within);
                if iteration > min {
                    self.optional(greed, end);
                }
            }
            compulsory = min.saturating_sub(1);
        } else {
            for _ in min..max {
                self.tasks.push(Task::Node(body, within));
                self.optional(greed, end);
            }
        }
        match class {
            Some(class) if compulsory > 0 => self.run(class, compulsory, compulsory, greed, within),
            _ => self.tasks.extend((0..compulsory).map(|_| Task::Node(body, within))),
        }
    }

    /// An optional iteration of a backreference fails if it is empty. It would only repeat the path that
    /// leaves it out, and double the work of each loop around it.
    fn references(&mut self, body: NodeId, min: u32, max: u32, greed: Greed, within: Within) {
        let (slot, empty, end) = (self.slots(1), self.label(), self.label());
        let dead_end = [Task::Emit(Inst::Jump(end)), Task::Bind(empty), Task::Emit(Inst::Fail)];
        self.then([Task::Bind(end), Task::Join(within)]);
        self.then(dead_end);
        for _ in 0..if max == UNBOUNDED { 1 } else { max - min } {
            let head = self.label();
            self.then([
                Task::Emit(split(greed, head, end)),
                Task::Bind(head),
                Task::Count,
                Task::Emit(Inst::Save { slot, trailed: false }),
                Task::Node(body, within),
                Task::Emit(Inst::JumpIfAt { slot, target: empty }),
                if max == UNBOUNDED { Task::Emit(split(greed, head, end)) } else { Task::Skip },
            ]);
        }
        self.tasks.extend((0..min).map(|_| Task::Node(body, within)));
    }

    /// Schedules a choice between what was scheduled last and `end`.
    fn optional(&mut self, greed: Greed, end: Label) {
        let body = self.label();
        self.then([Task::Emit(split(greed, body, end)), Task::Bind(body), Task::Count]);
    }

    /// Schedules one or more iterations of `body`. An empty iteration is the last.
    fn iterations(&mut self, body: NodeId, class: Option<ClassId>, greed: Greed, end: Label, within: Within) {
        let head = self.label();
        self.then([Task::Count, self.iteration_end(body, false), Task::Emit(split(greed, head, end))]);
        if let Some(class) = class {
            self.tasks.push(Task::Emit(Inst::Char(class)));
        } else if self.properties(body).min_len > 0 {
            self.tasks.push(Task::Node(body, within));
        } else {
            self.last_if_empty(body, end, within);
        }
        self.then([Task::Bind(head), Task::Join(within)]);
    }

    fn iteration_end(&self, body: NodeId, cut: bool) -> Task {
        match self.flavor {
            Flavor::Optimized if self.properties(body).min_len == 1 => Task::Emit(Inst::IterationEnd { cut }),
            _ => Task::Skip,
        }
    }

    /// Schedules one iteration, which goes to `end` if it consumes nothing.
    fn last_if_empty(&mut self, body: NodeId, end: Label, within: Within) {
        let (slot, iteration) = (self.slots(1), self.program.iterations.len() as u32);
        let mut outer = NONE;
        let inside =
            self.derive(within, |context| outer = std::mem::replace(&mut context.iteration, iteration));
        self.program.iterations.push((slot, outer));
        self.then([
            Task::Emit(Inst::Save { slot, trailed: true }),
            Task::Body(body, inside),
            Task::Emit(Inst::JumpIfAt { slot, target: end }),
        ]);
    }

    /// No iteration of `x*+` or `x++` is ever re-entered, so each is cut and the stack stays flat.
    fn possessive_loop(&mut self, body: NodeId, min: u32, within: Within) {
        let (head, end) = (self.label(), self.label());
        let slot = self.enter(body, NONE);
        let properties = self.properties(body);
        let (note_start, stop_if_empty) = if properties.min_len > 0 {
            (Task::Skip, Task::Skip)
        } else {
            let slot = self.slots(1);
            (
                Task::Emit(Inst::Save { slot, trailed: false }),
                Task::Emit(Inst::JumpIfAt { slot, target: end }),
            )
        };
        if min == 0 {
            self.push(Inst::Split { next: head, other: end });
        }
        self.bind(head);
        self.then([
            note_start,
            Task::Body(body, within),
            Task::Emit(Inst::Cut(slot)),
            stop_if_empty,
            self.iteration_end(body, true),
            Task::Emit(Inst::Split { next: head, other: end }),
            Task::Bind(end),
        ]);
    }
}

fn split(greed: Greed, body: Label, end: Label) -> Inst {
    match greed {
        Greed::Lazy => Inst::Split { next: end, other: body },
        _ => Inst::Split { next: body, other: end },
    }
}

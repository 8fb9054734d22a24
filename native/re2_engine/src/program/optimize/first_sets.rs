//! For each instruction, the next bytes with which it can do anything but fail.
//!
//! A path may be skipped only if failing is all that it would do. So whatever has an effect that
//! outlasts a failure, a cut or a verb, counts as accepting anything.

use crate::analysis::Constructs;
use crate::charset::{ByteSet, CaseFold};
use crate::options::Newline;
use crate::program::{FirstSet, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::{Assertion, Span};
use crate::text::Anchor;

/// Each level of loops that can be empty may take a pass.
const MAX_PASSES: usize = 8;

/// What is known of the things that instructions refer to. A routine or group that is not listed
/// can start with anything.
#[derive(Default)]
struct Referents {
    classes: Vec<ByteSet>,
    routines: Vec<FirstSet>,
    groups: Vec<FirstSet>,
}

/// Fills `program.first_sets` and `program.start`, unless the sets take too long to settle.
pub fn compute(program: &mut Program) -> bool {
    let classes = program.classes.iter().map(|class| class.first_bytes()).collect();
    let mut known = Referents { classes, ..Referents::default() };
    let mut settled = settle(program, &known);
    // One more round only: a call at the start of a routine stays opaque, so left recursion is still met.
    if let (Some(ahead), true) =
        (&settled, program.constructs.any(Constructs::CALL | Constructs::READS_GROUP))
    {
        known.routines = program.routines.iter().map(|routine| ahead[routine.entry as usize]).collect();
        known.groups = captured(program, ahead);
        settled = settle(program, &known);
    }
    let Some(ahead) = settled else { return false };
    program.start = ahead[0];
    program.first_sets = ahead;
    true
}

/// What the text of each group can start with.
fn captured(program: &Program, ahead: &[FirstSet]) -> Vec<FirstSet> {
    let cut_short = program.constructs.any(Constructs::ACCEPT);
    let initial = |&opaque: &bool| if opaque || cut_short { FirstSet::ANYTHING } else { FirstSet::NOTHING };
    let mut groups: Vec<FirstSet> = program.opaque_groups.iter().map(initial).collect();
    for (inst, &ahead) in program.insts.iter().zip(ahead) {
        if let Inst::Save { slot, .. } = *inst {
            if let (Some(group), 0) = (groups.get_mut(slot as usize / 2), slot % 2) {
                *group = *group | ahead;
            }
        }
    }
    groups
}

fn at_backref(program: &Program, known: &Referents, groups: Span, fold: CaseFold) -> FirstSet {
    let of_group = |&group: &u32| known.groups.get(group as usize).copied().unwrap_or(FirstSet::ANYTHING);
    let ahead = program.list(groups).iter().map(of_group).fold(FirstSet::NOTHING, |all, one| all | one);
    let letters = ByteSet::range(b'A', b'Z') | ByteSet::range(b'a', b'z');
    let cased = if fold == CaseFold::Ascii { letters } else { letters | !ByteSet::ASCII };
    if fold == CaseFold::Exact || (ahead.bytes & cased).is_empty() {
        ahead
    } else {
        ahead | FirstSet::of(cased)
    }
}

fn settle(program: &Program, known: &Referents) -> Option<Vec<FirstSet>> {
    let mut ahead = vec![FirstSet::NOTHING; program.insts.len()];
    for _ in 0..MAX_PASSES {
        let mut changed = false;
        for pc in (0..ahead.len()).rev() {
            let set = of(program, pc as Pc, &ahead, known);
            changed |= std::mem::replace(&mut ahead[pc], set) != set;
        }
        if !changed {
            return Some(ahead);
        }
    }
    None
}

fn of(program: &Program, pc: Pc, ahead: &[FirstSet], known: &Referents) -> FirstSet {
    let next = || ahead[pc as usize + 1];
    let first = |class: u32| FirstSet::of(known.classes[class as usize]);
    match program.insts[pc as usize] {
        Inst::Byte(byte) => FirstSet::of_byte(byte, false),
        Inst::Text { text, caseless } => FirstSet::of_byte(program.bytes(text)[0], caseless),
        Inst::Char(class) | Inst::Run { class, min: 1.., .. } => first(class),
        Inst::Run { class, .. } => first(class) | next(),
        Inst::LineBreak => FirstSet::of(crate::charset::newline_first_bytes(Newline::Any, program.utf)),
        Inst::Grapheme => FirstSet::of(ByteSet::ALL),
        Inst::Assert(assertion) => at_assertion(program, assertion) & next(),
        Inst::Peek { class, behind: false, negated: false } => first(class) & next(),
        Inst::Peek { class, behind: false, negated: true } => match program.class(class) {
            class if matches!(class.reading, Reading::NotCrLf { .. }) => next(),
            class => FirstSet { bytes: !class.bytes, end: true } & next(),
        },
        Inst::Enter { resume, .. }
            if resume != NONE && !program.constructs.any(Constructs::VERB | Constructs::CALL) =>
        {
            ahead[resume as usize] & next()
        }
        Inst::Call { routine, .. } => {
            known.routines.get(routine as usize).copied().unwrap_or(FirstSet::ANYTHING)
        }
        Inst::Backref { groups, fold } => at_backref(program, known, groups, fold),
        Inst::Match
        | Inst::Return { .. }
        | Inst::Cut(_)
        | Inst::CutAndRecord(_)
        | Inst::Verb { .. }
        | Inst::Rewind(_)
        | Inst::StepBack { .. }
        | Inst::BeginScan { .. }
        | Inst::EndScan(_) => FirstSet::ANYTHING,
        _ => {
            let mut all = FirstSet::NOTHING;
            program.successors(pc, |next| all = all | ahead[next as usize]);
            all
        }
    }
}

/// What can follow an offset at which the assertion holds.
pub fn at_assertion(program: &Program, assertion: Assertion) -> FirstSet {
    match assertion {
        Assertion::Anchor(Anchor::SUBJECT_END) | Assertion::Anchor(Anchor::END_ONLY) => {
            FirstSet { bytes: ByteSet::EMPTY, end: true }
        }
        Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE)
        | Assertion::Anchor(Anchor::END)
        | Assertion::Anchor(Anchor::LINE_END) => {
            FirstSet { bytes: crate::charset::newline_first_bytes(program.newline, program.utf), end: true }
        }
        _ => FirstSet::ANYTHING,
    }
}

//! For each instruction, the next bytes with which it can do anything but fail.
//!
//! A path may be skipped only if failing is all that it would do. So whatever has an effect that
//! outlasts a failure, a cut or a verb, counts as accepting anything.

use crate::analysis::Traits;
use crate::charset::{ByteSet, CaseFold};
use crate::options::Newline;
use crate::program::{Ahead, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::{Assertion, Span};
use crate::text;

/// Each level of loops that can be empty may take a pass.
const MAX_PASSES: usize = 8;

/// What is known of the things that instructions refer to. A routine or group that is not listed
/// can start with anything.
#[derive(Default)]
struct Referents {
    classes: Vec<ByteSet>,
    routines: Vec<Ahead>,
    groups: Vec<Ahead>,
}

/// Fills `program.ahead` and `program.start`, unless the sets take too long to settle.
pub fn compute(program: &mut Program) -> bool {
    let classes = program.classes.iter().map(|class| class.first_bytes()).collect();
    let mut known = Referents { classes, ..Referents::default() };
    let mut settled = settle(program, &known);
    // One more round only: a call at the start of a routine stays opaque, so left recursion is still met.
    if let (Some(ahead), true) = (&settled, program.traits.any(Traits::CALL | Traits::READS_GROUP)) {
        known.routines = program.routines.iter().map(|routine| ahead[routine.entry as usize]).collect();
        known.groups = captured(program, ahead);
        settled = settle(program, &known);
    }
    let Some(ahead) = settled else { return false };
    program.start = ahead[0];
    program.ahead = ahead;
    true
}

/// What the text of each group can start with.
fn captured(program: &Program, ahead: &[Ahead]) -> Vec<Ahead> {
    let cut_short = program.traits.any(Traits::ACCEPT);
    let initial = |&opaque: &bool| if opaque || cut_short { Ahead::ANYTHING } else { Ahead::NOTHING };
    let mut groups: Vec<Ahead> = program.opaque_groups.iter().map(initial).collect();
    for (inst, &ahead) in program.insts.iter().zip(ahead) {
        if let Inst::Save { slot, .. } = *inst {
            if let (Some(group), 0) = (groups.get_mut(slot as usize / 2), slot % 2) {
                *group = *group | ahead;
            }
        }
    }
    groups
}

fn at_backref(program: &Program, known: &Referents, groups: Span, fold: CaseFold) -> Ahead {
    let of_group = |&group: &u32| known.groups.get(group as usize).copied().unwrap_or(Ahead::ANYTHING);
    let ahead = program.list(groups).iter().map(of_group).fold(Ahead::NOTHING, |all, one| all | one);
    let letters = ByteSet::range(b'A', b'Z') | ByteSet::range(b'a', b'z');
    let cased = if fold == CaseFold::Ascii { letters } else { letters | !ByteSet::ASCII };
    if fold == CaseFold::Exact || (ahead.bytes & cased).is_empty() {
        ahead
    } else {
        ahead | Ahead::of(cased)
    }
}

fn settle(program: &Program, known: &Referents) -> Option<Vec<Ahead>> {
    let mut ahead = vec![Ahead::NOTHING; program.insts.len()];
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

fn of(program: &Program, pc: Pc, ahead: &[Ahead], known: &Referents) -> Ahead {
    let next = || ahead[pc as usize + 1];
    let first = |class: u32| Ahead::of(known.classes[class as usize]);
    match program.insts[pc as usize] {
        Inst::Byte(byte) => Ahead::of_byte(byte, false),
        Inst::Text { text, caseless } => Ahead::of_byte(program.bytes(text)[0], caseless),
        Inst::Char(class) | Inst::Run { class, min: 1.., .. } => first(class),
        Inst::Run { class, .. } => first(class) | next(),
        Inst::LineBreak => Ahead::of(text::newline_first_bytes(Newline::Any, program.utf)),
        Inst::Grapheme => Ahead::of(ByteSet::ALL),
        Inst::Assert(assertion) => at_assertion(program, assertion) & next(),
        Inst::Peek { class, behind: false, negated: false } => first(class) & next(),
        Inst::Peek { class, behind: false, negated: true } => match program.class(class) {
            class if matches!(class.reading, Reading::NotCrLf { .. }) => next(),
            class => Ahead { bytes: !class.bytes, end: true } & next(),
        },
        Inst::Enter { resume, .. } if resume != NONE && !program.traits.any(Traits::VERB | Traits::CALL) => {
            ahead[resume as usize] & next()
        }
        Inst::Call { routine, .. } => {
            known.routines.get(routine as usize).copied().unwrap_or(Ahead::ANYTHING)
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
        | Inst::EndScan(_) => Ahead::ANYTHING,
        _ => {
            let mut all = Ahead::NOTHING;
            program.successors(pc, |next| all = all | ahead[next as usize]);
            all
        }
    }
}

/// What can follow an offset at which the assertion holds.
pub fn at_assertion(program: &Program, assertion: Assertion) -> Ahead {
    match assertion {
        Assertion::SubjectEnd | Assertion::EndOnly => Ahead { bytes: ByteSet::EMPTY, end: true },
        Assertion::SubjectEndOrFinalNewline | Assertion::End | Assertion::LineEnd => {
            Ahead { bytes: text::newline_first_bytes(program.newline, program.utf), end: true }
        }
        _ => Ahead::ANYTHING,
    }
}

//! For each instruction, the next bytes with which it can do anything but fail.
//!
//! A path may be skipped only if failing is all that it would do. So whatever has an effect that
//! outlasts a failure, a cut or a verb, counts as accepting anything.

use crate::analysis::Traits;
use crate::charset::ByteSet;
use crate::options::Newline;
use crate::program::{Ahead, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::Assertion;
use crate::text;

/// Each level of loops that can be empty may take a pass.
const MAX_PASSES: usize = 8;

/// Fills `program.ahead` and `program.start`, unless the sets take too long to settle.
pub fn compute(program: &mut Program) -> bool {
    let firsts: Vec<ByteSet> = program.classes.iter().map(|class| class.first_bytes()).collect();
    // A call at the start of a routine stays opaque, so that left recursion is still met.
    let mut routines = vec![Ahead::ANYTHING; program.routines.len()];
    let mut settled = settle(program, &firsts, &routines);
    if let (Some(ahead), false) = (&settled, routines.is_empty()) {
        routines = program.routines.iter().map(|routine| ahead[routine.entry as usize]).collect();
        settled = settle(program, &firsts, &routines);
    }
    let Some(ahead) = settled else { return false };
    program.start = ahead[0];
    program.ahead = ahead;
    true
}

fn settle(program: &Program, firsts: &[ByteSet], routines: &[Ahead]) -> Option<Vec<Ahead>> {
    let mut ahead = vec![Ahead::NOTHING; program.insts.len()];
    for _ in 0..MAX_PASSES {
        let mut changed = false;
        for pc in (0..ahead.len()).rev() {
            let set = of(program, pc as Pc, &ahead, firsts, routines);
            changed |= std::mem::replace(&mut ahead[pc], set) != set;
        }
        if !changed {
            return Some(ahead);
        }
    }
    None
}

fn of(program: &Program, pc: Pc, ahead: &[Ahead], firsts: &[ByteSet], routines: &[Ahead]) -> Ahead {
    let next = || ahead[pc as usize + 1];
    let first = |class: u32| Ahead::of(firsts[class as usize]);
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
        Inst::Call { routine, .. } => routines[routine as usize],
        Inst::Match
        | Inst::Return { .. }
        | Inst::Backref { .. }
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

//! For each instruction, its first set: the next bytes with which it can do anything but fail.
//!
//! A path may be skipped only if failing is all that it would do. So whatever has an effect that
//! outlasts a failure, a cut or a verb, counts as accepting anything.

use crate::analysis::Constructs;
use crate::budget::{Budget, Overrun};
use crate::charset::{newline_first_bytes, ByteSet, CaseFold};
use crate::costs::FIRST_SET_PASSES;
use crate::options::Newline;
use crate::program::{FirstSet, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::{Assertion, Span};
use crate::text::{Anchor, Newlines, Side};

/// The first sets of what instructions refer to. A routine or group that is not listed can start
/// with anything.
#[derive(Default)]
struct Referents {
    routines: Vec<FirstSet>,
    groups: Vec<FirstSet>,
}

/// Fills `program.first_sets` and `program.start`, unless the sets take too many passes to settle.
pub fn compute(program: &mut Program, budget: &mut Budget) -> Result<bool, Overrun> {
    let mut settled = settle(program, &Referents::default(), budget)?;
    // One more round only, in which a call at the start of a routine still accepts anything.
    if let (Some(sets), true) = (&settled, program.constructs.any(Constructs::CALL | Constructs::READS_GROUP))
    {
        let routines = program.routines.iter().map(|routine| sets[routine.entry as usize]).collect();
        settled = settle(program, &Referents { routines, groups: captured(program, sets) }, budget)?;
    }
    let Some(sets) = settled else { return Ok(false) };
    program.start = sets[0];
    program.first_sets = sets.into_iter().collect();
    budget.spend(8 * program.insts.len())?;
    budget.allocate(program.first_sets.heap_bytes())?;
    Ok(true)
}

/// The first set of the program alone, or a larger one. It costs far less than [`compute`], since
/// it visits only the instructions that can run before a byte is consumed.
pub fn of_start(program: &Program) -> FirstSet {
    let (mut set, mut pending, mut next) = (FirstSet::NOTHING, Vec::new(), Some(0));
    // Backward jumps are not followed: the head of a loop is visited on the way in.
    for _ in 0..2 * program.insts.len() {
        let Some(pc) = next.take().or_else(|| pending.pop()) else { return set };
        let mut visit = |target: Pc| {
            pending.extend((target > pc).then(|| next.replace(target)).flatten());
            FirstSet::NOTHING
        };
        set = set
            | match program.insts[pc as usize] {
                // What follows an assertion starts at the same offset.
                Inst::Enter { resume, .. } if can_skip_assertion(program, resume) => visit(resume),
                _ => of(program, pc, &Referents::default(), visit),
            };
        if set == FirstSet::ANYTHING {
            break;
        }
    }
    FirstSet::ANYTHING
}

/// What the text of each group can start with.
fn captured(program: &Program, sets: &[FirstSet]) -> Vec<FirstSet> {
    let cut_short = program.constructs.any(Constructs::ACCEPT);
    let initial = |&opaque: &bool| if opaque || cut_short { FirstSet::ANYTHING } else { FirstSet::NOTHING };
    let mut groups: Vec<FirstSet> = program.opaque_groups.iter().map(initial).collect();
    for (inst, &set) in program.insts.iter().zip(sets) {
        if let Inst::Save { slot, .. } = *inst {
            if let (Some(group), 0) = (groups.get_mut(slot as usize / 2), slot % 2) {
                *group = *group | set;
            }
        }
    }
    groups
}

fn of_backref(program: &Program, known: &Referents, groups: Span, fold: CaseFold) -> FirstSet {
    let &[group] = program.list(groups) else { return FirstSet::ANYTHING };
    let set = known.groups.get(group as usize).copied().unwrap_or(FirstSet::ANYTHING);
    let letters = ByteSet::range(b'A', b'Z') | ByteSet::range(b'a', b'z');
    let cased = if fold == CaseFold::Ascii { letters } else { letters | !ByteSet::ASCII };
    if fold == CaseFold::Exact || (set.bytes & cased).is_empty() {
        set
    } else {
        set | FirstSet::of(cased)
    }
}

fn settle(
    program: &Program,
    known: &Referents,
    budget: &mut Budget,
) -> Result<Option<Vec<FirstSet>>, Overrun> {
    budget.borrow(program.insts.len() * size_of::<FirstSet>())?;
    let mut sets = vec![FirstSet::NOTHING; program.insts.len()];
    // Without a loop, each set depends only on later ones.
    let mut loops = false;
    for _ in 0..FIRST_SET_PASSES {
        let mut changed = false;
        for pc in (0..sets.len() as Pc).rev() {
            budget.spend(8)?;
            let set = of(program, pc, known, |next| {
                loops |= next <= pc;
                sets[next as usize]
            });
            changed |= std::mem::replace(&mut sets[pc as usize], set) != set;
        }
        if !changed || !loops {
            return Ok(Some(sets));
        }
    }
    Ok(None)
}

/// Whether an `Enter` begins an assertion that has no effect if what follows it fails.
fn can_skip_assertion(program: &Program, resume: Pc) -> bool {
    resume != NONE && !program.constructs.any(Constructs::BARRIER)
}

/// The first set of one instruction, from those of the ones that it leads to without consuming.
#[inline]
fn of(program: &Program, pc: Pc, known: &Referents, mut set_at: impl FnMut(Pc) -> FirstSet) -> FirstSet {
    let first = |class: u32| FirstSet::of(program.class(class).first_bytes());
    match program.insts[pc as usize] {
        Inst::Byte(byte) => FirstSet::of_byte(byte, false),
        Inst::Text { text, caseless } => FirstSet::of_byte(program.bytes(text)[0], caseless),
        Inst::Char(class) | Inst::Run { class, min: 1.., .. } => first(class),
        Inst::Run { class, .. } => first(class) | set_at(pc + 1),
        Inst::LineBreak => FirstSet::of(newline_first_bytes(Newline::Any, program.utf)),
        Inst::Grapheme => FirstSet::of(ByteSet::ALL),
        Inst::Assert(assertion) => of_assertion(program, assertion) & set_at(pc + 1),
        Inst::Peek { class, behind: false, negated: false } => first(class) & set_at(pc + 1),
        Inst::Peek { class, behind: false, negated: true } => match program.class(class) {
            class if matches!(class.reading, Reading::NotCrLf { .. }) => set_at(pc + 1),
            class => FirstSet { bytes: !class.bytes, end: true } & set_at(pc + 1),
        },
        Inst::Enter { resume, .. } if can_skip_assertion(program, resume) => set_at(resume) & set_at(pc + 1),
        Inst::Call { routine, .. } => {
            known.routines.get(routine as usize).copied().unwrap_or(FirstSet::ANYTHING)
        }
        Inst::Backref { groups, fold } => of_backref(program, known, groups, fold),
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
            program.successors(pc, |next| all = all | set_at(next));
            all
        }
    }
}

/// What can follow an offset at which the assertion holds.
pub fn of_assertion(program: &Program, assertion: Assertion) -> FirstSet {
    match assertion {
        Assertion::Anchor(Anchor { side: Side::End, newlines: Newlines::Never, .. }) => {
            FirstSet { bytes: ByteSet::EMPTY, end: true }
        }
        Assertion::Anchor(Anchor { side: Side::End, .. }) => {
            FirstSet { bytes: newline_first_bytes(program.newline, program.utf), end: true }
        }
        _ => FirstSet::ANYTHING,
    }
}

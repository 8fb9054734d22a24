//! Runs what this processor's back end encodes, at the bounds where an encoding changes, which few
//! patterns reach.

use super::assembler::{Arithmetic, Assembler, Cond, Cond::*, Label, Mem, Reg::*, Width::*};
use super::backend::{enter, Native};
use super::context::{Context, Registers};
use super::memory::Code;
use crate::simd::Cpu;

/// Gives what the code leaves in `A`. `Pos` begins at zero.
fn run(subject: &[u8], emit: impl FnOnce(&mut Native)) -> i64 {
    let mut asm = Native::new(0, Cpu::Scalar);
    let entry = asm.label();
    asm.bind(entry);
    emit(&mut asm);
    asm.leave();
    let assembled = asm.finish(entry);
    let (code, stamp) = Code::new(&assembled.bytes).unwrap();
    let slots = &mut [0usize];
    let (subject, slots) = (subject.as_ptr() as usize, slots.as_mut_ptr() as usize);
    let registers = &mut Registers { pool: 0, start: 0, pos: 0, top: 0, fuel: 0, floor: 0, limit: 0 };
    stamp.synchronize();
    // SAFETY: the tests' code stays within the subject and the one slot.
    unsafe {
        enter(
            code.address() + assembled.entry,
            &mut Context { subject, slots, ..Context::default() },
            registers,
        ) as i64
    }
}

/// Hops back and forth over a gap, at every distance near the gap's, and counts the hops.
#[test]
fn each_kind_of_jump_reaches_any_distance() {
    const HOPS: usize = 300;
    type Jump = fn(&mut Native, Label, Label);
    let kinds: [Jump; 6] = [
        |asm, target, _| asm.jump(target),
        |asm, target, astray| {
            [(NotEqual, astray), (Equal, target)]
                .into_iter()
                .for_each(|(cond, to)| asm.jump_if(Floor, cond, 0, to))
        },
        |asm, target, astray| {
            [(Less, astray), (NotLess, target)]
                .into_iter()
                .for_each(|(cond, to)| asm.jump_if(Floor, cond, 0, to))
        },
        |asm, target, astray| {
            [(Above, astray), (Below, target)]
                .into_iter()
                .for_each(|(cond, to)| asm.jump_if(Floor, cond, 1, to))
        },
        |asm, target, _| {
            asm.mov_label(A, target);
            asm.store(Mem::at(Slots, 0), A);
            asm.jump_through(Mem::at(Slots, 0));
        },
        |asm, target, astray| {
            asm.mov(A, 8);
            asm.jump_by_table(7, vec![astray, target, astray]);
        },
    ];
    for (gap, (kind, jump)) in [0, 30 << 10, (1 << 20) - 2048]
        .into_iter()
        .flat_map(|gap| kinds.into_iter().enumerate().map(move |kind| (gap, kind)))
    {
        let counted = run(&[], |asm| {
            let (hops, astray): (Vec<_>, _) = ((0..=HOPS).map(|_| asm.label()).collect(), asm.label());
            let hop = |asm: &mut Native, number: usize| {
                asm.bind(hops[number]);
                asm.add(Pos, 1);
                jump(asm, hops[number + 1], astray);
                asm.jump(astray);
            };
            (0..HOPS).step_by(2).for_each(|number| hop(asm, number));
            asm.bind(astray);
            asm.mov(A, -1);
            let end = asm.size() + gap;
            while asm.size() < end {
                (0..64).for_each(|_| asm.leave());
            }
            (1..HOPS).step_by(2).rev().for_each(|number| hop(asm, number));
            asm.bind(hops[HOPS]);
            asm.mov(A, Pos);
        });
        assert_eq!(counted, HOPS as i64, "kind {kind} over {gap} bytes");
    }
}

/// Around each power of two, and some with no pattern.
fn values() -> impl Iterator<Item = i32> + Clone {
    let near = (0..32).flat_map(|power| [-1, 0, 1].map(|step| (1i32 << power).wrapping_add(step)));
    near.chain([0x3000, 0xFF_F000, 0x2020_2020, 0x1234_5678, 0xFF0])
        .flat_map(|value| [value, value.wrapping_neg()])
}

#[test]
fn any_immediate_can_be_an_operand() {
    const WORD: i64 = 0x5A5A_0F0F_C3C3_9669;
    for value in values() {
        let wide = i64::from(value);
        assert_eq!(run(&[], |asm| asm.mov(A, value)), wide);
        for (operation, expected) in [
            (Arithmetic::Add, WORD + wide),
            (Arithmetic::Sub, WORD - wide),
            (Arithmetic::And, WORD & wide),
            (Arithmetic::Or, WORD | wide),
        ] {
            let found = run(&[], |asm| {
                asm.mov_address(A, WORD as usize);
                asm.arithmetic(operation, A, value);
            });
            assert_eq!(found, expected, "{operation:?} {value:#x}");
        }
    }
}

#[test]
fn any_immediate_can_be_compared_with() {
    for (right, left) in values().flat_map(|right| [-1, 0, 1].map(|step| (right, i64::from(right) + step))) {
        let (signed, unsigned) = (left.cmp(&right.into()), (left as u64).cmp(&(right as u64)));
        let conds: [(Cond, bool); 4] = [
            (Equal, signed.is_eq()),
            (Less, signed.is_lt()),
            (Below, unsigned.is_lt()),
            (Above, unsigned.is_gt()),
        ];
        let wrong = run(&[], |asm| {
            asm.mov_address(D, left as usize);
            asm.mov(A, 0);
            for (cond, holds) in conds {
                let taken = asm.label();
                asm.add(A, i32::from(!holds));
                asm.jump_if(D, cond, right, taken);
                asm.add(A, if holds { 1 } else { -1 });
                asm.bind(taken);
            }
        });
        assert_eq!(wrong, 0, "{left:#x} with {right:#x}");
    }
}

#[test]
fn a_load_takes_any_offset_and_follows_its_index() {
    const MIDDLE: i32 = 70_000;
    let subject: Vec<u8> =
        (0..2 * MIDDLE as u32).map(|at| (at.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
    for offset in values().filter(|offset| offset.unsigned_abs() <= 0x1_0001) {
        for width in [U8, U16, U32, U64] {
            let bytes = subject[(MIDDLE + offset) as usize..][..1 << width as u8].iter();
            let found = run(&subject, |asm| {
                asm.load(A, Mem::at(Subject, 1).indexed(Pos, U8), U8);
                asm.add(Pos, MIDDLE);
                asm.load(A, Mem::at(Subject, offset).indexed(Pos, U8), width);
            });
            assert_eq!(
                found,
                bytes.rfold(0, |word, &byte| word << 8 | i64::from(byte)),
                "{width:?} at {offset}"
            );
        }
    }
}

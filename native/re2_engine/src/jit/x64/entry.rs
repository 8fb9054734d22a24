//! Going from Rust into machine code, and from machine code into a helper. All patterns share both,
//! so their own code has no prologue.
//!
//! Each ends the use of wide vectors, since code without AVX is slow while their upper halves are in use.

use crate::jit::context::{Context, Registers};
use crate::jit::helpers::Helper;
use std::arch::{asm, naked_asm};
use std::mem::offset_of;

/// Runs the code at `address` until it leaves, and gives its `A`.
///
/// # Safety
/// The address is the entry of live code, or one at which that paused. The context and the registers
/// hold what their fields say.
#[inline(always)]
pub unsafe fn enter(address: usize, context: &mut Context, registers: &mut Registers) -> usize {
    let outcome;
    // SAFETY: the code keeps `rbx`, `rbp`, `r12` and `r14`, and writes only to what the context names.
    unsafe {
        asm!(
            "push rbx",
            "push rbp",
            "mov rbx, rcx",
            "mov rbp, rdx",
            "call rax",
            "cmp byte ptr [rbx + {has_wide_vectors}], 0",
            "je 2f",
            "vzeroupper",
            "2:",
            "pop rbp",
            "pop rbx",
            has_wide_vectors = const offset_of!(Context, has_wide_vectors),
            in("rdi") context.subject,
            in("r12") context.len,
            in("r14") context.slots,
            in("rcx") std::ptr::from_mut(context),
            in("rdx") registers.pool,
            inout("rax") address => outcome,
            inout("rsi") registers.pos,
            inout("r9") registers.floor,
            inout("r10") registers.limit,
            inout("r11") registers.fuel,
            inout("r13") registers.start,
            inout("r15") registers.top,
            clobber_abi("sysv64"),
        );
    }
    outcome
}

/// Takes its arguments in `rcx` and `rdx`, with the machine's stack aligned or not.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn thunk<H: Helper>() {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rsi",
        "push rdi",
        "push r8",
        "push r9",
        "push r10",
        "and rsp, -16",
        "cmp byte ptr [rbx + {has_wide_vectors}], 0",
        "je 2f",
        "vzeroupper",
        "2:",
        "mov [rbx + {fuel}], r11",
        "mov rdi, rbx",
        "mov rsi, rcx",
        "call {helper}",
        "mov r11, [rbx + {fuel}]",
        "lea rsp, [rbp - 40]",
        "pop r10",
        "pop r9",
        "pop r8",
        "pop rdi",
        "pop rsi",
        "pop rbp",
        "ret",
        has_wide_vectors = const offset_of!(Context, has_wide_vectors),
        fuel = const offset_of!(Context, fuel),
        helper = sym helper::<H>,
    )
}

unsafe extern "sysv64" fn helper<H: Helper>(context: &mut Context, first: usize, second: usize) -> isize {
    // SAFETY: only running code calls this.
    unsafe { H::run(context, first, second) }
}

//! Going from Rust into machine code, and from machine code into a helper. All patterns share both,
//! so their own code has no prologue. `encoding.rs` says what each register holds.

use crate::jit::context::{Context, Registers};
use crate::jit::helpers::Helper;
use crate::jit::pool;
use std::arch::{asm, naked_asm};
use std::mem::offset_of;

/// Runs the code at `address` until it leaves, and gives its `A`.
///
/// # Safety
/// The address is the entry of live code, or one at which that paused, and this thread has been
/// synchronised with it. The context and the registers hold what their fields say.
#[inline(always)]
pub unsafe fn enter(address: usize, context: &mut Context, registers: &mut Registers) -> usize {
    let outcome;
    // SAFETY: of the registers that a call preserves, the code changes only `x22`. It writes only to
    // what the context names. Without `nostack`, `sp` is aligned for the helpers' frames.
    unsafe {
        asm!(
            "adr x20, 2f",
            "blr x0",
            "2:",
            in("x5") registers.pool,
            in("x6") context.subject,
            in("x7") context.slots,
            in("x8") context.len,
            out("x20") _,
            in("x21") registers.pool + pool::SETS_OFFSET as usize,
            inout("x22") context.last => _,
            in("x23") context.vector_end,
            in("x24") context.stack_limit,
            in("x4") std::ptr::from_mut(context),
            inout("x0") address => outcome,
            inout("x9") registers.start,
            inout("x10") registers.pos,
            inout("x11") registers.top,
            inout("x12") registers.floor,
            inout("x13") registers.limit,
            inout("x14") registers.fuel,
            clobber_abi("C"),
        );
    }
    outcome
}

/// Takes its arguments in `x1` and `x2`. It gives `x30` the value in `x15`, so that a subroutine which
/// calls it can still return. Its frame is a multiple of 16 bytes, as `sp` must always be.
#[unsafe(naked)]
pub unsafe extern "C" fn thunk<H: Helper>() {
    naked_asm!(
        "hint #34", // bti c
        "stp x29, x30, [sp, #-112]!",
        "mov x29, sp",
        "stp x3, x4, [sp, #16]",
        "stp x5, x6, [sp, #32]",
        "stp x7, x8, [sp, #48]",
        "stp x9, x10, [sp, #64]",
        "stp x11, x12, [sp, #80]",
        "stp x13, x15, [sp, #96]",
        "str x14, [x4, #{fuel}]",
        "mov x0, x4",
        "bl {helper}",
        "ldp x3, x4, [sp, #16]",
        "ldp x5, x6, [sp, #32]",
        "ldp x7, x8, [sp, #48]",
        "ldp x9, x10, [sp, #64]",
        "ldp x11, x12, [sp, #80]",
        "ldp x13, x30, [sp, #96]",
        "ldr x14, [x4, #{fuel}]",
        "ldp x29, x16, [sp], #112",
        "ret x16",
        fuel = const offset_of!(Context, fuel),
        helper = sym helper::<H>,
    )
}

unsafe extern "C" fn helper<H: Helper>(context: &mut Context, first: usize, second: usize) -> isize {
    // SAFETY: only running code calls this.
    unsafe { H::run(context, first, second) }
}

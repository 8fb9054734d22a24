//! What each scheduler thread keeps between calls, so that a short call allocates nothing.

use super::set::SetScratch;
use super::text::Aligned;
use crate::beam::{with_own, Bare, PerThread, Scheduler};
use crate::cache::Front;
use crate::fault::Fault;
use crate::reaper;
use crate::results::Output;
use re2_engine::Searcher;
use rustler::schedule::consume_timeslice;
use rustler::Env;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The fixed cost of a call, in nanoseconds.
const CALL_COST: usize = 50;
/// The nanoseconds that count as one hundredth of the VM's time slice. So a whole slice of ours
/// uses that up, and the caller is scheduled out before the next.
const PERCENT: usize = 5_000;

thread_local!(static WORKSPACE: PerThread<Workspace> = const { PerThread::new() });

#[derive(Default)]
pub struct Workspace {
    pub front: Front,
    /// Sets have a table of their own, so that one stays borrowed while its members are looked up.
    pub sets: Option<Box<Front>>,
    pub scratch: Loan,
    pub aligned: Aligned,
    /// The nanoseconds, roughly, worked since the VM was last told. It adds up over short calls.
    pub work: usize,
}

impl Workspace {
    /// Makes a whole call.
    #[inline(always)]
    pub fn answer<'a>(
        env: Env<'a>,
        scheduler: Scheduler,
        call: impl FnOnce(&mut Workspace) -> Result<Bare<'a>, Fault>,
    ) -> Option<Bare<'a>> {
        with_own(
            &WORKSPACE,
            #[inline(always)]
            |workspace| {
                let result = call(workspace);
                workspace.work += CALL_COST;
                if workspace.work >= PERCENT || scheduler == Scheduler::Dirty {
                    workspace.settle(env, scheduler);
                }
                result.map_or_else(|fault| fault.into_term(env).map(Bare::from), Some)
            },
        )
    }

    #[cold]
    fn settle(&mut self, env: Env, scheduler: Scheduler) {
        self.front.settle(self.work);
        self.sets.iter_mut().for_each(|sets| sets.let_go());
        match scheduler {
            Scheduler::Normal => {
                consume_timeslice(env, (self.work / PERCENT).clamp(1, 100) as i32);
                self.scratch.trim();
            }
            Scheduler::Dirty => self.scratch = Loan::default(),
        }
        (self.work, self.aligned) = (self.work % PERCENT, Aligned::default());
    }
}

#[derive(Default)]
pub struct Scratch {
    pub searcher: Searcher,
    pub output: Output,
    pub sets: Option<Box<SetScratch>>,
}

impl Scratch {
    pub fn memory_usage(&self) -> usize {
        self.searcher.memory_usage() + self.output.memory_usage() + self.set_bytes()
    }

    fn set_bytes(&self) -> usize {
        self.sets.as_ref().map_or(0, |sets| sets.memory_usage())
    }
}

/// Scratch space on loan from a pool. A call that yields takes its thread's along, and the pool
/// brings it back warm from wherever the call ends.
#[derive(Default)]
pub struct Loan(Option<Box<Scratch>>);

impl Loan {
    const POOLED: usize = 16;
    const POOLED_BYTES: usize = 32 << 20;
    const KEPT_SEARCHER_BYTES: usize = 16 << 20;
    const KEPT_OUTPUT_BYTES: usize = 4 << 20;

    #[inline(always)]
    pub fn get(&mut self) -> &mut Scratch {
        match &mut self.0 {
            Some(scratch) => scratch,
            empty => Self::borrow(empty),
        }
    }

    #[cold]
    fn borrow(place: &mut Option<Box<Scratch>>) -> &mut Scratch {
        place.insert(pool().pop().unwrap_or_default())
    }

    fn trim(&mut self) {
        let Some(scratch) = &mut self.0 else { return };
        if scratch.searcher.memory_usage() > Self::KEPT_SEARCHER_BYTES {
            reaper::dispose(std::mem::take(&mut scratch.searcher));
        }
        if scratch.output.memory_usage() > Self::KEPT_OUTPUT_BYTES {
            reaper::dispose(std::mem::take(&mut scratch.output));
        }
        if scratch.set_bytes() > Self::KEPT_OUTPUT_BYTES {
            reaper::dispose(scratch.sets.take());
        }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.trim();
        let Some(scratch) = self.0.take() else { return };
        let mut pool = pool();
        let bytes: usize = pool.iter().chain([&scratch]).map(|scratch| scratch.memory_usage()).sum();
        if pool.len() < Self::POOLED && bytes <= Self::POOLED_BYTES && !std::thread::panicking() {
            pool.push(scratch);
        } else if scratch.memory_usage() > reaper::SMALL {
            reaper::dispose(scratch);
        }
    }
}

#[allow(clippy::vec_box)] // The boxes move in and out of loans.
fn pool() -> MutexGuard<'static, Vec<Box<Scratch>>> {
    static POOL: Mutex<Vec<Box<Scratch>>> = Mutex::new(Vec::new());
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn empty_pool() {
    pool().clear();
}

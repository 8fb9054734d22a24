//! The functions of `re2_nif.erl`, which has their types.

use crate::beam::{allow_direct_terms, function, Atom, Env, Library, Nif, Scheduler, Term};
use crate::cache::{self, Effort, Entry};
use crate::driver::workspace::{self, Workspace};
use crate::driver::{job, once, pattern};
use crate::fault::{Cause, Fault};
use crate::options::Flags;
use crate::reaper;
use crate::results::builders::{
    AllMatches, Batches, ElixirSplit, ElixirSyntax, FirstMatch, ReSyntax, Replace, Split,
};
use crate::settings::Settings;
use re2_engine::Tuning;
use rustler::sys::ErlNifFunc;
use std::ffi::CStr;

pub struct Re2;

impl Library for Re2 {
    const MODULE: &'static CStr = c"re2_nif";

    fn functions() -> Vec<ErlNifFunc> {
        vec![
            function::<RunOnce, _>(),
            function::<Search, _>(),
            function::<Resume, _>(),
            function::<ResumeDirty, _>(),
            function::<Compile, _>(),
            function::<Inspect, _>(),
            function::<IsAligned, _>(),
            function::<Align, _>(),
            function::<Configure, _>(),
            function::<CacheInfo, _>(),
        ]
    }

    fn shut_down() {
        cache::reset(0);
        workspace::empty_pool();
        reaper::stop();
    }
}

pub struct RunOnce;

impl Nif<3> for RunOnce {
    const NAME: &'static CStr = c"run_once";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, args: &[Term<'a>; 3], on: Scheduler) -> Option<Term<'a>> {
        Workspace::answer(env, on, |workspace| {
            Ok(once::run(env, args, workspace).unwrap_or(Atom::False.into()))
        })
    }
}

pub struct Search;

impl Nif<5> for Search {
    const NAME: &'static CStr = c"search";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, args: &[Term<'a>; 5], on: Scheduler) -> Option<Term<'a>> {
        let (operation, flags) = (args[0], Flags::decode(env, args[3]));
        if operation.is(Atom::Run) && !flags.has(Flags::GLOBAL) {
            job::start::<FirstMatch>(env, args, flags, on)
        } else if operation.is(Atom::Run) {
            job::start::<AllMatches>(env, args, flags, on)
        } else if operation.is(Atom::Replace) {
            job::start::<Replace<ReSyntax>>(env, args, flags, on)
        } else if operation.is(Atom::Split) {
            job::start::<Split>(env, args, flags, on)
        } else if operation.is(Atom::Iterate) {
            job::start::<Batches>(env, args, flags, on)
        } else if operation.is(Atom::ElixirReplace) {
            job::start::<Replace<ElixirSyntax>>(env, args, flags, on)
        } else if operation.is(Atom::ElixirSplit) {
            job::start::<ElixirSplit>(env, args, flags, on)
        } else {
            panic!("unknown operation")
        }
    }
}

pub struct Resume;

impl Nif<4> for Resume {
    const NAME: &'static CStr = c"resume";

    fn call<'a>(env: Env<'a>, args: &[Term<'a>; 4], on: Scheduler) -> Option<Term<'a>> {
        job::resume(env, args, on)
    }
}

pub struct ResumeDirty;

impl Nif<4> for ResumeDirty {
    const NAME: &'static CStr = c"resume_dirty";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, args: &[Term<'a>; 4], on: Scheduler) -> Option<Term<'a>> {
        job::resume(env, args, on)
    }
}

pub struct Compile;

impl Nif<2> for Compile {
    const NAME: &'static CStr = c"compile";

    fn call<'a>(env: Env<'a>, &[source, options]: &[Term<'a>; 2], on: Scheduler) -> Option<Term<'a>> {
        let flags = Flags::decode(env, options);
        Workspace::answer(env, on, |Workspace { front, work, .. }| {
            let entry = pattern::source(env, source, flags, front, Effort { scheduler: on, work })?;
            Ok(env.tagged(Atom::Ok, pattern::to_term(env, entry)))
        })
    }
}

pub struct Inspect;

impl Nif<2> for Inspect {
    const NAME: &'static CStr = c"inspect";

    fn call<'a>(env: Env<'a>, &[compiled, item]: &[Term<'a>; 2], on: Scheduler) -> Option<Term<'a>> {
        Workspace::answer(env, on, |Workspace { front, work, .. }| {
            let tuple = env.get_tuple(compiled).unwrap_or_default();
            let entry = pattern::compiled(env, tuple, front, Effort { scheduler: on, work })?;
            Ok(env.tagged(Atom::Ok, inspect(env, entry, item, on)?))
        })
    }
}

/// Any other item gives the option word and the source.
fn inspect<'a>(env: Env<'a>, entry: &Entry, item: Term<'a>, on: Scheduler) -> Result<Term<'a>, Fault> {
    let (regex, info) = (entry.regex(), entry.regex().info());
    let slow = item.is(Atom::Plan) || info.names.len() > 2000 || regex.source().len() > reaper::SMALL;
    if slow && on == Scheduler::Normal {
        return Err(Cause::TooSlow.into());
    }
    Ok(if item.is(Atom::Namelist) {
        let namesakes = info.names.chunk_by(|a, b| a.0 == b.0);
        namesakes.rfold(env.list(&[]), |tail, namesakes| env.cons(env.binary(&namesakes[0].0), tail))
    } else if item.is(Atom::Complexity) {
        info.nonlinear.map_or(Atom::Linear, |_| Atom::Backtracking).into()
    } else if item.is(Atom::Plan) {
        let plan = regex.describe_plan();
        entry.note_growth();
        env.binary(plan.as_bytes())
    } else {
        env.tuple(&[env.size(entry.key().word.0 as usize), env.binary(regex.source())])
    })
}

pub struct IsAligned;

impl Nif<1> for IsAligned {
    const NAME: &'static CStr = c"is_aligned";

    /// The VM shows a binary that starts within a byte through a fresh copy each time.
    fn call<'a>(env: Env<'a>, &[binary]: &[Term<'a>; 1], _: Scheduler) -> Option<Term<'a>> {
        let address = || env.get_binary(binary).map(<[u8]>::as_ptr);
        let (first, second) = (address(), address());
        Some(if first == second { Atom::True } else { Atom::False }.into())
    }
}

pub struct Align;

impl Nif<1> for Align {
    const NAME: &'static CStr = c"align";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, &[binary]: &[Term<'a>; 1], _: Scheduler) -> Option<Term<'a>> {
        Some(env.get_binary(binary).map_or(binary, |bytes| env.binary(bytes)))
    }
}

pub struct Configure;

impl Nif<1> for Configure {
    const NAME: &'static CStr = c"configure";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, &[settings]: &[Term<'a>; 1], _: Scheduler) -> Option<Term<'a>> {
        let Some(&[cache_bytes, memory_limit, native_code, direct_terms, engine, stepping]) =
            env.get_tuple(settings)
        else {
            panic!("not the settings");
        };
        let engine = env.get_binary(engine).unwrap_or_default();
        let Some(preset) = Tuning::PRESETS.iter().position(|(name, _)| name.as_bytes() == engine) else {
            let names = Tuning::PRESETS.map(|(name, _)| env.string(name));
            return Some(env.tagged(Atom::Error, env.list(&names)));
        };
        Settings {
            memory_limit: env.get_size(memory_limit).unwrap_or(usize::MAX),
            preset,
            native_code: native_code.is(Atom::True),
            stepping: stepping.is(Atom::True),
        }
        .apply();
        allow_direct_terms(direct_terms.is(Atom::True));
        cache::reset(env.get_size(cache_bytes).unwrap_or(usize::MAX));
        Some(Atom::Ok.into())
    }
}

pub struct CacheInfo;

impl Nif<0> for CacheInfo {
    const NAME: &'static CStr = c"cache_info";

    fn call<'a>(env: Env<'a>, _: &[Term<'a>; 0], _: Scheduler) -> Option<Term<'a>> {
        let info = cache::info();
        let [bound, bytes, entries] = [info.bound, info.bytes, info.entries].map(|size| size as u64);
        let figures = [bound, bytes, entries, info.hits, info.misses, info.evictions];
        Some(env.tuple(&figures.map(|figure| env.int(figure.try_into().unwrap_or(i64::MAX)))))
    }
}

//! The functions of `re2_nif.erl`, which has their types.

use crate::beam::{self, char_list, function, Atom, Bare, Buffer, Bytes, Library, Nif, Scheduler, TermExt};
use crate::cache::{self, Effort, Entry};
use crate::driver::set::{self, AllMembers, FirstMember, SetPiece, SetScan};
use crate::driver::workspace::{self, Workspace};
use crate::driver::{self, pattern, Arguments};
use crate::fault::{Cause, Fault};
use crate::options::Flags;
use crate::reaper;
use crate::results::{
    AllMatches, Batches, ElixirSplit, ElixirSyntax, FirstMatch, ParsedTemplate, ReSyntax, Replace, Splice,
    Split,
};
use crate::settings::Settings;
use re2_engine::{Answer, Tuning};
use rustler::sys::ErlNifFunc;
use rustler::{Encoder, Env, Term};
use std::ffi::CStr;

pub struct Re2;

impl Library for Re2 {
    const MODULE: &'static CStr = c"re2_nif";

    fn functions() -> Vec<ErlNifFunc> {
        vec![
            function::<Run, _>(),
            function::<RunWithValues, _>(),
            function::<Search, _>(),
            function::<SetSearch, _>(),
            function::<SetCompile, _>(),
            function::<SetMember, _>(),
            function::<Resume, _>(),
            function::<ResumeDirty, _>(),
            function::<ResumeAnswered, _>(),
            function::<Watch, _>(),
            function::<WatchDirty, _>(),
            function::<Compile, _>(),
            function::<Inspect, _>(),
            function::<IsAligned, _>(),
            function::<Align, _>(),
            function::<ToList, _>(),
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

pub struct Run;

impl Nif<4> for Run {
    const NAME: &'static CStr = c"run";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, args: [Term<'a>; 4], on: Scheduler) -> Option<Bare<'a>> {
        driver::run(env, args, None, on)
    }
}

pub struct RunWithValues;

impl Nif<5> for RunWithValues {
    const NAME: &'static CStr = c"run";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, [args @ .., values]: [Term<'a>; 5], on: Scheduler) -> Option<Bare<'a>> {
        driver::run(env, args, Some(values), on)
    }
}

pub struct Search;

impl Nif<7> for Search {
    const NAME: &'static CStr = c"search";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, args: [Term<'a>; 7], on: Scheduler) -> Option<Bare<'a>> {
        let [operation, subject, pattern, fields, flags, values, argument] = args;
        let flags = Flags::decode(flags);
        let texts = [subject, pattern, fields].map(Bare::from);
        let args = &Arguments { flags, values: values.into(), argument: argument.into() };
        if operation.is(Atom::Replace) && flags.has(Flags::AS_TEXT) {
            driver::start::<Replace<ReSyntax>>(env, &texts, args, on)
        } else if operation.is(Atom::Replace) {
            driver::start::<Splice>(env, &texts, args, on)
        } else if operation.is(Atom::Split) {
            driver::start::<Split>(env, &texts, args, on)
        } else if operation.is(Atom::Iterate) {
            driver::start::<Batches>(env, &texts, args, on)
        } else if operation.is(Atom::ElixirReplace) {
            driver::start::<Replace<ElixirSyntax>>(env, &texts, args, on)
        } else if operation.is(Atom::ElixirSplit) {
            driver::start::<ElixirSplit>(env, &texts, args, on)
        } else if operation.is(Atom::Piece) {
            driver::stream::piece(env, &texts, args, on)
        } else if operation.is(Atom::Watch) {
            driver::stream::new_watch(env, &texts, args, on)
        } else if operation.is(Atom::ParseTemplate) {
            driver::start::<ParsedTemplate<ReSyntax>>(env, &texts, args, on)
        } else if operation.is(Atom::ParseElixirTemplate) {
            driver::start::<ParsedTemplate<ElixirSyntax>>(env, &texts, args, on)
        } else {
            panic!("unknown operation")
        }
    }
}

pub struct SetSearch;

impl Nif<6> for SetSearch {
    const NAME: &'static CStr = c"set_search";

    #[inline(always)]
    fn call<'a>(env: Env<'a>, args: [Term<'a>; 6], on: Scheduler) -> Option<Bare<'a>> {
        let [operation, subject, stored, fields, flags, values] = args;
        let (flags, terms) = (Flags::decode(flags), &[subject, stored, fields].map(Bare::from));
        let args = &Arguments { flags, values: values.into(), argument: values.into() };
        match (operation.is(Atom::First), operation.is(Atom::All), flags.has(Flags::GLOBAL)) {
            (true, _, false) => set::start::<FirstMember<FirstMatch>>(env, terms, args, on),
            (true, _, true) => set::start::<FirstMember<AllMatches>>(env, terms, args, on),
            (_, true, false) => set::start::<AllMembers<FirstMatch>>(env, terms, args, on),
            (_, true, true) => set::start::<AllMembers<AllMatches>>(env, terms, args, on),
            _ if operation.is(Atom::Scan) => set::start::<SetScan>(env, terms, args, on),
            _ => {
                let [_, argument] = operation.get_tuple().expect("a piece of a stream");
                set::start::<SetPiece>(env, terms, &Arguments { argument: argument.into(), ..*args }, on)
            }
        }
    }
}

pub struct SetCompile;

impl Nif<2> for SetCompile {
    const NAME: &'static CStr = c"set_compile";

    fn call<'a>(env: Env<'a>, args: [Term<'a>; 2], on: Scheduler) -> Option<Bare<'a>> {
        set::compile(env, args, on)
    }
}

pub struct SetMember;

impl Nif<3> for SetMember {
    const NAME: &'static CStr = c"set_member";

    fn call<'a>(env: Env<'a>, [stored, fields, number]: [Term<'a>; 3], on: Scheduler) -> Option<Bare<'a>> {
        set::member(env, [stored, fields], number, on)
    }
}

pub struct Resume;

impl Nif<3> for Resume {
    const NAME: &'static CStr = c"resume";

    fn call<'a>(env: Env<'a>, args: [Term<'a>; 3], on: Scheduler) -> Option<Bare<'a>> {
        driver::resume(env, args, None, on)
    }
}

pub struct ResumeDirty;

impl Nif<3> for ResumeDirty {
    const NAME: &'static CStr = c"resume_dirty";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, args: [Term<'a>; 3], on: Scheduler) -> Option<Bare<'a>> {
        driver::resume(env, args, None, on)
    }
}

pub struct ResumeAnswered;

impl Nif<4> for ResumeAnswered {
    const NAME: &'static CStr = c"resume";

    fn call<'a>(env: Env<'a>, [args @ .., answer]: [Term<'a>; 4], on: Scheduler) -> Option<Bare<'a>> {
        let answer = match answer {
            _ if answer.is(Atom::True) => Answer::GoOn,
            _ if answer.is(Atom::False) => Answer::Backtrack,
            _ => Answer::Stop,
        };
        driver::resume(env, args, Some(answer), on)
    }
}

pub struct Watch;

impl Nif<2> for Watch {
    const NAME: &'static CStr = c"watch";

    fn call<'a>(env: Env<'a>, args: [Term<'a>; 2], on: Scheduler) -> Option<Bare<'a>> {
        driver::stream::watch(env, args, on)
    }
}

pub struct WatchDirty;

impl Nif<2> for WatchDirty {
    const NAME: &'static CStr = c"watch_dirty";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, args: [Term<'a>; 2], on: Scheduler) -> Option<Bare<'a>> {
        driver::stream::watch(env, args, on)
    }
}

pub struct Compile;

impl Nif<2> for Compile {
    const NAME: &'static CStr = c"compile";

    fn call<'a>(env: Env<'a>, [source, flags]: [Term<'a>; 2], on: Scheduler) -> Option<Bare<'a>> {
        let flags = Flags::decode(flags);
        Workspace::answer(env, on, |Workspace { front, work, .. }| {
            let entry = pattern::source(source, flags, front, Effort { scheduler: on, work })?;
            Ok((Atom::Ok, pattern::to_term(env, entry)).encode(env).into())
        })
    }
}

pub struct Inspect;

impl Nif<3> for Inspect {
    const NAME: &'static CStr = c"inspect";

    fn call<'a>(env: Env<'a>, [stored, fields, item]: [Term<'a>; 3], on: Scheduler) -> Option<Bare<'a>> {
        Workspace::answer(env, on, |Workspace { front, work, .. }| {
            let entry = pattern::compiled(stored, fields, front, Effort { scheduler: on, work })?;
            *work += entry.regex().source().len() / 8 + 20 * entry.regex().info().names.len();
            Ok((Atom::Ok, inspect(env, entry, item, on)?).encode(env).into())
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
    let copy = |bytes: &[u8]| Buffer::copy(env, bytes).ok_or(Atom::SystemLimit);
    Ok(if item.is(Atom::Namelist) {
        let namesakes = info.names.chunk_by(|a, b| a.0 == b.0);
        namesakes.map(|namesakes| beam::new_binary(env, &namesakes[0].0)).collect::<Vec<_>>().encode(env)
    } else if item.is(Atom::Complexity) {
        info.nonlinear.map_or(Atom::Linear, |_| Atom::Backtracking).encode(env)
    } else if item.is(Atom::Plan) {
        let plan = regex.describe_plan();
        entry.note_growth(&mut 0);
        copy(plan.as_bytes())?
    } else {
        (entry.key().word.0, copy(regex.source())?).encode(env)
    })
}

pub struct IsAligned;

impl Nif<1> for IsAligned {
    const NAME: &'static CStr = c"is_aligned";

    fn call<'a>(env: Env<'a>, [binary]: [Term<'a>; 1], _: Scheduler) -> Option<Bare<'a>> {
        Some((!Bytes::of(binary).is_some_and(|binary| beam::is_unaligned(&binary))).encode(env).into())
    }
}

pub struct Align;

impl Nif<1> for Align {
    const NAME: &'static CStr = c"align";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, [binary]: [Term<'a>; 1], _: Scheduler) -> Option<Bare<'a>> {
        let copy = binary.into_binary().ok().and_then(|bytes| Buffer::copy(env, &bytes));
        copy.or_else(|| Fault::from(Atom::SystemLimit).into_term(env)).map(Bare::from)
    }
}

pub struct ToList;

impl Nif<1> for ToList {
    const NAME: &'static CStr = c"to_list";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, [binary]: [Term<'a>; 1], _: Scheduler) -> Option<Bare<'a>> {
        Some(binary.into_binary().map_or(binary, |bytes| beam::byte_list(env, &bytes)).into())
    }
}

pub struct Configure;

impl Nif<1> for Configure {
    const NAME: &'static CStr = c"configure";
    const SCHEDULER: Scheduler = Scheduler::Dirty;

    fn call<'a>(env: Env<'a>, [settings]: [Term<'a>; 1], _: Scheduler) -> Option<Bare<'a>> {
        let Some([cache_bytes, memory_limit, native_code, _direct_terms, engine, stepping]) =
            settings.get_tuple()
        else {
            panic!("not the settings");
        };
        let engine = engine.into_binary().map_or(&[][..], |name| name.as_slice());
        let Some(preset) = Tuning::PRESETS.iter().position(|(name, _)| name.as_bytes() == engine) else {
            let names = Tuning::PRESETS.map(|(name, _)| char_list(env, name));
            return Some((Atom::Error, &names[..]).encode(env).into());
        };
        Settings {
            memory_limit: memory_limit.get_size().unwrap_or(usize::MAX),
            preset,
            native_code: native_code.is(Atom::True),
            stepping: stepping.is(Atom::True),
        }
        .apply();
        cache::reset(cache_bytes.get_size().unwrap_or(usize::MAX));
        Some(Atom::Ok.encode(env).into())
    }
}

pub struct CacheInfo;

impl Nif<0> for CacheInfo {
    const NAME: &'static CStr = c"cache_info";

    fn call<'a>(env: Env<'a>, _: [Term<'a>; 0], _: Scheduler) -> Option<Bare<'a>> {
        let (info, code) = (cache::info(), re2_engine::machine_code_bytes());
        Some(
            (info.bound, info.bytes, info.entries, info.hits, info.misses, info.evictions, code)
                .encode(env)
                .into(),
        )
    }
}

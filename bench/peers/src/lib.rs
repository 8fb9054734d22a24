//! The benchmark's peers, returning the terms that `re` does.
//!
//! Each kind of call is a NIF of its own that decodes no options and never yields, which flatters
//! the peers. The benchmark's patterns never match the empty string.

mod hyperscan;
mod pcre2_jit;
mod rust_regex;
mod terms;

use rustler::{Atom, Binary, Encoder, Env, NewBinary, ResourceArc, Term};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

rustler::atoms! { regex, nomatch, found = "match" }

type Span = Range<usize>;

trait Engine: Send {
    fn is_match(&mut self, text: &[u8]) -> bool;

    fn find(&mut self, text: &[u8], from: usize) -> Option<Span>;

    /// Visits the groups of the first match, last to first. Says whether there was a match.
    fn visit_groups(&mut self, text: &[u8], visit: &mut dyn FnMut(Span)) -> bool;
}

struct Peer {
    engine: Mutex<Box<dyn Engine>>,
    unicode: bool,
}

#[rustler::resource_impl]
impl rustler::Resource for Peer {}

impl Peer {
    /// Under `unicode` every engine pays for one validation, as `re` does.
    fn ready_for(&self, text: &[u8]) -> MutexGuard<'_, Box<dyn Engine>> {
        assert!(!self.unicode || simdutf8::basic::from_utf8(text).is_ok());
        self.engine.lock().expect("an earlier call panicked")
    }

    /// Visits each match with the gap before it, and returns the gap after the last.
    fn visit_matches(&self, text: &[u8], mut visit: impl FnMut(Span, Span)) -> Span {
        let mut engine = self.ready_for(text);
        let mut from = 0;
        while let Some(span) = engine.find(text, from) {
            assert!(!span.is_empty());
            let gap = from..span.start;
            from = span.end;
            visit(gap, span);
        }
        from..text.len()
    }
}

#[rustler::nif]
fn nothing() -> Atom {
    found()
}

#[rustler::nif]
fn compile(name: Atom, pattern: &str, unicode: bool, caseless: bool) -> Option<ResourceArc<Peer>> {
    let engine: Box<dyn Engine> = if name == regex() {
        Box::new(rust_regex::RustRegex::new(pattern, unicode, caseless)?)
    } else {
        Box::new(pcre2_jit::Pcre2Jit::new(pattern, unicode, caseless)?)
    };
    Some(ResourceArc::new(Peer { engine: Mutex::new(engine), unicode }))
}

#[rustler::nif]
fn test(peer: ResourceArc<Peer>, text: Binary) -> Atom {
    if peer.ready_for(&text).is_match(&text) {
        found()
    } else {
        nomatch()
    }
}

#[rustler::nif]
fn fields<'a>(env: Env<'a>, peer: ResourceArc<Peer>, text: Binary<'a>) -> Term<'a> {
    let mut list = Term::list_new_empty(env);
    let matched = peer.ready_for(&text).visit_groups(&text, &mut |span| {
        list = list.list_prepend(terms::part(env, text, span));
    });
    if matched {
        terms::pair(found().encode(env), list)
    } else {
        nomatch().encode(env)
    }
}

#[rustler::nif]
fn spans<'a>(env: Env<'a>, peer: ResourceArc<Peer>, text: Binary<'a>) -> Term<'a> {
    let empty = Term::list_new_empty(env);
    let mut matches = Vec::new();
    peer.visit_matches(&text, |_, span| {
        let index = terms::pair(span.start.encode(env), span.len().encode(env));
        matches.push(empty.list_prepend(index).as_c_arg());
    });
    if matches.is_empty() {
        return nomatch().encode(env);
    }
    terms::pair(found().encode(env), terms::list(env, &matches))
}

#[rustler::nif]
fn span_from<'a>(env: Env<'a>, peer: ResourceArc<Peer>, text: Binary<'a>, from: usize) -> Term<'a> {
    let Some(span) = peer.ready_for(&text).find(&text, from) else { return nomatch().encode(env) };
    let index = terms::pair(span.start.encode(env), span.len().encode(env));
    terms::pair(found().encode(env), Term::list_new_empty(env).list_prepend(index))
}

#[rustler::nif]
fn split<'a>(env: Env<'a>, peer: ResourceArc<Peer>, text: Binary<'a>) -> Term<'a> {
    let mut parts = Vec::with_capacity(32);
    let rest = peer.visit_matches(&text, |gap, _| parts.push(terms::part(env, text, gap).as_c_arg()));
    parts.push(terms::part(env, text, rest).as_c_arg());
    terms::list(env, &parts)
}

#[rustler::nif]
fn replace<'a>(env: Env<'a>, peer: ResourceArc<Peer>, text: Binary<'a>, with: Binary<'a>) -> Binary<'a> {
    let mut edited = Vec::with_capacity(text.len());
    let rest = peer.visit_matches(&text, |gap, _| {
        edited.extend_from_slice(&text[gap]);
        edited.extend_from_slice(&with);
    });
    edited.extend_from_slice(&text[rest]);
    let mut binary = NewBinary::new(env, edited.len());
    binary.copy_from_slice(&edited);
    binary.into()
}

rustler::init!("bench_peers");

//! Terms built without the allocations and checks of Rustler's encoders, as the product's are.

use crate::Span;
use rustler::sys::{self, ErlNifTerm};
use rustler::{Binary, Env, Term};

pub fn part<'a>(env: Env<'a>, text: Binary<'a>, span: Span) -> Term<'a> {
    assert!(span.end <= text.len());
    let whole = text.to_term(env).as_c_arg();
    // SAFETY: `whole` is a binary of `env`, and holds the span.
    unsafe { Term::new(env, sys::enif_make_sub_binary(env.as_c_arg(), whole, span.start, span.len())) }
}

pub fn pair<'a>(first: Term<'a>, second: Term<'a>) -> Term<'a> {
    let (env, elements) = (first.get_env(), [first.as_c_arg(), second.as_c_arg()]);
    // SAFETY: the lifetime ties both terms to `env`.
    unsafe { Term::new(env, sys::enif_make_tuple_from_array(env.as_c_arg(), elements.as_ptr(), 2)) }
}

pub fn list<'a>(env: Env<'a>, elements: &[ErlNifTerm]) -> Term<'a> {
    let count = u32::try_from(elements.len()).expect("too many matches");
    // SAFETY: a NIF of this crate has one environment, and made the elements in it.
    unsafe { Term::new(env, sys::enif_make_list_from_array(env.as_c_arg(), elements.as_ptr(), count)) }
}

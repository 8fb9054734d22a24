//! From a pattern's text to its tree.
//!
//! One pass over the text builds the tree, with a stack of open groups on the heap. What needs the
//! whole pattern comes after it, in the order in which `re` reports errors: names, the lengths of
//! lookbehinds, and references.
#![forbid(unsafe_code)]

pub mod ast;
mod builder;
mod callout;
mod class;
mod condition;
mod cursor;
mod escape;
mod fault;
mod flags;
mod group;
mod literal;
mod lookbehind;
mod names;
mod parser;
mod pcre1;
mod perl;
mod plain_class;
mod prologue;
mod quantifier;
mod reference;
mod set_expression;
#[cfg(test)]
mod tests;
mod verb;

pub use callout::{callout_id, CalloutId};

use crate::options::Options;
use std::borrow::Cow;

/// The longest pattern, in bytes.
pub const MAX_PATTERN_BYTES: usize = 4 << 20;

/// How deep parentheses may nest.
pub const MAX_NESTING: usize = 10_000;

/// Why a pattern was refused, in `re`'s words, and the byte offset that `re` gives.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} at offset {offset}")]
pub struct SyntaxError {
    pub message: Cow<'static, str>,
    pub offset: usize,
}

pub fn parse(pattern: &[u8], options: &Options) -> Result<ast::Ast, SyntaxError> {
    let ast = parser::parse(pattern, options)?;
    match ast.info.nonlinear {
        Some((construct, offset)) if options.linear => Err(SyntaxError {
            message: format!("{construct} is not allowed in a linear pattern").into(),
            offset,
        }),
        _ => Ok(ast),
    }
}

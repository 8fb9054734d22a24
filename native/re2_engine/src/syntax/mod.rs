//! From a pattern's text to its tree.
#![forbid(unsafe_code)]

pub mod ast;

use crate::options::Options;
use std::borrow::Cow;

/// Why a pattern was refused, in `re`'s words, and the byte offset that `re` gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub message: Cow<'static, str>,
    pub offset: usize,
}

pub fn parse(_pattern: &[u8], _options: &Options) -> Result<ast::Ast, SyntaxError> {
    unimplemented!()
}

//! What a pattern can see beyond the text that it matches, which matters beside a bad byte.

use super::{lookbehind_reach, Constructs};
use crate::input::Cuts;
use crate::syntax::ast::{Assertion, Ast, Node};
use crate::text::{Anchor, Side};

/// `\b` reads one character back, and `^` a CR LF.
const NEIGHBOURS: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Sight {
    /// How many bytes before its start an attempt can read. `u32::MAX` is any number.
    pub behind: u32,
    /// The cuts at which `notbol` and `noteol` do not say enough.
    pub cuts: Cuts,
}

impl Sight {
    #[cold]
    pub fn of(ast: &Ast, constructs: Constructs) -> Sight {
        let (mut cuts, mut is_bounded) = (Cuts::empty(), true);
        for &node in &ast.nodes {
            match node {
                Node::Assert(Assertion::SearchStart) => cuts |= Cuts::ORIGIN,
                Node::Assert(Assertion::Anchor(Anchor::LINE_START)) => cuts |= Cuts::LINE,
                Node::Assert(Assertion::Anchor(Anchor { side, heeds_options: false, .. })) => {
                    cuts |= if side == Side::Start { Cuts::START } else { Cuts::END }
                }
                Node::Assert(Assertion::Boundary { .. }) => is_bounded = false,
                // One attempt can be inside the same lookbehind twice.
                Node::Behind { .. } if constructs.any(Constructs::CALL | Constructs::SCAN) => {
                    is_bounded = false
                }
                _ => {}
            }
        }
        let behind = u32::try_from(lookbehind_reach(ast) + NEIGHBOURS).ok().filter(|_| is_bounded);
        Sight { behind: behind.unwrap_or(u32::MAX), cuts }
    }
}

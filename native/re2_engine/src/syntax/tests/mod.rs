//! Patterns against their trees, their errors and the limits.

mod errors;
mod limits;
mod trees;

use super::ast::{Assertion, Ast, Condition, Greed, Node, NodeId, Span, UNBOUNDED};
use super::{parse, SyntaxError};
use crate::options::{Dialect, Options};
use crate::text::Anchor;

fn parse_in(dialect: Dialect, pattern: &str) -> Result<Ast, SyntaxError> {
    parse(pattern.as_bytes(), &Options { dialect, ..Options::default() })
}

/// The tree as one line of text.
fn render(ast: &Ast) -> String {
    let mut texts: Vec<String> = Vec::new();
    for &node in &ast.nodes {
        let text = render_node(ast, node, &|id| texts[id as usize].clone());
        texts.push(text);
    }
    texts.swap_remove(ast.root as usize)
}

fn render_node(ast: &Ast, node: Node, child: &dyn Fn(NodeId) -> String) -> String {
    let join =
        |list: Span, between| ast.list(list).iter().map(|&id| child(id)).collect::<Vec<_>>().join(between);
    match node {
        Node::Literal { text, caseless } => {
            format!("{}'{}'", if caseless { "i" } else { "" }, String::from_utf8_lossy(ast.bytes(text)))
        }
        Node::Set(set) | Node::Cased { set, .. } => render_set(ast, set),
        Node::Assert(Assertion::WordBoundary { negated, .. }) => if negated { r"\B" } else { r"\b" }.into(),
        Node::Assert(Assertion::Anchor(Anchor { side, newlines, .. })) => format!("{side:?}/{newlines:?}"),
        Node::Assert(assertion) => format!("{assertion:?}"),
        Node::Verb(verb) => format!("{verb:?}"),
        Node::Concat(items) => join(items, " "),
        Node::Alternation(branches) => join(branches, " | "),
        Node::Group(body) => format!("({})", child(body)),
        Node::Capture { group, body } => format!("{group}({})", child(body)),
        Node::Atomic(body) => format!("atomic({})", child(body)),
        Node::ScriptRun(body) => format!("script({})", child(body)),
        Node::Repeat { body, min, max, greed } => {
            let max = if max == UNBOUNDED { String::new() } else { max.to_string() };
            let greed = match greed {
                Greed::Greedy => "",
                Greed::Lazy => "?",
                Greed::Possessive => "+",
            };
            format!("{}{{{min},{max}}}{greed}", child(body))
        }
        Node::Look { body, negated, atomic, .. } => {
            format!(
                "{}({})",
                if negated {
                    "not"
                } else if atomic {
                    "look"
                } else {
                    "peek"
                },
                child(body)
            )
        }
        Node::Behind { body, min, max } => format!("back{min}-{max}({})", child(body)),
        Node::Backref { groups, .. } => format!("ref{:?}", ast.list(groups)),
        Node::Call { group, keep } => format!("call{group}{:?}", ast.list(keep)),
        Node::ScanSubstring { groups, body } => format!("scan{:?}({})", ast.list(groups), child(body)),
        Node::Conditional { test, yes, no } => {
            let test = match test {
                Condition::Constant(holds) => holds.to_string(),
                Condition::GroupSet(groups) => format!("set{:?}", ast.list(groups)),
                Condition::InCall(groups) => format!("in{:?}", ast.list(groups)),
                Condition::Look(look) => child(look),
            };
            format!("if({test}, {}, {})", child(yes), child(no))
        }
        _ => format!("{node:?}"),
    }
}

fn render_set(ast: &Ast, set: u32) -> String {
    let set = &ast.sets[set as usize];
    let negated = set.uniform_high() == Some(true);
    let members = if negated { set.clone().negated() } else { set.clone() };
    let code = |code: u32| match code {
        0x21..=0x7E => char::from(code as u8).to_string(),
        _ => format!("<{code:x}>"),
    };
    let ranges = members.ranges().into_iter().filter(|&(first, _)| ast.info.utf || first < 256);
    let text: String = ranges
        .map(
            |(first, last)| {
                if first == last {
                    code(first)
                } else {
                    format!("{}-{}", code(first), code(last))
                }
            },
        )
        .collect();
    format!("[{}{text}]", if negated { "^" } else { "" })
}

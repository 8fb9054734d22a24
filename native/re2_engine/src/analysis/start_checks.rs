//! What `re` knows about the start of a match. It skips other starts, and a verb can show that:
//! `(*COMMIT)abc` matches in `xyzabc`. So for such patterns we skip the very same ones.

use crate::charset::{utf8, ByteSet};
use crate::options::Dialect;
use crate::syntax::ast::{Assertion, Ast, Node, NodeId, Verb, UNBOUNDED};
use crate::text::Anchor;

/// A byte, in both cases if it is a caseless letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CasedByte(pub u8, pub u8);

impl CasedByte {
    pub fn new(byte: u8, caseless: bool) -> CasedByte {
        CasedByte(byte, if caseless { byte.to_ascii_uppercase() } else { byte })
    }

    pub fn bytes(self) -> ByteSet {
        ByteSet::of(&[self.0, self.1])
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StartChecks {
    /// Every match starts with it.
    pub first: Option<CasedByte>,
    /// It starts with `^` or with `.*`, so `re` tries it only where lines start.
    pub starts_line: bool,
    /// The node consumes nothing, so what follows it decides `first`.
    transparent: bool,
    /// What a leading lookahead wants first, and what the node would give from within a lookahead.
    asserted: Option<CasedByte>,
    asserted_within: Option<CasedByte>,
}

impl StartChecks {
    pub fn of(ast: &Ast) -> StartChecks {
        let mut known: Vec<StartChecks> = Vec::with_capacity(ast.nodes.len());
        for &node in &ast.nodes {
            known.push(StartChecks::of_node(node, ast, &known));
        }
        known[ast.root as usize]
    }

    /// The bytes at which `re` makes an attempt, where it finds them behind a verb.
    pub fn first_bytes(self, ast: &Ast, dialect: Dialect) -> Option<ByteSet> {
        let first = self.first.or(self.asserted.filter(|_| dialect == Dialect::Pcre2));
        first.map(CasedByte::bytes).or_else(|| first_bytes_past_assertions(ast))
    }

    fn of_node(node: Node, ast: &Ast, known: &[StartChecks]) -> StartChecks {
        let of = |&id: &NodeId| known[id as usize];
        let opaque = StartChecks::default();
        let transparent = StartChecks { transparent: true, ..opaque };
        match node {
            Node::Literal { text, caseless } => {
                let first = ast.bytes(text).first().map(|&byte| CasedByte::new(byte, caseless));
                StartChecks { first, asserted_within: first, ..opaque }
            }
            Node::Concat(list) => {
                let items = ast.list(list);
                let consumer = items.iter().map(of).find(|item| !item.transparent);
                StartChecks {
                    first: consumer.and_then(|item| item.first),
                    starts_line: items
                        .iter()
                        .find(|&&id| !ast.node(id).is_callout())
                        .is_some_and(|item| of(item).starts_line),
                    transparent: consumer.is_none(),
                    ..first_significant(ast, items).map_or(opaque, of)
                }
            }
            Node::Alternation(list) => {
                let both = |a: Option<CasedByte>, b| a.filter(|_| a == b);
                let common = |a: StartChecks, b: StartChecks| StartChecks {
                    first: both(a.first, b.first),
                    starts_line: a.starts_line && b.starts_line,
                    transparent: a.transparent && b.transparent,
                    asserted: both(a.asserted, b.asserted),
                    asserted_within: both(a.asserted_within, b.asserted_within),
                };
                ast.list(list).iter().map(of).reduce(common).unwrap_or(opaque)
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) => of(&body),
            Node::ScriptRun(body) => StartChecks { asserted: None, asserted_within: None, ..of(&body) },
            Node::Repeat { max: 0, .. } => transparent,
            Node::Repeat { body, min: 1.., .. } => of(&body),
            Node::Repeat { body, .. } if of(&body).transparent => transparent,
            Node::Repeat { body, max: UNBOUNDED, .. } => {
                let anchors = !ast.info.no_dotstar_anchor && ast.info.nonlinear.is_none();
                StartChecks { starts_line: anchors && ast.node(body) == Node::NotNewline, ..opaque }
            }
            Node::Assert(Assertion::Anchor(Anchor::LINE_START | Anchor::START)) => {
                StartChecks { starts_line: true, ..transparent }
            }
            Node::Look { body, behind: false, negated: false, .. } => {
                let asserted = of(&body).asserted_within;
                StartChecks { asserted, asserted_within: asserted, ..transparent }
            }
            Node::Verb(Verb::Accept) => opaque,
            Node::Empty
            | Node::Assert(_)
            | Node::ResetStart
            | Node::Verb(_)
            | Node::Look { .. }
            | Node::ScanSubstring { .. } => transparent,
            _ => opaque,
        }
    }
}

/// The first bytes of optional characters and assertions that a literal or a class follows. `re` does not look
/// into those assertions, and so passes over starts at which their verbs would have acted.
fn first_bytes_past_assertions(ast: &Ast) -> Option<ByteSet> {
    let Node::Concat(items) = ast.node(ast.root) else { return None };
    let first_bytes = |mut id: NodeId| loop {
        match ast.node(id) {
            Node::Literal { text, caseless } => {
                break Some(CasedByte::new(ast.bytes(text)[0], caseless).bytes())
            }
            Node::Set(set) => {
                let (set, utf) = (&ast.sets[set as usize], ast.info.utf);
                let leads = if utf8::uniform_wide(set, utf) == Some(false) {
                    ByteSet::EMPTY
                } else {
                    utf8::LEAD_BYTES
                };
                break Some(utf8::narrow(set, utf) | leads);
            }
            Node::Group(body)
            | Node::Capture { body, .. }
            | Node::Atomic(body)
            | Node::Repeat { body, min: 1.., .. } => id = body,
            Node::Concat(items) => id = *ast.list(items).first()?,
            _ => break None,
        }
    };
    let mut bytes = ByteSet::EMPTY;
    for &item in ast.list(items) {
        match ast.node(item) {
            Node::Look { .. } | Node::ScanSubstring { .. } | Node::Verb(Verb::Callout(_)) => {}
            Node::Repeat { body, min: 0, .. } => bytes |= first_bytes(body)?,
            _ => return Some(bytes | first_bytes(item)?),
        }
    }
    None
}

/// `re` finds a leading lookahead past `\b`, other assertions and verbs with a name, but not past
/// a bare verb.
fn first_significant<'a>(ast: &Ast, items: &'a [NodeId]) -> Option<&'a NodeId> {
    let mut previous = Node::Empty;
    items.iter().find(|&&id| match (std::mem::replace(&mut previous, ast.node(id)), ast.node(id)) {
        (Node::Verb(Verb::Label(_)), _) => false,
        (_, Node::Verb(Verb::Mark(_) | Verb::Label(_) | Verb::SkipTo(_) | Verb::Callout(_))) => false,
        (_, Node::Assert(Assertion::WordBoundary { .. })) => false,
        (_, Node::Look { behind, negated, .. }) => !behind && !negated,
        _ => true,
    })
}

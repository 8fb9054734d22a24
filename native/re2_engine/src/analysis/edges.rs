//! The literal bytes that `re` looks for before it tries a match. Verbs and lowered limits can
//! tell whether a start was skipped, so for them we skip the same ones.

use crate::charset::ByteSet;
use crate::syntax::ast::{Assertion, Ast, Node, NodeId, Verb, UNBOUNDED};
use crate::text::Anchor;

/// A byte, in either case if it is a caseless letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit(pub u8, pub u8);

impl Unit {
    fn new(byte: u8, caseless: bool) -> Unit {
        Unit(byte, if caseless { byte.to_ascii_uppercase() } else { byte })
    }

    pub fn bytes(self) -> ByteSet {
        ByteSet::of(&[self.0, self.1])
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    /// Every match starts with it.
    pub first: Option<Unit>,
    /// Every match holds it.
    pub required: Option<Unit>,
    /// It starts with a multiline `^` or with `.*`, so `re` tries it only where lines start.
    pub starts_line: bool,
    /// The node consumes nothing, so what follows it decides `first`.
    transparent: bool,
}

impl Edges {
    pub fn of(ast: &Ast) -> Edges {
        let mut known: Vec<Edges> = Vec::with_capacity(ast.nodes.len());
        let mut accepts = false;
        for &node in &ast.nodes {
            accepts |= node == Node::Verb(Verb::Accept);
            known.push(Edges::of_node(node, ast, &known));
        }
        let root = known[ast.root as usize];
        Edges { required: root.required.filter(|_| !accepts), ..root }
    }

    fn of_node(node: Node, ast: &Ast, known: &[Edges]) -> Edges {
        let of = |&id: &NodeId| known[id as usize];
        let opaque = Edges::default();
        let transparent = Edges { transparent: true, ..opaque };
        match node {
            Node::Literal { text, caseless } => {
                let unit = |byte: &u8| Unit::new(*byte, caseless);
                let bytes = ast.bytes(text);
                Edges { first: bytes.first().map(unit), required: bytes.last().map(unit), ..opaque }
            }
            Node::Concat(list) => {
                let join = |left: Edges, right: Edges| Edges {
                    first: if left.transparent { right.first } else { left.first },
                    required: right.required.or(left.required),
                    starts_line: left.starts_line,
                    transparent: left.transparent && right.transparent,
                };
                ast.list(list).iter().map(of).reduce(join).unwrap_or(opaque)
            }
            Node::Alternation(list) => {
                let common = |a: Edges, b: Edges| Edges {
                    first: a.first.filter(|_| a.first == b.first),
                    required: a.required.filter(|_| a.required == b.required),
                    starts_line: a.starts_line && b.starts_line,
                    transparent: a.transparent && b.transparent,
                };
                ast.list(list).iter().map(of).reduce(common).unwrap_or(opaque)
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) | Node::ScriptRun(body) => {
                of(&body)
            }
            Node::Repeat { max: 0, .. } => transparent,
            Node::Repeat { body, min: 1.., .. } => of(&body),
            Node::Repeat { body, .. } if of(&body).transparent => transparent,
            Node::Repeat { body, max: UNBOUNDED, .. } => {
                let anchors = !ast.info.no_dotstar_anchor && ast.info.nonlinear.is_none();
                Edges { starts_line: anchors && ast.node(body) == Node::NotNewline, ..opaque }
            }
            Node::Assert(Assertion::Anchor(Anchor::LINE_START) | Assertion::Anchor(Anchor::START)) => {
                Edges { starts_line: true, ..transparent }
            }
            Node::Verb(Verb::Accept) => opaque,
            Node::Empty | Node::Assert(_) | Node::ResetStart | Node::Verb(_) => transparent,
            Node::Look { .. } => transparent,
            _ => opaque,
        }
    }
}

/// The first bytes of optional characters and assertions that a literal follows. `re` does not look
/// into those assertions, and so passes over starts at which their verbs would have acted.
pub fn first_bytes_past_assertions(ast: &Ast) -> Option<ByteSet> {
    let Node::Concat(items) = ast.node(ast.root) else { return None };
    let first_bytes = |id: NodeId| match ast.node(id) {
        Node::Literal { text, caseless } => Some(Unit::new(ast.bytes(text)[0], caseless).bytes()),
        _ => None,
    };
    let mut bytes = ByteSet::EMPTY;
    for &item in ast.list(items) {
        match ast.node(item) {
            Node::Look { .. } => {}
            Node::Repeat { body, min: 0, .. } => bytes |= first_bytes(body)?,
            _ => return Some(bytes | first_bytes(item)?),
        }
    }
    None
}

/// The literal that a leading lookahead wants first. `re` finds it past `\b`, other assertions and
/// verbs with a name, but not past a bare verb.
pub fn first_asserted(ast: &Ast) -> Option<Unit> {
    // For each node: within a lookahead, and outside one.
    let mut known: Vec<[Option<Unit>; 2]> = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        let of = |&id: &NodeId| known[id as usize];
        known.push(match node {
            Node::Literal { text, caseless } => [Some(Unit::new(ast.bytes(text)[0], caseless)), None],
            Node::Look { body, behind: false, negated: false, .. } => [of(&body)[0]; 2],
            Node::Concat(items) => first_significant(ast, ast.list(items)).map_or([None; 2], of),
            Node::Alternation(branches) => {
                let common = |a: [Option<Unit>; 2], b: [_; 2]| {
                    [0, 1].map(|side| a[side].filter(|_| a[side] == b[side]))
                };
                ast.list(branches).iter().map(of).reduce(common).unwrap_or_default()
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) => of(&body),
            Node::Repeat { body, min: 1.., .. } => of(&body),
            _ => [None; 2],
        });
    }
    known[ast.root as usize][1]
}

fn first_significant<'a>(ast: &Ast, items: &'a [NodeId]) -> Option<&'a NodeId> {
    let mut previous = Node::Empty;
    items.iter().find(|&&id| match (std::mem::replace(&mut previous, ast.node(id)), ast.node(id)) {
        (Node::Verb(Verb::Label(_)), _) => false,
        (_, Node::Verb(Verb::Mark(_) | Verb::Label(_) | Verb::SkipTo(_))) => false,
        (_, Node::Assert(Assertion::WordBoundary { .. })) => false,
        (_, Node::Look { behind, negated, .. }) => !behind && !negated,
        _ => true,
    })
}

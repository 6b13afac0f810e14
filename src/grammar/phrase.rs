//! Abstract syntax trees. Two phrases are equal when their structure is, wherever they were written.

use super::{Grammar, Hole, ProductionId, SortId};
use crate::diagnostic::Span;
use rustc_hash::FxHasher;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A phrase of a syntax domain, or a pattern if it has holes. Cloning shares it.
#[derive(Clone)]
pub(crate) struct Phrase(Arc<Tree>);

struct Tree {
    content: Content,
    span: Option<Span>,
    hash: u32,
    size: u32,
    sort: SortId,
    has_holes: bool,
    /// Whether the span is in a program, and not in a definition.
    is_located: bool,
}

enum Content {
    // Most nodes have one or two children, which need no allocation of their own.
    Unary(ProductionId, [Phrase; 1]),
    Binary(ProductionId, [Phrase; 2]),
    Node(ProductionId, Box<[Phrase]>),
    Token(ProductionId, Arc<str>),
    Hole(Box<Hole>),
}

/// The root of a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form<'a> {
    Node(ProductionId),
    Token(ProductionId, &'a str),
    Hole(&'a Hole),
}

impl Content {
    fn node(id: ProductionId, children: Vec<Phrase>) -> Self {
        match children.try_into().map_err(Vec::try_into) {
            Ok(one) => Content::Unary(id, one),
            Err(Ok(two)) => Content::Binary(id, two),
            Err(Err(others)) => Content::Node(id, Vec::into_boxed_slice(others)),
        }
    }

    /// Moves out the children, so that dropping what is left does not recurse.
    fn release(&mut self, pending: &mut Vec<Phrase>) {
        match std::mem::replace(self, Content::Node(ProductionId(0), Box::default())) {
            Content::Unary(_, children) => pending.extend(children),
            Content::Binary(_, children) => pending.extend(children),
            Content::Node(_, children) => pending.extend(children),
            Content::Token(..) | Content::Hole(_) => {}
        }
    }

    fn form(&self) -> Form<'_> {
        match self {
            Content::Unary(id, _) | Content::Binary(id, _) | Content::Node(id, _) => {
                Form::Node(*id)
            }
            Content::Token(id, text) => Form::Token(*id, text),
            Content::Hole(hole) => Form::Hole(hole),
        }
    }

    fn children(&self) -> &[Phrase] {
        match self {
            Content::Unary(_, children) => children,
            Content::Binary(_, children) => children,
            Content::Node(_, children) => children,
            _ => &[],
        }
    }
}

impl Phrase {
    fn new(sort: SortId, content: Content) -> Self {
        let mut hasher = FxHasher::default();
        content.form().hash(&mut hasher);
        let mut size = 1u32;
        let mut has_holes = matches!(content, Content::Hole(_));
        for Phrase(child) in content.children() {
            hasher.write_u32(child.hash);
            size = size.saturating_add(child.size);
            has_holes |= child.has_holes;
        }
        let hash = hasher.finish() as u32;
        Self(Arc::new(Tree { content, span: None, hash, size, sort, has_holes, is_located: false }))
    }

    /// A production with one child for each of its operands. A bracket gives its child.
    pub(crate) fn node(grammar: &Grammar, id: ProductionId, children: Vec<Phrase>) -> Self {
        let production = grammar.production(id);
        debug_assert!(children.iter().map(Phrase::sort).eq(production.operands.iter().copied()));
        match &children[..] {
            [enclosed] if production.is_bracket => enclosed.clone(),
            _ => Self::new(production.sort, Content::node(id, children)),
        }
    }

    /// A token of a production that is a token class.
    pub(crate) fn token(grammar: &Grammar, id: ProductionId, text: Arc<str>) -> Self {
        Self::new(grammar.production(id).sort, Content::Token(id, text))
    }

    pub(crate) fn hole(hole: Hole) -> Self {
        Self::new(hole.sort, Content::Hole(Box::new(hole)))
    }

    /// The same root over other children.
    pub(crate) fn with_children(&self, children: Vec<Phrase>) -> Self {
        match self.form() {
            Form::Node(id) => Self::new(self.sort(), Content::node(id, children)),
            _ => self.clone(),
        }
    }

    /// Gives a phrase that has just been made its place.
    pub(super) fn written_at(mut self, span: Span, is_located: bool) -> Self {
        if let Some(tree) = Arc::get_mut(&mut self.0) {
            (tree.span, tree.is_located) = (Some(span), is_located);
        }
        self
    }

    /// Whether the two are clones of one phrase.
    pub(super) fn is(&self, other: &Phrase) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn sort(&self) -> SortId {
        self.0.sort
    }

    /// The number of nodes, tokens and holes.
    pub(crate) fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(crate) fn has_holes(&self) -> bool {
        self.0.has_holes
    }

    pub(crate) fn children(&self) -> &[Phrase] {
        self.0.content.children()
    }

    /// Where a parsed phrase was written, without the brackets around it.
    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    /// Where in a program the phrase starts, or else the first of its parts that is from one.
    pub(crate) fn location(&self) -> Option<&Span> {
        self.subphrases().find(|part| part.0.is_located)?.span()
    }

    pub(crate) fn form(&self) -> Form<'_> {
        self.0.content.form()
    }

    /// The production at the root, unless that is a hole.
    pub(crate) fn head(&self) -> Option<ProductionId> {
        match self.form() {
            Form::Node(id) | Form::Token(id, _) => Some(id),
            Form::Hole(_) => None,
        }
    }

    /// The phrase and all those within it, each before its children, from left to right.
    pub(crate) fn subphrases(&self) -> impl Iterator<Item = &Phrase> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().iter().rev());
            Some(next)
        })
    }

    /// Tokens sort by their text, whatever their class.
    fn root_key(&self) -> (SortId, Option<&str>, Option<ProductionId>) {
        let text = match self.form() {
            Form::Node(_) => None,
            Form::Token(_, text) => Some(text),
            Form::Hole(hole) => Some(&*hole.name),
        };
        (self.sort(), text, self.head())
    }
}

impl Ord for Phrase {
    fn cmp(&self, other: &Self) -> Ordering {
        let mut pending = Vec::new();
        let mut next = Some((self, other));
        while let Some((left, right)) = next {
            if !Arc::ptr_eq(&left.0, &right.0) {
                let order = left.root_key().cmp(&right.root_key());
                if order.is_ne() {
                    return order;
                }
                pending.extend(left.children().iter().zip(right.children()).rev());
            }
            next = pending.pop();
        }
        Ordering::Equal
    }
}

impl PartialOrd for Phrase {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Phrase {
    fn eq(&self, other: &Self) -> bool {
        self.0.hash == other.0.hash && self.0.size == other.0.size && self.cmp(other).is_eq()
    }
}

impl Eq for Phrase {}

impl Hash for Phrase {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.0.hash);
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        let mut pending = Vec::new();
        self.content.release(&mut pending);
        while let Some(Phrase(child)) = pending.pop() {
            if let Some(mut tree) = Arc::into_inner(child) {
                tree.content.release(&mut pending);
            }
        }
    }
}

/// Polish notation, with each production as its number.
impl fmt::Debug for Phrase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.subphrases().map(|part| match part.form() {
            Form::Node(id) => format!("#{}", id.index()),
            Form::Token(_, text) => format!("{text:?}"),
            Form::Hole(hole) => hole.name.to_string(),
        });
        write!(formatter, "⟦{}⟧", words.collect::<Vec<_>>().join(" "))
    }
}

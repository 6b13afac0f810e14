//! How each primitive is written, and when a form needs parentheses.

use crate::primitive::{Fixity, Primitive};

#[derive(Clone, Copy)]
pub(super) struct Operator<'a> {
    pub(super) text: &'a str,
    pub(super) level: u8,
    pub(super) groups_right: bool,
}

impl Operator<'static> {
    pub(super) const COMPOSE: Self = Self::right("∘", 9);
    pub(super) const TIMES: Self = Self::left("times", 7);
    pub(super) const EQUALS: Self = Self::left("equals", Self::COMPARISON);
    pub(super) const AND: Self = Self::left("and", 3);
    pub(super) const OR: Self = Self::left("or", 2);
    const COMPARISON: u8 = 4;

    const fn left(text: &'static str, level: u8) -> Self {
        Self { text, level, groups_right: false }
    }

    const fn right(text: &'static str, level: u8) -> Self {
        Self { text, level, groups_right: true }
    }
}

pub(super) enum Notation {
    Infix(Operator<'static>),
    Function(&'static str),
    List,
    Set,
    Map,
    Lookup,
    Insert,
}

pub(super) fn notation(primitive: Primitive) -> Notation {
    let text = primitive.name();
    match (primitive.row().fixity, primitive) {
        (Fixity::Prefix, _) => Notation::Function(text),
        (Fixity::Left(level), _) => Notation::Infix(Operator::left(text, level)),
        (Fixity::Right(level), _) => Notation::Infix(Operator::right(text, level)),
        (Fixity::Brackets, Primitive::List) => Notation::List,
        (Fixity::Brackets, Primitive::Set) => Notation::Set,
        (Fixity::Brackets, _) => Notation::Map,
        (Fixity::Applied, _) => Notation::Lookup,
        (Fixity::Update, _) => Notation::Insert,
    }
}

/// What a term is written as, as far as parentheses depend on it.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// `λ` and `let`, which extend to the right.
    Binding,
    Conditional,
    Infix(Operator<'a>),
    Negative,
    Update,
    Application,
    Atom,
}

/// Where a term is written.
#[derive(Clone, Copy)]
pub(super) enum Position<'a> {
    Alone,
    /// The test of a conditional.
    Test,
    Left(Operator<'a>),
    Right(Operator<'a>),
    Applied,
    Argument,
}

/// What comes after a term, and might be taken for more of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    /// A closing bracket, a comma, a keyword or the end.
    Stop,
    /// `[]`
    Arm,
    Operator,
}

pub(super) fn needs_parentheses(form: Form<'_>, position: Position<'_>, next: Next) -> bool {
    match (form, position) {
        (Form::Atom, _) => false,
        (_, Position::Argument) => true,
        (Form::Application, _) => false,
        (_, Position::Applied) => true,
        (Form::Negative, Position::Left(outer)) if outer.text == "^" => true,
        (Form::Negative | Form::Update, _) => false,
        (Form::Binding, _) => next == Next::Operator,
        (Form::Conditional, Position::Alone) => next != Next::Stop,
        (Form::Conditional, _) => true,
        (Form::Infix(_), Position::Alone | Position::Test) => false,
        (Form::Infix(own), Position::Left(outer) | Position::Right(outer)) => {
            let is_right = matches!(position, Position::Right(_));
            let chains = own.groups_right == is_right
                && outer.groups_right == is_right
                && own.level != Operator::COMPARISON;
            own.level < outer.level || (own.level == outer.level && !chains)
        }
    }
}

//! Where a term came from, so that tools can show what the user wrote and nothing else.

use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// It stands at this place.
    Written(Span),
    /// It is part of the translation of something written, such as a pattern, or a tool made it.
    Lowering,
    /// It takes a value to a domain with other lifts. A `let`, and the box or unboxing of a lifted
    /// value, stands for its operand. A `λ` stands for its one free variable.
    Coercion,
    /// A `let` that forces an operand. The user wrote the value in the one place of the variable.
    StrictExtension,
}

//! What must be known about names before an expression can be grouped.

use super::ast::{Language, Operator};
use super::token::{Kind, Token};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precedence {
    pub(super) level: u8,
    pub(super) groups_right: bool,
}

/// The names that a file declares or inherits.
#[derive(Clone, Debug, Default)]
pub(super) struct Vocabulary {
    pub(super) sorts: FxHashSet<Arc<str>>,
    pub(super) functions: FxHashSet<Arc<str>>,
    pub(super) valuations: FxHashSet<Arc<str>>,
    pub(super) operators: FxHashMap<Arc<str>, Precedence>,
}

impl Vocabulary {
    pub(super) fn of(language: &Language) -> Self {
        let functions = || language.functions.iter();
        let valuations = functions().filter(|function| function.is_valuation);
        let operators = language.fixities.iter().map(|fixity| {
            let precedence = Precedence { level: fixity.level, groups_right: fixity.groups_right };
            (fixity.name.text.clone(), precedence)
        });
        Self {
            sorts: language.grammar.sorts.iter().map(|sort| sort.name.text.clone()).collect(),
            functions: functions().map(|function| function.name.text.clone()).collect(),
            valuations: valuations.map(|function| function.name.text.clone()).collect(),
            operators: operators.collect(),
        }
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.sorts.extend(other.sorts.iter().cloned());
        self.functions.extend(other.functions.iter().cloned());
        self.valuations.extend(other.valuations.iter().cloned());
        self.operators.extend(other.operators.clone());
    }
}

/// The built-in operators that are spelt as words.
pub(crate) const OPERATOR_WORDS: &[&str] = &[
    "plus",
    "minus",
    "times",
    "over",
    "div",
    "mod",
    "quo",
    "rem",
    "cons",
    "concat",
    "equals",
    "lessthan",
    "greaterthan",
    "and",
    "or",
    "union",
    "intersect",
    "without",
    "elem",
    "subset",
];

/// The built-in operator that a token spells.
pub(super) fn built_in_operator(token: &Token) -> Option<Operator> {
    let word = if token.kind == Kind::Word { token.text() } else { "" };
    Some(match (token.kind, word) {
        (Kind::Compose, _) => Operator::Compose,
        (Kind::Star, _) | (_, "times") => Operator::Times,
        (Kind::Slash, _) | (_, "over") => Operator::Over,
        (_, "div") => Operator::Div,
        (_, "mod") => Operator::Mod,
        (_, "quo") => Operator::Quo,
        (_, "rem") => Operator::Rem,
        (Kind::Intersect, _) | (_, "intersect") => Operator::Intersect,
        (Kind::Plus, _) | (_, "plus") => Operator::Plus,
        (Kind::Minus, _) | (_, "minus") => Operator::Minus,
        (Kind::Union, _) | (_, "union") => Operator::Union,
        (Kind::Without, _) | (_, "without") => Operator::Without,
        (_, "cons") => Operator::Cons,
        (_, "concat") => Operator::Concat,
        (Kind::Equals, _) | (_, "equals") => Operator::Equals,
        (Kind::Differs, _) => Operator::Differs,
        (Kind::Less, _) | (_, "lessthan") => Operator::Less,
        (Kind::Greater, _) | (_, "greaterthan") => Operator::Greater,
        (Kind::AtMost, _) => Operator::AtMost,
        (Kind::AtLeast, _) => Operator::AtLeast,
        (Kind::Member, _) | (_, "elem") => Operator::Member,
        (Kind::Subset, _) | (_, "subset") => Operator::Subset,
        (_, "and") => Operator::And,
        (_, "or") => Operator::Or,
        _ => return None,
    })
}

pub(super) fn precedence(operator: Operator) -> Precedence {
    use Operator::*;
    let level = match operator {
        Compose => 9,
        Times | Over | Div | Mod | Quo | Rem | Intersect => 7,
        Plus | Minus | Union | Without => 6,
        Cons | Concat => 5,
        Equals | Differs | Less | Greater | AtMost | AtLeast | Member | Subset => 4,
        And => 3,
        Or => 2,
    };
    Precedence { level, groups_right: matches!(operator, Compose | Cons | Concat) }
}

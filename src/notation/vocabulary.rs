//! What must be known about names before an expression can be grouped.

use super::ast::{Language, Operator};
use super::token::{Kind, Token};
use crate::primitive::Primitive;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precedence {
    pub(super) level: u8,
    pub(super) groups_right: bool,
}

/// The names that a file declares or inherits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub(super) sorts: FxHashSet<Arc<str>>,
    pub(super) functions: FxHashSet<Arc<str>>,
    /// Those of enumerations.
    pub(super) constants: FxHashSet<Arc<str>>,
    pub(super) valuations: FxHashSet<Arc<str>>,
    pub(super) operators: FxHashMap<Arc<str>, Precedence>,
}

impl Vocabulary {
    pub(crate) fn of(language: &Language) -> Self {
        let functions = || language.functions.iter();
        let valuations = functions().filter(|function| function.is_valuation);
        let operators = language.fixities.iter().map(|fixity| {
            let precedence = Precedence { level: fixity.level, groups_right: fixity.groups_right };
            (fixity.name.text.clone(), precedence)
        });
        let constants = language.domains.iter().flat_map(|domain| match &domain.body.kind {
            super::ast::DomainKind::Enumeration(constants) => &constants[..],
            _ => &[],
        });
        Self {
            constants: constants.map(|constant| constant.text.clone()).collect(),
            sorts: language.grammar.sorts.iter().map(|sort| sort.name.text.clone()).collect(),
            functions: functions().map(|function| function.name.text.clone()).collect(),
            valuations: valuations.map(|function| function.name.text.clone()).collect(),
            operators: operators.collect(),
        }
    }

    pub(crate) fn add_operation(&mut self, name: &Arc<str>) {
        self.functions.insert(name.clone());
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.sorts.extend(other.sorts.iter().cloned());
        self.functions.extend(other.functions.iter().cloned());
        self.constants.extend(other.constants.iter().cloned());
        self.valuations.extend(other.valuations.iter().cloned());
        self.operators.extend(other.operators.clone());
    }
}

/// The built-in operators that are spelt as words.
pub(crate) fn operator_words() -> impl Iterator<Item = &'static str> {
    let operators = Primitive::ALL.iter().filter(|it| it.precedence().is_some());
    let names = operators.flat_map(|it| it.row().names).copied();
    names.filter(|name| name.starts_with(char::is_alphabetic)).chain(["and", "or"])
}

/// The built-in operator that a token spells.
pub(super) fn built_in_operator(token: &Token) -> Option<Operator> {
    Some(match if token.kind == Kind::Word { token.text() } else { token.kind.spelling()? } {
        "∘" => Operator::Compose,
        "and" => Operator::And,
        "or" => Operator::Or,
        spelling => Operator::Primitive(Primitive::operator(spelling)?),
    })
}

pub(super) fn precedence(operator: Operator) -> Precedence {
    let (level, groups_right) = match operator {
        Operator::Compose => (9, true),
        Operator::Primitive(primitive) => primitive.precedence().unwrap_or_default(),
        Operator::And => (3, false),
        Operator::Or => (2, false),
    };
    Precedence { level, groups_right }
}

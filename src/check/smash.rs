//! Smash products, coalesced sums and strict functions, as sugar. On lifted domains,
//!
//! `A⊥ ⊗ B⊥ = (A × B)⊥`, `A⊥ ⊕ B⊥ = (A + B)⊥` and `A⊥ ⊸ B = A → B`,
//!
//! and strict extension then makes pairing, injection and application strict. A declared name that
//! is an operand in another declaration gets a second one, `Name↓`, for its proper part, so that
//! the equations may be recursive.

use crate::notation::ast::{DomainDeclaration, DomainExpr, DomainKind, Name};
use indexmap::IndexSet;
use std::sync::Arc;

pub(super) fn proper_name(name: &str) -> Arc<str> {
    format!("{name}↓").into()
}

/// The declarations, followed by those of the proper parts that they need.
pub(super) fn with_proper_parts(declarations: &[DomainDeclaration]) -> Vec<DomainDeclaration> {
    let mut needed = IndexSet::new();
    let mut pending: Vec<&DomainExpr> = declarations.iter().map(|it| &it.body).collect();
    while let Some(domain) = pending.pop() {
        match &domain.kind {
            DomainKind::Proper(part) => {
                if let DomainKind::Name(name, _) = &part.kind {
                    needed.insert(&name.text);
                }
                pending.push(part);
            }
            DomainKind::Lifted(part) | DomainKind::List(part) => pending.push(part),
            DomainKind::Name(_, parts) | DomainKind::Product(parts) | DomainKind::Sum(parts) => {
                pending.extend(parts);
            }
            DomainKind::Function(from, to) => pending.extend([&**from, &**to]),
            DomainKind::Record(fields) => pending.extend(fields.iter().map(|(_, part)| part)),
            DomainKind::Enumeration(_) => {}
        }
    }
    let mut all = declarations.to_vec();
    for index in 0.. {
        let Some(&name) = needed.get_index(index) else { break };
        let Some(whole) = declarations.iter().find(|it| it.name.text == *name) else { continue };
        if let DomainKind::Name(synonym, _) = &whole.body.kind {
            needed.insert(&synonym.text);
        }
        let kind = DomainKind::Proper(Box::new(whole.body.clone()));
        let body = DomainExpr { kind, span: whole.body.span.clone() };
        let name = Name { text: proper_name(name), span: whole.name.span.clone() };
        all.push(DomainDeclaration { name, body, order: None, ..whole.clone() });
    }
    all
}

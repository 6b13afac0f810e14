//! The expressions inside transition rules, each elaborated alone with the rule's variables free.

use super::{Elaborated, Elaborator, Local};
use crate::core::{Domain, Var};
use crate::grammar::Hole;
use crate::notation::ast::Expr;

impl Elaborator<'_> {
    /// `named` are in scope as names, and `holes` inside `⟦ ⟧`. Where the value is ⊥ the rule does
    /// not apply, so a lifted value is accepted for a proper one.
    pub(in crate::check) fn in_rule(
        &mut self,
        expression: &Expr,
        expected: Option<&Domain>,
        named: &[Var],
        holes: &[(Hole, Var)],
    ) -> Elaborated {
        self.scope.clear();
        self.scope.extend(
            holes.iter().map(|(hole, variable)| Local::Phrase(hole.clone(), variable.clone())),
        );
        self.scope.extend(named.iter().cloned().map(Local::Variable));
        let typed = self.infer(expression, expected);
        for unknown in &mut self.unknown_names {
            *unknown = unknown.clone().note(UNBOUND);
        }
        let typed = typed?;
        let Some(expected) = expected else { return Ok(typed) };
        let lifted = self.with_bottom(expected);
        if !self.accepts(&typed.domain, &lifted) {
            return Err(self.mismatch(&typed, expected));
        }
        Ok(typed.coerced(&lifted))
    }
}

pub(in crate::check) const UNBOUND: &str = "a rule's variable gets its value from the left of the \
    conclusion, from the right of a premise, or from `where x = …`";

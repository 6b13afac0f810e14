//! Claims: two sides brought to the least domain that accepts both.

use super::Checked;
use super::elaborate::Elaborator;
use crate::budget::Budget;
use crate::core::{Claim, Core, Relation, Shape, Var};
use crate::diagnostic::Diagnostic;
use crate::notation::ast;

impl Checked {
    /// Checks a claim that is not part of the definition.
    pub(crate) fn claim(
        &self,
        claim: &ast::Claim,
        budget: &Budget,
    ) -> Result<(Core, Claim), Vec<Diagnostic>> {
        self.grown_by_claim(claim, budget).map(|(grown, claim)| (grown.core, claim))
    }

    pub(super) fn grown_by_claim(
        &self,
        claim: &ast::Claim,
        budget: &Budget,
    ) -> Result<(Checked, Claim), Vec<Diagnostic>> {
        let phrases = claim.phrases.iter().map(|name| self.phrase_variable(name));
        let phrases: Vec<Var> = phrases.collect::<Result<_, _>>().map_err(|error| vec![error])?;
        let sides = |elaborator: &mut Elaborator<'_>| elaborator.sides(&claim.left, &claim.right);
        let (grown, [left, right]) = self.terms(&phrases, budget, sides)?;
        let relation = match claim.relation {
            ast::Relation::Equal => Relation::Equal,
            ast::Relation::Below => Relation::Below,
        };
        Ok((grown, Claim { phrases, left, relation, right, span: claim.span.clone() }))
    }

    /// A variable for all the phrases that an instance of a metavariable stands for.
    pub(crate) fn phrase_variable(&self, name: &ast::Name) -> Result<Var, Diagnostic> {
        let grammar = &self.core.grammar;
        let Some(hole) = grammar.instance(&name.text) else {
            let known: Vec<&str> = grammar.sorts().map(|sort| grammar.metavariable(sort)).collect();
            let message = format!("`{}` is not a metavariable", name.text);
            let note = format!("the metavariables are {}", known.join(", "));
            return Err(Diagnostic::at(&name.span, message).note(note));
        };
        Ok(Var::fresh(
            hole.name,
            Shape::Syntax(hole.sort, grammar.sort_name(hole.sort).clone()).into(),
        ))
    }
}

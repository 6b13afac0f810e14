//! Expressions that a tool needs at a domain of its own choosing.

use super::Checked;
use crate::budget::Budget;
use crate::core::{Core, Domain, Shape, Term};
use crate::diagnostic::Diagnostic;
use crate::notation::ast;

impl Checked {
    /// This definition with a `Core` that checking an expression has grown from its own.
    pub(crate) fn continuing(&self, core: &Core) -> Checked {
        Checked { core: core.clone(), ..self.clone() }
    }

    /// Whether an injection of this tag finds its sum where no domain is expected.
    pub(crate) fn names_one_sum(&self, tag: &str) -> bool {
        let has_tag = |sum: &Domain| matches!(sum.shape(), Shape::Sum(all) if all.iter().any(|it| *it.tag == *tag));
        let mut sums = self.declarations.sums.iter().filter(|sum| has_tag(&sum.domain));
        sums.next().is_some_and(|only| only.variables.is_empty()) && sums.next().is_none()
    }

    /// Checks a closed expression against a domain. The term belongs to the definition returned.
    pub(crate) fn expression_of(
        &self,
        expression: &ast::Expr,
        domain: &Domain,
        budget: &Budget,
    ) -> Result<(Checked, Term), Vec<Diagnostic>> {
        let (grown, [term]) = self.terms(&[], budget, |elaborator| {
            Ok([elaborator.check(expression, domain)?.coerced(domain)])
        })?;
        Ok((grown, term))
    }
}

//! Claims as propositions.

use super::expr::{Expr, Local, Node, call, conjunction, infix};
use super::terms::Scope;
use super::types::is_flat;
use super::{Refusal, Translator};
use crate::core::{Claim, Domain, Kind, Relation, Shape, Term, Var};
use itertools::Itertools;

/// For all values of the variables, the premises give the conclusion.
pub(super) struct Statement {
    pub(super) variables: Vec<Local>,
    pub(super) premises: Vec<Expr>,
    pub(super) conclusion: Expr,
}

/// The name that a function gives its parameter, or else the initial of the parameter's domain.
fn parameter_name(function: Option<&Term>, domain: &Domain) -> String {
    match function.map(Term::kind) {
        Some(Kind::Lambda(it, _)) if !it.name().is_empty() => it.name().to_string(),
        _ => domain
            .to_string()
            .chars()
            .take(1)
            .flat_map(char::to_lowercase)
            .filter(|it| it.is_alphabetic())
            .collect(),
    }
}

impl Translator<'_> {
    /// Its variables are the claim's, and then the arguments of its sides.
    pub(super) fn statement(&mut self, claim: &Claim) -> Result<Statement, Refusal> {
        let (mut variables, mut code) = (claim.phrases.clone(), Some(&claim.left));
        let mut sides = [claim.left.clone(), claim.right.clone()];
        self.type_of(claim.left.domain())?;
        while let Shape::Function(from, _) = sides[0].domain().shape() {
            let argument = Var::fresh(parameter_name(code, &from), from);
            code = code.and_then(|it| {
                if let Kind::Lambda(_, body) = it.kind() { Some(body) } else { None }
            });
            sides = sides.map(|side| side.apply(argument.term()));
            variables.push(argument);
        }
        self.sequent(&variables, &[], &sides, claim.relation)
    }

    pub(super) fn sequent(
        &mut self,
        variables: &[Var],
        facts: &[[Term; 2]],
        sides: &[Term; 2],
        relation: Relation,
    ) -> Result<Statement, Refusal> {
        let (mut locals, mut scope) = (Vec::new(), Scope::default());
        for variable in variables {
            let local;
            (local, scope) = self.parameter(variable, &scope)?;
            locals.push(local);
        }
        let premises =
            facts.iter().map(|it| self.relate(it, Relation::Equal, &scope)).try_collect()?;
        Ok(Statement {
            variables: locals,
            premises,
            conclusion: self.relate(sides, relation, &scope)?,
        })
    }

    fn relate(
        &mut self,
        sides: &[Term; 2],
        relation: Relation,
        scope: &Scope,
    ) -> Result<Expr, Refusal> {
        let (both, domain) =
            self.branches(&sides.each_ref().map(|it| (it, scope.clone())), sides[0].domain())?;
        let [left, right] = [0, 1].map(|side| both[side].clone());
        // Lean takes the type of a relation from its sides, and a constant or a lone `none` has none.
        let has_type = matches!(left.spine().0.node(), Node::Defined(_) | Node::Local(_));
        let left = if has_type { left } else { left.typed(&self.type_of(&domain)?) };
        self.related(left, right, relation, &domain)
    }

    fn related(
        &mut self,
        left: Expr,
        right: Expr,
        relation: Relation,
        domain: &Domain,
    ) -> Result<Expr, Refusal> {
        self.nested(|this| match (relation, domain.shape()) {
            (Relation::Equal, _) => Ok(infix(left, "=", right)),
            (Relation::IfDefined, Shape::Lifted(_)) => Ok(call("Below", [left, right])),
            (_, Shape::Lifted(inner)) if is_flat(&inner) => Ok(call("Below", [left, right])),
            _ if is_flat(domain) => Ok(infix(left, "=", right)),
            (Relation::Below, Shape::Function(from, to)) => {
                let argument = this.local("", &from)?;
                let [left, right] = [left, right].map(|it| it.apply(argument.expr()));
                Ok(Node::Forall(argument, this.related(left, right, relation, &to)?).into())
            }
            (Relation::Below, Shape::Product(parts)) => {
                let component = |(index, part)| {
                    let [left, right] = [&left, &right].map(|it| it.project(index, parts.len()));
                    this.related(left, right, relation, part)
                };
                parts.iter().enumerate().map(component).try_collect().map(conjunction)
            }
            _ => Err(Refusal::new(format!(
                "it compares values of `{domain}`, which may be partly ⊥"
            ))),
        })
    }
}

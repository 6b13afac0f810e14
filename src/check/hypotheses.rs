//! The parts of a claim around its assertion: variables, hypotheses, and the steps of a chain.

use super::Checked;
use super::domains::Variables;
use crate::budget::Budget;
use crate::core::{Claim, Domain, Kind, Outline, Polymorphism, Relation, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::notation::ast;
use itertools::Itertools;
use std::sync::Arc;

type Lowered<T> = Result<(Checked, T), Vec<Diagnostic>>;

/// The term where all the tests hold, and ⊥ elsewhere. There any claim holds.
fn provided(tests: &[Term], term: Term) -> Term {
    let domain = term.domain().clone();
    let bottom = Term::new(Kind::Bottom, domain.clone());
    tests.iter().rfold(term, |term, test| {
        Term::new(Kind::If(test.clone(), term, bottom.clone()), domain.clone())
    })
}

impl Checked {
    /// The variables of `for`, in the order written.
    pub(super) fn claim_variables(&self, claim: &ast::Claim) -> Result<Vec<Var>, Vec<Diagnostic>> {
        let mut all = Vec::new();
        for (name, domain) in &claim.variables {
            let domain = self.declarations.domains.resolve(domain, &mut Variables::Fixed(&[]));
            let domain = domain.map_err(|failure| {
                let mut mistakes = Vec::new();
                failure.report(&mut mistakes);
                mistakes
            })?;
            all.push(match self.phrase_variable(name) {
                // In `for S, s ∈ State` the metavariable keeps its own domain.
                Ok(phrase)
                    if !is_last_of_its_domain(claim, name) || phrase.domain().same(&domain) =>
                {
                    phrase
                }
                _ => Var::fresh(name.text.clone(), domain),
            });
        }
        for name in &claim.phrases {
            all.push(self.phrase_variable(name).map_err(|error| vec![error])?);
        }
        Ok(all)
    }

    /// Puts a claim under its hypotheses, and adds what was written of its proof.
    pub(super) fn qualified(
        &self,
        written: &ast::Claim,
        mut claim: Claim,
        budget: &Budget,
    ) -> Lowered<Claim> {
        let mut grown = self.clone();
        let mut checked = |expression: &ast::Expr, domain: &Domain| {
            let term;
            (grown, [term]) =
                grown.terms(&claim.phrases, budget, |it| Ok([it.check(expression, domain)?]))?;
            Ok::<Term, Vec<Diagnostic>>(term)
        };
        let truth = Domain::from(Shape::Tr).lifted();
        let tests: Vec<Term> =
            written.hypotheses.iter().map(|it| checked(it, &truth)).try_collect()?;
        // Each link is lowered once, at the domain of the ends, so that the steps do join up.
        let mut links = vec![claim.left.clone()];
        for (_, link) in written.chain.iter().dropping_back(1) {
            links.push(checked(link, claim.left.domain())?);
        }
        links.push(claim.right.clone());
        let (mut induction, mut measure) = (None, None);
        match written.induction.as_ref().map(|it| (it, &it.kind)) {
            Some((subject, ast::ExprKind::Name(text)))
                if !self.declarations.by_name.contains_key(text)
                    || claim.phrases.iter().any(|it| it.name() == text)
                    || self.core.grammar.instance(text).is_some() =>
            {
                let name = ast::Name { text: text.clone(), span: subject.span.clone() };
                induction = Some(self.subject(&name, &claim.phrases).map_err(|it| vec![it])?);
            }
            Some((number, _)) => {
                let state = claim.left.domain().as_function().filter(|_| claim.outline.is_triple);
                let [natural, integer] = [Shape::Nat, Shape::Int].map(|it| match &state {
                    Some((state, _)) => Domain::function(state.clone(), it.into()),
                    None => it.into(),
                });
                measure = Some(checked(number, &natural).or_else(|_| checked(number, &integer))?);
            }
            None => {}
        }
        claim.outline = Outline {
            name: written.name.as_ref().map(|it| it.text.clone()),
            induction,
            measure,
            ..claim.outline
        };
        let step = |((relation, written), (left, right)): (
            &(ast::Relation, ast::Expr),
            (&Term, &Term),
        )| Claim {
            left: provided(&tests, left.clone()),
            relation: if *relation == ast::Relation::Equal {
                Relation::Equal
            } else {
                Relation::Below
            },
            right: provided(&tests, right.clone()),
            span: written.span.clone(),
            outline: Outline::default(),
            ..claim.clone()
        };
        claim.outline.steps =
            written.chain.iter().zip(links.iter().tuple_windows()).map(step).collect();
        match (claim.outline.is_triple, claim.left.kind()) {
            (true, Kind::Lambda(state, body)) if let Kind::If(before, run, holds) = body.kind() => {
                let no = Term::constant(crate::core::Constant::Truth(false), truth.clone());
                let and = |rest, test: &Term| {
                    Term::new(Kind::If(test.clone(), rest, no.clone()), truth.clone())
                };
                let test = tests.iter().rfold(before.clone(), and);
                let body =
                    Term::new(Kind::If(test, run.clone(), holds.clone()), body.domain().clone());
                claim.left = Term::lambda(state.clone(), body);
            }
            _ => {
                (claim.left, claim.right) =
                    (provided(&tests, claim.left), provided(&tests, claim.right))
            }
        }
        Ok((grown, claim))
    }

    /// The place among a claim's variables of the one that an induction is to be on.
    fn subject(&self, name: &ast::Name, variables: &[Var]) -> Result<usize, Diagnostic> {
        let text = self.core.grammar.instance(&name.text).map_or(name.text.clone(), |it| it.name);
        variables.iter().position(|it| *it.name() == text || *it.name() == name.text).ok_or_else(
            || {
                Diagnostic::at(
                    &name.span,
                    format!("`{}` is not a variable of this claim", name.text),
                )
                .help("name it after `for`, as in `for n ∈ Nat: … by induction on n`")
            },
        )
    }

    /// Keeps a claim about two functions to the arguments on which a predicate holds.
    pub(crate) fn assuming(
        &self,
        mut claim: Claim,
        precondition: &ast::Expr,
        budget: &Budget,
    ) -> Lowered<Claim> {
        if let Some(polymorphism) = claim.polymorphism.take() {
            let (mut grown, mut instances) = (self.clone(), Vec::new());
            for instance in polymorphism.instances.iter().cloned() {
                (grown, claim) = grown.assuming(instance, precondition, budget)?;
                instances.push(claim);
            }
            let first = instances[0].clone();
            let polymorphism = Some(Arc::new(Polymorphism { instances, ..*polymorphism }));
            return Ok((grown, Claim { polymorphism, ..first }));
        }
        let (parameters, _) = super::claim::signature(claim.left.domain());
        let proper = |it: &Domain| if it.is_boxed() { it.clone() } else { it.unlifted() };
        let domains = parameters.iter().map(proper).collect_vec();
        let mut readings = (1..=domains.len()).map(|count| {
            self.predicate(precondition, &domains[..count], &claim.phrases, budget)
                .map(|it| (count, it))
        });
        let idle = Diagnostic::at(
            &precondition.span,
            "the meanings take no argument for a precondition to be about",
        );
        let first = readings.next().unwrap_or(Err(vec![idle]));
        let (count, (grown, predicate)) =
            first.or_else(|mistakes| readings.find(Result::is_ok).unwrap_or(Err(mistakes)))?;
        let arguments =
            parameters[..count].iter().map(|it| Var::fresh("", it.clone())).collect_vec();
        let applied = |function: Term| {
            arguments.iter().fold(function, |it, argument| it.apply(argument.term()))
        };
        let test = [applied(predicate)];
        let guarded = |side: Term| {
            arguments
                .iter()
                .rfold(provided(&test, applied(side)), |body, it| Term::lambda(it.clone(), body))
        };
        (claim.left, claim.right) = (guarded(claim.left), guarded(claim.right));
        Ok((grown, claim))
    }
}

fn is_last_of_its_domain(claim: &ast::Claim, name: &ast::Name) -> bool {
    let mut rest = claim.variables.iter().skip_while(|it| !std::ptr::eq(&it.0, name));
    rest.next().zip(rest.next()).is_none_or(|(own, next)| !Arc::ptr_eq(&own.1, &next.1))
}

//! Whether two definitions give every phrase one meaning.

use super::{Decision, Definition, Error, ProofOptions, Solver, Verdict};
use crate::budget::Budget;
use crate::check::{self, Checked, Valuation};
use crate::core::{Claim, Outline, Relation, Var};
use crate::diagnostic::Diagnostic;
use crate::notation::ast;
use crate::prove::{Juxtaposition, Writer};
use itertools::Itertools;

impl Definition {
    /// Decides whether another definition of the same syntax gives every phrase the meaning that
    /// this one does, by each valuation function that they share, or by the one in the options.
    ///
    /// ```
    /// use denota::{Budget, Definition, ProofOptions, Verdict};
    ///
    /// let budget = Budget::steps(50_000_000);
    /// let model = Definition::bundled("while", &budget)?;
    /// let text = "language mine extends while\nsemantics\n  E⟦E₁ + E₂⟧ s = E⟦E₂⟧s plus E⟦E₁⟧s";
    /// let mine = Definition::load(text, &budget)?;
    /// let decision = model.compare(&mine, &ProofOptions::default(), None, &budget)?;
    /// assert_eq!(decision.verdict, Verdict::Holds);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the other's equations do not suit this one's syntax, or it lacks the valuation function.
    pub fn compare(
        &self,
        other: &Definition,
        options: &ProofOptions,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Error> {
        let theirs = self.over_own_syntax(other, budget)?;
        let both = Juxtaposition::of(&self.checked.core, &theirs.core, budget)
            .map_err(Diagnostic::from)?;
        let (_, main) = self.valuation(options.valuation.as_deref())?;
        let counterpart =
            |ours: &Valuation| theirs.valuations.iter().find(|it| it.name == ours.name);
        let name = &other.language.name;
        let Some(found) = counterpart(main) else {
            let mistake =
                format!("`{}` has no valuation function called `{}`", name.text, main.name);
            return Err(Diagnostic::at(&name.span, mistake)
                .note("the reference gives programs their meaning by it")
                .into());
        };
        if !found.term.domain().same(main.term.domain()) {
            let mistake = Diagnostic::at(
                &name.span,
                format!("`{}` has another domain than in the reference", main.name),
            );
            let [ours, theirs] = [main, found].map(|it| it.term.domain().to_string());
            return Err(mistake.note(format!("here it is `{theirs}`, and there `{ours}`")).into());
        }
        let (mut claims, mut alike) = (Vec::new(), Vec::new());
        for ours in self
            .checked
            .valuations
            .iter()
            .filter(|it| options.valuation.is_none() || it.name == main.name)
        {
            let Some(theirs) =
                counterpart(ours).filter(|it| it.term.domain().same(ours.term.domain()))
            else {
                continue;
            };
            let (theirs, span) = (both.renamed(&theirs.term), name.span.clone());
            let Some((sort, _)) = theirs.domain().as_function().filter(|_| {
                !theirs.same(&ours.term) || options.keeps_proofs && ours.name == main.name
            }) else {
                alike.push(&*ours.name);
                continue;
            };
            let phrase = Var::fresh(self.checked.core.grammar.metavariable(ours.sort), sort);
            let [left, right] = [ours.term.clone(), theirs].map(|it| it.apply(phrase.term()));
            let outline = Outline { name: Some(ours.name.clone()), ..Outline::default() };
            let (phrases, relation, invariants) = (vec![phrase], Relation::Equal, Vec::new());
            claims.push(Claim {
                phrases,
                left,
                relation,
                right,
                invariants,
                span,
                polymorphism: None,
                outline,
            });
        }
        // Those that others call come first, to be their lemmas.
        claims.sort_by_cached_key(|claim| both.core.reachable(&claim.left).len());
        let decisions =
            self.decide_in_order(&both.core, &claims, Vec::new(), true, options, solver, budget)?;
        let names = claims.iter().map(|it| it.outline.name.as_deref().unwrap_or_default());
        Ok(self.comparison(names.zip(decisions).collect(), &alike, &main.name))
    }

    /// The other's equations, read by this one's grammar.
    fn over_own_syntax(&self, other: &Definition, budget: &Budget) -> Result<Checked, Error> {
        let (grammar, claims) = (self.language.grammar.clone(), Vec::new());
        let language = ast::Language { grammar, claims, ..(*other.language).clone() };
        let explained = |mistake: Diagnostic| {
            mistake.note("definitions are compared over the syntax of the reference")
        };
        check::check(&language, budget)
            .map_err(|all| all.into_iter().map(explained).collect_vec().into())
    }

    /// The first that fails speaks for all, or else the first that is undecided.
    fn comparison(
        &self,
        mut decisions: Vec<(&str, Decision)>,
        alike: &[&str],
        main: &str,
    ) -> Decision {
        let mut writer = Writer::new(&self.checked.core, self.spelling);
        for (name, decision) in &mut decisions {
            let (signature, own) = (self.checked.signature(name), self.valuation(Some(name)));
            let is_concrete =
                signature.zip(own.ok()).is_some_and(|(all, one)| all.same(one.1.term.domain()));
            if decision.verdict == Verdict::Holds && !is_concrete {
                decision.verdict = Verdict::Unknown;
                decision.explanation =
                    vec!["out of reach: a valuation function with domain variables".into()];
            }
        }
        let queries = decisions.iter().map(|it| &*it.1.queries).collect();
        let worst = [Verdict::Fails, Verdict::Unknown]
            .map(|worst| decisions.iter().position(|it| it.1.verdict == worst));
        if let Some(index) = worst[0].or(worst[1]) {
            let (name, mut decision) = decisions.swap_remove(index);
            self.name_valuation(&mut decision, name, Vec::new());
            return Decision { queries, ..decision };
        }
        if !alike.is_empty() {
            writer.line(format!(
                "the equations are the same for {}",
                alike.iter().map(|it| writer.name(it)).join(", ")
            ));
        }
        for (name, decision) in &decisions {
            let [ours, theirs] = [name.to_string(), format!("{name}'")].map(|it| writer.name(&it));
            writer.line(format!("the reference's {ours} is the other's {theirs}:"));
            writer.nested(&decision.explanation);
        }
        let theorems = decisions.into_iter().flat_map(|it| it.1.theorems).collect();
        Decision { queries, theorems, by: Some(main.into()), ..Decision::holding(writer.finish()) }
    }
}

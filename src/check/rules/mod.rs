//! Checks a language's transition rules, and compiles each to a form that can be run.
//!
//! Expressions in rules go through the same elaboration as those in equations. A file with no
//! `rules` section answers for none of the rules that it inherits: they are checked only when they
//! are asked for, and those that no longer fit are left out.

mod each;
mod phrases;
mod premise;
mod run;
mod scope;

use super::domains::Variables;
use super::{Checked, tidy};
use crate::budget::Budget;
use crate::core::rules::{Form, Holder, Relation, Rule, System};
use crate::core::{Domain, Shape};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, NumeralForm, SortId};
use crate::notation::ast::{DomainExpr, Name};
use crate::notation::rules::tree;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use scope::Scope;
use std::sync::Arc;

struct Checker<'a> {
    /// It grows by the instances of operations that the rules use.
    checked: Checked,
    grammar: Arc<Grammar>,
    budget: &'a Budget,
    system: System,
    /// The declared variables that are no metavariables.
    variables: FxHashMap<Arc<str>, Domain>,
    mistakes: Vec<Diagnostic>,
}

impl Checked {
    /// Whether the language's own file has a `rules` section.
    pub(crate) fn has_own_rules(&self) -> bool {
        self.language.rules.layer.is_some_and(|layer| layer + 1 == self.language.sources.len())
    }

    /// The language's rules, and the definition in which further expressions can be checked for them.
    pub(crate) fn rules(&self, budget: &Budget) -> Result<(Checked, System), Vec<Diagnostic>> {
        self.system(false, budget)
    }

    /// The same, with the inherited claims that still make sense before the language's own. Rules
    /// may have been replaced since, so each must be proved anew.
    pub(crate) fn rules_with_lemmas(&self, budget: &Budget) -> Result<System, Vec<Diagnostic>> {
        Ok(self.system(true, budget)?.1)
    }

    fn system(
        &self,
        has_lemmas: bool,
        budget: &Budget,
    ) -> Result<(Checked, System), Vec<Diagnostic>> {
        let written = &self.language.rules;
        let system = System {
            core: self.core.clone(),
            relations: Vec::new(),
            rules: Vec::new(),
            runs: Vec::new(),
            claims: Vec::new(),
            holders: FxHashMap::default(),
            left_out: Vec::new(),
        };
        let (checked, grammar) = (self.clone(), self.core.grammar.clone());
        let mut checker = Checker {
            checked,
            grammar,
            budget,
            system,
            variables: FxHashMap::default(),
            mistakes: Vec::new(),
        };
        for (name, domain) in &written.variables {
            checker.declare(&name.span, None, |it| it.declare_variable(name, domain));
        }
        for relation in &written.relations {
            checker.declare(&relation.span, None, |it| it.relation(relation));
        }
        if checker.mistakes.is_empty() && !written.is_broken {
            for rule in &written.rules {
                checker.declare(&rule.name.span, Some("rule"), |it| it.rule(rule));
            }
            for run in &written.runs {
                checker.declare(&run.name.span, Some("run"), |it| it.run(run));
            }
            for lemma in written.lemmas.iter().filter(|_| has_lemmas) {
                _ = checker.claim(lemma);
            }
            for claim in &written.claims {
                checker.declare(&claim.rule.name.span, Some("claim"), |it| it.claim(claim));
            }
        }
        let Checker { checked, system, mistakes, .. } = checker;
        if !mistakes.is_empty() {
            return Err(tidy(mistakes));
        }
        let core = checked.core.clone();
        Ok((checked, System { core, ..system }))
    }
}

impl Checker<'_> {
    /// Checks the declaration at `place`, which is its name if it is a `kind` that can be dropped.
    fn declare(
        &mut self,
        place: &Span,
        kind: Option<&str>,
        check: impl FnOnce(&mut Self) -> Result<(), Diagnostic>,
    ) {
        let Err(mistake) = check(self) else { return };
        let language = &self.checked.language;
        let is_inherited = language.sources.last().is_some_and(|own| !own.is(place.source()));
        let (name, own) = (place.text(), &language.name.text);
        if mistake.stop_reason().is_some() || !is_inherited {
            self.mistakes.push(mistake);
        } else if !self.checked.has_own_rules() {
            let kind = kind.unwrap_or("declaration");
            self.system
                .left_out
                .push(mistake.note(format!("so `{own}` does not inherit the {kind} `{name}`")));
        } else {
            let mistake = mistake.note(format!("`{own}` inherits this, and it no longer fits"));
            self.mistakes.push(mistake.help(match kind {
                Some(kind) => format!("write a new {kind} of this name, or `drop [{name}]`"),
                None => "declare it again, or start afresh with `drop all`".to_owned(),
            }));
        }
    }

    fn domain(&self, written: &DomainExpr) -> Result<Domain, Diagnostic> {
        self.checked.declarations.domains.resolve(written, &mut Variables::Fixed(&[])).map_err(
            |failure| {
                let mut mistakes = Vec::new();
                failure.report(&mut mistakes);
                mistakes
                    .pop()
                    .unwrap_or_else(|| Diagnostic::at(&written.span, "this domain has a mistake"))
            },
        )
    }

    fn declare_variable(&mut self, name: &Name, written: &DomainExpr) -> Result<(), Diagnostic> {
        let domain = self.domain(written)?;
        let Some(hole) = self.grammar.instance(&name.text) else {
            if let Shape::Syntax(..) = domain.shape() {
                let mistake =
                    Diagnostic::at(&name.span, "a variable for phrases is a metavariable");
                return Err(mistake
                    .help(format!("list `{}` where `syntax` declares `{domain}`", name.text)));
            }
            self.variables.insert(name.text.clone(), domain);
            return Ok(());
        };
        let sort = self.grammar.sort_name(hole.sort);
        let earlier =
            self.system.holders.get(&hole.sort).filter(|(_, earlier)| !earlier.same(&domain));
        let holder = self.holder(hole.sort, &domain).filter(|_| earlier.is_none()).ok_or_else(|| {
            let message = format!("`{}` is a metavariable of `{sort}`, whose phrases cannot stand for values of `{domain}`", name.text);
            Diagnostic::at(&name.span, message)
                .note("numerals stand for numbers, two words for true and false, and `runtime` for the values of one discrete domain")
                .help("give the variable another name")
        })?;
        self.system.holders.insert(hole.sort, (holder, domain));
        Ok(())
    }

    fn holder(&self, sort: SortId, domain: &Domain) -> Option<Holder> {
        let grammar = &self.grammar;
        let productions = grammar.constructors(sort).collect_vec();
        let is_word =
            |id| grammar.production(id).operands().is_empty() && !grammar.production(id).is_token();
        let token = productions.iter().copied().find(|&id| grammar.production(id).is_token());
        match (&productions[..], domain.shape(), grammar.numeral_form(sort)) {
            (&[only], ..) if grammar.is_runtime(only) => {
                domain.is_discrete().then_some(Holder::Runtime(only))
            }
            (&[yes, no], Shape::Tr, _) if is_word(yes) && is_word(no) => {
                let is_false =
                    |id| ["false", "False", "ff"].contains(&&*grammar.production_pattern(id));
                Some(Holder::Truth(if is_false(yes) { [no, yes] } else { [yes, no] }))
            }
            (_, Shape::Nat, Some(NumeralForm::Natural))
            | (_, Shape::Int, Some(NumeralForm::Natural | NumeralForm::Signed)) => {
                token.map(Holder::Numeral)
            }
            _ => None,
        }
    }

    fn relation(&mut self, written: &tree::Relation) -> Result<(), Diagnostic> {
        let forms = |side: &Vec<Vec<DomainExpr>>| -> Result<Vec<Form>, Diagnostic> {
            side.iter()
                .map(|form| form.iter().map(|domain| self.domain(domain)).collect())
                .collect()
        };
        let form = |side: &Vec<Vec<DomainExpr>>| {
            forms(side)?.into_iter().exactly_one().map_err(|_| {
                Diagnostic::at(
                    &written.span,
                    "only the right side of a relation can have several forms",
                )
                .help("declare a relation for each, or name the sum under `domains`")
            })
        };
        let context = written.context.as_ref().map(form).transpose()?.unwrap_or_default();
        let mut left = form(&written.left)?;
        let compared = written.right.as_ref().filter(|_| written.mark.compares());
        let infix = compared.map(|_| left.len());
        left.extend(compared.map(form).transpose()?.unwrap_or_default());
        let listed = written.listed_context.as_ref();
        let separator = listed.map(|it| if it.text().contains(';') { ';' } else { ',' });
        let label =
            written.label.as_ref().map(form).transpose()?.map(|mut parts| match parts.len() {
                1 => parts.remove(0),
                _ => Shape::Product(parts).into(),
            });
        let right = written.output().map(forms).transpose()?.unwrap_or_else(|| vec![Vec::new()]);
        let is_left = |form: &Form| {
            form.len() == left.len() && form.iter().zip(&left).all(|(a, b)| a.same(b))
        };
        let (again, mark, span) =
            (right.iter().position(is_left), written.mark.clone(), written.span.clone());
        self.system.relations.push(Relation {
            context,
            left,
            separator,
            mark,
            infix,
            label,
            right,
            again,
            rules: Vec::new(),
            span,
        });
        Ok(())
    }

    fn rule(&mut self, rule: &tree::Rule) -> Result<(), Diagnostic> {
        let mut scope = Scope::default();
        let reading =
            self.by_relation(&rule.conclusion, &mut scope, |this, judgement, relation, scope| {
                let inputs = this.inputs(judgement, relation, Self::pattern, scope)?;
                let size = scope.size;
                let late = |mistake: Diagnostic| premise::Misreading(inputs.len(), mistake);
                if judgement.is_repeated {
                    return Err(late(Diagnostic::at(
                        &judgement.span,
                        "a conclusion is one step, so it cannot have `⟶*`",
                    )));
                } else if judgement.label.is_none()
                    && this.system.relations[relation].label.is_some()
                {
                    return Err(late(
                        Diagnostic::at(&judgement.span, "this step needs a label")
                            .help("write `─[a]⟶`"),
                    ));
                }
                let steps = this.steps(&rule.conditions, &rule.premises, scope).map_err(late)?;
                let sides = (judgement.output(), judgement.label.as_ref());
                let output = this
                    .output(sides, relation, Self::template, scope)
                    .map_err(|it| it.after(inputs.len()))?;
                scope.size = size;
                Ok((relation, inputs, steps, output))
            });
        let (relation, inputs, steps, output) = reading.map_err(|misreading| misreading.1)?;
        self.system.relations[relation].rules.push(self.system.rules.len());
        let (name, span) = (rule.name.text.clone(), rule.conclusion.whole.span.clone());
        self.system.rules.push(Rule {
            name,
            variables: scope.variables,
            inputs,
            steps,
            output,
            span,
        });
        Ok(())
    }
}

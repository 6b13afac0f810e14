//! Runs and claims. Their parts become rules that belong to no relation.

use super::Checker;
use super::premise::Read;
use super::scope::Scope;
use crate::core::rules::{
    Claim, Ending, Output, Pattern, RelationId, Rule, RuleId, Run, Step, Template,
};
use crate::core::{Domain, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Phrase;
use crate::notation::ast::Name;
use crate::notation::rules::tree::{self, Side};
use itertools::Itertools;

type Checks<T> = Result<T, Diagnostic>;

/// The first line of a run.
struct Head {
    program: Phrase,
    parameters: Vec<(Name, Domain)>,
    /// The domain of the answer, if a valuation function gives it.
    answer: Option<Domain>,
}

fn plain<T>(parts: Vec<T>) -> Output<T> {
    Output { form: 0, parts, label: None }
}

impl Checker<'_> {
    fn add(
        &mut self,
        name: &Name,
        scope: Scope,
        inputs: Vec<Pattern>,
        steps: Vec<(Step, Span)>,
        parts: Vec<Template>,
    ) -> RuleId {
        let (name, span) = (name.text.clone(), name.span.clone());
        self.system.rules.push(Rule {
            name,
            variables: scope.variables,
            inputs,
            steps,
            output: plain(parts),
            span,
        });
        self.system.rules.len() - 1
    }

    pub(super) fn run(&mut self, run: &tree::Run) -> Checks<()> {
        let valuation = run.valuation.as_ref().map(|name| self.valuation(name)).transpose()?;
        let head = self.head(run, valuation.as_ref())?;
        let mut parameters = Vec::new();
        for (parameter, (name, domain)) in run.parameters.iter().zip(&head.parameters) {
            let default = parameter.default.as_ref().map(|default| self.closed(default, domain));
            parameters.push((Var::fresh(name.text.clone(), domain.clone()), default.transpose()?));
        }
        let (mut scope, inputs) = self.enter(&head)?;
        let steps = self.steps(&[], &run.premises, &mut scope)?;
        let reading =
            self.by_relation(&run.judgement, &mut scope, |this, judgement, relation, scope| {
                let start = this.inputs(judgement, relation, Self::template, scope)?;
                let ending = |this: &mut Self, ending: &tree::Ending| {
                    let side = ending.configuration.as_ref().or(judgement.output());
                    this.ending(run, &head, relation, side, ending)
                        .map_err(|it| it.after(start.len()))
                };
                let endings: Vec<Ending> =
                    run.endings.iter().map(|it| ending(this, it)).try_collect()?;
                Ok((relation, judgement.is_repeated, start, endings))
            });
        let (relation, is_repeated, start, endings) = reading.map_err(|misreading| misreading.1)?;
        let start = self.add(&run.name, scope, inputs, steps, start);
        let valuation = run.valuation.as_ref().map(|name| name.text.clone()).zip(valuation);
        let (name, sort) = (run.name.text.clone(), head.program.sort());
        self.system.runs.push(Run {
            name,
            valuation,
            sort,
            parameters,
            start,
            relation,
            is_repeated,
            endings,
        });
        Ok(())
    }

    fn valuation(&self, name: &Name) -> Checks<Term> {
        let all = &self.checked.valuations;
        all.iter().find(|it| it.name == name.text).map(|it| it.term.clone()).ok_or_else(|| {
            Diagnostic::at(
                &name.span,
                format!("there is no valuation function called `{}`", name.text),
            )
            .suggest(&name.text, all.iter().map(|it| &*it.name))
            .help("leave it out if the rules are not to be compared with equations")
        })
    }

    fn head(&self, run: &tree::Run, valuation: Option<&Term>) -> Checks<Head> {
        let proper = |domain: Domain| if domain.is_boxed() { domain } else { domain.unlifted() };
        let (phrases, mut rest) = valuation.and_then(|it| it.domain().as_function()).unzip();
        let program = match phrases.map(|phrases| phrases.shape()) {
            Some(Shape::Syntax(sort, _)) => self.phrase(&run.program, sort)?,
            _ => {
                let (parses, mistakes): (Vec<Phrase>, Vec<Diagnostic>) = self
                    .grammar
                    .declared_sorts()
                    .map(|sort| self.phrase(&run.program, sort))
                    .partition_result();
                let furthest = mistakes
                    .into_iter()
                    .rev()
                    .max_by_key(|it| it.span().map(|span| span.range().start));
                let refusal = furthest.unwrap_or_else(|| {
                    Diagnostic::at(&run.program, "this language has no `syntax` section")
                });
                parses.into_iter().min_by_key(Phrase::size).ok_or(refusal)?
            }
        };
        let mut parameters = Vec::new();
        for tree::Parameter { name, domain, .. } in &run.parameters {
            let mistake = |message: &str| Diagnostic::at(&name.span, message);
            let written = domain.as_ref().map(|domain| self.domain(domain)).transpose()?;
            let domain = match rest.as_ref().map(Domain::as_function) {
                Some(None) => return Err(mistake("the valuation function takes no argument here")),
                Some(Some((from, to))) => {
                    rest = Some(to);
                    let from = proper(from);
                    if written.is_some_and(|written| !written.same(&from)) {
                        return Err(mistake(&format!(
                            "the valuation function takes `{from}` here"
                        )));
                    }
                    from
                }
                None => written.or_else(|| self.declared(&name.text)).ok_or_else(|| {
                    mistake("this parameter needs a domain")
                        .help(format!("write `({} : Store)`, for example", name.text))
                })?,
            };
            parameters.push((name.clone(), domain));
        }
        Ok(Head { program, parameters, answer: rest.map(proper) })
    }

    fn closed(&mut self, default: &tree::Part, domain: &Domain) -> Checks<Term> {
        match self.template(default, domain, &mut Scope::default())? {
            Template::Term(term, _) => Ok(term),
            Template::Phrase(phrase) => {
                Ok(Term::constant(crate::core::Constant::Phrase(phrase), domain.clone()))
            }
            _ => Err(Diagnostic::at(&default.span, "a default cannot use variables")),
        }
    }

    /// Binds the program's metavariables and the parameters.
    fn enter(&self, head: &Head) -> Checks<(Scope, Vec<Pattern>)> {
        let mut scope = Scope::default();
        let mut inputs = vec![self.phrase_pattern(&head.program, &mut scope)];
        for (name, domain) in &head.parameters {
            inputs.push(self.variable(name, domain, &mut scope)?);
        }
        Ok((scope, inputs))
    }

    fn ending(
        &mut self,
        run: &tree::Run,
        head: &Head,
        relation: RelationId,
        side: Option<&Side>,
        ending: &tree::Ending,
    ) -> Read<Ending> {
        let (mut scope, mut inputs) = self.enter(head)?;
        let Output { form, parts, .. } =
            self.output((side, None), relation, Self::pattern, &mut scope)?;
        let mut answer = self.system.relations[relation].right[form].clone();
        // Each component is bound whole, and then matched, so that it can be the answer.
        let (mut steps, mut whole) = (Vec::new(), Vec::new());
        for (pattern, domain) in parts.into_iter().zip(&answer) {
            let slot = scope.variables.len();
            scope.variables.push(("".into(), domain.clone()));
            inputs.push(Pattern::Bind(slot));
            steps.push((Step::Match(pattern, Template::Variable(slot)), run.name.span.clone()));
            whole.push(Template::Variable(slot));
        }
        steps.extend(self.steps(&ending.conditions, &[], &mut scope)?);
        match (&ending.answer, &head.answer) {
            (Some(part), Some(domain)) => {
                (whole, answer) =
                    (vec![self.template(part, domain, &mut scope)?], vec![domain.clone()])
            }
            (Some(part), None) => {
                let (template, domain) = self.inferred(part, &mut scope)?;
                (whole, answer) = (vec![template], vec![domain]);
            }
            (None, Some(domain)) if !matches!(&answer[..], [only] if only.same(domain)) => {
                let place = side.map_or(&run.name.span, |side| &side.whole.span);
                let mistake = Diagnostic::at(
                    place,
                    format!("the valuation function answers in `{domain}`, and this is not of it"),
                );
                return Err(mistake.help("add `gives` and the answer").into());
            }
            (None, _) => {}
        }
        Ok(Ending { form, rule: self.add(&run.name, scope, inputs, steps, whole), answer })
    }

    pub(super) fn claim(&mut self, claim: &tree::Claim) -> Checks<()> {
        let tree::Rule { name, premises, conclusion, conditions } = &claim.rule;
        let (mut scope, mut inputs, mut variables) = (Scope::default(), Vec::new(), Vec::new());
        for variable in &claim.variables {
            let domain = self.declared(&variable.text).ok_or_else(|| {
                Diagnostic::at(
                    &variable.span,
                    format!("the domain of `{}` is not declared", variable.text),
                )
                .help(format!("declare it under `rules`, as in `{} ∈ Store`", variable.text))
            })?;
            inputs.push(self.variable(variable, &domain, &mut scope)?);
            variables.push(Var::fresh(variable.text.clone(), domain));
        }
        let [early, late] = self.divide_conditions(conditions, premises, &scope);
        let steps = self.steps(&early, premises, &mut scope)?;
        let bound = 0..scope.variables.len();
        let premises = self.add(
            name,
            scope.clone(),
            inputs,
            steps,
            bound.clone().map(Template::Variable).collect(),
        );
        let steps = self.steps(&late, std::slice::from_ref(conclusion), &mut scope)?;
        let conclusion =
            self.add(name, scope, bound.map(Pattern::Bind).collect(), steps, Vec::new());
        self.system.claims.push(Claim { name: name.text.clone(), variables, premises, conclusion });
        Ok(())
    }
}

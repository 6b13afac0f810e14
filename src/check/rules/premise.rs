//! Chooses among the readings of each premise, and an order in which the premises can be run.

use super::Checker;
use super::scope::Scope;
use crate::core::rules::{Form, Output, Pattern, Relation, RelationId, Step, Template};
use crate::core::{Domain, Shape};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::ExprKind;
use crate::notation::rules::tree::{Judgement, Part, Premise, Side};
use itertools::Itertools;

/// A mistake in one reading, and how many parts had been read before it.
pub(super) struct Misreading(pub(super) usize, pub(super) Diagnostic);

pub(super) type Read<T> = Result<T, Misreading>;

/// Reads one part: [`Checker::pattern`] or [`Checker::template`].
pub(super) type Reader<'a, T> =
    fn(&mut Checker<'a>, &Part, &Domain, &mut Scope) -> Result<T, Diagnostic>;

impl From<Diagnostic> for Misreading {
    fn from(mistake: Diagnostic) -> Self {
        Misreading(0, mistake)
    }
}

impl Misreading {
    pub(super) fn after(self, parts: usize) -> Self {
        Misreading(self.0 + parts, self.1)
    }
}

fn fits(side: &Side, form: &[Domain]) -> bool {
    form.len() == 1 || side.components.len() == form.len()
}

impl<'a> Checker<'a> {
    /// The smallest reading that succeeds, or else the mistake of the one that got furthest.
    pub(super) fn best<C, T>(
        &mut self,
        candidates: Vec<C>,
        scope: &mut Scope,
        mut read: impl FnMut(&mut Self, C, &mut Scope) -> Read<T>,
    ) -> Option<Read<T>> {
        let (mut best, mut mistakes) = (None::<(T, Scope)>, Vec::new());
        for candidate in candidates {
            let mut trial = scope.clone();
            match self
                .budget
                .step()
                .map_err(|stop| Misreading(0, stop.into()))
                .and_then(|()| read(self, candidate, &mut trial))
            {
                Ok(_) if best.as_ref().is_some_and(|(_, best)| best.size <= trial.size) => {}
                Ok(reading) => best = Some((reading, trial)),
                Err(stop) if stop.1.stop_reason().is_some() => return Some(Err(stop)),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        let Some((reading, after)) = best else {
            let reach = |it: &Misreading| (it.0, it.1.span().map(|span| span.range().start));
            return mistakes.into_iter().rev().max_by_key(reach).map(Err);
        };
        *scope = after;
        Some(Ok(reading))
    }

    /// Reads a premise by each relation that has its shape.
    pub(super) fn by_relation<T>(
        &mut self,
        premise: &Premise,
        scope: &mut Scope,
        mut read: impl FnMut(&mut Self, &Judgement<Side>, RelationId, &mut Scope) -> Read<T>,
    ) -> Read<T> {
        let relations = &self.system.relations;
        let has_shape = |&(judgement, id): &(&Judgement<Side>, RelationId)| {
            let relation = &relations[id];
            let is_twin =
                |other: &Relation| other.context == relation.context && other.left == relation.left;
            let (left, right) =
                relation.left.split_at(relation.infix.unwrap_or(relation.left.len()));
            judgement.mark.family() == relation.mark.family()
                && (judgement.mark == relation.mark
                    || !relations.iter().any(|it| it.mark == judgement.mark && is_twin(it)))
                && judgement
                    .context
                    .as_ref()
                    .map_or(relation.context.is_empty(), |it| fits(it, &relation.context))
                && fits(&judgement.left, left)
                && (right.is_empty() || judgement.right.as_ref().is_some_and(|it| fits(it, right)))
                && (judgement.label.is_none() || relation.label.is_some() && !judgement.is_repeated)
        };
        let candidates = premise
            .judgements
            .iter()
            .cartesian_product(0..relations.len())
            .filter(has_shape)
            .collect();
        let reading = self.best(candidates, scope, |this, (judgement, id), scope| {
            read(this, judgement, id, scope)
        });
        reading.unwrap_or_else(|| {
            let mistake =
                Diagnostic::at(&premise.whole.span, "no relation has the shape of this judgement");
            let declared = self
                .system
                .relations
                .iter()
                .filter(|it| !it.is_for_each())
                .map(|it| format!("`{}`", it.span.text()))
                .join(", ");
            Err(Misreading::from(match declared.is_empty() {
                true => mistake.help("declare one, such as `relation Expression ⟶ Expression`"),
                false => mistake.note(format!("the relations are {declared}")),
            }))
        })
    }

    fn side<T>(
        &mut self,
        side: &Side,
        form: &Form,
        read: Reader<'a, T>,
        scope: &mut Scope,
    ) -> Read<Vec<T>> {
        let parts =
            if form.len() == 1 { std::slice::from_ref(&side.whole) } else { &side.components[..] };
        let parts = parts.iter().zip(form).enumerate();
        parts
            .map(|(index, (part, domain))| {
                read(self, part, domain, scope).map_err(|it| Misreading(index, it))
            })
            .collect()
    }

    pub(super) fn inputs<T>(
        &mut self,
        judgement: &Judgement<Side>,
        id: RelationId,
        read: Reader<'a, T>,
        scope: &mut Scope,
    ) -> Read<Vec<T>> {
        let relation = &self.system.relations[id];
        let (context, mut left) = (relation.context.clone(), relation.left.clone());
        let compared = relation.infix.map(|at| left.split_off(at));
        if judgement.is_repeated && relation.again.is_none() {
            let message =
                "`⟶*` needs a relation whose right side can be of the same domains as its left";
            return Err(Diagnostic::at(&judgement.span, message)
                .related(&relation.span, "the relation")
                .into());
        }
        let mut inputs = match &judgement.context {
            Some(side) => self.side(side, &context, read, scope)?,
            None => Vec::new(),
        };
        inputs.extend(
            self.side(&judgement.left, &left, read, scope).map_err(|it| it.after(inputs.len()))?,
        );
        if let Some((side, form)) = judgement.right.as_ref().zip(compared) {
            inputs
                .extend(self.side(side, &form, read, scope).map_err(|it| it.after(inputs.len()))?);
        }
        Ok(inputs)
    }

    pub(super) fn output<T>(
        &mut self,
        (right, label): (Option<&Side>, Option<&Side>),
        id: RelationId,
        read: Reader<'a, T>,
        scope: &mut Scope,
    ) -> Read<Output<T>> {
        let relation = &self.system.relations[id];
        let (forms, declared) = (relation.right.clone(), relation.span.clone());
        let label = match (label, relation.label.clone()) {
            (Some(label), Some(domain)) => Some(read(self, &label.whole, &domain, scope)?),
            _ => None,
        };
        let Some(right) = right else { return Ok(Output { form: 0, parts: Vec::new(), label }) };
        let mut fitting = forms.iter().positions(|form| fits(right, form)).collect_vec();
        // `⟨a, b⟩` is a list only where no configuration has two components.
        if fitting.iter().any(|&form| forms[form].len() > 1) {
            fitting.retain(|&form| forms[form].len() > 1);
        }
        // Object text, such as `error`, is read as that before it is read as a new variable.
        let reading = self.best(fitting, scope, |this, form, scope| {
            let (size, variables) = (scope.size, scope.variables.len());
            let parts = this.side(right, &forms[form], read, scope)?;
            let is_guess =
                |(name, _): &(std::sync::Arc<str>, Domain)| this.declared(name).is_none();
            if scope.size == size && scope.variables[variables..].iter().any(is_guess) {
                scope.size += GUESS;
            }
            Ok((form, parts))
        });
        let (form, parts) = reading.unwrap_or_else(|| {
            let mistake =
                Diagnostic::at(&right.whole.span, "the relation has no right side of this shape");
            Err(mistake.related(&declared, "the relation").into())
        })?;
        Ok(Output { form, parts, label })
    }

    /// A final `...` is object text if it can be.
    fn step(&mut self, premise: &Premise, scope: &mut Scope) -> Read<Step> {
        match (self.single_step(premise, scope), &premise.each) {
            (Err(misreading), Some(each)) if misreading.1.stop_reason().is_none() => {
                self.each(each, &premise.whole.span, scope)
            }
            (single, _) => single,
        }
    }

    fn single_step(&mut self, premise: &Premise, scope: &mut Scope) -> Read<Step> {
        let as_judgement = self.by_relation(premise, scope, |this, judgement, relation, scope| {
            let inputs = this.inputs(judgement, relation, Self::template, scope)?;
            let sides = (judgement.output(), judgement.label.as_ref());
            let output = this
                .output(sides, relation, Self::pattern, scope)
                .map_err(|it| it.after(inputs.len()))?;
            Ok(Step::Derive { relation, is_repeated: judgement.is_repeated, inputs, output })
        });
        as_judgement.or_else(|misreading| {
            let mut trial = scope.clone();
            let is_conditional = premise.whole.span.text().contains("[]");
            let is_judgement = premise.judgements.iter().any(|it| match it.mark.family().0 {
                "⟶" => !is_conditional,
                _ => {
                    !it.mark.is_shared()
                        || self.system.relations.iter().any(|own| own.mark == it.mark)
                }
            });
            let step = self.condition(premise, &mut trial);
            let step =
                step.map_err(|mistake| if is_judgement { misreading } else { mistake.into() })?;
            *scope = trial;
            Ok(step)
        })
    }

    /// A side condition tests if all its variables have values, and otherwise binds.
    fn condition(&mut self, premise: &Premise, scope: &mut Scope) -> Result<Step, Diagnostic> {
        let mut trial = scope.clone();
        let refusal = match self.template(&premise.whole, &Shape::Tr.into(), &mut trial) {
            Ok(test) if !trial.is_doubtful || premise.binding.is_none() => {
                *scope = trial;
                return Ok(Step::Test(test));
            }
            Ok(_) => {
                Diagnostic::at(&premise.whole.span, "this uses a metavariable that has no value")
            }
            Err(refusal) => refusal,
        };
        let has_new = |part: &Part| {
            part.expression.is_err() || part.words.iter().any(|word| !self.is_bound(word, scope))
        };
        match (&premise.binding, &premise.choice) {
            (Some((left, right)), _) => {
                let is_test = !has_new(left) && !left.span.text().contains(['⟦', '[']);
                self.binding(left, right, scope)
                    .map_err(|mistake| if is_test { refusal } else { mistake })
            }
            (_, Some((left, right))) if has_new(left) => {
                let (collection, domain) = self.inferred(right, scope)?;
                let (Shape::Set(member) | Shape::List(member)) = domain.shape() else {
                    let message =
                        format!("expected a set or a list to choose from, found `{domain}`");
                    return Err(Diagnostic::at(&right.span, message));
                };
                Ok(Step::Choose(self.pattern(left, &member, scope)?, collection))
            }
            _ => Err(refusal),
        }
    }

    fn binding(
        &mut self,
        left: &Part,
        right: &Part,
        scope: &mut Scope,
    ) -> Result<Step, Diagnostic> {
        let declared = match left.expression.as_ref().map(|it| &it.kind) {
            Ok(ExprKind::Name(name)) => self.declared(name),
            _ => None,
        };
        let mut trial = scope.clone();
        let (value, domain): (Template, Domain) =
            match declared.map(|it| (self.template(right, &it, &mut trial), it)) {
                Some((Ok(value), domain)) => {
                    *scope = trial;
                    (value, domain)
                }
                Some((Err(mistake), _)) => {
                    let matched = self.inferred(right, scope).and_then(|(value, domain)| {
                        Ok(Step::Match(self.pattern(left, &domain, scope)?, value))
                    });
                    return matched.map_err(|_| mistake);
                }
                None => self.inferred(right, scope)?,
            };
        let pattern: Pattern = self.pattern(left, &domain, scope)?;
        Ok(Step::Match(pattern, value))
    }

    /// The side conditions of a claim that can be run with its premises, and the others, which need
    /// what its conclusion binds.
    pub(super) fn divide_conditions(
        &mut self,
        conditions: &[Premise],
        premises: &[Premise],
        scope: &Scope,
    ) -> [Vec<Premise>; 2] {
        let (mut early, mut late) = (conditions.to_vec(), Vec::new());
        if self.steps(&early, premises, &mut scope.clone()).is_err() {
            std::mem::swap(&mut early, &mut late);
            while let Some(next) = late.iter().position(|condition| {
                let more = [&early[..], std::slice::from_ref(condition)].concat();
                self.steps(&more, premises, &mut scope.clone()).is_ok()
            }) {
                early.push(late.remove(next));
            }
        }
        [early, late]
    }

    /// Takes each premise as soon as its inputs have values. A side condition goes before the
    /// premises that it does not need, since it may be what keeps them from looping.
    pub(super) fn steps(
        &mut self,
        conditions: &[Premise],
        premises: &[Premise],
        scope: &mut Scope,
    ) -> Result<Vec<(Step, Span)>, Diagnostic> {
        let mut waiting = conditions.iter().chain(premises).collect_vec();
        let mut steps = self.owed_steps(scope);
        while !waiting.is_empty() {
            let (mut chosen, mut mistakes) = (None, Vec::new());
            for (index, premise) in waiting.iter().enumerate() {
                let mut trial = Scope { is_doubtful: false, ..scope.clone() };
                match self.step(premise, &mut trial) {
                    Ok(step) if trial.is_doubtful => chosen = chosen.or(Some((index, step, trial))),
                    Ok(step) => {
                        chosen = Some((index, step, trial));
                        break;
                    }
                    Err(Misreading(_, stop)) if stop.stop_reason().is_some() => return Err(stop),
                    Err(Misreading(_, mistake)) => mistakes.push((index, mistake)),
                }
            }
            let Some((index, step, after)) = chosen else {
                // A premise that fails leaves the side conditions after it without their variables.
                let first = mistakes
                    .into_iter()
                    .min_by_key(|(index, _)| waiting[*index].whole.span.range().start);
                return first.map_or(Ok(steps), |(_, mistake)| Err(mistake));
            };
            *scope = after;
            steps.push((step, waiting.remove(index).whole.span.clone()));
            steps.extend(self.owed_steps(scope));
        }
        Ok(steps)
    }
}

/// What a reading costs that takes a word for a new variable, beside the size of its object text.
const GUESS: usize = 10_000;

//! The equations of operations and of valuation functions, and which of the inherited ones remain.

use super::binders::name_of;
use super::names::UNKNOWN_NAME;
use super::patterns::Words;
use super::{Elaborated, Elaborator, Failure, Hint, Strictness};
use crate::check::typed::{Form, Matching, Pat, PhraseEquation, Row, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Fix};
use crate::grammar::{Hole, Match, Phrase, SortId};
use crate::notation::always_match;
use crate::notation::ast::{DomainKind, Equation, Expr, Function, Language, PatternKind};
use itertools::Itertools;

/// The equations of one layer that share a pattern, and differ in their later parameters.
struct Group<'e> {
    pattern: Phrase,
    equations: Vec<(Phrase, &'e Equation)>,
}

/// Whether it is `F _ … = …`.
fn is_for_the_rest(equation: &Equation) -> bool {
    matches!(equation.parameters.first().map(|it| &it.kind), Some(PatternKind::Wildcard))
}

/// The first equation that matches every phrase of a later one in its own file.
fn shadowed(groups: &[Group<'_>]) -> Option<Diagnostic> {
    let hides = |[earlier, later]: &[&Group; 2]| {
        earlier.equations[0].1.layer == later.equations[0].1.layer
            && matches!(earlier.pattern.matches(&later.pattern), Match::Yes(_))
    };
    let [earlier, later] = groups.iter().array_combinations().find(hides)?;
    let [first, hidden] = [earlier, later].map(|group| group.equations[0].1);
    let is_bracketed = earlier.pattern.head().is_none()
        && matches!(&first.parameters[0].kind, PatternKind::Phrase(text)
            if text.text().trim().starts_with(|it: char| it.is_ascii_punctuation()));
    Some(if is_bracketed {
        Diagnostic::at(&first.head, "this equation matches every phrase")
            .note("a `[bracket]` production leaves no node")
            .help("remove the equation: brackets need none")
    } else {
        Diagnostic::at(&hidden.head, "this equation is never used")
            .related(&first.head, "this one matches first")
            .help("put the special case before the general one")
    })
}

impl Elaborator<'_> {
    pub(in crate::check) fn operation(
        &mut self,
        function: &Function,
        domain: &Domain,
    ) -> Elaborated {
        let name = &function.name;
        if self.declarations.domains.is_broken(&name.text) {
            return Err(Failure::Reported);
        }
        if function.equations.is_empty() {
            let error = Diagnostic::at(
                &name.span,
                format!("`{}` has a signature but no equation", name.text),
            );
            let (function, left_sides) = (name.text.to_string(), vec![name.text.to_string()]);
            let error = error.fix(Fix::AddEquations { function, left_sides });
            return Err(error.help(format!("add `{} = …`", name.text)).into());
        }
        let equations = function.equations.iter().collect_vec();
        let typed = self.clauses(&equations, equations.len(), None, Some(domain), |_, _| {})?;
        self.require(&typed, domain)?;
        Ok(typed.coerced(domain))
    }

    pub(in crate::check) fn unsigned_operation(
        &mut self,
        index: usize,
        function: &Function,
    ) -> Elaborated {
        let equations = function.equations.iter().collect_vec();
        let assumed = self.unknowns.fresh(Bound::Any);
        self.itself = Some((index, assumed.clone()));
        let domain = self.foresee(&assumed, |this| {
            Ok(this.clauses(&equations, equations.len(), None, None, |_, _| {})?.domain.clone())
        })?;
        self.itself = Some((index, domain.clone()));
        self.operation(function, &domain)
    }

    /// The mistakes that can still be found in a function whose signature has one.
    pub(in crate::check) fn unknown_names(
        &mut self,
        index: usize,
        function: &Function,
        language: &Language,
    ) -> Vec<Diagnostic> {
        let (mut errors, meaning) = (Vec::new(), self.unknowns.fresh(Bound::Any));
        let sort = match function.signature.as_ref().map(|it| &it.kind) {
            Some(DomainKind::Function(from, _)) => {
                self.declarations.grammar.sort_named(from.span.text())
            }
            _ => None,
        };
        let result = match sort.filter(|_| function.is_valuation) {
            Some(sort) => {
                let domain = Domain::function(self.syntax_domain(sort), meaning);
                self.valuation(function, &domain, language, &mut errors)
            }
            None if function.is_valuation || function.equations.is_empty() => return errors,
            None => self.unsigned_operation(index, function),
        };
        self.settle(result, &mut errors);
        errors.retain(|mistake| mistake.message().starts_with(UNKNOWN_NAME));
        errors
    }

    /// Equations as one function of their parameters, but for a phrase that has been matched already.
    /// `enter` opens each one's scope.
    /// Those after the first `own` are borrowed, and need not be used.
    fn clauses(
        &mut self,
        equations: &[&Equation],
        own: usize,
        skipped_phrase: Option<&Var>,
        hint: Hint<'_>,
        mut enter: impl FnMut(&mut Self, usize),
    ) -> Elaborated {
        let Some(first) = equations.first() else { return Err(Failure::Reported) };
        let (arity, skipped) = (first.parameters.len(), usize::from(skipped_phrase.is_some()));
        if let Some(other) =
            equations[1..].iter().find(|it| it.parameters.len() != arity || arity == skipped)
        {
            let problem = if other.parameters.len() == arity {
                "this is defined twice"
            } else {
                "these equations differ in their number of parameters"
            };
            return Err(Diagnostic::at(&other.head, problem)
                .related(&first.head, "the first is here")
                .into());
        }
        let (parameters, result) = self.parameters(first, skipped, hint)?;
        let words = if equations.len() > 1 { Words::Match } else { Words::Bind };
        let mut strictness = Strictness::default();
        let mut patterns: Vec<Vec<Pat>> = equations.iter().map(|_| Vec::new()).collect();
        let bodies: Vec<&Expr> = equations.iter().map(|equation| &equation.body).collect();
        let (mut bodies, domain) =
            self.alternatives(&bodies, result.as_ref(), |this, index, hint| {
                this.scoped(|this| {
                    enter(this, index);
                    for (pattern, parameter) in
                        equations[index].parameters[skipped..].iter().zip(&parameters)
                    {
                        patterns[index].push(this.binder(
                            pattern,
                            parameter.domain(),
                            false,
                            words,
                            &mut strictness,
                        )?);
                    }
                    let subjects = skipped_phrase.into_iter().chain(&parameters).collect_vec();
                    this.note_matches(equations[index], &subjects);
                    this.infer(&equations[index].body, hint)
                })
            })?;
        if parameters.is_empty() {
            return bodies.pop().ok_or(Failure::Reported);
        }
        let rows = itertools::izip!(patterns, bodies, equations)
            .map(|(patterns, body, equation)| Row { patterns, body, span: equation.head.clone() });
        let subjects =
            parameters.iter().map(|parameter| Typed::local(parameter, &first.head)).collect();
        let matched = Typed::new(
            Form::Match(subjects, rows.collect(), Matching::Equations { own }),
            domain,
            &first.head,
        );
        let body = self.extend(matched, strictness);
        Ok(parameters
            .into_iter()
            .rev()
            .fold(body, |body, parameter| Typed::lambda(parameter, body, &first.head)))
    }

    /// A variable for each parameter, and what is left of the declared domain.
    fn parameters(
        &mut self,
        equation: &Equation,
        skipped: usize,
        hint: Hint<'_>,
    ) -> Result<(Vec<Var>, Option<Domain>), Failure> {
        let (mut parameters, mut result) = (Vec::new(), hint.cloned());
        for pattern in &equation.parameters[skipped..] {
            let domain;
            (domain, result) = match (self.hinted(result.as_ref()), &result) {
                (Some(Shape::Function(from, to)), _) => (from, Some(to)),
                (Some(shape), Some(rest)) if !matches!(shape, Shape::Unknown(..)) => {
                    let note = format!(
                        "by the signature, what is left here is `{}`",
                        self.unknowns.shown(rest)
                    );
                    return Err(Diagnostic::at(&pattern.span, "one parameter too many")
                        .note(note)
                        .into());
                }
                _ => (self.unknowns.fresh(Bound::Any), None),
            };
            let name = Some(name_of(pattern)).filter(|name| self.numeral_named(name).is_none());
            parameters.push(Var::fresh(name.unwrap_or_default(), domain));
        }
        Ok((parameters, result))
    }

    /// A mistake in one equation is added to `errors`, and does not stop the others.
    pub(in crate::check) fn valuation(
        &mut self,
        function: &Function,
        domain: &Domain,
        language: &Language,
        errors: &mut Vec<Diagnostic>,
    ) -> Elaborated {
        let Shape::Function(phrases, meaning) = domain.shape() else {
            return Err(Failure::Reported);
        };
        let Shape::Syntax(sort, _) = phrases.shape() else { return Err(Failure::Reported) };
        let errors_before = errors.len();
        let groups = self.groups(function, sort, language, errors);
        if errors.len() == errors_before
            && !self.declarations.domains.is_broken(&function.name.text)
        {
            errors.extend(self.coverage(function, sort, &groups)?);
        }
        errors.extend(shadowed(&groups));
        let for_the_rest = groups.iter().flat_map(|it| &it.equations).map(|it| it.1);
        let for_the_rest = for_the_rest.filter(|it| is_for_the_rest(it)).collect_vec();
        let (phrase, span) = (Var::fresh("", phrases), &function.name.span);
        let mut arms = Vec::new();
        for Group { pattern, equations } in groups {
            let holes = self.scoped(|this| this.bind_holes(&pattern));
            let mut clauses = equations.iter().map(|(_, equation)| *equation).collect_vec();
            let (first, own) = (clauses[0], clauses.len());
            if !is_for_the_rest(first) && !always_match(&clauses[own - 1].parameters[1..]) {
                clauses.extend(
                    for_the_rest.iter().filter(|it| it.parameters.len() == first.parameters.len()),
                );
            }
            let result =
                self.clauses(&clauses, own, Some(&phrase), Some(&meaning), |this, index| {
                    let written = equations.get(index).map(|it| it.0.holes()).unwrap_or_default();
                    let renamed = written.into_iter().zip(holes.iter().cloned());
                    this.scope.extend(
                        renamed.map(|(hole, variable)| super::Local::Phrase(hole, variable)),
                    );
                });
            let result = result.and_then(|body| self.require(&body, &meaning).map(|()| body));
            if let Some(body) = self.settle(result, errors) {
                arms.push(PhraseEquation { pattern, holes, head: clauses[0].head.clone(), body });
            }
        }
        let equations = Typed::new(Form::Equations(phrase.clone(), arms), meaning, span);
        Ok(Typed::lambda(phrase, equations, span))
    }

    /// In the order tried. A layer's equation replaces an inherited one of the same pattern in place,
    /// and its other equations go before all inherited ones.
    fn groups<'e>(
        &self,
        function: &'e Function,
        sort: SortId,
        language: &Language,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<Group<'e>> {
        let declares_syntax =
            |source| language.grammar.sorts.iter().any(|it| it.span.source().is(source));
        let newest_syntax = language.sources.iter().rposition(declares_syntax).unwrap_or_default();
        let mut groups: Vec<Group<'e>> = Vec::new();
        for (layer, equations) in &function.equations.iter().chunk_by(|equation| equation.layer) {
            let mut new = 0;
            for equation in equations {
                let pattern = match self.left_side(function, equation, sort) {
                    Ok(pattern) => pattern,
                    // A later layer has dropped the production that this equation was for.
                    Err(_) if layer < newest_syntax && self.budget.poll().is_ok() => continue,
                    Err(failure) => {
                        failure.report(errors);
                        continue;
                    }
                };
                let own = Group {
                    pattern: pattern.clone(),
                    equations: vec![(pattern.clone(), equation)],
                };
                match groups.iter_mut().find(|group| group.pattern.same_up_to_renaming(&pattern)) {
                    Some(group) if group.equations[0].1.layer == layer => {
                        group.equations.extend(own.equations)
                    }
                    Some(inherited) => *inherited = own,
                    None => {
                        groups.insert(new, own);
                        new += 1;
                    }
                }
            }
        }
        groups
    }

    fn left_side(
        &self,
        function: &Function,
        equation: &Equation,
        sort: SortId,
    ) -> Result<Phrase, Failure> {
        match equation.parameters.first().map(|pattern| &pattern.kind) {
            Some(PatternKind::Phrase(text)) => self.phrase_pattern(sort, text),
            Some(PatternKind::Wildcard) => Ok(Phrase::hole(Hole { name: "_".into(), sort })),
            _ => {
                let name = &function.name.text;
                let message = format!("this equation of `{name}` has no pattern");
                Err(Diagnostic::at(&equation.head, message)
                    .help(format!("write `{name}⟦…⟧ = …`"))
                    .into())
            }
        }
    }

    fn coverage(
        &self,
        function: &Function,
        sort: SortId,
        groups: &[Group<'_>],
    ) -> Result<Option<Diagnostic>, Failure> {
        let patterns = groups.iter().map(|group| group.pattern.clone()).collect_vec();
        let missing = self.declarations.grammar.uncovered(sort, &patterns, self.budget)?;
        let name = &function.name.text;
        Ok(missing.first().map(|first| {
            let listed = missing.iter().map(|pattern| format!("`{pattern}`")).join(", ");
            let left_sides = missing.iter().map(|pattern| format!("{name}⟦{pattern}⟧")).collect();
            Diagnostic::at(&function.name.span, format!("`{name}` has no equation for {listed}"))
                .help(format!("add `{name}⟦{first}⟧ = …`"))
                .fix(Fix::AddEquations { function: name.to_string(), left_sides })
        }))
    }
}

//! Applications, and the choice of domains for the variables of the function's signature.

use super::{Elaborated, Elaborator, Failure, Hint, Strictness, need_for_hint};
use crate::check::typed::{Form, Operand, Typed};
use crate::check::unknowns::{Bound, Unknowns, paired};
use crate::core::{Domain, Primitive, Shape};
use crate::diagnostic::Diagnostic;
use crate::notation::ast::{Expr, ExprKind};

impl Elaborator<'_> {
    pub(super) fn application(&mut self, expression: &Expr, hint: Hint<'_>) -> Elaborated {
        let (mut head, mut arguments) = (expression, Vec::new());
        while let ExprKind::Apply(function, more) = &head.kind {
            arguments.splice(0..0, more);
            head = function;
        }
        let arguments = arguments.into_iter().flat_map(|it| self.parted(it));
        let mut arguments: Vec<&Expr> = arguments.collect();
        if let Some(place) = self.place_of_match(head, &arguments, &expression.span) {
            return Ok(place);
        }
        let (function, fresh) = match &head.kind {
            ExprKind::Name(name) if &**name == "fix" && self.is_built_in(name) => {
                let functional = arguments.remove(0);
                let hint = self.hint_for_head(None, &arguments, hint)?;
                (self.fix(functional, &hint, &head.span.to(&functional.span))?, Vec::new())
            }
            ExprKind::Name(name) => self.applied_name(name, &head.span)?,
            _ => {
                let hint = self.hint_for_head(Some(head), &arguments, hint)?;
                (self.infer(head, Some(&hint))?, Vec::new())
            }
        };
        self.observe(&head.span, &function.domain);
        let mut applied = self.apply(function, &fresh, &arguments, hint)?;
        applied.span = expression.span.clone();
        Ok(applied)
    }

    /// A function domain for the expression applied. A `λ` learns its parameter from a plain name.
    fn hint_for_head(
        &mut self,
        head: Option<&Expr>,
        arguments: &[&Expr],
        hint: Hint<'_>,
    ) -> Result<Domain, Failure> {
        let Some((argument, later)) = arguments.split_first() else {
            return Ok(hint.cloned().unwrap_or_else(|| self.unknowns.fresh(Bound::Any)));
        };
        let (is_plain, body) = match head.map(|head| &head.kind) {
            Some(ExprKind::Lambda { is_strict, body, .. }) => (!is_strict, Some(&**body)),
            _ => (false, None),
        };
        let parameter = match &argument.kind {
            ExprKind::Name(name) if is_plain => self.name(name, &argument.span)?.0.domain.clone(),
            ExprKind::Apply(..) | ExprKind::Update(..) if is_plain => self.peek(argument),
            ExprKind::Bottom if is_plain => self.unknowns.fresh(Bound::Any).lifted(),
            _ => self.unknowns.fresh(Bound::Any),
        };
        let result = crate::stack::deep(|| self.hint_for_head(body, later, hint))?;
        Ok(Domain::function(parameter, result))
    }

    /// The domain of an expression that will be elaborated again in its turn.
    fn peek(&mut self, expression: &Expr) -> Domain {
        const STEPS: u64 = 2_000;
        let outer = self.budget;
        let domain = outer.portion(STEPS, |budget| {
            let mut scout = Elaborator::new(self.declarations, budget);
            std::mem::swap(&mut scout.unknowns, &mut self.unknowns);
            std::mem::swap(&mut scout.scope, &mut self.scope);
            scout.infers_injections = self.infers_injections;
            let domain = scout.infer(expression, None).map(|typed| typed.domain.clone());
            (self.unknowns, self.scope) = (scout.unknowns, scout.scope);
            domain
        });
        domain.unwrap_or_else(|_| self.unknowns.fresh(Bound::Any))
    }

    /// Applies a function in whose domain `fresh` stand for the variables of its signature.
    pub(in crate::check) fn apply(
        &mut self,
        mut function: Typed,
        mut fresh: &[Domain],
        mut arguments: &[&Expr],
        hint: Hint<'_>,
    ) -> Elaborated {
        let mut strictness = Strictness::default();
        while let Some(first) = arguments.first() {
            let proper = self.unknowns.proper(&function.domain);
            self.assume_applicable(&proper);
            let (mut parameters, mut result) = (Vec::new(), proper.clone());
            while parameters.len() < arguments.len()
                && let Shape::Function(from, to) = self.unknowns.shape(&result)
            {
                parameters.push(from);
                result = to;
            }
            let (taken, rest) = arguments.split_at(parameters.len().max(1));
            let span = function.span.to(&taken[taken.len() - 1].span);
            let callee = self.place(function, &proper, &mut strictness)?;
            function = if let Shape::Map(key, value) = self.unknowns.shape(&proper) {
                let key = self.operand(first, &key, &mut strictness)?;
                Typed::new(Form::Primitive(Primitive::Lookup, vec![callee, key]), value, &span)
            } else if let Shape::Heap(cell) = self.unknowns.shape(&proper) {
                let location = self.operand(first, &Shape::Location.into(), &mut strictness)?;
                Typed::new(Form::Primitive(Primitive::Read, vec![callee, location]), cell, &span)
            } else if parameters.is_empty() {
                // A misspelt operator reads as an argument.
                if let ExprKind::Name(name) = &first.kind {
                    self.name(name, &first.span)?;
                }
                return Err(self.not_a_function(&callee.value, first).into());
            } else {
                let mut choice = Choice::among(fresh, &self.unknowns);
                if let (Some(hint), []) = (hint, rest) {
                    choice.learn(&result, hint, Evidence::Wished, &mut self.unknowns, 0);
                }
                let operands = self.arguments(taken, &parameters, choice, &mut strictness)?;
                Typed::new(Form::Apply(callee, operands), result, &span)
            };
            (arguments, fresh) = (rest, &[]);
        }
        Ok(self.extend(function, strictness))
    }

    /// Takes an unknown domain for a function's, or for a map's if it is that of `{}`.
    pub(super) fn assume_applicable(&mut self, domain: &Domain) {
        let Some(bound) = self.unknowns.bound(domain) else { return };
        let [from, to] = [(); 2].map(|()| self.unknowns.fresh(Bound::Any));
        let form = if bound == Bound::Collection { Shape::Map } else { Shape::Function };
        self.unknowns.unify(domain, &form(from, to).into());
    }

    /// Infers the arguments, those that lean on a hint last, and only then settles the variables.
    fn arguments(
        &mut self,
        arguments: &[&Expr],
        parameters: &[Domain],
        mut choice: Choice,
        strictness: &mut Strictness,
    ) -> Result<Vec<Operand>, Failure> {
        // The components of a written tuple count as arguments, as an operator's operands do.
        let mut slots: Vec<(usize, &Expr, Domain)> = Vec::new();
        for (position, (argument, parameter)) in arguments.iter().zip(parameters).enumerate() {
            match (&argument.kind, self.unknowns.shape(parameter)) {
                (ExprKind::Tuple(parts), Shape::Product(places)) if parts.len() == places.len() => {
                    slots.extend(
                        parts.iter().zip(places).map(|(part, place)| (position, part, place)),
                    );
                }
                _ => slots.push((position, argument, parameter.clone())),
            }
        }
        let mut order: Vec<usize> = (0..slots.len()).collect();
        if !choice.guesses.is_empty() {
            order.sort_by_key(|slot| need_for_hint(slots[*slot].1));
        }
        let mut values: Vec<Option<Typed>> = slots.iter().map(|_| None).collect();
        for slot in order {
            let (_, argument, place) = &slots[slot];
            let value = self.infer(argument, Some(&choice.applied_to(place, &self.unknowns)))?;
            choice.learn(place, &value.domain, Evidence::Given, &mut self.unknowns, 0);
            values[slot] = Some(value);
        }
        choice.settle(&mut self.unknowns);
        let mut grouped: Vec<Vec<Typed>> = arguments.iter().map(|_| Vec::new()).collect();
        for ((position, ..), value) in slots.iter().zip(values) {
            grouped[*position].extend(value);
        }
        let written = grouped.into_iter().zip(arguments).zip(parameters);
        written
            .map(|((mut parts, argument), parameter)| {
                let is_whole = parts.len() == 1;
                let value = if is_whole {
                    parts.remove(0)
                } else {
                    super::data::tuple_of(parts, &argument.span)
                };
                self.place(value, parameter, strictness)
            })
            .collect()
    }

    fn not_a_function(&self, callee: &Typed, argument: &Expr) -> Diagnostic {
        let domain = self.unknowns.shown(&callee.domain);
        if matches!(*callee.form, Form::Apply(..) | Form::Core(_)) {
            return Diagnostic::at(&argument.span, "one argument too many")
                .note(format!("what stands before it is already a value of `{domain}`"));
        }
        Diagnostic::at(
            &callee.span,
            format!("this is applied, but `{domain}` is not a function domain"),
        )
        .related(&argument.span, "taken as its argument")
        .help("is an operator or a comma missing?")
    }
}

/// How firmly a domain is suggested for a variable, weakest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Evidence {
    /// The context would like it, or an argument that is a function accepts it.
    Wished,
    /// An argument has it. A variable takes the least domain that accepts all such, so it stands for
    /// a lifted domain in preference to strict extension.
    Given,
    /// The context would like it where no other domain will do, as the item of a list.
    WishedExactly,
    /// An argument has it in such a place.
    GivenExactly,
}

/// The best domain so far for each variable of a signature.
struct Choice {
    guesses: Vec<(Domain, Option<(Evidence, Domain)>)>,
}

impl Choice {
    /// Recursive domains are searched for variables to this depth.
    const DEPTH: usize = 8;

    fn among(fresh: &[Domain], unknowns: &Unknowns) -> Self {
        let open = fresh.iter().filter(|unknown| unknowns.bound(unknown).is_some());
        Self { guesses: open.map(|unknown| (unknown.clone(), None)).collect() }
    }

    fn position(&self, domain: &Domain) -> Option<usize> {
        self.guesses.iter().position(|(unknown, _)| unknown == domain)
    }

    fn learn(
        &mut self,
        declared: &Domain,
        actual: &Domain,
        evidence: Evidence,
        unknowns: &mut Unknowns,
        depth: usize,
    ) {
        if depth > Self::DEPTH
            || self.guesses.is_empty()
            || unknowns.bound(actual) == Some(Bound::Any)
            || !unknowns.any_part(declared, |part| self.position(part).is_some())
        {
            return;
        }
        let (declared, actual) = (unknowns.shallow(declared), unknowns.shallow(actual));
        if let Some(position) = self.position(&declared) {
            let guess = &mut self.guesses[position].1;
            match guess {
                Some((Evidence::Given, best)) if evidence == Evidence::Given => {
                    *best = unknowns.join(best, &actual).unwrap_or(best.clone());
                }
                Some((firmest, _)) if *firmest >= evidence => {}
                _ => *guess = Some((evidence, actual)),
            }
            return;
        }
        let exactly = match evidence {
            Evidence::Wished | Evidence::WishedExactly => Evidence::WishedExactly,
            Evidence::Given | Evidence::GivenExactly => Evidence::GivenExactly,
        };
        let (ours, theirs) = (unknowns.head(&declared), unknowns.head(&actual));
        let mut learn = |declared: &Domain, actual: &Domain, evidence: Evidence| {
            self.learn(declared, actual, evidence, unknowns, depth + 1);
        };
        match (ours.written(), theirs.written()) {
            _ if declared.same_form(&actual) && matches!(declared.written(), Shape::Named(..)) => {
                paired(&declared, &actual)
                    .iter()
                    .for_each(|(ours, theirs)| learn(ours, theirs, exactly));
            }
            (Shape::Lifted(ours), Shape::Lifted(theirs)) => learn(ours, theirs, evidence),
            (Shape::Lifted(ours), _) => learn(ours, &actual, evidence),
            (_, Shape::Lifted(theirs)) => learn(&declared, theirs, evidence),
            (Shape::Function(takes, gives), Shape::Function(accepts, result)) => {
                learn(takes, accepts, if evidence == exactly { exactly } else { Evidence::Wished });
                learn(gives, result, evidence);
            }
            (shape, _) if ours.same_form(&theirs) => {
                let evidence = if matches!(shape, Shape::Product(_)) { evidence } else { exactly };
                paired(&ours, &theirs)
                    .iter()
                    .for_each(|(ours, theirs)| learn(ours, theirs, evidence));
            }
            _ => {}
        }
    }

    fn applied_to(&self, domain: &Domain, unknowns: &Unknowns) -> Domain {
        if self.guesses.is_empty() {
            return domain.clone();
        }
        let domain = unknowns.shallow(domain);
        match self.position(&domain).and_then(|position| self.guesses[position].1.as_ref()) {
            Some((_, guess)) => guess.clone(),
            None => domain.map(|part| self.applied_to(part, unknowns)),
        }
    }

    /// A guess that cannot hold is dropped here, and shows as a mismatch at its argument.
    fn settle(self, unknowns: &mut Unknowns) {
        for (unknown, guess) in self.guesses {
            if let Some((_, domain)) = guess {
                unknowns.unify(&unknown, &domain);
            }
        }
    }
}

//! A recursion that is given a store becomes one that is given the contents of some cells.
//!
//! If it is given addresses too, it is a *procedure*, whose frame begins at the least of them. It is
//! given the cells up to the greatest, and afterwards only the cells below its base are known. Else it
//! is a *loop* of its caller's frame, which takes and returns all the cells that are known.
//!
//! The new body is made on the assumption that the recursive calls in it end as their new forms do,
//! with the same plain parts and cells, and change nothing below their bases. It is made only if that
//! then holds of the old body. So it holds of the recursion, by fixed-point induction.

use super::value::{Form, Frame, OUTERMOST, Scope, Store, Value, bundle, bundle_domain, cell_of};
use super::{Promoter, Rest, as_offset};
use crate::core::{Domain, Kind, Shape, Term, Var};
use itertools::Itertools;
use std::rc::Rc;

const MOST_OPEN: usize = 8;
const MOST_NUMERALS: usize = 5;

/// How a recursion is called.
#[derive(Clone, PartialEq)]
struct Signature {
    /// The frame that it shares, if it is a loop.
    shared: Option<Frame>,
    parameters: Vec<Form>,
    /// The cells that it returns.
    cells: Vec<i64>,
}

pub(super) struct Procedure {
    recursion: Rc<(Term, Scope)>,
    signature: Signature,
    frame: Frame,
    /// Its domain in the old program.
    gives: Domain,
    /// That of the first value that it was seen to return.
    result: Option<Form>,
    /// None while only that form is looked for.
    itself: Option<Var>,
}

fn parameters(fix: &Term) -> Option<(&Var, Vec<&Var>, &Term)> {
    let Kind::Fix(itself, body) = fix.kind() else { return None };
    let (mut all, mut body) = (Vec::new(), body);
    while let Kind::Lambda(parameter, inner) = body.kind() {
        all.push(parameter);
        body = inner;
    }
    Some((itself, all, body))
}

pub(super) fn takes_store(term: &Term) -> bool {
    let holds_store = |parameter: &&Var| match parameter.domain().shape() {
        Shape::Product(parts) => parts.iter().any(|it| cell_of(it).is_some()),
        _ => cell_of(parameter.domain()).is_some(),
    };
    parameters(term).is_some_and(|it| it.1.iter().any(holds_store))
}

fn empty(frame: Frame) -> Store {
    Store { frame, cells: Default::default(), whole: None }
}

impl Promoter<'_> {
    /// Whether it gives such a recursion just its arguments.
    pub(super) fn is_call(&self, term: &Term, scope: &Scope) -> bool {
        let (function, arguments) = term.spine();
        let fix = match function.kind() {
            Kind::Var(it) if let Some(Value::Recursion(recursion)) = scope.get(it) => &recursion.0,
            _ => function,
        };
        takes_store(fix) && parameters(fix).is_some_and(|it| it.1.len() == arguments.len())
    }

    pub(super) fn call(&mut self, term: &Term, scope: &Scope, rest: &Rest) -> Option<Term> {
        let (function, written) = term.spine();
        let Value::Recursion(recursion) = self.value(function, scope)? else { return None };
        let mut arguments = Vec::new();
        for argument in &written {
            let value = self.value(argument, scope)?;
            let store = cell_of(argument.domain()).and_then(|_| self.as_store(&value));
            arguments.push(store.map_or(value, Value::Store));
        }
        // In the outermost frame, any of the numerals may be addresses.
        let is_outermost =
            arguments.iter().any(|it| matches!(it, Value::Store(it) if it.frame == OUTERMOST));
        let numerals = arguments.iter().positions(|it| is_outermost && as_offset(it).is_some());
        for addresses in numerals.take(MOST_NUMERALS).powerset() {
            let (mut arguments, before) = (arguments.clone(), self.promoted);
            for place in addresses {
                arguments[place] = Value::Address(OUTERMOST, as_offset(&arguments[place])?);
            }
            match self.promoted_call(&recursion, &arguments, rest) {
                Some(call) if !is_outermost || self.promoted > before || !self.open.is_empty() => {
                    return Some(call);
                }
                _ => self.promoted = before,
            }
        }
        let mut call = self.enclosed(&recursion.0, &recursion.1)?;
        for (value, argument) in arguments.iter().zip(written) {
            call = call.apply(self.written(value, argument.domain())?);
        }
        self.resume(Value::Plain(call), rest)
    }

    fn promoted_call(
        &mut self,
        recursion: &Rc<(Term, Scope)>,
        arguments: &[Value],
        rest: &Rest,
    ) -> Option<Term> {
        let leaves = arguments.iter().flat_map(Value::leaves).collect_vec();
        let stores =
            leaves.iter().filter_map(|it| if let Value::Store(it) = it { Some(it) } else { None });
        let store = stores.exactly_one().ok()?;
        let offsets = leaves
            .iter()
            .filter_map(|it| if let Value::Address(_, it) = it { Some(*it) } else { None });
        let span = offsets.minmax().into_option();
        let (base, top) = span.unwrap_or((0, i64::MAX));
        (base >= 0
            && leaves.iter().all(|it| !matches!(it, Value::Plain(it) if !self.is_harmless(it))))
        .then_some(())?;
        let cells = store.cells.range(base..top).map(|it| it.0 - base).collect_vec();
        let places = parameters(&recursion.0)?.1;
        let forms = arguments.iter().zip(places).map(|(it, place)| {
            it.form(place.domain(), store.frame, base, &cells)
                .filter(|_| !place.domain().is_pointed())
        });
        let signature = Signature {
            shared: span.is_none().then_some(store.frame),
            parameters: forms.collect::<Option<_>>()?,
            cells: if span.is_none() { cells.clone() } else { Vec::new() },
        };
        let mut passed = Vec::new();
        let packs = |open: &Procedure, passed: &mut Vec<Term>| {
            passed.clear();
            let mut forms = arguments.iter().zip(&open.signature.parameters);
            Rc::ptr_eq(&open.recursion, recursion)
                && open.signature.shared == signature.shared
                && forms.all(|(it, form)| it.pack(form, store.frame, base, passed).is_some())
        };
        let (function, result) = match self.open.iter().rfind(|it| packs(it, &mut passed)) {
            Some(Procedure { itself: None, .. }) => {
                return Some(Term::new(Kind::Bottom, rest.domain().clone()));
            }
            Some(Procedure { itself: Some(itself), result, .. }) => {
                (itself.term(), result.clone()?)
            }
            None => {
                passed.clear();
                for (argument, form) in arguments.iter().zip(&signature.parameters) {
                    argument.pack(form, store.frame, base, &mut passed)?;
                }
                self.promote(recursion, signature)?
            }
        };
        if passed.is_empty() {
            passed.push(bundle(Vec::new(), &Shape::Unit.into()));
        }
        let (mut kept, mut variables) = (empty(store.frame), Vec::new());
        if span.is_some() {
            kept.cells.extend(store.cells.range(..base).map(|(cell, it)| (*cell, it.clone())));
            self.promoted += 1;
        }
        let value = result.unpack(&kept, base, &mut variables);
        let mut body = self.resume(value, rest)?;
        let whole = match &variables[..] {
            [only] => only.clone(),
            _ => Var::fresh("", bundle_domain(&variables)),
        };
        for (index, variable) in variables.iter().enumerate().filter(|_| variables.len() > 1) {
            let part = Term::new(Kind::Project(whole.term(), index), variable.domain().clone());
            body = Term::bind(variable.clone(), part, body);
        }
        let call = passed.into_iter().fold(function, Term::apply);
        Some(Term::new(Kind::Let(whole, call, body), rest.domain().clone()))
    }

    /// The new recursion, and the form of what it returns.
    fn promote(
        &mut self,
        recursion: &Rc<(Term, Scope)>,
        signature: Signature,
    ) -> Option<(Term, Form)> {
        let (old, places, body) =
            parameters(&recursion.0).filter(|_| self.open.len() < MOST_OPEN)?;
        self.frames += 1;
        let frame = signature.shared.unwrap_or(Frame(self.frames));
        let mut scope = recursion.1.update(old.clone(), Value::Recursion(recursion.clone()));
        let mut variables = Vec::new();
        for (place, form) in places.into_iter().zip(&signature.parameters) {
            scope.insert(place.clone(), form.unpack(&empty(frame), 0, &mut variables));
        }
        if variables.is_empty() {
            variables.push(Var::fresh("", Shape::Unit.into()));
        }
        let (place, gives) = (self.open.len(), body.domain().clone());
        let recursion = recursion.clone();
        self.open.push(Procedure {
            recursion,
            signature,
            frame,
            gives,
            result: None,
            itself: None,
        });
        let made = (|| {
            self.run(body, &scope, &Rest::Return(place, &Domain::from(Shape::Unit).lifted()))?;
            let (result, mut parts) = (self.open[place].result.clone()?, Vec::new());
            result.unpack(&empty(frame), 0, &mut parts);
            let gives = bundle_domain(&parts).lifted();
            let domain = variables
                .iter()
                .rfold(gives.clone(), |to, it| Domain::function(it.domain().clone(), to));
            let itself = Var::fresh(old.name().clone(), domain.clone());
            self.open[place].itself = Some(itself.clone());
            let body = self.run(body, &scope, &Rest::Return(place, &gives))?;
            let body = Term::new(body.kind().clone(), gives);
            let function = variables.iter().rfold(body, |body, it| Term::lambda(it.clone(), body));
            Some((Term::new(Kind::Fix(itself, function), domain), result))
        })();
        self.open.truncate(place);
        made
    }

    /// The store must be of its own frame, and so is the one that it was given, below the base.
    pub(super) fn returned(&mut self, place: usize, value: &Value) -> Option<Term> {
        let Procedure { signature, frame, gives, result, .. } = &mut self.open[place];
        if result.is_none() {
            *result = Some(value.form(gives, *frame, 0, &signature.cells)?);
        }
        let (form, mut terms, mut parts) = (result.as_ref()?, Vec::new(), Vec::new());
        value.pack(form, *frame, 0, &mut terms)?;
        form.unpack(&empty(*frame), 0, &mut parts);
        Some(bundle(terms, &bundle_domain(&parts)))
    }
}

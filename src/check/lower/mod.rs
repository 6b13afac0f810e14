//! Lowering: from elaborated expressions to Core, with a concrete domain for every variable.

mod coerce;
mod equality;
mod expression;
mod lattices;
mod matching;
mod primitives;
mod share;
mod tables;
mod traversals;

use super::Valuation;
use super::declarations::Declarations;
use super::elaborate::MAX_DOMAIN_SIZE;
use super::typed::{Traversal, Typed};
use super::unknowns::Unknowns;
use crate::budget::Budget;
use crate::core::{Constant, Core, Domain, Global, GlobalId, Kind, Role, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use expression::Body;
use std::sync::Arc;

/// The most domains that one polymorphic operation may be used at.
const MAX_INSTANCES: usize = 200;

/// The globals made so far: for each origin, the domains that it was needed at.
pub(super) type Instances = imbl::HashMap<Origin, Vec<(Vec<Domain>, GlobalId)>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Function(usize),
    Equality,
    /// With the offset of its use, as has the next.
    Derived(crate::core::Primitive, usize),
    /// An operation of `lattices.den`.
    Library(usize, usize),
    Traversal(Traversal),
}

pub(super) struct Lowering<'a> {
    declarations: &'a Declarations,
    core: Core,
    instances: Instances,
    /// Globals that have an id and no body yet.
    pending: Vec<(GlobalId, Origin, Vec<Domain>)>,
    budget: &'a Budget,
    errors: Vec<Diagnostic>,
    /// While an operation of `lattices.den` is lowered, the use that asked for it.
    site: Option<Span>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(
        declarations: &'a Declarations,
        core: Core,
        instances: Instances,
        budget: &'a Budget,
    ) -> Self {
        Self {
            declarations,
            core,
            instances,
            pending: Vec::new(),
            budget,
            errors: Vec::new(),
            site: None,
        }
    }

    /// Asks for those of these functions that need no use to settle their domains, and gives the
    /// valuation functions among them.
    pub(super) fn functions(&mut self, indices: &[usize]) -> Vec<Valuation> {
        let mut valuations = Vec::new();
        for &index in indices {
            let function = &self.declarations.functions[index];
            let Some(scheme) = &function.scheme else { continue };
            let arguments = vec![Domain::from(Shape::Unit); scheme.variables.len()];
            if function.is_valuation || arguments.is_empty() {
                let term = self.instance(index, arguments, &function.name.span);
                let sort = term.domain().as_function().map(|(from, _)| from.shape());
                if let (true, Some(Shape::Syntax(sort, _))) = (function.is_valuation, sort) {
                    valuations.push(Valuation { name: function.name.text.clone(), sort, term });
                }
            }
        }
        valuations
    }

    /// Empties the globals of a function that has changed. They stay, so that others keep their ids.
    pub(super) fn forget(&mut self, index: usize) {
        for (_, id) in self.instances.remove(&Origin::Function(index)).unwrap_or_default() {
            let (domain, span) = (Domain::from(Shape::Unit), self.core.global(id).span.clone());
            let body = Term::new(Kind::Constant(Constant::Unit), domain.clone());
            let nameless = Global { name: "".into(), role: Role::BuiltIn, domain, body, span };
            self.core.globals[id.0] = Arc::new(nameless);
        }
    }

    /// A declared function, at these domains for the variables of its signature.
    pub(super) fn instance(
        &mut self,
        index: usize,
        arguments: Vec<Domain>,
        used_at: &Span,
    ) -> Term {
        if let Some(site) = self.site.clone() {
            return self.library_instance(index, arguments, &site);
        }
        let function = &self.declarations.functions[index];
        let name = &function.name;
        let domain =
            function.scheme.as_ref().map(|it| it.domain.substitute(&it.variables, &arguments));
        let domain = domain.unwrap_or(Shape::Unit.into());
        let known = self.instances.get(&Origin::Function(index)).map_or(0, Vec::len);
        let mut size = 0;
        let is_huge = Unknowns::default().any_part(&domain, |_| {
            size += 1;
            size > MAX_DOMAIN_SIZE
        });
        if known > MAX_INSTANCES || is_huge {
            let error = Diagnostic::at(
                used_at,
                format!("`{}` is needed at ever larger domains", name.text),
            );
            return self.refuse(
                error.help("a recursive call has to keep the domains of its variables"),
                &domain,
            );
        }
        let body = Term::new(Kind::Bottom, domain.clone());
        let global = Global {
            name: name.text.clone(),
            role: function.role,
            domain,
            body,
            span: name.span.clone(),
        };
        self.global(Origin::Function(index), arguments, global)
    }

    /// The global for this origin and these domains, which is `new` if there is none yet.
    fn global(&mut self, origin: Origin, arguments: Vec<Domain>, new: Global) -> Term {
        let domain = new.domain.clone();
        let made = self.instances.entry(origin).or_default();
        let is_same =
            |known: &[Domain]| known.iter().zip(&arguments).all(|(one, other)| one.same(other));
        let id = made.iter().find(|(known, _)| is_same(known)).map(|(_, id)| *id);
        let id = id.unwrap_or_else(|| {
            let id = GlobalId(self.core.globals.len());
            self.core.globals.push_back(Arc::new(new));
            made.push((arguments.clone(), id));
            self.pending.push((id, origin, arguments));
            id
        });
        Term::new(Kind::Global(id), domain)
    }

    /// An expression that is no function's body. The term has exactly the expression's domain.
    pub(super) fn top(&mut self, typed: &Typed, unknowns: &Unknowns, free: &[Var]) -> Term {
        let mut body = Body::new(self, unknowns, None);
        free.iter().for_each(|variable| body.alias(variable, variable));
        let domain = body.concrete(&typed.domain);
        let term = body.lower(typed, &domain);
        let term = self.shared(&term);
        Term::from_origin(term.kind().clone(), domain, term.origin().clone())
    }

    /// Writes the bodies of all globals that have been asked for.
    pub(super) fn finish(mut self, errors: &mut Vec<Diagnostic>) -> (Core, Instances) {
        while let Some((id, origin, arguments)) = self.pending.pop() {
            let global = self.core.globals[id.0].clone();
            self.site = matches!(origin, Origin::Library(..)).then(|| global.span.clone());
            let body = match origin {
                Origin::Derived(primitive, _) => {
                    let itself = Term::new(Kind::Global(id), global.domain.clone());
                    self.derived_body(primitive, &itself, &global.span)
                }
                Origin::Equality => self.equality_body(&arguments[0], &global.span),
                Origin::Traversal(traversal) => self.traversal_body(traversal, &global.span),
                Origin::Function(index) | Origin::Library(index, _) => {
                    let home =
                        if self.site.is_some() { &*lattices::LIBRARY } else { self.declarations };
                    let function = &home.functions[index];
                    let (Some((typed, unknowns)), Some(scheme)) =
                        (function.body.as_deref(), &function.scheme)
                    else {
                        continue;
                    };
                    let instance =
                        expression::Instance { id, variables: &scheme.variables, arguments };
                    let body =
                        Body::new(&mut self, unknowns, Some(instance)).lower(typed, &global.domain);
                    self.shared(&body)
                }
            };
            let (name, domain, span) =
                (global.name.clone(), global.domain.clone(), global.span.clone());

            self.core.globals[id.0] =
                Arc::new(Global { name, role: global.role, domain, body, span });
        }
        errors.append(&mut self.errors);
        (self.core, self.instances)
    }

    fn shared(&mut self, term: &Term) -> Term {
        share::share(term, self.budget)
            .unwrap_or_else(|stop| self.refuse(stop.into(), term.domain()))
    }

    /// Reports a mistake, and gives a term to go on with.
    fn refuse(&mut self, error: Diagnostic, domain: &Domain) -> Term {
        self.errors.push(error);
        Term::new(Kind::Bottom, domain.clone())
    }
}

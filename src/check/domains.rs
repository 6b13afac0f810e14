//! The `domains` section, and domain expressions wherever they are written.

use super::elaborate::Failure;
use super::orders::Order;
use super::smash::{proper_name, with_proper_parts};
use crate::core::{Declared, Domain, Shape, Summand};
use crate::diagnostic::Diagnostic;
use crate::grammar::Grammar;
use crate::notation::ast::{DomainDeclaration, DomainExpr, DomainKind, Language, Name};
use crate::stack::deep;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::sync::{Arc, OnceLock};

pub(super) const UNKNOWN_DOMAIN: &str = "unknown domain";

pub(crate) const BUILT_IN: [&str; 15] = [
    "Nat", "Int", "Rat", "Tr", "String", "Unit", "Set", "Map", "Choice", "Float", "Location",
    "Heap", "Hoare", "Smyth", "Plotkin",
];

/// The names that a domain expression may use.
#[derive(Clone)]
pub(super) struct Domains {
    grammar: Arc<Grammar>,
    declared: IndexMap<Arc<str>, Arc<Declared>>,
    /// Names whose declaration, or one that it needs, has been reported.
    broken: FxHashSet<Arc<str>>,
    orders: Vec<(Domain, Order)>,
}

/// The domain variables in scope.
pub(super) enum Variables<'a> {
    Fixed(&'a [Arc<str>]),
    /// In a signature, a new lower case name is a new variable.
    Open(&'a mut Vec<Arc<str>>),
}

impl Domains {
    pub(super) fn of(
        language: &Language,
        grammar: Arc<Grammar>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let declare = |declaration: &DomainDeclaration| {
            let name = declaration.name.text.clone();
            let parameters = declaration.parameters.iter().map(|it| it.text.clone()).collect();
            let fields = match &declaration.body.kind {
                DomainKind::Record(fields) => fields.iter().map(|it| it.0.text.clone()).collect(),
                _ => Vec::new(),
            };
            (name.clone(), Arc::new(Declared { name, parameters, fields, body: OnceLock::new() }))
        };
        let declarations = with_proper_parts(&language.domains);
        let declared = declarations.iter().map(declare).collect();
        let mut domains = Self {
            grammar,
            declared,
            broken: language.broken.iter().cloned().collect(),
            orders: Vec::new(),
        };
        let bodies: Vec<Option<Domain>> = declarations
            .iter()
            .map(|declaration| domains.body(declaration).map_err(|it| it.report(errors)).ok())
            .collect();
        let graph = Graph { domains: &domains, bodies: &bodies };
        let mut is_sound: Vec<bool> = bodies.iter().map(Option::is_some).collect();
        let reaches: Vec<FxHashSet<usize>> =
            (0..bodies.len()).map(|from| graph.reach(from)).collect();
        for (index, declaration) in declarations.iter().enumerate() {
            if reaches[index].iter().all(|other| is_sound[*other])
                && let Err(error) = graph.check_recursion(index, declaration, &reaches)
            {
                errors.push(error);
                is_sound[index] = false;
            }
        }
        for (index, body) in bodies.into_iter().enumerate() {
            let declared = domains.declared[index].clone();
            match body {
                Some(body) if is_sound[index] && reaches[index].iter().all(|it| is_sound[*it]) => {
                    declared.body.get_or_init(|| body);
                }
                _ => drop(domains.broken.insert(declared.name.clone())),
            }
        }
        for declaration in &declarations {
            errors.extend(domains.add_order(declaration).err());
        }
        domains
    }

    fn add_order(&mut self, declaration: &DomainDeclaration) -> Result<(), Diagnostic> {
        let DomainDeclaration { name, order: Some(order), .. } = declaration else { return Ok(()) };
        let domain = Domain::from(Shape::Named(self.declared[&name.text].clone(), Vec::new()));
        if self.is_broken(&name.text) {
            return Ok(());
        } else if !declaration.parameters.is_empty() {
            let mistake = Diagnostic::at(&name.span, "a domain with parameters cannot be ordered");
            return Err(mistake.help("declare the instance that you need, and order that"));
        } else if let Some((other, _)) = self.orders.iter().find(|(it, _)| it.same(&domain)) {
            let message =
                format!("`{domain}` is the same domain as `{other}`, which has an order already");
            return Err(Diagnostic::at(&name.span, message).note("a name is only a synonym"));
        }
        let order = Order::of(name, &domain, order);
        // Its uses are not reported as well.
        self.broken.extend(order.is_err().then(|| name.text.clone()));
        self.orders.push((domain, order?));
        Ok(())
    }

    pub(super) fn orders(&self) -> &[(Domain, Order)] {
        &self.orders
    }

    pub(super) fn order(&self, domain: &Domain) -> Option<&Order> {
        self.orders.iter().find(|(ordered, _)| ordered.same(domain)).map(|(_, order)| order)
    }

    /// A lifted domain without its ⊥.
    fn proper(
        &self,
        lifted: &DomainExpr,
        variables: &mut Variables<'_>,
    ) -> Result<Domain, Failure> {
        let whole = self.resolve(lifted, variables)?;
        match (whole.written(), whole.shape()) {
            (_, Shape::Lifted(inner)) => Ok(inner),
            (Shape::Named(declared, arguments), _)
                if declared.body.get().is_none()
                    && let Some(part) = self.declared.get(&proper_name(&declared.name)) =>
            {
                Ok(Shape::Named(part.clone(), arguments.clone()).into())
            }
            _ => {
                let message =
                    format!("`⊗`, `⊕` and `⊸` need a lifted domain, but `{whole}` is not one");
                let help = format!("write `{}`, or use `×`, `+` or `→`", whole.lifted());
                Err(Diagnostic::at(&lifted.span, message).help(help).into())
            }
        }
    }

    fn body(&self, declaration: &DomainDeclaration) -> Result<Domain, Failure> {
        let name = &declaration.name;
        if self.grammar.sort_named(&name.text).is_some() {
            let message = format!("`{}` is already a syntax domain", name.text);
            return Err(Diagnostic::at(&name.span, message).help("choose another name").into());
        }
        let parameters = &self.declared[&name.text].parameters;
        self.resolve(&declaration.body, &mut Variables::Fixed(parameters))
    }

    /// Each sound declaration applied to its own parameters.
    pub(super) fn all(&self) -> impl Iterator<Item = (Domain, &[Arc<str>])> {
        self.declared.values().filter(|declared| declared.body.get().is_some()).map(|declared| {
            let variable = |name: &Arc<str>| Shape::Variable(name.clone()).into();
            let arguments = declared.parameters.iter().map(variable).collect();
            (Shape::Named(declared.clone(), arguments).into(), &declared.parameters[..])
        })
    }

    pub(super) fn is_broken(&self, name: &str) -> bool {
        self.broken.contains(name)
    }

    pub(super) fn has_broken(&self) -> bool {
        !self.broken.is_empty()
    }

    pub(super) fn resolve(
        &self,
        expression: &DomainExpr,
        variables: &mut Variables<'_>,
    ) -> Result<Domain, Failure> {
        let mut part = |part: &DomainExpr| deep(|| self.resolve(part, variables));
        Ok(Domain::from(match &expression.kind {
            DomainKind::Lifted(inner) => Shape::Lifted(part(inner)?),
            DomainKind::Proper(lifted) => return deep(|| self.proper(lifted, variables)),
            DomainKind::List(item) => Shape::List(part(item)?),
            DomainKind::Function(from, to) => Shape::Function(part(from)?, part(to)?),
            DomainKind::Product(parts) => {
                Shape::Product(parts.iter().map(part).collect::<Result<_, _>>()?)
            }
            DomainKind::Record(fields) => {
                Shape::Product(fields.iter().map(|field| part(&field.1)).collect::<Result<_, _>>()?)
            }
            DomainKind::Enumeration(constants) => {
                Shape::Sum(constants.iter().map(|it| Summand::constant(it.text.clone())).collect())
            }
            DomainKind::Sum(parts) => {
                let mut summands: Vec<Summand> = Vec::new();
                for summand in parts {
                    let tag = tag(summand, &summands)?;
                    summands.push(Summand { tag, domain: part(summand)? });
                }
                Shape::Sum(summands)
            }
            DomainKind::Name(name, arguments) => {
                let arguments = arguments.iter().map(part).collect::<Result<_, _>>()?;
                self.named(name, arguments, variables)?
            }
        }))
    }

    fn named(
        &self,
        name: &Name,
        arguments: Vec<Domain>,
        variables: &mut Variables<'_>,
    ) -> Result<Shape, Failure> {
        let text = &name.text;
        let given = arguments.len();
        let argument = |index: usize| arguments.get(index).cloned().unwrap_or(Shape::Unit.into());
        let is_variable = match variables {
            Variables::Fixed(names) => names.contains(text),
            Variables::Open(names) => names.contains(text),
        };
        let (shape, wanted) =
            match (&**text, self.declared.get(text), self.grammar.sort_named(text)) {
                _ if is_variable => (Shape::Variable(text.clone()), 0),
                (_, _, Some(sort)) => (Shape::Syntax(sort, text.clone()), 0),
                _ if self.is_broken(text) => return Err(Failure::Reported),
                (_, Some(declared), _) => {
                    (Shape::Named(declared.clone(), arguments.clone()), declared.parameters.len())
                }
                ("Nat", ..) => (Shape::Nat, 0),
                ("Int", ..) => (Shape::Int, 0),
                ("Rat", ..) => (Shape::Rat, 0),
                ("Float", ..) => (Shape::Float, 0),
                ("Location", ..) => (Shape::Location, 0),
                ("Heap", ..) => (Shape::Heap(argument(0)), 1),
                ("Tr", ..) => (Shape::Tr, 0),
                ("String", ..) => (Shape::String, 0),
                ("Unit", ..) => (Shape::Unit, 0),
                ("Set", ..) => (Shape::Set(argument(0)), 1),
                (kind, ..) if crate::core::POWERDOMAINS.iter().any(|(known, _)| *known == kind) => {
                    (Domain::powerdomain(Domain::kind_of_powerdomain(kind), argument(0)), 1)
                }
                ("Choice", ..) => (Domain::choice(argument(0)), 1),
                ("Map", ..) => (Shape::Map(argument(0), argument(1)), 2),
                _ => match variables {
                    Variables::Open(names) if text.starts_with(char::is_lowercase) => {
                        names.push(text.clone());
                        (Shape::Variable(text.clone()), 0)
                    }
                    _ => return Err(self.unknown(name).into()),
                },
            };
        if given != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{text}` takes {wanted} argument{plural}, but is given {given}");
            let error = Diagnostic::at(&name.span, message);
            return Err(if wanted == 0 {
                error.help("for a product, write `A × B`")
            } else {
                error
            }
            .into());
        }
        Ok(shape)
    }

    fn unknown(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::at(&name.span, format!("{UNKNOWN_DOMAIN} `{}`", name.text));
        if let Some(hole) = self.grammar.instance(&name.text) {
            let sort = self.grammar.sort_name(hole.sort);
            return error
                .help(format!("`{}` is a metavariable; its domain is `{sort}`", name.text));
        }
        if matches!(&*name.text, "Bool" | "Boolean") {
            return error.help("the domain of truth values is `Tr`");
        }
        let sorts = self.grammar.sorts().map(|sort| &**self.grammar.sort_name(sort));
        error.suggest(&name.text, self.declared.keys().map(|it| &**it).chain(sorts).chain(BUILT_IN))
    }
}

/// A summand's head name.
fn tag(summand: &DomainExpr, earlier: &[Summand]) -> Result<Arc<str>, Diagnostic> {
    let mut head = summand;
    while let DomainKind::Lifted(inner) | DomainKind::List(inner) | DomainKind::Proper(inner) =
        &head.kind
    {
        head = inner;
    }
    let advice = format!("declare `Name = {}`, and put `Name` in the sum", summand.span.text());
    let problem = match &head.kind {
        DomainKind::Name(name, _) if earlier.iter().all(|other| other.tag != name.text) => {
            return Ok(name.text.clone());
        }
        DomainKind::Name(name, _) => format!("two summands are tagged `{}`", name.text),
        _ => "this summand has no name to be its tag".to_owned(),
    };
    Err(Diagnostic::at(&summand.span, problem).help(advice))
}

/// The declarations with their bodies, before those are known to unfold.
struct Graph<'a> {
    domains: &'a Domains,
    bodies: &'a [Option<Domain>],
}

impl Graph<'_> {
    /// The declared names written in a body, with their arguments.
    fn uses(&self, index: usize) -> Vec<(usize, &[Domain])> {
        let mut pending: Vec<&Domain> = self.bodies[index].iter().collect();
        let mut uses = Vec::new();
        while let Some(domain) = pending.pop() {
            if let Shape::Named(declared, arguments) = domain.written() {
                uses.extend(self.index(declared).map(|used| (used, &arguments[..])));
            }
            pending.extend(domain.parts());
        }
        uses
    }

    fn index(&self, declared: &Declared) -> Option<usize> {
        let (index, _, known) = self.domains.declared.get_full(&declared.name)?;
        (**known == *declared).then_some(index)
    }

    fn reach(&self, from: usize) -> FxHashSet<usize> {
        let (mut reached, mut pending) = (FxHashSet::default(), vec![from]);
        while let Some(next) = pending.pop() {
            let used = self.uses(next).into_iter().map(|(used, _)| used);
            pending.extend(used.filter(|used| reached.insert(*used)));
        }
        reached
    }

    fn check_recursion(
        &self,
        index: usize,
        declaration: &DomainDeclaration,
        reaches: &[FxHashSet<usize>],
    ) -> Result<(), Diagnostic> {
        let name = &declaration.name;
        let grows = |argument: &Domain| argument.parts().into_iter().any(has_variable);
        let is_irregular = |(used, arguments): (usize, &[Domain])| {
            reaches[used].contains(&index) && arguments.iter().any(grows)
        };
        if self.uses(index).into_iter().any(is_irregular) {
            let message = format!("`{}` refers to itself with ever larger arguments", name.text);
            return Err(
                Diagnostic::at(&name.span, message).help("pass its parameters on unchanged")
            );
        }
        if reaches[index].contains(&index) && self.is_only_itself(index) {
            let message = format!("`{}` is defined as itself", name.text);
            let help = "recursion has to pass through `+`, `×`, `→` or `*`";
            return Err(Diagnostic::at(&name.span, message).help(help));
        }
        Ok(())
    }

    /// Whether unfolding names and lifts never comes to any other form.
    fn is_only_itself(&self, index: usize) -> bool {
        let mut head = self.bodies[index].clone();
        for _ in 0..64 * self.bodies.len() {
            head = match head.as_ref().map(Domain::written) {
                Some(Shape::Lifted(inner)) => Some(inner.clone()),
                Some(Shape::Named(declared, arguments)) => {
                    let body = self.index(declared).and_then(|used| self.bodies[used].as_ref());
                    body.map(|body| body.substitute(&declared.parameters, arguments))
                }
                _ => return false,
            };
        }
        true
    }
}

fn has_variable(domain: &Domain) -> bool {
    matches!(domain.written(), Shape::Variable(_))
        || domain.parts().into_iter().any(|part| deep(|| has_variable(part)))
}

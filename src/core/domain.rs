//! Domains: the types of Core. A name is a synonym for its body, so domains are regular trees.

use crate::grammar::{Grammar, SortId};
use crate::stack::deep;
use itertools::Itertools;
use std::fmt;
use std::sync::{Arc, LazyLock, OnceLock};

/// A domain. `==` compares spellings; [`Domain::same`] looks through names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Domain(Arc<Shape>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Nat,
    Int,
    Rat,
    Float,
    Tr,
    String,
    Unit,
    Syntax(SortId, Arc<str>),
    Lifted(Domain),
    Product(Vec<Domain>),
    Sum(Vec<Summand>),
    Function(Domain, Domain),
    List(Domain),
    Set(Domain),
    Map(Domain, Domain),
    Location,
    Heap(Domain),
    /// A declared name with its arguments.
    Named(Arc<Declared>, Vec<Domain>),
    /// A parameter. Core holds none.
    Variable(Arc<str>),
    /// A domain still to be inferred. Core holds none.
    Unknown(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Summand {
    pub(crate) tag: Arc<str>,
    pub(crate) domain: Domain,
}

/// A declaration `Name α = body`. A recursive one refers to itself, and so is never freed.
pub(crate) struct Declared {
    pub(crate) name: Arc<str>,
    pub(crate) parameters: Vec<Arc<str>>,
    /// The names of its components, if it declares a record.
    pub(crate) fields: Vec<Arc<str>>,
    /// The checker sets only bodies that unfold to some other shape than a name.
    pub(crate) body: OnceLock<Domain>,
}

static CHOICE: LazyLock<Arc<Declared>> = LazyLock::new(|| {
    let body = Domain::from(Shape::List(Shape::Variable("α".into()).into()));
    Declared::built_in("Choice", vec!["α".into()], body)
});

/// `Unit`, under a name by which the constants of an enumeration are known.
static CONSTANT: LazyLock<Arc<Declared>> =
    LazyLock::new(|| Declared::built_in("Unit", Vec::new(), Shape::Unit.into()));

impl Declared {
    fn built_in(name: &str, parameters: Vec<Arc<str>>, body: Domain) -> Arc<Self> {
        Arc::new(Self { name: name.into(), parameters, fields: Vec::new(), body: body.into() })
    }
}

impl Summand {
    /// A constant of an enumeration, which is written as its bare tag.
    pub(crate) fn constant(tag: Arc<str>) -> Self {
        Self { tag, domain: Shape::Named(CONSTANT.clone(), Vec::new()).into() }
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.domain.written(), Shape::Named(declared, _) if *declared == *CONSTANT)
    }
}

impl PartialEq for Declared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Declared {}

impl std::hash::Hash for Declared {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl From<Shape> for Domain {
    fn from(shape: Shape) -> Self {
        Self(Arc::new(shape))
    }
}

impl Domain {
    pub(crate) fn function(from: Domain, to: Domain) -> Self {
        Shape::Function(from, to).into()
    }

    pub(crate) fn syntax(grammar: &Grammar, sort: SortId) -> Self {
        Shape::Syntax(sort, grammar.sort_name(sort).clone()).into()
    }

    /// `Choice(A)`: the lists of `A`, under a name by which the explorer knows them as alternatives.
    pub(crate) fn choice(item: Domain) -> Shape {
        Shape::Named(CHOICE.clone(), vec![item])
    }

    /// `A` for `Choice(A)` and its synonyms.
    pub(crate) fn as_choice(&self) -> Option<Domain> {
        let mut domain = self.clone();
        while let Shape::Named(declared, arguments) = domain.written() {
            if *declared == *CHOICE {
                return arguments.first().cloned();
            }
            domain = declared.body.get()?.substitute(&declared.parameters, arguments);
        }
        None
    }

    /// The names of the components, for a record, a lifted one and their synonyms.
    pub(crate) fn fields(&self) -> Option<Vec<Arc<str>>> {
        let mut domain = if self.is_boxed() { return None } else { self.unlifted() };
        while let Shape::Named(declared, arguments) = domain.written() {
            if domain.declares_fields() {
                return Some(declared.fields.clone());
            }
            domain = declared.body.get()?.substitute(&declared.parameters, arguments);
        }
        None
    }

    pub(crate) fn declares_fields(&self) -> bool {
        matches!(self.written(), Shape::Named(declared, _) if !declared.fields.is_empty())
    }

    pub(crate) fn lifted(&self) -> Self {
        Shape::Lifted(self.clone()).into()
    }

    /// The outermost form as written, which may be a name.
    pub(crate) fn written(&self) -> &Shape {
        &self.0
    }

    /// The outermost form, which is never a name.
    pub(crate) fn shape(&self) -> Shape {
        self.unfolded().written().clone()
    }

    /// The outermost form under any names and lifts.
    pub(crate) fn proper_shape(&self) -> Shape {
        self.unlifted().shape()
    }

    pub(crate) fn unfolded(&self) -> Domain {
        let mut domain = self.clone();
        while let Shape::Named(declared, arguments) = domain.written() {
            let Some(body) = declared.body.get() else { return Shape::Unit.into() };
            domain = body.substitute(&declared.parameters, arguments);
        }
        domain
    }

    /// `A` for `A⊥`, and any other domain unchanged.
    pub(crate) fn unlifted(&self) -> Domain {
        match self.unfolded().written() {
            Shape::Lifted(inner) => inner.clone(),
            _ => self.clone(),
        }
    }

    /// The domains of argument and result, for a function domain or a lifted one.
    pub(crate) fn as_function(&self) -> Option<(Domain, Domain)> {
        match self.proper_shape() {
            Shape::Function(from, to) => Some((from, to)),
            _ => None,
        }
    }

    pub(crate) fn substitute(&self, names: &[Arc<str>], values: &[Domain]) -> Domain {
        match self.written() {
            _ if names.is_empty() => self.clone(),
            Shape::Variable(name) => match names.iter().position(|bound| bound == name) {
                Some(index) => values[index].clone(),
                None => self.clone(),
            },
            _ => self.map(|part| part.substitute(names, values)),
        }
    }

    /// The immediate parts as written: those of a name are its arguments.
    pub(crate) fn parts(&self) -> Vec<&Domain> {
        match self.written() {
            Shape::Lifted(part) | Shape::List(part) | Shape::Set(part) | Shape::Heap(part) => {
                vec![part]
            }
            Shape::Function(first, second) | Shape::Map(first, second) => vec![first, second],
            Shape::Product(parts) | Shape::Named(_, parts) => parts.iter().collect(),
            Shape::Sum(summands) => summands.iter().map(|summand| &summand.domain).collect(),
            _ => Vec::new(),
        }
    }

    /// The same form with each of its [`parts`](Self::parts) changed.
    pub(crate) fn map(&self, mut change: impl FnMut(&Domain) -> Domain) -> Domain {
        let mut change = |part: &Domain| deep(|| change(part));
        Domain::from(match self.written() {
            Shape::Lifted(part) => Shape::Lifted(change(part)),
            Shape::List(part) => Shape::List(change(part)),
            Shape::Set(part) => Shape::Set(change(part)),
            Shape::Heap(part) => Shape::Heap(change(part)),
            Shape::Function(from, to) => Shape::Function(change(from), change(to)),
            Shape::Map(from, to) => Shape::Map(change(from), change(to)),
            Shape::Product(parts) => Shape::Product(parts.iter().map(change).collect()),
            Shape::Named(declared, parts) if !parts.is_empty() => {
                Shape::Named(declared.clone(), parts.iter().map(change).collect())
            }
            Shape::Sum(summands) => Shape::Sum(
                summands
                    .iter()
                    .map(|old| Summand { tag: old.tag.clone(), domain: change(&old.domain) })
                    .collect(),
            ),
            _ => return self.clone(),
        })
    }

    /// Whether the outermost forms as written agree, whatever their parts are.
    pub(crate) fn same_form(&self, other: &Domain) -> bool {
        match (self.written(), other.written()) {
            (Shape::Product(ours), Shape::Product(theirs)) => ours.len() == theirs.len(),
            (Shape::Sum(ours), Shape::Sum(theirs)) => {
                ours.iter().map(|summand| &summand.tag).eq(theirs.iter().map(|it| &it.tag))
            }
            (Shape::Named(ours, _), Shape::Named(theirs, _)) => ours == theirs,
            (ours @ (Shape::Syntax(..) | Shape::Variable(_) | Shape::Unknown(_)), theirs) => {
                ours == theirs
            }
            (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
        }
    }

    /// Whether the two are one domain once names are unfolded.
    pub(crate) fn same(&self, other: &Domain) -> bool {
        let mut assumed = rustc_hash::FxHashSet::default();
        let mut pending = vec![(self.clone(), other.clone())];
        while let Some((ours, theirs)) = pending.pop() {
            if ours == theirs || !assumed.insert((ours.clone(), theirs.clone())) {
                continue;
            }
            let (ours, theirs) = (ours.unfolded(), theirs.unfolded());
            if !ours.same_form(&theirs) {
                return false;
            }
            pending
                .extend(ours.parts().into_iter().cloned().zip(theirs.parts().into_iter().cloned()));
        }
        true
    }

    /// Whether `test` holds throughout. It answers for one shape, or names the parts that decide.
    pub(crate) fn everywhere(&self, test: impl Fn(&Domain) -> Option<Vec<&Domain>>) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![self.clone()];
        while let Some(domain) = pending.pop() {
            if matches!(domain.written(), Shape::Named(..)) && !seen.insert(domain.clone()) {
                continue;
            }
            let domain = domain.unfolded();
            let Some(parts) = test(&domain) else { return false };
            pending.extend(parts.into_iter().cloned());
        }
        true
    }

    /// Whether it has a ⊥, so that its values are evaluated only when needed.
    pub(crate) fn is_pointed(&self) -> bool {
        self.everywhere(|domain| match domain.written() {
            Shape::Lifted(_) => Some(Vec::new()),
            Shape::Function(_, result) => Some(vec![result]),
            Shape::Product(_) => Some(domain.parts()),
            _ => None,
        })
    }

    /// Whether it lifts a pointed domain. Its proper values are then tuples of one component.
    pub(crate) fn is_boxed(&self) -> bool {
        matches!(self.unfolded().written(), Shape::Lifted(inner) if inner.is_pointed())
    }

    /// Whether no value of it holds a function, a heap or an element of a powerdomain.
    pub(crate) fn is_first_order(&self) -> bool {
        self.everywhere(|domain| match domain.written() {
            Shape::Function(..) | Shape::Heap(_) => None,
            Shape::Product(tree) if tree.len() == 1 && domain.as_powerdomain().is_some() => None,
            _ => Some(domain.parts()),
        })
    }

    /// Whether no value of it holds a function, a heap or a ⊥. Such values can be keys.
    pub(crate) fn is_discrete(&self) -> bool {
        self.everywhere(|domain| match domain.written() {
            Shape::Function(..) | Shape::Heap(_) | Shape::Lifted(_) => None,
            _ => Some(domain.parts()),
        })
    }

    fn write(&self, out: &mut fmt::Formatter<'_>, context: Tightness) -> fmt::Result {
        if let Some(sets) = self.is_bare_powerdomain().then(|| self.as_powerdomain()).flatten() {
            return write!(out, "{:?}({})", sets.kind, sets.item);
        }
        let own = match self.written() {
            Shape::Function(..) => Tightness::Arrow,
            Shape::Sum(_) => Tightness::Sum,
            Shape::Product(_) => Tightness::Product,
            _ => Tightness::Postfix,
        };
        let at = |part: &Domain, context: Tightness| Within(part.clone(), context);
        let all = |context: Tightness| self.parts().into_iter().map(move |part| at(part, context));
        if own < context {
            return write!(out, "({self})");
        }
        match self.written() {
            Shape::Nat => write!(out, "Nat"),
            Shape::Int => write!(out, "Int"),
            Shape::Rat => write!(out, "Rat"),
            Shape::Float => write!(out, "Float"),
            Shape::Location => write!(out, "Location"),
            Shape::Heap(cell) => write!(out, "Heap({cell})"),
            Shape::Tr => write!(out, "Tr"),
            Shape::String => write!(out, "String"),
            Shape::Unit => write!(out, "Unit"),
            Shape::Syntax(_, name) | Shape::Variable(name) => write!(out, "{name}"),
            Shape::Unknown(_) => write!(out, "_"),
            Shape::Lifted(inner) => write!(out, "{}⊥", at(inner, Tightness::Postfix)),
            Shape::List(item) => write!(out, "{}*", at(item, Tightness::Postfix)),
            Shape::Product(_) => write!(out, "{}", all(Tightness::Postfix).format(" × ")),
            Shape::Sum(summands) if summands.iter().all(Summand::is_constant) => {
                write!(out, "{}", summands.iter().map(|it| &it.tag).format(" | "))
            }
            Shape::Sum(_) => write!(out, "{}", all(Tightness::Product).format(" + ")),
            Shape::Function(from, to) => write!(out, "{} → {to}", at(from, Tightness::Sum)),
            Shape::Set(item) => write!(out, "Set({item})"),
            Shape::Map(key, value) => write!(out, "Map({key}, {value})"),
            Shape::Named(declared, arguments) if arguments.is_empty() => {
                write!(out, "{}", declared.name)
            }
            Shape::Named(declared, arguments) => {
                write!(out, "{}({})", declared.name, arguments.iter().format(", "))
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Arrow,
    Sum,
    Product,
    Postfix,
}

struct Within(Domain, Tightness);

impl fmt::Display for Within {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.0.write(out, self.1))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.write(out, Tightness::Arrow))
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self}")
    }
}

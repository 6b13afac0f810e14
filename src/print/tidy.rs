//! Readies a term for writing. It renames binders apart, turns projections into tuple patterns,
//! inlines a `let` where that keeps the meaning, and adds one where the notation would otherwise
//! delay what Core evaluates.

use super::Options;
use super::operand::{head, holds, is_lifted, may_read_lifted, place};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Domain, Kind, Number, Shape, Term, Var};
use crate::grammar::Phrase;
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many inlined `let`s may stand one inside another. More would be hard to read.
const LONGEST_CHAIN: usize = 8;
/// How many sub-terms are searched for the use of a strict `let`.
const SEARCH_LIMIT: usize = 64;

#[derive(Default)]
pub(super) struct Tidied {
    binders: FxHashMap<Var, Binder>,
    /// The names that the term uses and does not bind.
    pub(super) free_names: FxHashSet<Arc<str>>,
    /// Its phrases and patterns, whose tokens must not be taken for holes.
    pub(super) phrases: Vec<Phrase>,
    pub(super) locations: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Binder {
    /// Empty if the user wrote none.
    pub(super) name: Arc<str>,
    /// Not counting those of its components.
    pub(super) uses: usize,
    /// Its tuple pattern. A boxed value that has been forced has one component.
    pub(super) components: Vec<Var>,
    pub(super) replacement: Option<String>,
    inlined: Option<Term>,
    /// Whether reading it may force a delayed value.
    is_lazy: bool,
    /// Whether a function in it is an unknown one, and so a true member of its domain.
    is_unknown: bool,
    takes_pattern: bool,
    lambdas_outside: usize,
    is_used_under_lambda: bool,
    /// The innermost `let` whose value holds its last use.
    user: Option<Var>,
    chain: usize,
}

impl Tidied {
    pub(super) fn binder(&self, variable: &Var) -> Option<&Binder> {
        self.binders.get(variable)
    }

    /// The term that is written for this one: `Delay`s and inlined variables leave no trace.
    pub(super) fn view<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        loop {
            term = match term.kind() {
                Kind::Delay(inner) => inner,
                Kind::Var(variable) => match self.inlined(variable) {
                    Some(value) => value,
                    None => return term,
                },
                _ => return term,
            };
        }
    }

    pub(super) fn inlined(&self, variable: &Var) -> Option<&Term> {
        self.binder(variable)?.inlined.as_ref()
    }

    pub(super) fn is_lazy(&self, variable: &Var) -> bool {
        self.binder(variable).map_or_else(|| variable.domain().is_pointed(), |it| it.is_lazy)
    }
}

pub(super) fn tidy(
    core: &Core,
    term: &Term,
    options: &Options<'_>,
    budget: &Budget,
) -> Result<(Term, Tidied), StopReason> {
    let (tidied, scope) = Default::default();
    let mut tidier = Tidier { core, options, budget, tidied, scope, lambdas: 0, user: None };
    let (term, _) = tidier.term(term, false)?;
    Ok((term, tidier.tidied))
}

struct Tidier<'a> {
    core: &'a Core,
    options: &'a Options<'a>,
    budget: &'a Budget,
    tidied: Tidied,
    /// The new variable or the constant for each old variable.
    scope: FxHashMap<Var, Term>,
    lambdas: usize,
    user: Option<Var>,
}

/// A tidied term, and whether evaluating it surely ends well.
type Tidy = Result<(Term, bool), StopReason>;

#[derive(PartialEq)]
enum Search {
    Found,
    /// The term is total and does not evaluate the variable.
    Passed,
    Blocked,
}

impl Tidier<'_> {
    /// `is_declared` says that the reader of the text will know the term's domain beforehand.
    fn term(&mut self, term: &Term, is_declared: bool) -> Tidy {
        self.budget.step()?;
        if let Some(text) = self.options.replace.and_then(|replace| replace(term)) {
            let stand_in = Var::fresh("", term.domain().clone());
            self.binder(&stand_in).replacement = Some(text);
            return Ok((stand_in.term(), true));
        }
        deep(|| match (self.atom(term), term.kind()) {
            (Some(atom), _) => Ok(self.mention(atom)),
            (_, Kind::Let(variable, value, body)) => self.binding(variable, value, body),
            _ => self.compound(term, is_declared),
        })
    }

    fn binder(&mut self, variable: &Var) -> &mut Binder {
        self.tidied.binders.entry(variable.clone()).or_default()
    }

    fn fresh(&mut self, name: &Arc<str>, domain: &Domain, is_forced: bool) -> Var {
        let variable = Var::fresh(name.clone(), domain.clone());
        *self.binder(&variable) = Binder {
            name: name.clone(),
            is_lazy: !is_forced && domain.is_pointed(),
            is_unknown: true,
            takes_pattern: (is_forced || !is_lifted(domain)) && domain.fields().is_none(),
            lambdas_outside: self.lambdas,
            ..Binder::default()
        };
        variable
    }

    /// The variable or constant that the term has become, if it is no more than that.
    fn atom(&mut self, term: &Term) -> Option<Term> {
        match term.kind() {
            Kind::Var(variable) => Some(self.scope.get(variable).unwrap_or(term).clone()),
            Kind::Constant(_) => Some(term.clone()),
            Kind::Project(whole, index) => {
                let whole = deep(|| self.atom(whole))?;
                let Kind::Var(whole) = whole.kind() else { return None };
                self.components(whole)?.get(*index).map(Var::term)
            }
            _ => None,
        }
    }

    fn components(&mut self, whole: &Var) -> Option<&[Var]> {
        let binder = self.tidied.binder(whole).filter(|binder| binder.takes_pattern)?;
        if binder.components.is_empty() {
            let (name, domains) = match whole.domain().proper_shape() {
                _ if whole.domain().is_boxed() => {
                    (binder.name.clone(), vec![whole.domain().unlifted()])
                }
                Shape::Product(domains) => (Arc::default(), domains),
                _ => return None,
            };
            let components = domains.iter().map(|domain| self.fresh(&name, domain, false));
            self.binder(whole).components = components.collect();
        }
        Some(&self.binder(whole).components)
    }

    fn mention(&mut self, atom: Term) -> (Term, bool) {
        if let Kind::Constant(Constant::Phrase(phrase)) = atom.kind() {
            self.tidied.phrases.push(phrase.clone());
        }
        if let Kind::Constant(Constant::Location(location)) = atom.kind() {
            self.tidied.locations.push(*location);
        }
        if let Kind::Var(variable) = atom.kind() {
            match self.tidied.binders.get_mut(variable) {
                Some(binder) => {
                    binder.uses += 1;
                    binder.is_used_under_lambda |= self.lambdas > binder.lambdas_outside;
                    binder.user.clone_from(&self.user);
                }
                None => drop(self.tidied.free_names.insert(variable.name().clone())),
            }
        }
        let is_total = self.ends_well(&atom);
        (atom, is_total)
    }

    /// Tidies `body` with the old variables standing for new terms.
    fn under(&mut self, renamed: &[(Var, Term)], body: &Term, is_declared: bool) -> Tidy {
        let hidden: Vec<_> =
            renamed.iter().map(|(old, new)| self.scope.insert(old.clone(), new.clone())).collect();
        let body = self.term(body, is_declared);
        for ((old, _), hidden) in renamed.iter().zip(hidden).rev() {
            match hidden {
                Some(hidden) => self.scope.insert(old.clone(), hidden),
                None => self.scope.remove(old),
            };
        }
        body
    }

    fn binding(&mut self, old: &Var, value: &Term, body: &Term) -> Tidy {
        let is_delayed = matches!(value.kind(), Kind::Delay(_));
        if let Some(atom) = self.atom(value.undelayed())
            && self.is_alias(&atom, value)
        {
            if let Kind::Var(variable) = atom.kind()
                && let Some(binder) = self.tidied.binders.get_mut(variable)
                && binder.name.is_empty()
            {
                binder.name = old.name().clone();
            }
            return self.under(&[(old.clone(), atom)], body, false);
        }
        let variable = self.fresh(old.name(), old.domain(), !is_delayed);
        let is_function = matches!(value.undelayed().kind(), Kind::Lambda(..) | Kind::Fix(..));
        self.binder(&variable).is_unknown =
            matches!(value.kind(), Kind::Apply(..) | Kind::Var(_) | Kind::If(..));
        self.binder(&variable).takes_pattern &= !is_function;
        let mut renamed = vec![(old.clone(), variable.term())];
        if let Kind::Var(forced) = value.kind() {
            renamed.push((forced.clone(), variable.term()));
        }
        let outer = self.user.replace(variable.clone());
        let (mut value, mut value_is_total) = self.term(value.undelayed(), false)?;
        self.user = outer;
        if value_is_total {
            self.binder(&variable).is_lazy = false;
        } else if is_delayed {
            (value, value_is_total) = (value.delayed(), true);
        }
        let (body, body_is_total) = self.under(&renamed, body, false)?;
        // What is needed before anything else gains nothing by waiting.
        if is_lifted(variable.domain())
            && let Kind::Delay(inner) = value.kind()
            && self.binder(&variable).uses > 1
            && self.search(&variable, false, &body, &mut 0) == Search::Found
        {
            self.binder(&variable).is_lazy = false;
            (value, value_is_total) = (inner.clone(), false);
        }
        let vanishes =
            !self.options.keeps_lets && self.inline(&variable, &value, value_is_total, &body);
        let term = if vanishes { body } else { Term::bind(variable, value, body) };
        Ok((term, value_is_total && body_is_total))
    }

    /// Whether a `let` only gives another name to this atom.
    fn is_alias(&self, atom: &Term, value: &Term) -> bool {
        let is_wanted =
            !self.options.keeps_lets || matches!(value.undelayed().kind(), Kind::Project(..));
        is_wanted
            && match atom.kind() {
                Kind::Var(variable) => {
                    let forces = is_lifted(variable.domain()) && self.tidied.is_lazy(variable);
                    !forces || matches!(value.kind(), Kind::Delay(_))
                }
                Kind::Constant(constant) => matches!(
                    constant,
                    Constant::Unit | Constant::Truth(_) | Constant::Number(Number::Small(_))
                ),
                _ => false,
            }
    }

    /// Moves the value of a `let` to its one use, if it can. Says whether the `let` is now idle.
    fn inline(&mut self, variable: &Var, value: &Term, is_total: bool, body: &Term) -> bool {
        let Some(binder) = self.tidied.binder(variable) else { return false };
        let user = binder.user.as_ref().and_then(|user| self.tidied.binder(user));
        let chain = user.map_or(0, |user| user.chain) + 1;
        let (is_used_under_lambda, uses) = (binder.is_used_under_lambda, binder.uses);
        let moves = match value.undelayed().kind() {
            _ if !binder.components.is_empty() || uses > 1 => false,
            _ if uses == 0 => return is_total,
            _ if chain > LONGEST_CHAIN => false,
            // A loop reads better under its name, and forcing a variable may be a `λ̲`.
            Kind::Fix(..) if matches!(self.tidied.view(body).kind(), Kind::Var(_)) => is_total,
            Kind::Fix(..) | Kind::Var(_) => false,
            Kind::Lambda(..) | Kind::Global(_) | Kind::Constant(_) if is_total => true,
            Kind::Inject(at, _) if is_total && super::sugar::constant_of(value, *at).is_some() => {
                true
            }
            _ if is_total => !is_used_under_lambda,
            _ => {
                let search =
                    self.search(variable, may_read_lifted(&self.tidied, value), body, &mut 0);
                search == Search::Found
            }
        };
        if moves {
            let binder = self.binder(variable);
            (binder.inlined, binder.chain) = (Some(value.clone()), chain);
        }
        moves
    }

    /// Looks for the variable among what the term evaluates before anything can go wrong.
    fn search(&self, target: &Var, may_be_bottom: bool, term: &Term, seen: &mut usize) -> Search {
        *seen += 1;
        if *seen > SEARCH_LIMIT {
            return Search::Blocked;
        }
        for (index, operand) in (0..).map_while(|index| term.operand(index)).enumerate() {
            match self.search(target, may_be_bottom, operand, seen) {
                Search::Passed => {}
                Search::Found if !(may_be_bottom && holds(term, index)) => return Search::Found,
                _ => return Search::Blocked,
            }
        }
        match term.kind() {
            Kind::Var(variable) if variable == target => Search::Found,
            Kind::Var(variable) if let Some(value) = self.tidied.inlined(variable) => {
                self.search(target, may_be_bottom, value.undelayed(), seen)
            }
            Kind::Let(_, _, body) => self.search(target, may_be_bottom, body, seen),
            Kind::If(..) | Kind::Cases(..) | Kind::Match(..) => Search::Blocked,
            _ if self.ends_well(term) => Search::Passed,
            _ => Search::Blocked,
        }
    }

    /// Whether the term's own step surely ends well, once its sub-terms have.
    fn ends_well(&self, term: &Term) -> bool {
        match term.kind() {
            Kind::Var(variable) => !self.tidied.is_lazy(variable),
            Kind::Global(id) => {
                matches!(self.core.global(*id).body.kind(), Kind::Lambda(..) | Kind::Constant(_))
            }
            Kind::Bottom => false,
            Kind::Fix(_, body) => matches!(body.kind(), Kind::Lambda(..)),
            Kind::Project(..) => !term.domain().is_pointed(),
            Kind::Primitive(primitive, _) => !primitive.may_fault(),
            // A read of an unknown store.
            Kind::Apply(function, key) => {
                matches!(key.kind(), Kind::Constant(Constant::Phrase(_)))
                    && term.domain().is_discrete()
                    && matches!(function.kind(), Kind::Var(store)
                        if self.tidied.binder(store).is_none_or(|binder| binder.is_unknown))
            }
            _ => true,
        }
    }

    fn compound(&mut self, term: &Term, is_declared: bool) -> Tidy {
        let is_function = matches!(term.kind(), Kind::Lambda(..) | Kind::Fix(..));
        let is_declared = match term.kind() {
            Kind::Global(id) => {
                self.tidied.free_names.insert(self.core.global(*id).name.clone());
                false
            }
            Kind::Build(pattern, _) => {
                self.tidied.phrases.push(pattern.clone());
                false
            }
            Kind::Primitive(primitive, _) => {
                self.tidied.free_names.insert(primitive.name().into());
                false
            }
            Kind::Inject(summand, _) => {
                self.tidied.free_names.extend(super::sugar::constant_of(term, *summand));
                true
            }
            Kind::Apply(..) => matches!(head(term).kind(), Kind::Global(_)),
            Kind::Tuple(_) | Kind::Delay(_) => is_declared,
            _ => false,
        };
        let (mut children, mut binders) = (Vec::new(), Vec::new());
        self.lambdas += usize::from(is_function);
        for (bound, child) in term.children() {
            let mut renamed = Vec::new();
            for old in bound {
                let new = self.fresh(old.name(), old.domain(), false);
                if matches!(term.kind(), Kind::Fix(..)) {
                    let binder = self.binder(&new);
                    (binder.is_unknown, binder.takes_pattern) = (false, binder.is_lazy);
                }
                renamed.push((old.clone(), new.term()));
                binders.push(new);
            }
            children.push(self.under(&renamed, child, is_declared)?);
        }
        self.lambdas -= usize::from(is_function);
        let waits = is_function || matches!(term.kind(), Kind::Delay(_));
        let parts_are_total = waits || children.iter().all(|(_, is_total)| *is_total);
        let named = self.name_strict_operands(term, is_declared, &mut children);
        let rebuilt = rebuild(term, children.into_iter().map(|(child, _)| child), binders);
        let is_total = parts_are_total && self.ends_well(&rebuilt);
        let bind = |body, (variable, value)| Term::bind(variable, value, body);
        Ok((named.into_iter().rfold(rebuilt, bind), is_total))
    }

    /// Takes out the operands that the notation might delay, and those evaluated before them.
    fn name_strict_operands(
        &mut self,
        term: &Term,
        is_declared: bool,
        operands: &mut [(Term, bool)],
    ) -> Vec<(Var, Term)> {
        // A derivation is not read back, and shows no `let` that the user did not write.
        if self.options.omits_annotations && self.options.keeps_lets {
            return Vec::new();
        }
        let might_wait = |(index, (operand, is_total)): (usize, &(Term, bool))| {
            !is_total
                && holds(term, index)
                && (place(term, index).is_some_and(|place| is_lifted(&place))
                    || (!is_declared && may_read_lifted(&self.tidied, operand)))
        };
        let Some(last) = operands.iter().enumerate().rposition(might_wait) else {
            return Vec::new();
        };
        let partial = operands[..=last].iter_mut().filter(|(_, is_total)| !is_total);
        let name = |(operand, _): &mut (Term, bool)| {
            let variable = self.fresh(&Arc::default(), operand.domain(), true);
            self.binder(&variable).uses = 1;
            (variable.clone(), std::mem::replace(operand, variable.term()))
        };
        partial.map(name).collect()
    }
}

/// The term with new sub-terms and binders, each in the order of [`Term::each_child`].
fn rebuild(term: &Term, mut children: impl Iterator<Item = Term>, binders: Vec<Var>) -> Term {
    let rebuilt = term.map_children(|old| children.next().unwrap_or_else(|| old.clone()));
    let mut kind = match binders.is_empty() {
        true => return rebuilt,
        false => rebuilt.kind().clone(),
    };
    let places: Vec<&mut Var> = match &mut kind {
        Kind::Lambda(bound, _) | Kind::Fix(bound, _) => vec![bound],
        Kind::Cases(_, arms, _) => arms.iter_mut().map(|arm| &mut arm.payload).collect(),
        Kind::Match(_, arms) => arms.iter_mut().flat_map(|arm| &mut arm.holes).collect(),
        _ => Vec::new(),
    };
    places.into_iter().zip(binders).for_each(|(place, binder)| *place = binder);
    Term::new(kind, term.domain().clone())
}

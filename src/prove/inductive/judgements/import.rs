//! From transition rules to clauses. A pattern becomes a term over new variables. An expression that
//! is not seen to converge is equated with a new variable, since a rule applies only where it does.

use super::clause::{Atom, Clause, Judgement, Predicate};
use crate::core::rules::{
    Claim, Holder, Output, Pattern, RelationId, Rule, Step, System, Template,
};
use crate::core::totality::subterms;
use crate::core::{Constant, Domain, Kind, Primitive, Shape, Summand, Term};
use crate::grammar::{NumeralForm, SortId};
use crate::prove::inductive::calculus::{Constructor, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::translate::Obstacle::Unsupported;
use crate::stack::deep;
use itertools::Itertools;

/// One rule or claim, as far as it has been read.
pub(super) struct Importer<'i, 'a> {
    system: &'i System,
    terms: &'i mut Terms<'a>,
    /// The names and domains of its variables, and their values once they have them.
    declared: &'i [(std::sync::Arc<str>, Domain)],
    slots: Vec<Option<Id>>,
    atoms: Vec<Atom>,
    made: Vec<Id>,
}

/// The sort of [`Judgement::output`].
fn output_sort(system: &System, terms: &mut Terms, of: Predicate) -> Sort {
    let relation = &system.relations[of.relation];
    let label = relation.label.clone().filter(|_| !of.is_repeated);
    let summand = |(index, form): (usize, &Vec<Domain>)| Summand {
        tag: index.to_string().into(),
        domain: Shape::Product(form.iter().cloned().chain(label.clone()).collect()).into(),
    };
    terms.place(&Shape::Sum(relation.right.iter().enumerate().map(summand).collect()).into()).sort
}

/// Whether it is the domain of some relation's outputs. No user's summand has a number for its tag.
pub(super) fn is_output(domain: &Domain) -> bool {
    matches!(domain.written(), Shape::Sum(all) if all.first().is_some_and(|it| &*it.tag == "0"))
}

impl<'i, 'a> Importer<'i, 'a> {
    pub(super) fn new(system: &'i System, terms: &'i mut Terms<'a>) -> Self {
        let (slots, atoms, made) = Default::default();
        Self { system, terms, declared: &[], slots, atoms, made }
    }

    fn enter(&mut self, rule: &'i Rule) {
        self.declared = &rule.variables;
        self.slots.resize(rule.variables.len(), None);
    }

    pub(super) fn rule(mut self, relation: RelationId, rule: &'i Rule) -> Work<Clause> {
        self.enter(rule);
        let of = Predicate { relation, is_repeated: false };
        let inputs = rule.inputs.iter().zip(self.input_sorts(relation));
        let inputs = inputs.map(|(it, sort)| self.pattern(it, sort)).try_collect()?;
        self.steps(rule)?;
        let output = self.output(of, &rule.output, Self::value_at)?;
        let conclusion = Atom::Judgement(Judgement { of, inputs, output });
        Ok(Clause::new(self.terms, self.atoms, &[], vec![conclusion]))
    }

    pub(super) fn claim(mut self, claim: &Claim) -> Work<Clause> {
        let [premises, conclusion] =
            [claim.premises, claim.conclusion].map(|it| &self.system.rules[it]);
        self.enter(premises);
        for (pattern, variable) in premises.inputs.iter().zip(&claim.variables) {
            let sort = self.terms.place(variable.domain()).sort;
            self.pattern(pattern, sort)?;
        }
        self.steps(premises)?;
        let premises = std::mem::take(&mut self.atoms);
        self.made.clear();
        self.enter(conclusion);
        self.steps(conclusion)?;
        Ok(Clause::new(self.terms, premises, &self.made, self.atoms))
    }

    /// That no inputs have two outputs.
    pub(super) fn determinacy(mut self, relation: RelationId) -> Clause {
        let of = Predicate { relation, is_repeated: false };
        let inputs = self.any_inputs(relation);
        let outputs = [(); 2].map(|()| self.any_output(of));
        let premises =
            outputs.map(|output| Atom::Judgement(Judgement { of, inputs: inputs.clone(), output }));
        Clause::new(self.terms, premises.into(), &[], vec![Atom::Equation(outputs)])
    }

    /// The clauses for `⟶*`, if the relation can be repeated.
    pub(super) fn repetition(mut self, relation: RelationId) -> Option<Repetition> {
        let written = &self.system.relations[relation];
        let (again, context) = (written.again?, written.context.len());
        let [once, repeated] = [false, true].map(|is_repeated| Predicate { relation, is_repeated });
        let (first, last) = (self.any_inputs(relation), self.any_output(repeated));
        let judgement = |of, inputs: &[Id], output| {
            Atom::Judgement(Judgement { of, inputs: inputs.to_vec(), output })
        };
        let clause = |it: &Self, premises, conclusion| {
            Clause::new(it.terms, premises, &[], vec![conclusion])
        };
        let unchanged = self.injected(repeated, again, &first[context..]);
        let no_steps = clause(&self, Vec::new(), judgement(repeated, &first, unchanged));
        let (mut one_step, mut chains) = (Vec::new(), None);
        for (form, domains) in written.right.iter().enumerate() {
            let parts = domains.iter().chain(&written.label).map(|it| self.any(it)).collect_vec();
            let step = judgement(once, &first, self.injected(once, form, &parts));
            let parts = &parts[..domains.len()];
            let steps = judgement(repeated, &first, self.injected(repeated, form, parts));
            one_step.push(clause(&self, vec![step.clone()], steps.clone()));
            if form == again {
                let rest = judgement(repeated, &[&first[..context], parts].concat(), last);
                let whole = judgement(repeated, &first, last);
                chains = Some(
                    [step, steps].map(|it| clause(&self, vec![it, rest.clone()], whole.clone())),
                );
            }
        }
        let [first_step, transitivity] = chains?;
        Some(Repetition { no_steps, first_step, one_step, transitivity })
    }

    fn input_sorts(&mut self, relation: RelationId) -> Vec<Sort> {
        let relation = &self.system.relations[relation];
        relation.context.iter().chain(&relation.left).map(|it| self.terms.place(it).sort).collect()
    }

    fn variable(&mut self, name: &str, sort: Sort) -> Id {
        let variable = self.terms.variable(name, sort, Grade::Converges);
        self.made.push(variable);
        variable
    }

    fn any(&mut self, domain: &Domain) -> Id {
        let sort = self.terms.place(domain).sort;
        self.variable("", sort)
    }

    fn any_inputs(&mut self, relation: RelationId) -> Vec<Id> {
        self.input_sorts(relation).into_iter().map(|sort| self.variable("", sort)).collect()
    }

    fn any_output(&mut self, of: Predicate) -> Id {
        let sort = output_sort(self.system, self.terms, of);
        self.variable("γ", sort)
    }

    fn injected(&mut self, of: Predicate, form: usize, parts: &[Id]) -> Id {
        let (sort, summand) = (output_sort(self.system, self.terms, of), Constructor::Inject(form));
        let tuples = self.terms.fields(sort, summand)[0].sort;
        let tuple = self.terms.node(Op::Construct(Constructor::Tuple), parts, tuples);
        self.terms.node(Op::Construct(summand), &[tuple], sort)
    }

    fn output<T>(
        &mut self,
        of: Predicate,
        output: &Output<T>,
        read: fn(&mut Self, &T, Sort) -> Work<Id>,
    ) -> Work<Id> {
        let relation = &self.system.relations[of.relation];
        let mut label = None;
        // The label is matched first, so it may bind what the parts repeat.
        if let Some(domain) = relation.label.as_ref().filter(|_| !of.is_repeated) {
            let sort = self.terms.place(domain).sort;
            label = Some(match &output.label {
                Some(label) => read(self, label, sort)?,
                None => self.variable("", sort),
            });
        }
        let mut parts = Vec::new();
        for (index, domain) in relation.right[output.form].iter().enumerate() {
            let sort = self.terms.place(domain).sort;
            let part = output.parts.get(index).ok_or(Unsupported("a judgement with no right side"));
            parts.push(read(self, part?, sort)?);
        }
        parts.extend(label);
        Ok(self.injected(of, output.form, &parts))
    }

    fn steps(&mut self, rule: &Rule) -> Work<()> {
        for (step, _) in &rule.steps {
            let atom = match step {
                Step::Derive { relation, is_repeated, inputs, output } => {
                    let of = Predicate { relation: *relation, is_repeated: *is_repeated };
                    let inputs = inputs.iter().zip(self.input_sorts(*relation));
                    let inputs = inputs.map(|(it, sort)| self.value_at(it, sort)).try_collect()?;
                    let output = self.output(of, output, Self::pattern)?;
                    Atom::Judgement(Judgement { of, inputs, output })
                }
                Step::Test(test) => Atom::Equation([self.term(test)?, self.terms.truth(true)]),
                Step::Match(Pattern::Bind(slot), value) => {
                    let (name, domain) = &self.declared[*slot];
                    let sort = self.terms.place(domain).sort;
                    self.slots[*slot] = Some(self.named_value(value, name, Some(sort))?);
                    continue;
                }
                Step::Match(pattern, value) => {
                    let value = self.term(value)?;
                    let sort = self.terms.sort_of(value);
                    // The value may be plainly natural where the pattern is an integer.
                    let sort = if sort == Sort::NAT { Sort::INT } else { sort };
                    Atom::Equation([value, self.pattern(pattern, sort)?])
                }
                Step::Choose(pattern, collection) => {
                    let set = self.named_value(collection, "", None)?;
                    let Shape::Set(member) = self.terms.domain(self.terms.sort_of(set)).shape()
                    else {
                        return Err(Unsupported("a rule that chooses from a list"));
                    };
                    let sort = self.terms.place(&member).sort;
                    let operands = [self.pattern(pattern, sort)?, set];
                    let member = Op::Primitive(Primitive::Member);
                    let test = self.terms.node(member, &operands, Sort::TRUTH);
                    Atom::Equation([test, self.terms.truth(true)])
                }
            };
            self.atoms.push(atom);
        }
        Ok(())
    }

    fn pattern(&mut self, pattern: &Pattern, sort: Sort) -> Work<Id> {
        self.terms.charge()?;
        let (constructor, parts) = match pattern {
            Pattern::Any => return Ok(self.variable("", sort)),
            Pattern::Bind(slot) => {
                let variable = self.variable(&self.declared[*slot].0, sort);
                return Ok(*self.slots[*slot].insert(variable));
            }
            Pattern::Equal(value) => return self.value_at(value, sort),
            Pattern::Held(phrases, inner) => return self.holding(*phrases, inner, sort),
            Pattern::Tuple(parts) => (Constructor::Tuple, &parts[..]),
            Pattern::Inject(index, only) => {
                (Constructor::Inject(*index), std::slice::from_ref(&**only))
            }
            Pattern::Nil => (Constructor::Nil, &[][..]),
            Pattern::Cons(parts) => (Constructor::Cons, &parts[..]),
            Pattern::Node(id, parts) => (Constructor::Production(*id), &parts[..]),
        };
        let places = self.terms.fields(sort, constructor);
        if places.len() != parts.len() || places.iter().any(|it| it.is_lazy) {
            return Err(Unsupported("a rule's pattern for a part that may be ⊥"));
        }
        let parts =
            parts.iter().zip(places).map(|(it, place)| deep(|| self.pattern(it, place.sort)));
        let parts: Vec<Id> = parts.try_collect()?;
        Ok(self.terms.node(Op::Construct(constructor), &parts, sort))
    }

    /// A phrase that stands for a value. Two numerals, such as `01` and `1`, may stand for one.
    fn holding(&mut self, phrases: SortId, inner: &Pattern, sort: Sort) -> Work<Id> {
        let name = if let Pattern::Bind(slot) = inner { &*self.declared[*slot].0 } else { "" };
        let phrase = self.variable(name, sort);
        let (holder, values) = self.holder(phrases)?;
        let op = match holder {
            Holder::Truth([yes, _]) => Op::Is(Constructor::Production(yes)),
            _ => Op::Numeral,
        };
        let value = self.terms.node(op, &[phrase], values);
        if let Pattern::Bind(slot) = inner {
            self.slots[*slot] = Some(value);
        } else {
            let expected = self.pattern(inner, values)?;
            self.atoms.push(Atom::Equation([value, expected]));
        }
        Ok(phrase)
    }

    fn holder(&mut self, phrases: SortId) -> Work<(Holder, Sort)> {
        let (core, (holder, domain)) = (&self.system.core, &self.system.holders[&phrases]);
        let sort = self.terms.place(domain).sort;
        // Rules would then write negative numerals, which `number` is taken never to meet.
        let outgrows_grammar = sort == Sort::INT
            && core.grammar.numeral_form(phrases) == Some(NumeralForm::Natural)
            && subterms(core.code())
                .any(|it| matches!(it.kind(), Kind::Primitive(Primitive::Number, _)));
        match holder {
            Holder::Runtime(_) => Err(Unsupported("phrases that hold values at run time")),
            _ if outgrows_grammar => {
                Err(Unsupported("integers that are held in unsigned numerals"))
            }
            _ => Ok((*holder, sort)),
        }
    }

    fn value_at(&mut self, template: &Template, sort: Sort) -> Work<Id> {
        self.named_value(template, "", Some(sort))
    }

    /// A term that converges.
    fn named_value(&mut self, template: &Template, name: &str, sort: Option<Sort>) -> Work<Id> {
        let term = self.term(template)?;
        let own = self.terms.sort_of(term);
        if sort.is_some_and(|sort| !self.terms.is_within(own, sort)) {
            return Err(Unsupported("a rule's expression that is used at another domain"));
        } else if self.terms.converges(term) {
            return Ok(term);
        }
        let variable = self.variable(name, own);
        self.atoms.push(Atom::Equation([term, variable]));
        Ok(variable)
    }

    fn phrases(&mut self, sort: SortId) -> Domain {
        Domain::syntax(&self.system.core.grammar, sort)
    }

    fn term(&mut self, template: &Template) -> Work<Id> {
        self.terms.charge()?;
        deep(|| match template {
            Template::Variable(slot) => self.slots[*slot].ok_or(Unsupported("a free variable")),
            Template::Phrase(phrase) => {
                let domain = self.phrases(phrase.sort());
                self.terms.import(&Term::constant(Constant::Phrase(phrase.clone()), domain), &[])
            }
            Template::Node(root, children) => {
                let head = root.head().ok_or(Unsupported("a token with parts"))?;
                let children: Vec<Id> =
                    children.iter().map(|it| self.named_value(it, "", None)).try_collect()?;
                let domain = self.phrases(root.sort());
                let sort = self.terms.place(&domain).sort;
                Ok(self.terms.node(Op::Construct(Constructor::Production(head)), &children, sort))
            }
            Template::Hold(phrases, value) => {
                let ((holder, values), domain) = (self.holder(*phrases)?, self.phrases(*phrases));
                let (value, sort) = (self.value_at(value, values)?, self.terms.place(&domain).sort);
                Ok(match holder {
                    Holder::Truth([yes, _])
                        if *self.terms.op(value) == Op::Is(Constructor::Production(yes)) =>
                    {
                        self.terms.operand(value, 0)
                    }
                    Holder::Truth(words) => {
                        let word = |it| Op::Construct(Constructor::Production(it));
                        let [yes, no] = words.map(|it| self.terms.node(word(it), &[], sort));
                        self.terms.choose(value, yes, no, sort)
                    }
                    Holder::Numeral(class) | Holder::Runtime(class) => {
                        self.terms.node(Op::NumeralFor(class), &[value], sort)
                    }
                })
            }
            Template::Term(term, _) if self.system.core.needs_evaluator(term) => {
                Err(Unsupported("induction over powerdomains, tables or parallel tests"))
            }
            Template::Term(term, free) => {
                let mut scope = Vec::new();
                for (variable, source) in free {
                    scope.push((variable.clone(), self.named_value(source, "", None)?));
                }
                self.terms.import(term, &scope)
            }
            Template::Derived(..) => Err(Unsupported("contexts, sub-grammars and `...` in rules")),
        })
    }
}

/// `⟶*` is the least relation closed under `no_steps`, `first_step`, and `one_step` to each form
/// from which no step can follow. The other two then hold of it.
pub(super) struct Repetition {
    pub(super) no_steps: Clause,
    pub(super) first_step: Clause,
    /// By form.
    pub(super) one_step: Vec<Clause>,
    pub(super) transitivity: Clause,
}

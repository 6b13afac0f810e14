//! Transition rules as inductive relations: a constructor for each rule.

use super::expr::{Expr, Local, Node, Type, atom, call, conjunction, infix, some, tuple};
use super::names::Names;
use super::statements::Statement;
use super::terms::{Binding, Block, Scope, Value};
use super::types::Lexical;
use super::write::Writer;
use super::{Refusal, Translator, components, mutual};
use crate::core::rules::{self, Derived, Holder, Output, Pattern, Step, System, Template};
use crate::core::{Domain, Shape};
use crate::grammar::SortId;
use itertools::Itertools;
use std::rc::Rc;

/// A relation of one step, or of any number.
pub(super) struct Relation {
    name: Rc<str>,
    indices: Vec<Type>,
    rules: Vec<Inference>,
}

struct Inference {
    name: Rc<str>,
    premises: Vec<Expr>,
    conclusion: Expr,
}

/// A rule while it is translated. A variable gets its local when a pattern binds it.
struct Reading<'s> {
    system: &'s System,
    rule: &'s rules::Rule,
    variables: Vec<Option<Expr>>,
    premises: Vec<Expr>,
}

/// The forms of a right side are told apart by `.inl` and `.inr`.
fn in_form(form: usize, count: usize, value: Expr) -> Expr {
    let value = if form + 1 < count { call(".inl", [value]) } else { value };
    (0..form).fold(value, |it, _| call(".inr", [it]))
}

fn judgement(name: &Rc<str>, arguments: Vec<Expr>) -> Expr {
    Expr::from(Node::Defined(name.clone())).applied(arguments)
}

/// The right side as indices: its components if it has one form, and otherwise one sum.
fn right_side(relation: &rules::Relation, form: usize, parts: Vec<Expr>) -> Vec<Expr> {
    match relation.right.len() {
        1 => parts,
        count => vec![in_form(form, count, tuple(parts))],
    }
}

impl Translator<'_> {
    pub(super) fn relations(&mut self, system: &System) -> Result<Vec<Relation>, Refusal> {
        if let (Some(first), false) =
            (system.relations.first(), self.core.grammar.name_sorts().is_empty())
        {
            let refusal = Refusal::new("they compare phrases up to the names of bound variables");
            return Err(refusal.at(Some(&first.span)).within("rules"));
        }
        let mut names = Vec::new();
        for relation in &system.relations {
            let subject = relation.left.first().map(Domain::to_string).unwrap_or_default();
            let mark = if relation.mark.symbol.is_empty() { "⊢" } else { &relation.mark.symbol };
            let name = format!("{subject} {mark}{}", relation.mark.subscript);
            names.push([self.names.fresh(&name), self.names.fresh(&format!("{name}*"))]);
        }
        self.relation_names = names.clone();
        let mut all = Vec::new();
        for (relation, [name, repeated]) in system.relations.iter().zip(&names) {
            let indices = self.indices(relation).map_err(|it| it.at(Some(&relation.span)))?;
            let (mut own, mut rules) = (Names::of_type(), Vec::new());
            for rule in relation.rules.iter().map(|id| &system.rules[*id]) {
                self.owner = rule.name.to_string();
                let refused =
                    |it: Refusal| it.at(Some(&rule.span)).within(&format!("[{}]", rule.name));
                let (premises, arguments) =
                    self.inference(system, relation, rule).map_err(refused)?;
                let name_of_rule =
                    own.fresh(if rule.name.is_empty() { "rule" } else { &rule.name });
                rules.push(Inference {
                    name: name_of_rule,
                    premises,
                    conclusion: judgement(name, arguments),
                });
            }
            all.push(Relation { name: name.clone(), indices: indices.clone(), rules });
            if let (Some(again), None) = (relation.again, &relation.label) {
                all.push(closure(relation, again, [name, repeated], indices));
            }
        }
        Ok(all)
    }

    /// For all values that meet its premises, there are values that meet its conclusion.
    pub(super) fn rule_claim(
        &mut self,
        system: &System,
        claim: &rules::Claim,
    ) -> Result<Statement, Refusal> {
        let (given, wanted) = (&system.rules[claim.premises], &system.rules[claim.conclusion]);
        let refused = |it: Refusal| it.at(Some(&wanted.span)).within(&format!("[{}]", claim.name));
        let start = |rule| Reading {
            system,
            rule,
            variables: vec![None; rule.variables.len()],
            premises: Vec::new(),
        };
        let (mut before, mut after) = (start(given), start(wanted));
        self.owner = claim.name.to_string();
        let mut read = || {
            for (pattern, variable) in given.inputs.iter().zip(&claim.variables) {
                self.pattern(pattern, variable.domain(), &mut before)?;
            }
            self.premises(&mut before)?;
            for (template, pattern) in given.output.parts.iter().zip(&wanted.inputs) {
                let Pattern::Bind(slot) = pattern else { return Err(Refusal::ill_formed()) };
                after.variables[*slot] = Some(self.template(template, None, &mut before)?.expr);
            }
            self.premises(&mut after)
        };
        read().map_err(refused)?;
        let known = before.variables.iter().flatten().chain(&before.premises);
        let variables = Expr::from(Node::List(known.cloned().collect())).free_locals();
        let body = conjunction(after.premises);
        let new = body.free_locals().into_iter().filter(|it| !variables.contains(it));
        let conclusion =
            new.rfold(body, |body, it| call("Exists", [Node::Lambda(it, body).into()]));
        Ok(Statement { variables, premises: before.premises, conclusion })
    }

    fn premises(&mut self, reading: &mut Reading) -> Result<(), Refusal> {
        for (step, place) in &reading.rule.steps {
            let premise = self.premise(step, reading).map_err(|it| it.at(Some(place)))?;
            reading.premises.push(premise);
        }
        Ok(())
    }

    fn indices(&mut self, relation: &rules::Relation) -> Result<Vec<Type>, Refusal> {
        let inputs = relation.context.iter().chain(&relation.left).chain(&relation.label);
        let mut all: Vec<Type> = inputs.map(|it| self.type_of(it)).try_collect()?;
        let whole = |form: &Vec<Domain>| match &form[..] {
            [] => Shape::Unit.into(),
            [only] => only.clone(),
            _ => Domain::from(Shape::Product(form.clone())),
        };
        if let [only] = &relation.right[..] {
            for part in only {
                all.push(self.type_of(part)?);
            }
        } else {
            let forms: Vec<_> =
                relation.right.iter().map(|it| self.type_of(&whole(it))).try_collect()?;
            let enclosed = |it: &Type| {
                if it.contains(['→', '×']) { format!("({it})") } else { it.to_string() }
            };
            all.push(forms.iter().map(enclosed).join(" ⊕ ").into());
        }
        Ok(all)
    }

    /// The premises of a rule, and the indices of its conclusion.
    fn inference(
        &mut self,
        system: &System,
        relation: &rules::Relation,
        rule: &rules::Rule,
    ) -> Result<(Vec<Expr>, Vec<Expr>), Refusal> {
        let (variables, premises) = (vec![None; rule.variables.len()], Vec::new());
        let reading = &mut Reading { system, rule, variables, premises };
        let inputs = rule.inputs.iter().zip(relation.context.iter().chain(&relation.left));
        let mut arguments: Vec<_> =
            inputs.map(|it| self.pattern(it.0, it.1, reading)).try_collect()?;
        self.premises(reading)?;
        arguments.extend(self.outputs(relation, &rule.output, |this, it, domain| {
            this.template_at(it, domain, reading)
        })?);
        Ok((std::mem::take(&mut reading.premises), arguments))
    }

    fn outputs<T>(
        &mut self,
        relation: &rules::Relation,
        output: &Output<T>,
        mut each: impl FnMut(&mut Self, &T, &Domain) -> Result<Expr, Refusal>,
    ) -> Result<Vec<Expr>, Refusal> {
        let parts = output.parts.iter().zip(&relation.right[output.form]);
        let parts = parts.map(|it| each(self, it.0, it.1)).try_collect()?;
        let label = match (&output.label, &relation.label) {
            (Some(label), Some(domain)) => Some(each(self, label, domain)?),
            (_, Some(domain)) => Some(self.local("label", domain)?.expr()),
            _ => None,
        };
        Ok(label.into_iter().chain(right_side(relation, output.form, parts)).collect())
    }

    fn premise(&mut self, step: &Step, reading: &mut Reading) -> Result<Expr, Refusal> {
        Ok(match step {
            Step::Derive { relation: id, is_repeated, inputs, output } => {
                let relation = &reading.system.relations[*id];
                if *is_repeated && (relation.label.is_some() || relation.again.is_none()) {
                    return Err(Refusal::new("a premise repeats a labelled step"));
                }
                let inputs = inputs.iter().zip(relation.context.iter().chain(&relation.left));
                let mut all: Vec<_> =
                    inputs.map(|it| self.template_at(it.0, it.1, reading)).try_collect()?;
                all.extend(self.outputs(relation, output, |this, it, domain| {
                    this.pattern(it, domain, reading)
                })?);
                judgement(&self.relation_names[*id][usize::from(*is_repeated)], all)
            }
            Step::Test(test) => {
                let test = self.template_at(test, &Shape::Tr.into(), reading)?;
                test.as_call("decide")
                    .map_or(infix(test.clone(), "=", atom("true")), |it| it[0].clone())
            }
            Step::Match(pattern, template) => {
                let value = self.template(template, None, reading)?;
                infix(self.pattern(pattern, &value.domain, reading)?, "=", value.expr)
            }
            Step::Choose(pattern, template) => {
                let all = self.template(template, None, reading)?;
                match all.domain.shape() {
                    Shape::List(item) => {
                        infix(self.pattern(pattern, &item, reading)?, "∈", all.expr)
                    }
                    Shape::Set(item) => infix(
                        all.expr.apply(self.pattern(pattern, &item, reading)?),
                        "=",
                        atom("true"),
                    ),
                    _ => return Err(Refusal::ill_formed()),
                }
            }
        })
    }

    fn pattern(
        &mut self,
        pattern: &Pattern,
        domain: &Domain,
        reading: &mut Reading,
    ) -> Result<Expr, Refusal> {
        self.nested(|this| match (pattern, domain.shape()) {
            (_, Shape::Lifted(_)) => {
                Err(Refusal::new(format!("a rule matches a value of `{domain}`")))
            }
            (Pattern::Any, _) => Ok(this.local("", domain)?.expr()),
            (Pattern::Bind(index), _) => {
                let local = this.local(&reading.rule.variables[*index].0, domain)?;
                Ok(reading.variables[*index].insert(local.expr()).clone())
            }
            (Pattern::Equal(template), _) => this.template_at(template, domain, reading),
            (Pattern::Tuple(all), Shape::Product(places)) => Ok(tuple(
                all.iter()
                    .zip(&places)
                    .map(|it| this.pattern(it.0, it.1, reading))
                    .try_collect()?,
            )),
            (Pattern::Tuple(_), Shape::Unit) => Ok(tuple(Vec::new())),
            (Pattern::Inject(index, payload), Shape::Sum(all)) => {
                let payload = this.pattern(payload, &all[*index].domain, reading)?;
                let mut block = Block::new();
                let injected = this.inject(domain, *index, payload, &mut block)?;
                this.close(block, injected, domain)
            }
            (Pattern::Nil, _) => Ok(atom("[]")),
            (Pattern::Cons(both), Shape::List(item)) => {
                let head = this.pattern(&both[0], &item, reading)?;
                Ok(infix(head, "::", this.pattern(&both[1], domain, reading)?))
            }
            (Pattern::Node(id, all), Shape::Syntax(sort, _)) => {
                let sorts = this.core.grammar.production(*id).operands().to_vec();
                let parts = all
                    .iter()
                    .zip(sorts)
                    .map(|it| this.pattern(it.0, &this.sort_domain(it.1), reading));
                let parts = parts.try_collect()?;
                this.node(sort, *id, parts)
            }
            (Pattern::Held(sort, inner), _) => {
                let held = reading.system.holders.get(sort).ok_or_else(Refusal::ill_formed)?;
                let value = this.pattern(inner, &held.1, reading)?;
                this.holding(*sort, value, Local::new("spelling", "Nat".into()).expr(), reading)
            }
            _ => Err(Refusal::ill_formed()),
        })
    }

    /// The phrase that stands for a value.
    fn holding(
        &mut self,
        sort: SortId,
        value: Expr,
        spelling: Expr,
        reading: &Reading,
    ) -> Result<Expr, Refusal> {
        match (reading.system.holders.get(&sort), self.lexical(sort)) {
            (Some((Holder::Numeral(_), domain)), Some(Lexical::Numeral { is_signed }))
                if domain.shape() == if is_signed { Shape::Int } else { Shape::Nat } =>
            {
                self.numeral(sort, [value, spelling])
            }
            (Some((Holder::Truth([yes, no]), _)), _) => {
                let (yes, no) =
                    (self.node(sort, *yes, Vec::new())?, self.node(sort, *no, Vec::new())?);
                Ok(Node::If(value, yes, no).into())
            }
            (Some((Holder::Runtime(id), _)), _) => self.node(sort, *id, vec![value]),
            _ => Err(Refusal::new(format!("phrases of `{}` hold values", self.sort_domain(sort)))),
        }
    }

    fn template_at(
        &mut self,
        template: &Template,
        domain: &Domain,
        reading: &mut Reading,
    ) -> Result<Expr, Refusal> {
        let value = self.template(template, Some(domain), reading)?;
        self.coerce_within(value, domain)
    }

    /// What may fail to give a value becomes a premise that it gives one.
    fn template(
        &mut self,
        template: &Template,
        hint: Option<&Domain>,
        reading: &mut Reading,
    ) -> Result<Value, Refusal> {
        let (expr, domain) = match (template, hint.map(Domain::shape)) {
            (Template::Variable(index), _) => {
                let local = reading.variables[*index].clone().ok_or_else(Refusal::ill_formed)?;
                (local, reading.rule.variables[*index].1.clone())
            }
            (Template::Phrase(phrase), _) => {
                (self.phrase(phrase, &[])?, self.sort_domain(phrase.sort()))
            }
            (Template::Node(root, all), _) => {
                let parts = all.iter().zip(root.children()).map(|(part, child)| {
                    self.nested(|this| {
                        this.template_at(part, &this.sort_domain(child.sort()), reading)
                    })
                });
                let (parts, head) =
                    (parts.try_collect()?, root.head().ok_or_else(Refusal::ill_formed)?);
                (self.node(root.sort(), head, parts)?, self.sort_domain(root.sort()))
            }
            (Template::Hold(sort, inner), _) => {
                let held = reading.system.holders.get(sort).ok_or_else(Refusal::ill_formed)?;
                let value = self.template_at(inner, &held.1, reading)?;
                (self.holding(*sort, value, atom("0"), reading)?, self.sort_domain(*sort))
            }
            (Template::Term(term, free), _) => {
                let (mut scope, mut block) =
                    (Scope { fault_is_failure: true, ..Scope::default() }, Block::new());
                for (variable, template) in free {
                    let (expr, domain) = (
                        self.template_at(template, variable.domain(), reading)?,
                        variable.domain().clone(),
                    );
                    scope = scope.with(variable, Value { expr, domain });
                }
                let value = self.proper(term, &scope, &mut block)?;
                reading.premises.extend(block.into_iter().map(|binding| match binding {
                    Binding::Let(local, value) => infix(local.expr(), "=", value),
                    Binding::Bind(local, value) => infix(value, "=", some(local.expr())),
                }));
                return Ok(value);
            }
            (Template::Derived(Derived::Nil, _), Some(list)) => (atom("[]"), list.into()),
            (Template::Derived(Derived::Cons, both), Some(Shape::List(item))) => {
                let (head, list) =
                    (self.template_at(&both[0], &item, reading)?, Shape::List(item).into());
                (infix(head, "::", self.template_at(&both[1], &list, reading)?), list)
            }
            _ => return Err(Refusal::new("a rule uses a context, a sub-grammar or an ellipsis")),
        };
        Ok(Value { expr, domain })
    }
}

/// Any number of steps: none, one, or one and then any number.
fn closure(
    relation: &rules::Relation,
    again: usize,
    [one, many]: [&Rc<str>; 2],
    indices: Vec<Type>,
) -> Relation {
    let (fixed, inputs) = (relation.context.len(), relation.context.len() + relation.left.len());
    let locals = |hint: &str, types: &[Type]| {
        types.iter().map(|it| Local::new(hint, it.clone()).expr()).collect_vec()
    };
    let (context, last) =
        (locals("context", &indices[..fixed]), locals("last", &indices[inputs..]));
    let [first, next] = ["first", "next"].map(|hint| locals(hint, &indices[fixed..inputs]));
    let between = |name, from: &[Expr], to: &[Expr]| judgement(name, [&context, from, to].concat());
    let rule = |name: &str, premises, to: &[Expr]| Inference {
        name: name.into(),
        premises,
        conclusion: between(many, &first, to),
    };
    let onward = between(one, &first, &right_side(relation, again, next.clone()));
    let rules = vec![
        rule("zero", Vec::new(), &right_side(relation, again, first.clone())),
        rule("one", vec![between(one, &first, &last)], &last),
        rule("more", vec![onward, between(many, &next, &last)], &last),
    ];
    Relation { name: many.clone(), indices, rules }
}

/// The relations, each after those that it uses.
pub(super) fn written(relations: &[Relation], names: &Names) -> Vec<String> {
    let uses = |index: usize| {
        let premises = relations[index].rules.iter().flat_map(|it| &it.premises);
        let place = |it: &Expr| {
            relations.iter().position(|other| judgement(&other.name, Vec::new()) == *it.spine().0)
        };
        premises.filter_map(place).collect_vec()
    };
    let constructor = |it: &Inference| {
        let (mut writer, all) =
            (Writer::new(names), [&it.premises[..], std::slice::from_ref(&it.conclusion)].concat());
        let binders = writer.binders(&tuple(all.clone()).free_locals());
        let lines = all.iter().map(|it| format!("\n      {}", writer.expr(it, 8))).join(" →");
        format!("\n  | {}{binders} :{lines}", it.name)
    };
    let relation = |index: &usize| {
        let Relation { name, indices, rules } = &relations[*index];
        let index = |it: &Type| {
            if it.contains('→') { format!("({it}) → ") } else { format!("{it} → ") }
        };
        let (indices, rules) =
            (indices.iter().map(index).join(""), rules.iter().map(constructor).join(""));
        format!("inductive {name} : {indices}Prop where{rules}")
    };
    components(relations.len(), uses)
        .iter()
        .map(|it| mutual(it.iter().map(relation).collect()))
        .collect()
}

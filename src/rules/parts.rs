//! Matches a rule's patterns and fills its templates.

use crate::budget::Budget;
use crate::core::Number;
use crate::core::rules::{Holder, Output, Pattern, System, Template};
use crate::evaluate::{Evaluator, Halt, Key, Value};
use crate::grammar::{Form, Phrase, RUNTIME_MARK, SortId};
use crate::stack::deep;
use num_bigint::BigInt;
use std::collections::BTreeMap;

pub(crate) struct Parts<'a> {
    pub(super) system: &'a System,
    pub(super) budget: &'a Budget,
    pub(crate) evaluator: Evaluator<'a>,
    /// The inputs of a judgement, while a conclusion is matched against them.
    pub(super) judged: Option<std::rc::Rc<[Value]>>,
    /// The values that phrases hold at run time. A `runtime` token is an index into these.
    held: Vec<(SortId, Value)>,
    tokens: BTreeMap<(SortId, Key), Phrase>,
}

impl<'a> Parts<'a> {
    pub(super) fn new(system: &'a System, budget: &'a Budget) -> Self {
        let evaluator = Evaluator::new(&system.core, budget);
        Self { system, budget, evaluator, judged: None, held: Vec::new(), tokens: BTreeMap::new() }
    }

    pub(super) fn match_all(
        &mut self,
        patterns: &[Pattern],
        values: &[Value],
        variables: &mut [Value],
    ) -> Result<bool, Halt> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.matches(pattern, value, variables)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn match_output(
        &mut self,
        patterns: &Output<Pattern>,
        values: &Output<Value>,
        variables: &mut [Value],
    ) -> Result<bool, Halt> {
        Ok(patterns.form == values.form
            && self.match_all(patterns.label.as_slice(), values.label.as_slice(), variables)?
            && self.match_all(&patterns.parts, &values.parts, variables)?)
    }

    /// The checker bounds the depth of patterns and templates, but not by what a stack can hold.
    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        value: &Value,
        variables: &mut [Value],
    ) -> Result<bool, Halt> {
        Ok(match (pattern, value) {
            (Pattern::Any, _) => true,
            (Pattern::Bind(slot), _) => {
                variables[*slot] = value.clone();
                true
            }
            (_, Value::Thunk(_)) => {
                let value = self.evaluator.force(value.clone())?;
                self.matches(pattern, &value, variables)?
            }
            (Pattern::Equal(template), _) => {
                let expected = self.fill(template, variables)?;
                self.are_equal(&expected, value)?
            }
            (_, Value::Phrase(phrase)) => self.matches_phrase(pattern, phrase, variables)?,
            (Pattern::Tuple(patterns), Value::Tuple(parts)) => {
                deep(|| self.match_all(patterns, parts, variables))?
            }
            (Pattern::Inject(expected, pattern), Value::Injection(tag, payload)) => {
                expected == tag && deep(|| self.matches(pattern, &payload.0, variables))?
            }
            (Pattern::Nil, Value::List(items)) => items.len() == 0,
            (Pattern::Cons(patterns), Value::List(items)) => match items.split() {
                Some((head, tail)) => deep(|| {
                    self.match_all(
                        &patterns[..],
                        &[head.clone(), Value::List(tail.clone())],
                        variables,
                    )
                })?,
                None => false,
            },
            _ => false,
        })
    }

    fn matches_phrase(
        &mut self,
        pattern: &Pattern,
        phrase: &Phrase,
        variables: &mut [Value],
    ) -> Result<bool, Halt> {
        match pattern {
            Pattern::Node(head, _) if phrase.head() != Some(*head) => Ok(false),
            Pattern::Node(_, patterns) => deep(|| {
                let phrase = self.opened(phrase)?;
                for (pattern, child) in patterns.iter().zip(phrase.children()) {
                    if !self.matches_phrase(pattern, child, variables)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }),
            Pattern::Held(sort, pattern) => match self.value_of(*sort, phrase) {
                Some(value) => self.matches(pattern, &value, variables),
                None => Ok(false),
            },
            _ => self.matches(pattern, &Value::Phrase(phrase.clone()), variables),
        }
    }

    /// The value that a phrase stands for.
    pub(super) fn value_of(&self, sort: SortId, phrase: &Phrase) -> Option<Value> {
        let number = |digits: &str| {
            let small = digits.parse().map(Number::Small).ok();
            small.or_else(|| digits.parse::<BigInt>().ok().map(Number::from)).map(Value::Number)
        };
        match (self.system.holders.get(&sort)?.0, phrase.form()) {
            (Holder::Numeral(_), Form::Token(_, digits)) => number(digits),
            (Holder::Numeral(_), _) => number(&self.system.core.grammar.digits(phrase)),
            (Holder::Truth([yes, _]), _) => Some(Value::Truth(phrase.head() == Some(yes))),
            (Holder::Runtime(_), Form::Token(_, text)) => {
                let (own, value) =
                    self.held.get(text.strip_prefix(RUNTIME_MARK)?.parse::<usize>().ok()?)?;
                (*own == sort).then(|| value.clone())
            }
            (Holder::Runtime(_), _) => None,
        }
    }

    pub(super) fn phrase_for(&mut self, sort: SortId, value: Value) -> Result<Phrase, Halt> {
        let grammar = &self.system.core.grammar;
        Ok(match (self.system.holders.get(&sort).map(|(holder, _)| *holder), value) {
            (Some(Holder::Numeral(id)), Value::Number(number)) => {
                self.budget.spend((number.bits() / 256).pow(2))?;
                Phrase::token(grammar, id, number.to_string().into())
            }
            (Some(Holder::Truth([yes, no])), Value::Truth(truth)) => {
                Phrase::node(grammar, if truth { yes } else { no }, Vec::new())
            }
            (Some(Holder::Runtime(id)), value) => {
                let token = self.tokens.entry((sort, Key(value.clone()))).or_insert_with(|| {
                    self.held.push((sort, value));
                    Phrase::token(
                        grammar,
                        id,
                        format!("{RUNTIME_MARK}{}", self.held.len() - 1).into(),
                    )
                });
                token.clone()
            }
            _ => return Err(Halt::Bottom),
        })
    }

    pub(super) fn fill_all(
        &mut self,
        templates: &[Template],
        variables: &[Value],
    ) -> Result<Vec<Value>, Halt> {
        templates.iter().map(|template| self.fill(template, variables)).collect()
    }

    pub(super) fn fill(&mut self, template: &Template, variables: &[Value]) -> Result<Value, Halt> {
        Ok(match template {
            Template::Variable(slot) => variables[*slot].clone(),
            Template::Phrase(phrase) => Value::Phrase(phrase.clone()),
            Template::Node(root, children) => {
                let mut child = |template| match self.fill(template, variables)? {
                    Value::Phrase(phrase) => Ok(phrase),
                    _ => Err(Halt::Bottom),
                };
                Value::Phrase(root.with_children(deep(|| {
                    children.iter().map(&mut child).collect::<Result<_, _>>()
                })?))
            }
            Template::Hold(sort, value) => {
                let value = self.fill(value, variables)?;
                Value::Phrase(self.phrase_for(*sort, value)?)
            }
            Template::Derived(operation, operands) => {
                let operands = deep(|| self.fill_all(operands, variables))?;
                self.derived(operation, &operands)?
            }
            Template::Term(term, free) => {
                let bind = |(variable, source): &(_, _)| {
                    Ok((Clone::clone(variable), self.fill(source, variables)?))
                };
                let free: Vec<_> = free.iter().map(bind).collect::<Result<_, Halt>>()?;
                self.evaluator.evaluate(term, &free)?
            }
        })
    }
}

//! The variables of one rule, and its parts as patterns that bind them or templates that use them.

use super::Checker;
use crate::check::elaborate::UNBOUND;
use crate::core::rules::{Pattern, Template};
use crate::core::{Constant, Domain, Kind, Primitive, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Form, Hole, Holes, Phrase, SortId};
use crate::notation::ast::{Expr, ExprKind, Name, Operator};
use crate::notation::rules::{WILDCARD, tree::Part};
use crate::stack::deep;
use itertools::Itertools;
use std::sync::Arc;

/// The most nodes of a phrase, and items of a list pattern, in a rule.
const LARGEST_PART: usize = 1_000;

/// The variables that have a value at some point of a rule.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) variables: Vec<(Arc<str>, Domain)>,
    /// The size of the object text read so far. Of two readings, the smaller is meant.
    pub(super) size: usize,
    /// Whether a metavariable with no value yet was read as an identifier, inside an expression.
    pub(super) is_doubtful: bool,
    /// Patterns that may match in several ways, each with the variable that holds its phrase.
    pub(super) loose: std::collections::VecDeque<(usize, Phrase)>,
    /// How many variables have been tested for their sub-grammars.
    pub(super) tested: usize,
}

impl Scope {
    pub(super) fn bind(&mut self, name: Arc<str>, domain: Domain) -> usize {
        self.variables.push((name, domain));
        self.variables.len() - 1
    }

    pub(super) fn slot(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|(bound, _)| **bound == *name)
    }
}

type Checks<T> = Result<T, Diagnostic>;

/// A part of a rule, or an expression within one.
#[derive(Clone, Copy)]
struct Within<'p> {
    expression: &'p Expr,
    words: &'p [Arc<str>],
}

impl Checker<'_> {
    pub(super) fn syntax_domain(&self, sort: SortId) -> Domain {
        Domain::syntax(&self.grammar, sort)
    }

    /// One spelling for `C1`, `C_1` and `C₁`.
    fn canonical(&self, name: &str) -> Arc<str> {
        self.grammar.instance(name).map_or_else(|| name.into(), |hole| hole.name)
    }

    /// The domain that a variable has by its name.
    pub(super) fn declared(&self, name: &str) -> Option<Domain> {
        if let Some(Hole { sort, .. }) = self.grammar.instance(name) {
            let held = self.system.holders.get(&sort).map(|(_, domain)| domain.clone());
            return Some(held.unwrap_or_else(|| self.syntax_domain(sort)));
        }
        let stem =
            name.trim_end_matches(|mark: char| mark.is_numeric() || matches!(mark, '\'' | '_'));
        self.variables.get(name).or_else(|| self.variables.get(stem)).cloned()
    }

    /// The part as object text, if it is that: bare, or alone in `⟦ ⟧`.
    fn object_text(&self, part: &Part, sort: SortId) -> Checks<Phrase> {
        let text = match &part.expression {
            Ok(Expr { kind: ExprKind::Phrase(inside), .. }) => return self.phrase(inside, sort),
            _ => &part.span,
        };
        let phrase = self.phrase(text, sort)?;
        // A misspelt metavariable would otherwise be an identifier, and the rule would never apply.
        let word = phrase.subphrases().find_map(|part| match part.form() {
            Form::Token(_, word) if word.starts_with(char::is_alphabetic) => {
                Some((word, part.span()))
            }
            _ => None,
        });
        let Some((word, place)) = word else { return Ok(phrase) };
        Err(Diagnostic::at(place.unwrap_or(text), format!("`{word}` is not a metavariable"))
            .note(self.metavariables())
            .help("object text that holds an identifier goes in `⟦ ⟧`"))
    }

    fn metavariables(&self) -> String {
        let sorts = self.checked.language.grammar.sorts.iter();
        let names = sorts.flat_map(|sort| &sort.metavariables).map(|name| &name.text);
        format!("the metavariables are {}", names.format(", "))
    }

    pub(super) fn phrase(&self, text: &Span, sort: SortId) -> Checks<Phrase> {
        let phrase = self.grammar.parse_in_definition(sort, text, Holes::Any, self.budget)?;
        if phrase.size() > LARGEST_PART {
            let message = format!("a phrase in a rule passes the limit of {LARGEST_PART} nodes");
            return Err(Diagnostic::at(text, message));
        }
        self.refuse_bare_context(&phrase, text)?;
        Ok(phrase)
    }

    /// Reads a part as object text where a phrase is expected, and else as an expression.
    fn either<T>(
        &mut self,
        part: &Part,
        domain: &Domain,
        scope: &mut Scope,
        as_phrase: impl FnOnce(&mut Self, &Phrase, &mut Scope) -> Checks<T>,
        as_expression: impl FnOnce(&mut Self, Within<'_>, &mut Scope) -> Checks<T>,
    ) -> Checks<T> {
        let within =
            part.expression.as_ref().map(|expression| Within { expression, words: &part.words });
        let refusal = match domain.shape() {
            Shape::Syntax(sort, _) => match self.object_text(part, sort) {
                Ok(phrase) => {
                    scope.size += phrase.size();
                    return as_phrase(self, &phrase, scope);
                }
                Err(refusal) => refusal,
            },
            _ => return as_expression(self, within.map_err(Clone::clone)?, scope),
        };
        let Ok(within) = within else { return Err(refusal) };
        let is_call = part.words.first().is_some_and(|first| {
            self.checked.declarations.by_name.contains_key(first)
                && self.grammar.instance(first).is_none()
        });
        as_expression(self, within, scope)
            .map_err(|mistake| if is_call { mistake } else { refusal })
    }

    pub(super) fn pattern(
        &mut self,
        part: &Part,
        domain: &Domain,
        scope: &mut Scope,
    ) -> Checks<Pattern> {
        self.either(
            part,
            domain,
            scope,
            |this, phrase, scope| Ok(this.phrase_pattern(phrase, scope)),
            |this, within, scope| this.expression_pattern(within, domain, scope),
        )
    }

    pub(super) fn template(
        &mut self,
        part: &Part,
        domain: &Domain,
        scope: &mut Scope,
    ) -> Checks<Template> {
        if let (Some(parts), Shape::Map(from, to) | Shape::Function(from, to)) =
            (&part.extension, domain.shape())
        {
            return self.extension(parts, [domain.clone(), from, to], scope);
        }
        self.either(
            part,
            domain,
            scope,
            |this, phrase, scope| this.phrase_template(phrase, &part.span, scope),
            |this, within, scope| Ok(this.term(within, Some(domain), scope)?.0),
        )
    }

    /// `Γ, x : τ`, which is `[x ↦ τ]Γ`.
    fn extension(
        &mut self,
        parts: &[Part; 3],
        domains: [Domain; 3],
        scope: &mut Scope,
    ) -> Checks<Template> {
        let variables = domains.map(|domain| Var::fresh("", domain));
        let [base, key, value] = variables.each_ref().map(|it| it.term().operand_of(it.domain()));
        let domain = variables[0].domain().clone();
        let kind = match domain.shape() {
            Shape::Map(..) => Kind::Primitive(Primitive::Insert, vec![base, key, value]),
            _ => Kind::Update(base, key, value),
        };
        let source = |(variable, part): (Var, &Part)| {
            let template = self.template(part, variable.domain(), scope)?;
            Ok((variable, template))
        };
        let sources = variables.into_iter().zip(parts).map(source).collect::<Checks<_>>()?;
        Ok(Template::Term(Term::new(kind, domain), sources))
    }

    /// An expression whose domain nothing else gives.
    pub(super) fn inferred(
        &mut self,
        part: &Part,
        scope: &mut Scope,
    ) -> Checks<(Template, Domain)> {
        let expression = part.expression.as_ref().map_err(Clone::clone)?;
        self.term(Within { expression, words: &part.words }, None, scope)
    }

    pub(super) fn phrase_pattern(&self, phrase: &Phrase, scope: &mut Scope) -> Pattern {
        let sort = phrase.sort();
        match phrase.form() {
            _ if self.is_loose(phrase) => {
                let slot = scope.bind("the phrase".into(), self.syntax_domain(sort));
                scope.loose.push_back((slot, phrase.clone()));
                Pattern::Bind(slot)
            }
            Form::Hole(hole) => {
                let held = self.system.holders.get(&sort).map(|(_, domain)| domain.clone());
                let pattern = match scope.slot(&hole.name) {
                    Some(slot) => Pattern::Equal(Template::Variable(slot)),
                    None => {
                        let domain = held.clone().unwrap_or_else(|| self.syntax_domain(sort));
                        scope.variables.push((hole.name.clone(), domain));
                        Pattern::Bind(scope.variables.len() - 1)
                    }
                };
                if held.is_some() { Pattern::Held(sort, Box::new(pattern)) } else { pattern }
            }
            Form::Token(..) => Pattern::Equal(Template::Phrase(phrase.clone())),
            Form::Node(id) => {
                let children = phrase
                    .children()
                    .iter()
                    .map(|child| deep(|| self.phrase_pattern(child, scope)));
                Pattern::Node(id, children.collect())
            }
        }
    }

    pub(super) fn hole_template(&self, sort: SortId, slot: usize) -> Template {
        let variable = Template::Variable(slot);
        if self.system.holders.contains_key(&sort) {
            Template::Hold(sort, Box::new(variable))
        } else {
            variable
        }
    }

    pub(super) fn phrase_template(
        &self,
        phrase: &Phrase,
        place: &Span,
        scope: &Scope,
    ) -> Checks<Template> {
        Ok(match phrase.form() {
            _ if !phrase.has_holes() => Template::Phrase(phrase.clone()),
            _ if self.is_loose(phrase) => deep(|| self.loose_template(phrase, place, scope))?,
            Form::Hole(hole) => {
                let slot = scope
                    .slot(&hole.name)
                    .ok_or_else(|| unbound(&hole.name, phrase.span().unwrap_or(place)))?;
                self.hole_template(hole.sort, slot)
            }
            _ => {
                let children = phrase
                    .children()
                    .iter()
                    .map(|child| deep(|| self.phrase_template(child, place, scope)));
                Template::Node(phrase.clone(), children.collect::<Checks<_>>()?)
            }
        })
    }

    fn term(
        &mut self,
        within: Within<'_>,
        expected: Option<&Domain>,
        scope: &mut Scope,
    ) -> Checks<(Template, Domain)> {
        let Within { expression, words } = within;
        if let ExprKind::Name(name) = &expression.kind {
            match scope.slot(&self.canonical(name)).map(|slot| (slot, &scope.variables[slot].1)) {
                Some((slot, own)) if expected.is_none_or(|expected| expected.same(own)) => {
                    return Ok((Template::Variable(slot), own.clone()));
                }
                None if &**name == WILDCARD => {
                    return Err(Diagnostic::at(
                        &expression.span,
                        "`_` stands where a value is needed",
                    ));
                }
                // An operation may be named like a variable, as `s0` is. A premise may yet bind it.
                None if self.checked.declarations.by_name.contains_key(name) => {
                    scope.is_doubtful |= self.declared(name).is_some();
                }
                None if self.declared(name).is_some()
                    || name.ends_with('\'') && !self.is_constant(name) =>
                {
                    return Err(unbound(name, &expression.span));
                }
                _ => {}
            }
        }
        let (mut named, mut holes, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, (name, _)) in scope.variables.iter().enumerate() {
            if let Some(hole) = self.grammar.instance(name) {
                let variable = Var::fresh(name.clone(), self.syntax_domain(hole.sort));
                sources.push((variable.clone(), self.hole_template(hole.sort, slot)));
                holes.push((hole, variable));
            } else if let Some(column) = self.grammar.column(name) {
                let variable = Var::fresh(name.clone(), self.list_domain(&column));
                sources.push((variable.clone(), Template::Variable(slot)));
                holes.push((column, variable));
            }
        }
        for word in words.iter().unique() {
            if let Some(slot) = scope.slot(&self.canonical(word)) {
                let variable = Var::fresh(word.clone(), scope.variables[slot].1.clone());
                sources.push((variable.clone(), Template::Variable(slot)));
                named.push(variable);
            }
        }
        let free = sources.iter().map(|(variable, _)| variable.clone()).collect_vec();
        let checked = self.checked.terms(&free, self.budget, |it| {
            Ok([it.in_rule(expression, expected, &named, &holes)?])
        });
        let (grown, [term]) = checked.map_err(|mistakes| {
            mistakes.into_iter().next().unwrap_or_else(|| echo(&expression.span))
        })?;
        self.checked = grown;
        scope.is_doubtful |= self.spells_metavariable(&term);
        sources.retain(|(variable, _)| term.free_variables().contains(variable));
        let own =
            if term.domain().is_boxed() { term.domain().clone() } else { term.domain().unlifted() };
        Ok((Template::Term(term, sources), expected.cloned().unwrap_or(own)))
    }

    fn spells_metavariable(&self, term: &Term) -> bool {
        let spells = |part: &Phrase| matches!(part.form(), Form::Token(_, text) if self.grammar.instance(text).is_some());
        match term.kind() {
            Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => {
                phrase.subphrases().any(spells)
            }
            _ => term.children().iter().any(|(_, child)| deep(|| self.spells_metavariable(child))),
        }
    }

    fn is_constant(&self, name: &str) -> bool {
        const BUILT_IN: &str =
            "true false nil zero one two three four five six seven eight nine ten";
        self.checked.declarations.by_name.contains_key(name)
            || BUILT_IN.split(' ').any(|word| word == name)
    }

    fn expression_pattern(
        &mut self,
        within: Within<'_>,
        domain: &Domain,
        scope: &mut Scope,
    ) -> Checks<Pattern> {
        let span = &within.expression.span;
        let mut inner = |this: &mut Self, expression: &Expr, domain: &Domain| {
            deep(|| {
                this.expression_pattern(Within { expression, words: within.words }, domain, scope)
            })
        };
        Ok(match (&within.expression.kind, domain.shape()) {
            (ExprKind::Name(name), _) if &**name == WILDCARD => Pattern::Any,
            (ExprKind::Name(name), Shape::List(_)) if &**name == "nil" => Pattern::Nil,
            (ExprKind::Name(name), _)
                if self.declared(name).is_some() || !self.is_constant(name) =>
            {
                self.variable(&Name { text: name.clone(), span: span.clone() }, domain, scope)?
            }
            (ExprKind::Phrase(text), Shape::List(_))
                if let Some(column) = self.grammar.column(text.text().trim())
                    && self.list_domain(&column).same(domain) =>
            {
                self.column_pattern(&column, scope)
            }
            (ExprKind::Phrase(text), Shape::Syntax(sort, _)) => {
                self.phrase_pattern(&self.phrase(text, sort)?, scope)
            }
            (ExprKind::Tuple(parts), Shape::Product(domains)) if parts.len() == domains.len() => {
                Pattern::Tuple(
                    parts
                        .iter()
                        .zip(&domains)
                        .map(|(part, domain)| inner(self, part, domain))
                        .collect::<Checks<_>>()?,
                )
            }
            (ExprKind::Inject(tag, payload), Shape::Sum(summands)) => {
                let Some(index) = summands.iter().position(|summand| summand.tag == tag.text)
                else {
                    return Err(Diagnostic::at(
                        &tag.span,
                        format!("`{domain}` has no summand `{}`", tag.text),
                    )
                    .suggest(&tag.text, summands.iter().map(|summand| &*summand.tag)));
                };
                Pattern::Inject(index, Box::new(inner(self, payload, &summands[index].domain)?))
            }
            (
                ExprKind::Binary(Operator::Primitive(Primitive::Cons), head, tail),
                Shape::List(item),
            ) => Pattern::Cons(Box::new([inner(self, head, &item)?, inner(self, tail, domain)?])),
            (ExprKind::List(items), Shape::List(item)) if items.len() <= LARGEST_PART => {
                let items: Vec<Pattern> =
                    items.iter().map(|it| inner(self, it, &item)).collect::<Checks<_>>()?;
                items
                    .into_iter()
                    .rfold(Pattern::Nil, |tail, head| Pattern::Cons(Box::new([head, tail])))
            }
            _ => {
                let (value, _) = self.term(within, Some(domain), scope)?;
                comparable(domain, span)?;
                Pattern::Equal(value)
            }
        })
    }

    /// A variable as a pattern. One that is declared for a summand matches only that summand.
    pub(super) fn variable(
        &self,
        name: &Name,
        domain: &Domain,
        scope: &mut Scope,
    ) -> Checks<Pattern> {
        let (text, canonical) = (&name.text, self.canonical(&name.text));
        let slot = scope.slot(&canonical);
        let own = slot.map(|slot| scope.variables[slot].1.clone()).or_else(|| self.declared(text));
        match (&own, domain.shape()) {
            (Some(own), _) if own.same(domain) => {}
            (_, Shape::Syntax(sort, _)) if self.grammar.instance(text).is_some() => {
                return Ok(self.phrase_pattern(&self.phrase(&name.span, sort)?, scope));
            }
            (None, Shape::Syntax(..)) => {
                let mistake = Diagnostic::at(
                    &name.span,
                    format!("`{text}` is not a metavariable of `{domain}`"),
                );
                return Err(mistake.note(self.metavariables()));
            }
            (None, _) => {}
            (Some(own), shape) => {
                let summands = if let Shape::Sum(summands) = shape { summands } else { Vec::new() };
                let mut fitting =
                    summands.iter().positions(|summand| summand.domain.same(own)).collect_vec();
                if fitting.len() > 1 {
                    fitting.retain(|&index| summands[index].domain == *own);
                }
                let [index] = fitting[..] else {
                    return Err(Diagnostic::at(
                        &name.span,
                        format!("expected `{domain}`, but `{text}` is of `{own}`"),
                    ));
                };
                return Ok(Pattern::Inject(index, Box::new(self.variable(name, own, scope)?)));
            }
        }
        let Some(slot) = slot else {
            scope.variables.push((canonical, own.unwrap_or_else(|| domain.clone())));
            return Ok(Pattern::Bind(scope.variables.len() - 1));
        };
        comparable(domain, &name.span)?;
        Ok(Pattern::Equal(Template::Variable(slot)))
    }

    pub(super) fn is_bound(&self, name: &str, scope: &Scope) -> bool {
        scope.slot(&self.canonical(name)).is_some()
    }
}

/// Whether its values are discrete, or are stores of such, or tuples of those.
fn is_comparable(domain: &Domain) -> bool {
    let is_store = |it: &Domain| matches!(it.shape(), Shape::Function(from, to) if from.is_discrete() && to.is_discrete());
    let is_simple = |it: &Domain| it.is_discrete() || is_store(it);
    is_simple(domain)
        || matches!(domain.shape(), Shape::Product(parts) if parts.iter().all(is_simple))
}

fn comparable(domain: &Domain, span: &Span) -> Checks<()> {
    if is_comparable(domain) {
        return Ok(());
    }
    Err(Diagnostic::at(
        span,
        format!("`{}` would have to be compared, but values of `{domain}` cannot be", span.text()),
    )
    .help("write a new variable or `_` here, or use a finite map, `Map(K, V)`"))
}

fn unbound(name: &str, span: &Span) -> Diagnostic {
    Diagnostic::at(span, format!("nothing gives `{name}` a value, so this rule cannot be run"))
        .note(UNBOUND)
}

/// For an expression that rests on a mistake elsewhere.
fn echo(span: &Span) -> Diagnostic {
    Diagnostic::at(span, "this uses a declaration that has a mistake")
}

//! One file as an editor sees it: its declarations, whether or not they parse, with the words in
//! each and the variables that it binds.

use super::ast::{Assertion, DomainKind, Expr, ExprKind, Language, Name, Pattern, PatternKind};
use super::declaration::Declaration;
use super::layer::{self, Layer};
use super::layout::{self, Block, Section};
use super::loader::header_length;
use super::token::{Kind, Token};
use super::vocabulary::Vocabulary;
use super::{lexer, rules};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::stack::deep;
use itertools::Itertools;
use std::ops::Range;

pub(crate) use super::layout::sections;

/// A declaration.
pub(crate) struct Item {
    /// The name of its section, or nothing if it stands in none.
    pub(crate) section: &'static str,
    pub(crate) span: Span,
    pub(crate) declares: Vec<(Role, Name)>,
    /// The left side of an equation, or the name of a rule.
    pub(crate) head: Option<Span>,
    pub(crate) words: Vec<Word>,
    /// None where the text does not say what is bound: in a rule, and after a mistake.
    pub(crate) binders: Option<Vec<Binder>>,
    /// Where the words name domains and not values.
    pub(crate) domains: Vec<Range<usize>>,
    /// Where they name the fields of records.
    pub(crate) fields: Vec<Range<usize>>,
}

/// What a declaration makes of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Metavariable,
    Sort,
    Domain,
    /// Of a record.
    Field,
    /// Of an enumeration.
    Constant,
    Signature,
    Equation,
}

pub(crate) enum Word {
    Name {
        name: Name,
        is_before_phrase: bool,
    },
    /// The `Nat` of `inNat` or `isNat`.
    Tag(Name),
    /// The text between `⟦` and `⟧`.
    Phrase(Span),
}

pub(crate) struct Binder {
    pub(crate) bound: Bound,
    pub(crate) scope: Range<usize>,
}

pub(crate) enum Bound {
    Variable(Name),
    /// The metavariables in this text.
    Holes(Span),
}

/// The declarations of a file. `language` says which names are operators, if it could be read.
pub(crate) fn contents(
    source: &Source,
    language: Option<&Language>,
    budget: &Budget,
) -> Result<Vec<Item>, Diagnostic> {
    let tokens = lexer::code(&source.whole(), budget)?;
    let blocks = layout::blocks(&tokens[header_length(&tokens)..], &mut Vec::new());
    let mut vocabulary = language.map(Vocabulary::of).unwrap_or_default();
    let mut parse = |blocks| layer::parse(blocks, &mut vocabulary, &mut Vec::new(), budget);
    if language.is_none() {
        parse(&blocks)?;
    }
    blocks.iter().map(|block| Ok(Item::of(block, parse(std::slice::from_ref(block))?))).collect()
}

/// Whether the text is one word that may be declared or bound.
pub(crate) fn is_name(text: &str) -> bool {
    let tokens = lexer::tokens(&Source::new("", text).whole(), &Budget::unlimited());
    matches!(tokens.as_deref(), Ok([only]) if only.is_name() && only.span.text() == text)
}

fn words(tokens: &[Token]) -> Vec<Word> {
    let mut words = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let is_before_phrase = tokens.get(index + 1).is_some_and(|it| it.kind == Kind::Phrase);
        if let Some(tag) = token.tag("in").or(token.tag("is")) {
            let text = token.span.text();
            let span = token.span.part(text.ceil_char_boundary("in".len())..text.len());
            words.push(Word::Tag(Name { text: tag.into(), span }));
        } else if token.kind == Kind::Phrase {
            words.extend(deep(|| words_of_phrase(token.inside())));
        } else if token.is_name() {
            words.push(Word::Name { name: token.name(), is_before_phrase });
        }
    }
    words
}

/// The object text, and the words of each expression that `${ }` splices into it.
fn words_of_phrase(phrase: &Span) -> Vec<Word> {
    let (text, mut found, mut from) = (phrase.text(), Vec::new(), 0);
    while let Some(start) = text[from..].find("${").map(|at| from + at + "${".len()) {
        let mut depth = 1;
        let closes = |it: char| {
            depth += i32::from(it == '{') - i32::from(it == '}');
            depth == 0
        };
        let Some(end) = text[start..].find(closes).map(|length| start + length) else { break };
        found.push(Word::Phrase(phrase.part(from..start)));
        let tokens = lexer::code(&phrase.part(start..end), &Budget::unlimited());
        found.extend(words(&tokens.unwrap_or_default()));
        from = end;
    }
    found.push(Word::Phrase(phrase.part(from..text.len())));
    found
}

impl Item {
    fn of(block: &Block<'_>, mut layer: Layer) -> Self {
        let tokens = block.tokens;
        let mut item = Self {
            section: block.section.map_or("", Section::name),
            span: tokens[0].span.to(&tokens[tokens.len() - 1].span),
            declares: Vec::new(),
            head: None,
            words: words(tokens),
            binders: None,
            domains: Vec::new(),
            fields: Vec::new(),
        };
        match (layer.declarations.pop(), layer.rules.pop()) {
            (Some(declaration), _) => item.declare(declaration, tokens),
            (_, Some(rules::Declaration::Variables(_, domain))) => {
                item.domains.push(domain.span.range());
            }
            _ if block.section == Some(Section::Rules) => item.take_label(tokens),
            _ => item.declare_broken(block, &layer),
        }
        item
    }

    fn declare(&mut self, declaration: Declaration, tokens: &[Token]) {
        let whole = self.span.range();
        self.binders = Some(Vec::new());
        match declaration {
            Declaration::Sort(sort) => {
                let metavariables = sort.own.metavariables.into_iter();
                self.declares.extend(metavariables.map(|name| (Role::Metavariable, name)));
                self.declares.push((Role::Sort, sort.own.name));
            }
            Declaration::Domain(domain) => {
                self.declares.push((Role::Domain, domain.name));
                match &domain.body.kind {
                    DomainKind::Record(fields) => {
                        self.declares.extend(fields.iter().map(|it| (Role::Field, it.0.clone())));
                    }
                    DomainKind::Enumeration(constants) => {
                        self.declares
                            .extend(constants.iter().map(|it| (Role::Constant, it.clone())));
                    }
                    _ => {}
                }
                for parameter in domain.parameters {
                    self.bind(Bound::Variable(parameter), whole.clone());
                }
                self.domains.push(whole);
            }
            Declaration::Signature(names, domain) => {
                self.declares.extend(names.into_iter().map(|name| (Role::Signature, name)));
                self.domains.push(domain.span.range());
            }
            Declaration::Equation(name, alternatives) => {
                self.declares.push((Role::Equation, name));
                let parameters = alternatives.iter().flat_map(|it| &it.parameters);
                for parameter in parameters.unique_by(|it| it.span.range()) {
                    self.pattern(parameter, &alternatives[0].body);
                }
                for pair in tokens.windows(2).filter(|pair| pair[0].kind == Kind::At) {
                    self.bind(
                        Bound::Holes(pair[1].span.clone()),
                        alternatives[0].body.span.range(),
                    );
                }
                self.expression(&alternatives[0].body);
                self.head = Some(alternatives[0].head.clone());
            }
            Declaration::Claim(claim) => {
                for name in claim.phrases {
                    self.bind(Bound::Holes(name.span), whole.clone());
                }
                for (name, _) in claim.variables {
                    self.bind(Bound::Holes(name.span.clone()), whole.clone());
                    self.bind(Bound::Variable(name), whole.clone());
                }
                let links = claim.chain.iter().rev().skip(1).map(|link| &link.1);
                claim.hypotheses.iter().chain(links).for_each(|it| self.expression(it));
                let sides = match &claim.assertion {
                    Assertion::Related(left, _, right) => vec![left, right],
                    Assertion::Triple(triple) => triple.iter().collect(),
                };
                let hints = claim.invariants.iter().chain(&claim.induction);
                sides.into_iter().chain(hints).for_each(|it| self.expression(it));
            }
            _ => {}
        }
    }

    /// A declaration that does not parse still declares the names that it starts with.
    fn declare_broken(&mut self, block: &Block<'_>, layer: &Layer) {
        let names = || block.tokens.iter().filter(|token| token.is_name()).map(Token::name);
        let colon = block.tokens.iter().find(|it| matches!(it.kind, Kind::Colon | Kind::Equals));
        let role = match block.section {
            Some(Section::Syntax) => Role::Sort,
            Some(Section::Domains) => Role::Domain,
            _ if colon.is_some_and(|it| it.kind == Kind::Colon) => Role::Signature,
            _ => Role::Equation,
        };
        let declared = layer.broken.iter().filter_map(|text| names().find(|it| it.text == *text));
        if let (Role::Sort, Some(sort)) = (role, declared.clone().next()) {
            let metavariables = names().take_while(|name| name.text != sort.text);
            self.declares.extend(metavariables.map(|name| (Role::Metavariable, name)));
        }
        self.declares.extend(
            declared
                .take(if role == Role::Signature { usize::MAX } else { 1 })
                .map(|name| (role, name)),
        );
        if matches!(role, Role::Domain | Role::Signature) {
            self.domains.push(self.span.range());
        }
    }

    /// The words of a rule's name are no names.
    fn take_label(&mut self, tokens: &[Token]) {
        let open = tokens.iter().take(2).position(|token| token.kind == Kind::OpenSquare);
        let close = tokens.iter().position(|token| token.kind == Kind::CloseSquare);
        if let Some(close) = close.filter(|_| open.is_some()) {
            self.head = Some(tokens[0].span.to(&tokens[close].span));
            self.words = words(&tokens[close..]);
        }
    }

    fn bind(&mut self, bound: Bound, scope: Range<usize>) {
        self.binders.get_or_insert_default().push(Binder { bound, scope });
    }

    fn pattern(&mut self, pattern: &Pattern, body: &Expr) {
        let parts: Vec<&Pattern> = match &pattern.kind {
            PatternKind::Variable(text) => {
                let name = Name { text: text.clone(), span: pattern.span.clone() };
                return self.bind(Bound::Variable(name), body.span.range());
            }
            PatternKind::Phrase(text) => {
                return self.bind(Bound::Holes(text.clone()), body.span.range());
            }
            PatternKind::Tuple(all) | PatternKind::List(all) => all.iter().collect(),
            PatternKind::Is(_, only) => vec![only],
            PatternKind::Annotated(only, domain) => {
                self.domains.push(domain.span.range());
                vec![only]
            }
            PatternKind::Cons(head, tail) => vec![head, tail],
            _ => Vec::new(),
        };
        parts.into_iter().for_each(|part| deep(|| self.pattern(part, body)));
    }

    fn expression(&mut self, expression: &Expr) {
        let parts: Vec<&Expr> = match &expression.kind {
            ExprKind::Tuple(all) | ExprKind::List(all) | ExprKind::Set(all) => all.iter().collect(),
            ExprKind::Map(entries) => entries.iter().flat_map(|(key, to)| [key, to]).collect(),
            ExprKind::Update(entries, base) => {
                entries.iter().flat_map(|(key, to)| [key, to]).chain([&**base]).collect()
            }
            ExprKind::Inject(_, only)
            | ExprKind::Negate(only)
            | ExprKind::Quantified { predicate: only, .. } => {
                vec![only]
            }
            ExprKind::Annotated(only, domain) => {
                self.domains.push(domain.span.range());
                vec![only]
            }
            ExprKind::Apply(function, arguments) => arguments.iter().chain([&**function]).collect(),
            ExprKind::Record(fields, base) => {
                self.fields.extend(fields.iter().map(|(field, _)| field.span.range()));
                fields.iter().map(|(_, value)| value).chain(base.as_deref()).collect()
            }
            ExprKind::Select(record, field) => {
                self.fields.push(field.span.range());
                vec![record]
            }
            ExprKind::Binary(_, left, right) => vec![left, right],
            ExprKind::Conditional(test, then, otherwise) => vec![test, then, otherwise],
            ExprKind::Lambda { parameter, body, .. } => {
                self.pattern(parameter, body);
                vec![body]
            }
            ExprKind::Let(pattern, value, body) => {
                self.pattern(pattern, body);
                vec![value, body]
            }
            ExprKind::LetRec(name, value, body) => {
                self.bind(Bound::Variable(name.clone()), expression.span.range());
                vec![value, body]
            }
            ExprKind::Cases(subject, arms) => {
                arms.iter().for_each(|(pattern, body)| self.pattern(pattern, body));
                arms.iter().map(|(_, body)| body).chain([&**subject]).collect()
            }
            _ => Vec::new(),
        };
        parts.into_iter().for_each(|part| deep(|| self.expression(part)));
    }
}

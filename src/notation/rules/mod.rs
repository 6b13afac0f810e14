//! The declarations of a `rules` section, and how one file's are laid over those that it inherits.

mod marks;
mod merge;
mod pieces;
pub(crate) mod tree;

pub(super) use merge::merge;
pub(crate) use pieces::WILDCARD;

use super::ast::{DomainExpr, Name};
use super::domain::domain;
use super::input::parse_all;
use super::syntax::is_member_sign;
use super::token::{Kind, Token};
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use pieces::{
    Reader, are_listed, enclosed, has_turnstile, is_bar, is_mark, joined, judgements, outermost,
    pieces, span_of, split, starts_condition,
};
use tree::{Claim, Ending, Judgement, Parameter, Relation, Rule, Run};

const RULE: &str = "a rule is `[name]`, its premises, a line `───` and its conclusion";
const RUN: &str = "write `run [name] ⟦C⟧ (s : Store)`, and below it `⟨C, s⟩ ⟶* s'  gives s'`";

pub(super) enum Declaration {
    Variables(Vec<Name>, DomainExpr),
    Relation(Relation),
    Rule(Rule),
    Run(Run),
    Claim(Claim),
    Drop(Vec<Name>),
    DropAll,
    /// A line drawn between two rules.
    Nothing,
}

/// Whether the rules cannot be checked without the declaration that starts with this token.
pub(super) fn is_needed_by_rules(first: &Token) -> bool {
    first.kind == Kind::Word && !["run", "claim"].contains(&first.text())
}

pub(super) fn declaration(
    tokens: &[Token],
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Result<Declaration, Diagnostic> {
    let (first, rest) = (&tokens[0], &tokens[1..]);
    let reader = Reader { vocabulary, budget, place: first.span.clone() };
    let swallows_line = |token: &&Token| token.span.text().starts_with(['⟦', '"', '[']);
    if let Some(mistake) = tokens.iter().filter(swallows_line).find_map(Token::mistake) {
        return Err(mistake.clone());
    }
    Ok(match first.text() {
        "relation" => Declaration::Relation(reader.relation(rest)?),
        "run" => Declaration::Run(reader.run(rest)?),
        "claim" => Declaration::Claim(reader.claim(rest)?),
        "drop" if matches!(rest, [all] if all.is_word("all")) => Declaration::DropAll,
        "drop" => Declaration::Drop(reader.dropped(rest)?),
        _ if first.kind == Kind::OpenSquare => {
            let (name, rest) = reader.label(tokens)?;
            Declaration::Rule(reader.rule(name, rest)?)
        }
        _ if is_bar(first) && rest.is_empty() => Declaration::Nothing,
        _ => reader.variables(tokens)?,
    })
}

impl Reader<'_> {
    fn domain(&self, tokens: &[Token]) -> Result<DomainExpr, Diagnostic> {
        parse_all(tokens, &self.place, "a domain", self.vocabulary, self.budget, domain)
    }

    /// `[name]`, and what follows it.
    fn label<'t>(&self, tokens: &'t [Token]) -> Result<(Name, &'t [Token]), Diagnostic> {
        let length = outermost(tokens).nth(1).map_or(0, |close| close + 1);
        let Some(span) = enclosed(&tokens[..length], Kind::OpenSquare).and_then(span_of) else {
            let place = tokens.first().map_or(&self.place, |token| &token.span);
            return Err(Diagnostic::at(
                place,
                "expected a name in square brackets, such as `[seq-1]`",
            ));
        };
        Ok((Name { text: span.text().into(), span }, &tokens[length..]))
    }

    fn names(tokens: &[Token]) -> Option<Vec<Name>> {
        let name =
            |listed: &[Token]| matches!(listed, [name] if name.is_name()).then(|| listed[0].name());
        split(tokens, Kind::Comma).into_iter().map(name).collect()
    }

    fn variables(&self, tokens: &[Token]) -> Result<Declaration, Diagnostic> {
        if let Some(sign) = tokens.iter().position(|it| is_member_sign(it) || it.is_word("elem"))
            && let Some(names) = Self::names(&tokens[..sign])
        {
            return Ok(Declaration::Variables(names, self.domain(&tokens[sign + 1..])?));
        }
        Err(Diagnostic::at(&self.place, "expected a rule's name in square brackets")
            .note(RULE)
            .note("the other declarations are `n ∈ Nat`, `relation`, `run`, `claim` and `drop`")
            .suggest(tokens[0].text(), ["relation", "run", "claim", "drop"])
            .help(
                "if this line belongs to the rule above, indent it further than that rule's name",
            ))
    }

    fn dropped(&self, tokens: &[Token]) -> Result<Vec<Name>, Diagnostic> {
        let name = |listed| match self.label(listed)? {
            (name, []) => Ok(name),
            (_, [extra, ..]) => Err(Diagnostic::at(&extra.span, "expected `,` between the names")),
        };
        split(tokens, Kind::Comma).into_iter().map(name).collect()
    }

    fn relation(&self, tokens: &[Token]) -> Result<Relation, Diagnostic> {
        let mut readings = judgements(tokens);
        // An arrow beside `:` or `⇓`, or after another, would be part of a domain.
        let has_mark = readings.iter().any(|it| it.right.is_some())
            || outermost(tokens).any(|at| is_mark(&tokens[at]));
        readings.retain(|reading| reading.right.is_some() == has_mark);
        // Of the readings of one sign, the longest is meant.
        let length = |it: &Judgement<&[Token]>| it.left.len() + it.right.map_or(0, <[_]>::len);
        let shortest_sides = readings.iter().map(length).min();
        readings.retain(|reading| Some(length(reading)) == shortest_sides);
        let reading = match <[_; 1]>::try_from(readings) {
            Ok([only]) if !only.is_repeated => only,
            _ => {
                let place = span_of(tokens).unwrap_or(self.place.clone());
                return Err(Diagnostic::at(
                    &place,
                    "a relation has one mark: an arrow such as `⟶` or `⇓`, `:`, `<:`, or only `⊢`",
                )
                .help("write, for example, `relation ⟨Command, Store⟩ ⟶ ⟨Command, Store⟩ + Store`")
                .help("put a function domain in parentheses"));
            }
        };
        let form = |tokens: &[Token]| match enclosed(tokens, Kind::OpenAngle) {
            Some(inside) => {
                split(inside, Kind::Comma).into_iter().map(|it| self.domain(it)).collect()
            }
            None if reading.context.is_some_and(|it| std::ptr::eq(it, tokens)) => {
                marks::context_items(tokens).into_iter().map(|it| self.domain(it)).collect()
            }
            None => Ok(vec![self.domain(tokens)?]),
        };
        reading.clone().try_map(|side| split(side, Kind::Plus).into_iter().map(form).collect())
    }

    fn rule(&self, name: Name, tokens: &[Token]) -> Result<Rule, Diagnostic> {
        let pieces = pieces(tokens);
        let bar = pieces.iter().position(|piece| is_bar(&piece[0]));
        let above = &pieces[..bar.unwrap_or(0)];
        let mut below = pieces[bar.map_or(0, |bar| bar + 1)..].to_vec();
        // Side conditions may stand beside the bar, and so come before the conclusion.
        let first_line = below.iter().position(|piece| piece[0].indent.is_some());
        let conclusion = if bar.is_some() { first_line.unwrap_or(0) } else { 0 };
        if below.is_empty() {
            return Err(Diagnostic::at(&name.span, "this rule has no conclusion").note(RULE));
        }
        let is_listed = |&at: &usize| at == conclusion || are_listed(below[at - 1], below[at]);
        let mut listed = (conclusion..below.len()).take_while(is_listed);
        let last = listed.find(|&at| has_turnstile(below[at])).unwrap_or(conclusion);
        let whole = joined(tokens, below[conclusion], below[last]);
        below.drain(conclusion..=last);
        if let Some(stray) = below.first().filter(|piece| !starts_condition(&piece[0])) {
            return Err(Diagnostic::at(
                &stray[0].span,
                "expected `if` or `where` after the conclusion",
            )
            .note(RULE)
            .note("a comma, a line's end or three spaces end a judgement")
            .help("put object text that holds a comma in `⟦ ⟧`"));
        }
        Ok(Rule {
            name,
            premises: self.premises(tokens, above)?,
            conclusion: self.premise(whole)?,
            conditions: below
                .iter()
                .map(|piece| self.condition(piece))
                .collect::<Result<_, _>>()?,
        })
    }

    fn claim(&self, tokens: &[Token]) -> Result<Claim, Diagnostic> {
        let (name, rest) = self.label(tokens)?;
        if rest.first().is_some_and(|first| first.is_word("for"))
            && let Some(colon) = rest.iter().position(|token| token.kind == Kind::Colon)
            && let Some(variables) = Self::names(&rest[1..colon])
        {
            return Ok(Claim { variables, rule: self.rule(name, &rest[colon + 1..])? });
        }
        Err(Diagnostic::at(&name.span, "a claim names the variables that it is tested for")
            .help(format!("write `claim [{}] for E, s:`, and then a rule", name.text)))
    }

    fn run(&self, tokens: &[Token]) -> Result<Run, Diagnostic> {
        let (name, rest) = self.label(tokens).map_err(|mistake| mistake.help(RUN))?;
        let line = outermost(rest).find(|&index| index > 0 && rest[index].indent.is_some());
        let (head, body) = rest.split_at(line.unwrap_or(rest.len()));
        let (valuation, head) = match head {
            [first, others @ ..] if first.is_name() => (Some(first.name()), others),
            _ => (None, head),
        };
        let Some((program, parameters)) =
            head.split_first().filter(|(it, _)| it.kind == Kind::Phrase)
        else {
            return Err(self.missing("the program's pattern `⟦…⟧`").help(RUN));
        };
        let pieces = pieces(body);
        let is_keyword = |first: &Token| {
            starts_condition(first) || first.is_word("gives") || first.is_word("or")
        };
        let after = pieces.iter().skip(1).position(|piece| is_keyword(&piece[0]));
        let (start, after) = pieces.split_at(after.map_or(pieces.len(), |index| index + 1));
        let mut premises = self.premises(body, start)?;
        let Some(judgement) = premises.pop() else {
            return Err(self.missing("the judgement").help(RUN));
        };
        Ok(Run {
            name,
            valuation,
            program: program.inside().clone(),
            parameters: self.parameters(parameters)?,
            premises,
            judgement,
            endings: self.endings(after)?,
        })
    }

    fn parameters(&self, mut tokens: &[Token]) -> Result<Vec<Parameter>, Diagnostic> {
        let mut parameters = Vec::new();
        while let Some(first) = tokens.first() {
            let close = outermost(tokens).nth(1).filter(|_| first.kind.opens());
            let (written, rest) = tokens.split_at(close.map_or(1, |close| close + 1));
            parameters.push(match enclosed(written, Kind::OpenParen).unwrap_or(written) {
                [name] if name.is_name() => {
                    Parameter { name: name.name(), domain: None, default: None }
                }
                [name, sign, after @ ..]
                    if name.is_name() && matches!(sign.kind, Kind::Colon | Kind::Equals) =>
                {
                    let equals = written.iter().position(|token| token.kind == Kind::Equals);
                    let domain = &after[..equals.map_or(after.len(), |at| at.saturating_sub(3))];
                    let default = equals.map(|at| self.part(&written[at + 1..written.len() - 1]));
                    let domain = (sign.kind == Kind::Colon).then(|| self.domain(domain));
                    Parameter {
                        name: name.name(),
                        domain: domain.transpose()?,
                        default: default.transpose()?,
                    }
                }
                _ => {
                    return Err(Diagnostic::at(&first.span, "expected a parameter")
                        .note("one is written `n`, `(s : Store)` or `(s : Store = newstore)`")
                        .help("the judgement goes on a line of its own"));
                }
            });
            tokens = rest;
        }
        Ok(parameters)
    }

    fn endings(&self, pieces: &[&[Token]]) -> Result<Vec<Ending>, Diagnostic> {
        let (mut endings, mut ending) = (Vec::new(), Ending::default());
        for piece in pieces {
            if piece[0].is_word("or") {
                let next =
                    Ending { configuration: Some(self.side(&piece[1..])?), ..Ending::default() };
                endings.push(std::mem::replace(&mut ending, next));
            } else if piece[0].is_word("gives") && ending.answer.is_none() {
                ending.answer = Some(self.part(&piece[1..])?);
            } else {
                ending.conditions.push(self.condition(piece)?);
            }
        }
        endings.push(ending);
        Ok(endings)
    }
}

//! Cuts a rule's tokens into premises, and finds the readings of each.

use super::marks::{Found, context_items, is_own_sign, marks_at};
use super::tree::{Judgement, Mark, Part, Premise, Side};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::expression::{EXPRESSION, expression};
use crate::notation::input::parse_all;
use crate::notation::token::{Kind, Token, Value};
use crate::notation::vocabulary::{Vocabulary, built_in_operator};

/// What `_` is called in a rule, where it is parsed as an expression. No written name has a space.
pub(crate) const WILDCARD: &str = "_ ";
/// The spaces that part two premises on one line.
const GAP: usize = 3;
/// The most commas in a context.
const MOST_ITEMS: usize = 8;

pub(super) fn span_of(tokens: &[Token]) -> Option<Span> {
    Some(tokens.first()?.span.to(&tokens.last()?.span))
}

/// The indices of the tokens that no bracket encloses. A bracket is outside itself.
pub(super) fn outermost(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let mut depth = 0_usize;
    tokens.iter().enumerate().filter_map(move |(index, token)| {
        depth = depth.saturating_sub(usize::from(token.kind.closes()));
        let is_outermost = depth == 0;
        depth += usize::from(token.kind.opens());
        is_outermost.then_some(index)
    })
}

pub(super) fn split(tokens: &[Token], separator: Kind) -> Vec<&[Token]> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for index in outermost(tokens).filter(|&index| tokens[index].kind == separator) {
        pieces.push(&tokens[start..index]);
        start = index + 1;
    }
    pieces.push(&tokens[start..]);
    pieces
}

/// What is between the brackets, if one pair of this kind encloses all the rest.
pub(super) fn enclosed(tokens: &[Token], open: Kind) -> Option<&[Token]> {
    let [first, inside @ .., last] = tokens else { return None };
    (first.kind == open && last.kind.closes() && outermost(tokens).count() == 2).then_some(inside)
}

pub(super) fn spaces_between(before: &Token, after: &Token) -> usize {
    let between = &before.span.source().text()[before.span.range().end..after.span.range().start];
    between.chars().map(|space| if space == '\t' { GAP } else { 1 }).sum()
}

fn is_between_spaces(token: &Token) -> bool {
    let (text, range) = (token.span.source().text(), token.span.range());
    let line_goes_on = !text[range.end..].lines().next().unwrap_or_default().trim().is_empty();
    token.indent.is_none() && text[range.end..].starts_with(' ') && line_goes_on
}

/// Whether only a comma stands between two pieces.
pub(super) fn are_listed(before: &[Token], after: &[Token]) -> bool {
    let (before, after) = (&before[before.len() - 1].span, &after[0].span);
    before.source().text()[before.range().end..after.range().start].trim() == ","
}

pub(super) fn has_turnstile(tokens: &[Token]) -> bool {
    outermost(tokens).any(|index| tokens[index].kind == Kind::Turnstile)
}

/// The tokens from the start of one piece to the end of another.
pub(super) fn joined<'t>(all: &'t [Token], first: &[Token], last: &[Token]) -> &'t [Token] {
    let place =
        |token: &Token| all.partition_point(|it| it.span.range().start < token.span.range().start);
    &all[place(&first[0])..=place(&last[last.len() - 1])]
}

/// Whether the two tokens are a marked metavariable, such as `e*`.
fn is_list(name: &Token, mark: &Token) -> bool {
    name.is_name()
        && matches!(mark.kind, Kind::Star | Kind::Plus | Kind::Question)
        && spaces_between(name, mark) == 0
}

/// Reads `e*` as `⟦e*⟧` where no operand follows.
fn with_lists_quoted(tokens: &[Token]) -> Vec<Token> {
    let mut quoted: Vec<Token> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let is_last = tokens.get(index + 1).is_none_or(|next| {
            next.kind.closes() || matches!(next.kind, Kind::Comma | Kind::MapsTo | Kind::Equals)
        });
        match quoted.last_mut() {
            Some(name) if is_last && is_list(name, token) => {
                let span = name.span.to(&token.span);
                *name = Token {
                    kind: Kind::Phrase,
                    value: Value::Inside(span.clone()),
                    span,
                    indent: name.indent,
                };
            }
            _ => quoted.push(token.clone()),
        }
    }
    quoted
}

pub(super) fn is_mark(token: &Token) -> bool {
    matches!(token.kind, Kind::Arrow | Kind::Evaluates | Kind::Colon)
}

pub(super) fn is_bar(token: &Token) -> bool {
    token.kind == Kind::Line && token.span.text().chars().count() >= 3
}

pub(super) fn starts_condition(token: &Token) -> bool {
    token.is_word("if") || token.is_word("where")
}

/// The premises of a declaration. A comma, a line's end or a wide gap parts two of them, unless it
/// is beside an arrow or an operator. A bar is a piece by itself.
pub(super) fn pieces(tokens: &[Token]) -> Vec<&[Token]> {
    let joins = |token: &Token| {
        use Kind::*;
        matches!(token.kind, Arrow | Evaluates | Turnstile | Colon | Line | Box | MapsTo)
            || built_in_operator(token).is_some()
            || is_own_sign(token) && is_between_spaces(token)
    };
    let is_break = |before: &Token, token: &Token| {
        let gap = if starts_condition(token) { GAP - 1 } else { GAP };
        let is_apart = token.indent.is_some() || spaces_between(before, token) >= gap;
        let starts_ending = token.is_word("or") && token.indent.is_some();
        let starts_negation = token.kind == Kind::Minus && token.indent.is_some();
        is_bar(before)
            || is_bar(token)
            || token.is_word("gives")
            || starts_ending
            || is_apart
                && !joins(before)
                && (!joins(token) || starts_negation)
                && !token.kind.closes()
    };
    let mut found = Vec::new();
    for listed in split(tokens, Kind::Comma) {
        let mut start = 0;
        for index in outermost(listed).filter(|&index| index > 0) {
            let (before, token) = (&listed[index - 1], &listed[index]);
            let opens_judgement = token.kind == Kind::Turnstile
                && (token.indent.is_some() || spaces_between(before, token) >= GAP)
                && listed[start..index].iter().any(|it| it.kind == Kind::Turnstile || is_mark(it));
            let follows_list = index > 1
                && is_list(&listed[index - 2], before)
                && is_break(&listed[index - 2], token)
                && (token.indent.is_some() || spaces_between(before, token) >= GAP);
            if opens_judgement || follows_list || is_break(before, token) {
                found.push(&listed[start..index]);
                start = index;
            }
        }
        found.push(&listed[start..]);
    }
    found.retain(|piece| !piece.is_empty());
    found
}

/// Each way of taking the tokens as a judgement: one for each mark among them.
pub(super) fn judgements(tokens: &[Token]) -> Vec<Judgement<&[Token]>> {
    let Some(span) = span_of(tokens) else { return Vec::new() };
    let turnstile = outermost(tokens).find(|&index| tokens[index].kind == Kind::Turnstile);
    let context = turnstile.map(|index| &tokens[..index]).filter(|context| !context.is_empty());
    let rest = &tokens[turnstile.map_or(0, |index| index + 1)..];
    let listed_context = context.filter(|it| context_items(it).len() > 1).and_then(span_of);
    let plain = |left, mark, right| Judgement {
        context,
        listed_context: listed_context.clone(),
        left,
        mark,
        label: None,
        is_repeated: false,
        right,
        span: span.clone(),
    };
    let mut found = Vec::new();
    for Found { mark, is_repeated, range } in outermost(rest).flat_map(|at| marks_at(rest, at)) {
        let (left, is_arrow) = (&rest[..range.start], !mark.symbol.ends_with(':'));
        let mut judgement =
            Judgement { is_repeated, ..plain(left, mark, Some(&rest[range.end..])) };
        if let Some((left, label)) = labelled(left).filter(|_| is_arrow) {
            (judgement.left, judgement.label) = (left, Some(label));
        }
        found.push(judgement);
    }
    // An arrow is likelier than a colon to be the mark, and a later colon than an earlier.
    found.reverse();
    found.sort_by_key(|judgement| &*judgement.mark.symbol == ":");
    found.extend(turnstile.map(|_| plain(rest, Mark::default(), None)));
    found.retain(|it| {
        [Some(it.left), it.label, it.right].iter().flatten().all(|side| !side.is_empty())
    });
    found
}

/// The left side and the label of `left ─[label]`.
fn labelled(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let open = outermost(tokens).filter(|&index| tokens[index].kind == Kind::OpenSquare).last()?;
    let (dash, left) = tokens[..open].split_last()?;
    let label = enclosed(&tokens[open..], Kind::OpenSquare)?;
    let is_dash = matches!(dash.kind, Kind::Line | Kind::Minus);
    (is_dash && spaces_between(dash, &tokens[open]) == 0).then_some((left, label))
}

impl<A> Judgement<A> {
    pub(super) fn try_map<B>(
        self,
        mut read: impl FnMut(A) -> Result<B, Diagnostic>,
    ) -> Result<Judgement<B>, Diagnostic> {
        Ok(Judgement {
            context: self.context.map(&mut read).transpose()?,
            listed_context: self.listed_context,
            left: read(self.left)?,
            mark: self.mark,
            label: self.label.map(&mut read).transpose()?,
            is_repeated: self.is_repeated,
            right: self.right.map(&mut read).transpose()?,
            span: self.span,
        })
    }
}

/// Reads the pieces of one declaration.
pub(super) struct Reader<'a> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) budget: &'a Budget,
    /// Where to point when a piece is missing.
    pub(super) place: Span,
}

impl Reader<'_> {
    pub(super) fn missing(&self, what: &str) -> Diagnostic {
        Diagnostic::at(&self.place, format!("{what} is missing in this declaration"))
    }

    pub(super) fn part(&self, tokens: &[Token]) -> Result<Part, Diagnostic> {
        self.budget.spend(tokens.len() as u64)?;
        let span = span_of(tokens).ok_or_else(|| self.missing("an expression"))?;
        let mut tokens = with_lists_quoted(tokens);
        for wildcard in tokens.iter_mut().filter(|token| token.is_word("_")) {
            wildcard.value = Value::Text(WILDCARD.into());
        }
        // A pattern is parsed as an expression, so `isA(x)` is read as the injection that it matches.
        if !tokens.iter().any(|token| token.is_word("cases")) {
            for token in &mut tokens {
                if let Some(tag) = token.tag("is") {
                    token.value = Value::Text(format!("in{tag}").into());
                }
            }
        }
        let is_valuation = |index: usize| {
            self.vocabulary.valuations.contains(tokens[index].text())
                && tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Phrase)
        };
        let words =
            (0..tokens.len()).filter(|&index| tokens[index].is_name() && !is_valuation(index));
        let words = words.map(|index| tokens[index].name().text).collect();
        match parse_all(&tokens, &span, EXPRESSION, self.vocabulary, self.budget, expression) {
            Err(stop) if stop.stop_reason().is_some() => Err(stop),
            expression => Ok(Part { span, expression, words, extension: None }),
        }
    }

    pub(super) fn side(&self, tokens: &[Token]) -> Result<Side, Diagnostic> {
        let inside = enclosed(tokens, Kind::OpenAngle).filter(|inside| !inside.is_empty());
        let components = inside.map(|inside| split(inside, Kind::Comma)).unwrap_or_default();
        let components = components.into_iter().map(|component| self.part(component));
        Ok(Side { whole: self.part(tokens)?, components: components.collect::<Result<_, _>>()? })
    }

    pub(super) fn premise(&self, tokens: &[Token]) -> Result<Premise, Diagnostic> {
        let around = |is_sign: fn(&Token) -> bool| {
            let sign = outermost(tokens).find(|&index| is_sign(&tokens[index]));
            let sign = sign.filter(|&index| index > 0 && index + 1 < tokens.len());
            let parts =
                |sign: usize| Ok((self.part(&tokens[..sign])?, self.part(&tokens[sign + 1..])?));
            sign.map(parts).transpose().map_err(|mistake: Diagnostic| mistake)
        };
        let readings = judgements(tokens).into_iter().map(|reading| {
            let listed = reading.context.filter(|_| reading.listed_context.is_some());
            let mut judgement = reading.try_map(|side| self.side(side))?;
            if let (Some(tokens), Some(context)) = (listed, &mut judgement.context) {
                self.read_items(tokens, context)?;
            }
            Ok::<_, Diagnostic>(judgement)
        });
        let each = match tokens {
            [.., before, last] if last.kind == Kind::Ellipsis && before.kind != Kind::Ellipsis => {
                Some(Box::new(self.premise(&tokens[..tokens.len() - 1])?))
            }
            _ => None,
        };
        Ok(Premise {
            each,
            judgements: readings.collect::<Result<_, _>>()?,
            whole: self.part(tokens)?,
            binding: around(|token| token.kind == Kind::Equals)?,
            choice: around(|token| token.kind == Kind::Member || token.is_word("elem"))?,
            longer: Vec::new(),
        })
    }

    /// Gives a context such as `Δ; Γ, x : τ` its components. An item `x : τ` extends the one before.
    fn read_items(&self, tokens: &[Token], context: &mut Side) -> Result<(), Diagnostic> {
        for item in context_items(tokens).into_iter().filter(|item| !item.is_empty()) {
            let mut part = self.part(item)?;
            if let [key, colon, value @ ..] = item
                && colon.kind == Kind::Colon
                && !value.is_empty()
                && let Some(base) = context.components.pop()
            {
                part.span = base.span.to(&part.span);
                let key = self.part(std::slice::from_ref(key))?;
                part.extension = Some(Box::new([base, key, self.part(value)?]));
            }
            context.components.push(part);
        }
        if let [only] = &context.components[..] {
            context.whole.extension = only.extension.clone();
        }
        Ok(())
    }

    /// The pieces are among `all`.
    pub(super) fn premises(
        &self,
        all: &[Token],
        pieces: &[&[Token]],
    ) -> Result<Vec<Premise>, Diagnostic> {
        let premise = |(index, piece): (usize, &&[Token])| {
            let mut premise = self.premise(piece)?;
            let earlier = (0..index).rev().take(MOST_ITEMS).take_while(|&at| {
                has_turnstile(piece)
                    && !has_turnstile(pieces[at])
                    && are_listed(pieces[at], pieces[at + 1])
            });
            for at in earlier {
                premise.longer.push(self.premise(joined(all, pieces[at], piece))?);
            }
            Ok(premise)
        };
        pieces.iter().enumerate().map(premise).collect()
    }

    /// A side condition, with or without its `if` or `where`.
    pub(super) fn condition(&self, tokens: &[Token]) -> Result<Premise, Diagnostic> {
        self.premise(&tokens[usize::from(tokens.first().is_some_and(starts_condition))..])
    }
}

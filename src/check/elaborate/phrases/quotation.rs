//! The value of object text that has holes: metavariables, segments of lists, and splices.

use crate::check::elaborate::{Elaborated, Elaborator, Failure, Local, Strictness};
use crate::check::typed::{Form, Operand, Pat, Traversal, Typed};
use crate::core::{Constant, Domain, Primitive, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::Mark;
use crate::grammar::{Hole, Phrase, SortId, Splice, Stretch};
use crate::notation;
use crate::stack::deep;
use itertools::Itertools;

/// Values that are computed before a phrase is built, each with the variable that names it.
type Parts = Vec<(Var, Typed)>;

impl Elaborator<'_> {
    pub(super) fn list_domain(&self, item: SortId) -> Domain {
        Shape::List(self.syntax_domain(item)).into()
    }

    /// The syntax domain of the items, if this is a list of phrases.
    pub(in crate::check) fn item_sort(&self, domain: &Domain) -> Option<SortId> {
        let Shape::List(item) = self.unknowns.shape(domain) else { return None };
        let Shape::Syntax(sort, _) = self.unknowns.shape(&item) else { return None };
        Some(sort)
    }

    /// What may stand for phrases inside `⟦ ⟧`, innermost first. A list of phrases that is named
    /// after their metavariable may take any mark.
    pub(super) fn holes_in_scope(&self) -> Vec<(Hole, Var)> {
        let holes = self.scope.iter().rev().flat_map(|local| match local {
            Local::Phrase(hole, variable) => vec![(hole.clone(), variable.clone())],
            Local::Matched(..) => Vec::new(),
            Local::Variable(variable) => {
                let item = self.item_sort(variable.domain());
                let instance =
                    item.and_then(|_| self.declarations.grammar.instance(variable.name()));
                let holes = match instance.filter(|hole| Some(hole.sort) == item) {
                    Some(hole) => Mark::ALL.map(|mark| hole.marked(mark)).to_vec(),
                    None => Vec::from_iter(self.as_hole(variable)),
                };
                holes.into_iter().map(|hole| (hole, variable.clone())).collect()
            }
        });
        holes.collect()
    }

    /// The list that a marked metavariable stands for.
    pub(super) fn column(&self, column: &Hole, span: &Span) -> Option<Typed> {
        self.holes_in_scope().into_iter().find_map(|(hole, variable)| {
            if hole == *column {
                return Some(Typed::local(&variable, span));
            }
            let columns = self.declarations.grammar.columns(&hole);
            let index = columns.iter().position(|other| other == column)?;
            let (list, result) = (Typed::local(&variable, span), self.list_domain(column.sort));
            Some(traverse(Traversal::Column(hole.sort, index), vec![list], result, span))
        })
    }

    /// A phrase whose holes are all in scope.
    pub(super) fn quotation(&mut self, phrase: &Phrase, span: &Span) -> Elaborated {
        let (bound, mut parts) = (self.holes_in_scope(), Parts::new());
        let mut taken = phrase.holes();
        let phrase = self.with_lists_named(phrase, &bound, &mut taken, &mut parts, span)?;
        let variable = |hole: &Hole| {
            let computed = parts.iter().map(|(it, _)| it).find(|it| *it.name() == hole.name);
            computed.or_else(|| bound.iter().find(|(it, _)| it == hole).map(|(_, it)| it)).cloned()
        };
        let variables = phrase.holes().iter().filter_map(variable).collect_vec();
        let domain = self.syntax_domain(phrase.sort());
        let form = match (&variables[..], phrase.head()) {
            ([], _) => Form::Constant(Constant::Phrase(phrase)),
            ([only], None) => Form::Local(only.clone()),
            _ => Form::Build(phrase, variables),
        };
        let bind = |body, (variable, value)| Typed::bind(Pat::Bind(variable), value, body, span);
        Ok(parts.into_iter().rfold(Typed::new(form, domain, span), bind))
    }

    /// Puts a new hole for each list that is not simply passed on as it was matched.
    fn with_lists_named(
        &mut self,
        phrase: &Phrase,
        bound: &[(Hole, Var)],
        taken: &mut Vec<Hole>,
        parts: &mut Parts,
        span: &Span,
    ) -> Result<Phrase, Failure> {
        let (grammar, sort) = (self.declarations.grammar.clone(), phrase.sort());
        self.budget.step()?;
        let is_computed = match phrase.form() {
            crate::grammar::Form::Hole(hole) if grammar.repetition(sort).is_some() => {
                let columns = grammar.columns(hole);
                let binds = |other: &Hole| {
                    other == hole || grammar.columns(other).iter().any(|it| columns.contains(it))
                };
                bound.iter().find(|(other, _)| binds(other)).is_none_or(|(other, _)| other != hole)
            }
            _ => grammar.is_inner_segment(phrase),
        };
        if is_computed {
            let columns = self.columns(phrase, span)?;
            if columns.is_empty() {
                let message = "a part without operands can only be passed on to where it came from";
                return Err(Diagnostic::at(phrase.span().unwrap_or(span), message).into());
            }
            let domain = self.syntax_domain(sort);
            let hole = self.unused_hole(sort, taken);
            let value = traverse(Traversal::Repetition(sort), columns, domain.clone(), span);
            parts.push((Var::fresh(hole.name.clone(), domain), value));
            return Ok(Phrase::hole(hole));
        } else if !phrase.has_holes() {
            return Ok(phrase.clone());
        }
        let children = phrase.children().iter();
        let children =
            children.map(|it| deep(|| self.with_lists_named(it, bound, taken, parts, span)));
        let children: Vec<Phrase> = children.collect::<Result<_, _>>()?;
        Ok(if children == phrase.children() {
            phrase.clone()
        } else {
            phrase.with_children(children)
        })
    }

    /// An instance of a sort's metavariable that is not taken, and from now on is.
    fn unused_hole(&self, sort: SortId, taken: &mut Vec<Hole>) -> Hole {
        let grammar = &self.declarations.grammar;
        let stem = |hole: &Hole| hole.name.trim_end_matches(|it| Mark::of(it).is_some()).to_owned();
        let hole = (1..)
            .map(|number| grammar.numbered_hole(sort, Some(number)))
            .take(taken.len() + 1)
            .find_or_last(|hole| taken.iter().all(|other| stem(other) != stem(hole)))
            .unwrap_or_else(|| grammar.numbered_hole(sort, None));
        taken.push(hole.clone());
        hole
    }

    /// A phrase of a repetition as one list for each operand of its item.
    pub(super) fn columns(&mut self, list: &Phrase, span: &Span) -> Result<Vec<Typed>, Failure> {
        let grammar = self.declarations.grammar.clone();
        let sorts = grammar.repetition(list.sort()).map_or(&[][..], |it| &it.columns);
        let mut columns = Vec::new();
        for (index, &sort) in sorts.iter().enumerate() {
            let domain = self.list_domain(sort);
            let primitive = |primitive, operands: Vec<Typed>| {
                let operands = operands.into_iter().map(as_operand).collect();
                Typed::new(Form::Primitive(primitive, operands), domain.clone(), span)
            };
            let mut pieces = Vec::new();
            let stretches = grammar.stretches(list);
            for run in
                stretches.chunk_by(|a, b| matches!((a, b), (Stretch::Item(_), Stretch::Item(_))))
            {
                let mut items = Vec::new();
                for stretch in run {
                    match stretch {
                        Stretch::Item(parts) => items.push(self.quotation(&parts[index], span)?),
                        Stretch::Segment(hole) => {
                            pieces.extend(self.column(&grammar.columns(hole)[index], span));
                        }
                    }
                }
                pieces.extend((!items.is_empty()).then(|| primitive(Primitive::List, items)));
            }
            let joined = pieces
                .into_iter()
                .rev()
                .reduce(|later, first| primitive(Primitive::Concat, vec![first, later]));
            columns.push(joined.unwrap_or_else(|| primitive(Primitive::List, Vec::new())));
        }
        Ok(columns)
    }

    /// Elaborates the splices of a text, and then `inside` with a hole in scope for each.
    pub(super) fn splicing(
        &mut self,
        text: &Span,
        inside: impl FnOnce(&mut Self, &[Splice]) -> Elaborated,
    ) -> Elaborated {
        let written = notation::parse_splices(&self.declarations.vocabulary, text, self.budget)?;
        let mut taken = self.holes_in_scope().into_iter().map(|(hole, _)| hole).collect_vec();
        let (mut splices, mut parts, mut strictness) =
            (Vec::new(), Vec::new(), Strictness::default());
        for (range, expression) in written {
            let value = self.infer(&expression, None)?;
            let proper = self.unknowns.proper(&value.domain);
            let hole = match (self.unknowns.shape(&proper), self.item_sort(&proper)) {
                (Shape::Syntax(sort, _), _) => self.unused_hole(sort, &mut taken),
                (_, Some(sort)) => self.unused_hole(sort, &mut taken).marked(Mark::Any),
                _ => {
                    let found = self.unknowns.shown(&proper);
                    let message =
                        format!("a splice needs a phrase or a list of them, not `{found}`");
                    let help = "a string becomes a phrase by `(phrase s : Domain)`";
                    return Err(Diagnostic::at(&expression.span, message).help(help).into());
                }
            };
            let variable = Var::fresh(hole.name.clone(), proper);
            let mut pattern = Pat::Bind(variable.clone());
            if self.unknowns.is_lifted(&value.domain) {
                (pattern, strictness.is_strict) = (Pat::Strict(Box::new(pattern)), true);
            }
            parts.push((Local::Phrase(hole.clone(), variable), (pattern, value)));
            splices.push(Splice { range, hole });
        }
        let (locals, bindings): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let body = self.scoped(|this| {
            this.scope.extend(locals);
            inside(this, &splices)
        })?;
        let bind = |body, (pattern, value)| Typed::bind(pattern, value, body, text);
        Ok(self.extend(bindings.into_iter().rfold(body, bind), strictness))
    }
}

fn as_operand(value: Typed) -> Operand {
    Operand { place: value.domain.clone(), value }
}

fn traverse(traversal: Traversal, arguments: Vec<Typed>, result: Domain, span: &Span) -> Typed {
    let parameters = arguments.iter().map(|argument| argument.domain.clone());
    let domain = parameters.rfold(result.clone(), |to, from| Domain::function(from, to));
    let function = as_operand(Typed::new(Form::Traversal(traversal), domain, span));
    Typed::new(Form::Apply(function, arguments.into_iter().map(as_operand).collect()), result, span)
}

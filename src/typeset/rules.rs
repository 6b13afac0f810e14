//! Transition rules as inference figures. A run is a figure too, which concludes with its answer.

use super::breaking::{Entry, Gap, Item, PAGE_WIDTH, lines, total_width};
use super::formula::{Mode, formula, name, object_text, symbol};
use super::page::{Atom, Block, Figure, NAME_COLUMN, Style};
use super::sections::{Filled, Page, is_same_place};
use super::syntax::listed;
use crate::diagnostic::Span;
use crate::grammar::Holes;
use crate::notation::ast::{DomainExpr, DomainKind, ExprKind, Name};
use crate::notation::rules::tree::{Judgement, Part, Premise, Relation, Rule, Run, Side};
use itertools::Itertools;

const ROOM: usize = PAGE_WIDTH - NAME_COLUMN;

enum Declaration<'a> {
    Variables(&'a [(Name, DomainExpr)]),
    Relation(&'a Relation),
    Run(&'a Run),
    Rule(&'a Rule),
}

/// The forms that one side of a relation has.
type Forms = Vec<Vec<DomainExpr>>;

impl<'a> Page<'a> {
    /// The declarations that are in force, in the order in which they were written.
    pub(super) fn rules(&mut self) -> Filled {
        let language = &self.checked.language;
        let rules = &language.rules;
        let variables =
            rules.variables.chunk_by(|one, next| is_same_place(&one.1.span, &next.1.span));
        let mut all: Vec<_> =
            variables.map(|it| (&it[0].0.span, Declaration::Variables(it))).collect();
        all.extend(rules.relations.iter().map(|it| (&it.span, Declaration::Relation(it))));
        all.extend(rules.runs.iter().map(|it| (&it.name.span, Declaration::Run(it))));
        all.extend(rules.rules.iter().map(|it| (&it.name.span, Declaration::Rule(it))));
        let layer = |span: &Span| language.sources.iter().position(|it| it.is(span.source()));
        all.sort_by_key(|(span, _)| (layer(span), span.range().start));
        for (place, declaration) in all {
            let span = self.text.declaration(place);
            let right = match declaration {
                Declaration::Variables(variables) => self.variables(variables),
                Declaration::Relation(relation) => self.relation(relation),
                Declaration::Run(run) => {
                    self.figures(&span, |page| page.run(run))?;
                    continue;
                }
                Declaration::Rule(rule) => {
                    self.figures(&span, |page| vec![page.rule(rule)])?;
                    continue;
                }
            };
            self.declaration(&span, [Entry { left: None, right }])?;
        }
        Ok(())
    }

    pub(super) fn claims_of_rules(&mut self) -> Filled {
        for claim in &self.checked.language.rules.claims {
            let span = self.text.declaration(&claim.rule.name.span);
            self.figures(&span, |page| vec![page.rule(&claim.rule)])?;
        }
        Ok(())
    }

    /// Adds the figures of the declaration at `span`, after its comments.
    fn figures(&mut self, span: &Span, make: impl FnOnce(&mut Self) -> Vec<Figure>) -> Filled {
        self.end_rows();
        self.declaration_of_its_own(span)?;
        let figures = make(self);
        self.blocks.extend(figures.into_iter().map(Block::Figure));
        Ok(())
    }

    fn variables(&mut self, variables: &[(Name, DomainExpr)]) -> Vec<Item> {
        let mut items = listed(variables.iter().map(|it| name(Style::Name, &it.0.text)));
        items.extend([Atom::space().into(), symbol("∈"), Atom::space().into()]);
        items.push(self.written(&variables[0].1.span, Mode::Domain));
        items
    }

    fn relation(&mut self, relation: &Relation) -> Vec<Item> {
        self.judgement(relation, |page, forms, _| {
            let mut items = Vec::new();
            for form in forms {
                if !items.is_empty() {
                    items.extend([Item::Gap(Gap::Operator), symbol("+"), Atom::space().into()]);
                }
                let parts = form.iter().map(|it| page.written(&it.span, Mode::Domain));
                items.push(configuration(parts.collect()));
            }
            Item::group(items)
        })
    }

    fn rule(&mut self, rule: &Rule) -> Figure {
        let premises = rule.premises.iter().map(|it| self.premise(it)).collect();
        let conclusion = self.premise(&rule.conclusion);
        figure(&rule.name.text, premises, conclusion, self.conditions(&rule.conditions))
    }

    fn run(&mut self, run: &Run) -> Vec<Figure> {
        let mut figures = Vec::new();
        for ending in &run.endings {
            let mut judgement = run.judgement.clone();
            if let Some(configuration) = &ending.configuration {
                judgement
                    .judgements
                    .iter_mut()
                    .for_each(|it| it.right = Some(configuration.clone()));
            }
            let mut conclusion = Vec::from_iter(
                run.valuation.iter().map(|valuation| name(Style::Valuation, &valuation.text)),
            );
            let program = object_text(self.checked, run.program.text(), &|_| true);
            conclusion.extend([symbol("⟦"), program, symbol("⟧")]);
            for parameter in &run.parameters {
                conclusion.extend([Atom::space().into(), name(Style::Name, &parameter.name.text)]);
            }
            conclusion.extend([Item::Gap(Gap::Side), symbol("="), Atom::space().into()]);
            let last = self
                .reading(&judgement)
                .and_then(|(it, relation)| Some((it.right.as_ref()?, relation.right.as_ref())));
            conclusion.push(match (&ending.answer, last) {
                (Some(answer), _) => self.written(&answer.span, Mode::Expression),
                (None, Some((side, forms))) => self.side(side, forms),
                (None, None) => symbol("()"),
            });
            let premises = run.premises.iter().chain([&judgement]).map(|it| self.premise(it));
            let (premises, conditions) = (premises.collect(), self.conditions(&ending.conditions));
            figures.push(figure(&run.name.text, premises, Item::group(conclusion), conditions));
        }
        figures
    }

    fn conditions(&mut self, conditions: &[Premise]) -> Vec<Item> {
        let mut items = Vec::new();
        for condition in conditions {
            let span = &condition.whole.span;
            let before = span.source().text()[..span.range().start].trim_end();
            let keyword = ["if", "where"].into_iter().find(|word| before.ends_with(word));
            if !items.is_empty() {
                items.extend([symbol(","), Item::Gap(Gap::Comma)]);
            }
            items.extend(
                keyword
                    .into_iter()
                    .flat_map(|it| [Style::Keyword.of(it), Atom::space()])
                    .map(Item::from),
            );
            items.push(self.premise(condition));
        }
        items
    }

    fn premise(&mut self, premise: &Premise) -> Item {
        let Some((judgement, relation)) = self.reading(premise) else {
            return match &premise.each {
                Some(each) => {
                    Item::group(vec![self.premise(each), Atom::space().into(), symbol("…")])
                }
                None => self.written(&premise.whole.span, Mode::Expression),
            };
        };
        let forms = [relation.context.as_ref(), Some(&relation.left), relation.right.as_ref()];
        Item::group(self.judgement(judgement, |page, side, index| page.side(side, forms[index])))
    }

    /// The judgement that a premise is, with a relation in which all of its parts can be read.
    fn reading<'p>(&self, premise: &'p Premise) -> Option<(&'p Judgement<Side>, &'a Relation)> {
        let relations = self.checked.language.rules.relations.iter().map(|it| &**it);
        let mut readings = premise.judgements.iter().cartesian_product(relations);
        let fits = |(judgement, relation): &(&Judgement<Side>, &Relation)| {
            let sides = [
                match judgement.listed_context {
                    Some(_) => (None, None),
                    None => (judgement.context.as_ref(), relation.context.as_ref()),
                },
                (Some(&judgement.left), Some(&relation.left)),
                (judgement.right.as_ref(), relation.right.as_ref()),
            ];
            judgement.mark.family() == relation.mark.family()
                && sides.into_iter().all(|pair| match pair {
                    (Some(side), Some(forms)) => self.form_of(side, forms).is_some(),
                    (side, forms) => side.is_none() && forms.is_none(),
                })
        };
        readings.find(fits)
    }

    /// The parts of a side, each with whether it is object text.
    fn form_of<'p>(&self, side: &'p Side, forms: &Forms) -> Option<Vec<(&'p Part, bool)>> {
        let grammar = &self.checked.core.grammar;
        let read = |(part, domain): (&'p Part, &DomainExpr)| {
            let sort = match (&domain.kind, part.expression.as_ref().map(|it| &it.kind)) {
                (_, Ok(ExprKind::Phrase(_))) => None,
                (DomainKind::Name(name, _), _) => grammar.sort_named(&name.text),
                _ => None,
            };
            let parses = |sort| grammar.parse(sort, &part.span, Holes::Any, self.budget).is_ok();
            let is_object_text = sort.is_some_and(parses);
            (is_object_text || part.expression.is_ok()).then_some((part, is_object_text))
        };
        let readings = forms.iter().filter_map(|form| {
            let parts =
                if form.len() == 1 { std::slice::from_ref(&side.whole) } else { &side.components };
            let parts = Some(parts).filter(|parts| parts.len() == form.len())?;
            parts.iter().zip(form).map(read).collect::<Option<Vec<_>>>()
        });
        readings.max_by_key(|parts| parts.iter().filter(|part| part.1).count())
    }

    fn side(&mut self, side: &Side, forms: Option<&Forms>) -> Item {
        let parts = forms.and_then(|forms| self.form_of(side, forms));
        let parts = parts.unwrap_or_else(|| vec![(&side.whole, false)]).into_iter();
        let shown = parts.map(|(part, is_object_text)| match is_object_text {
            true => object_text(self.checked, part.span.text(), &|_| true),
            false => self.written(&part.span, Mode::Expression),
        });
        configuration(shown.collect())
    }

    /// `show` is told whether it has the context (0), the left side (1) or the right side (2).
    fn judgement<S: Labelling>(
        &mut self,
        judgement: &Judgement<S>,
        mut show: impl FnMut(&mut Self, &S, usize) -> Item,
    ) -> Vec<Item> {
        let space = || Item::from(Atom::space());
        let mut items = Vec::new();
        match &judgement.listed_context {
            Some(listed) => items.extend([self.written(listed, Mode::Expression), space()]),
            None => {
                items.extend(judgement.context.iter().flat_map(|it| [show(self, it, 0), space()]))
            }
        }
        if judgement.context.is_some() || judgement.mark.symbol.is_empty() {
            items.extend([symbol("⊢"), Item::Gap(Gap::Body)]);
        }
        items.push(show(self, &judgement.left, 1));
        if let Some(right) = &judgement.right {
            items.push(Item::Gap(Gap::Side));
            let (mark, is_plain_arrow) = (&judgement.mark, judgement.mark.family().0 == "⟶");
            match &judgement.label {
                Some(label) if is_plain_arrow => {
                    items.push(Style::LabelledArrow.of(label.text()).into())
                }
                Some(label) => {
                    items.extend([symbol(&mark.symbol), Style::Superscript.of(label.text()).into()])
                }
                None => items.push(symbol(&mark.symbol)),
            }
            items.extend(
                (!mark.subscript.is_empty()).then(|| Style::Subscript.of(&*mark.subscript).into()),
            );
            items.extend(judgement.is_repeated.then(|| Style::Superscript.of("∗").into()));
            items.extend([space(), show(self, right, 2)]);
        }
        items
    }

    fn written(&mut self, span: &Span, mode: Mode) -> Item {
        Item::group(formula(self.checked, &self.text.tokens(span), mode, &|_| true))
    }
}

/// What stands on an arrow, in a relation or in a rule.
trait Labelling {
    fn text(&self) -> String;
}

impl Labelling for Side {
    fn text(&self) -> String {
        self.whole.span.text().into()
    }
}

impl Labelling for Forms {
    fn text(&self) -> String {
        self.iter().flatten().map(|domain| domain.span.text()).join(", ")
    }
}

fn configuration(mut parts: Vec<Item>) -> Item {
    match parts.len() {
        1 => parts.remove(0),
        _ => Item::group(vec![symbol("⟨"), Item::group(listed(parts.into_iter())), symbol("⟩")]),
    }
}

/// Premises share a line while they fit, and the conditions stand beside the bar if there is room.
fn figure(name: &str, premises: Vec<Item>, conclusion: Item, conditions: Vec<Item>) -> Figure {
    let mut rows: Vec<Vec<Item>> = Vec::new();
    for premise in premises {
        let parted = [Atom::quad().into(), Atom::quad().into(), premise];
        match rows.last_mut() {
            Some(row) if total_width(row) + total_width(&parted) <= ROOM => row.extend(parted),
            _ => rows.push(parted.into_iter().skip(2).collect()),
        }
    }
    let conclusion = [conclusion];
    let widest = rows.iter().map(|row| total_width(row)).fold(total_width(&conclusion), usize::max);
    Figure {
        name: name.into(),
        premises: rows.iter().flat_map(|row| lines(row, ROOM)).collect(),
        conclusion: lines(&conclusion, ROOM),
        conditions_are_beside: widest + 2 * Atom::quad().width() + total_width(&conditions) <= ROOM,
        conditions: if conditions.is_empty() { Vec::new() } else { lines(&conditions, ROOM) },
    }
}

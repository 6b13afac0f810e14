//! The sections of the document: each declaration that is in force, with its comments.

use super::breaking::{Entry, Gap, Item, aligned};
use super::formula::{IsBound, Mode, formula, name, pieces, remark, symbol};
use super::page::{Atom, Block, Document, Style};
use super::selection::Selection;
use super::syntax;
use super::text::Text;
use crate::budget::Budget;
use crate::check::Checked;
use crate::core::{self, PhraseArm};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Form, Hole, Holes};
use crate::notation::ast::{Equation, Function, PatternKind};
use crate::notation::token::{Kind, Token};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The whole language, with what it inherits; or some parts of it, without headings or comments.
pub(crate) fn document(
    checked: &Checked,
    parts: &[String],
    budget: &Budget,
) -> Result<Document, Diagnostic> {
    let language = &checked.language;
    let text = Text::of(&language.sources, budget)?;
    let selection =
        (!parts.is_empty()).then(|| Selection::of(checked, parts, budget)).transpose()?;
    let (blocks, entries) = Default::default();
    let mut page = Page { checked, text, blocks, entries, selection, shows_section: true, budget };
    if page.selection.is_some() {
        language.sources.iter().for_each(|source| drop(page.text.remaining(source)));
    }
    page.comments_before(&language.name.span);
    page.section("syntax", "Abstract syntax", Page::syntax)?;
    page.section("domains", "Semantic domains", Page::domains)?;
    page.section("operations", "Operations", |page| page.functions(false))?;
    page.section("semantics", "Valuation functions", |page| page.functions(true))?;
    page.section("rules", "Transition rules", Page::rules)?;
    page.section("claims", "Claims", Page::claims)?;
    page.blocks
        .extend(page.text.remaining(language.name.span.source()).into_iter().map(Block::Paragraph));
    let title = parts.is_empty().then(|| language.name.text.to_string());
    Ok(Document { title, blocks: page.blocks })
}

pub(super) struct Page<'a> {
    pub(super) checked: &'a Checked,
    pub(super) text: Text,
    pub(super) blocks: Vec<Block>,
    /// The entries that will be aligned with each other.
    entries: Vec<Entry>,
    selection: Option<Selection>,
    /// Whether all of the section that is being filled is shown.
    shows_section: bool,
    pub(super) budget: &'a Budget,
}

pub(super) type Filled = Result<(), Diagnostic>;

impl Page<'_> {
    /// A section with nothing in it has no heading.
    fn section(
        &mut self,
        name: &str,
        heading: &'static str,
        fill: impl FnOnce(&mut Self) -> Filled,
    ) -> Filled {
        let start = self.blocks.len();
        self.shows_section =
            self.selection.as_ref().is_none_or(|it| it.sections.iter().any(|it| it == name));
        fill(self)?;
        self.end_rows();
        if let Some(selection) = &self.selection {
            let own = self.blocks.split_off(start);
            self.blocks.extend(own.into_iter().filter(|block| match block {
                Block::Figure(figure) => {
                    self.shows_section || selection.figures.contains(&figure.name)
                }
                _ => matches!(block, Block::Rows(_)),
            }));
        } else if self.blocks.len() > start {
            self.blocks.insert(start, Block::Heading(heading));
        }
        Ok(self.budget.poll()?)
    }

    pub(super) fn end_rows(&mut self) {
        if !self.entries.is_empty() {
            self.blocks.push(Block::Rows(aligned(std::mem::take(&mut self.entries))));
        }
    }

    /// Comments are paragraphs between blocks of rows, and remarks inside one.
    fn comments_before(&mut self, span: &Span) {
        for paragraph in self.text.paragraphs_before(span) {
            match self.entries.is_empty() {
                true => self.blocks.push(Block::Paragraph(paragraph)),
                false => self.entries.push(Entry { left: None, right: remark(&paragraph) }),
            }
        }
    }

    /// Adds the entries of the declaration at `span`, with its comments.
    pub(super) fn declaration(
        &mut self,
        span: &Span,
        entries: impl IntoIterator<Item = Entry>,
    ) -> Filled {
        self.budget.spend(span.range().len() as u64)?;
        if !self.shows_section && !self.selection.as_ref().is_some_and(|it| it.has(span)) {
            return Ok(());
        }
        self.comments_before(span);
        self.entries.extend(entries);
        let comment = self.text.remark(span);
        if let Some(last) = self.entries.last_mut().filter(|_| !comment.is_empty()) {
            let formula = Item::group(std::mem::take(&mut last.right));
            let comment = Item::group(remark(&format!("— {comment}")));
            last.right = vec![formula, Item::Gap(Gap::Remark), comment];
        }
        Ok(())
    }

    /// Adds as paragraphs all the comments of a declaration that will be a block of its own.
    pub(super) fn declaration_of_its_own(&mut self, span: &Span) -> Filled {
        self.budget.spend(span.range().len() as u64)?;
        self.comments_before(span);
        let remark = Some(self.text.remark(span)).filter(|it| !it.is_empty());
        self.blocks.extend(remark.map(Block::Paragraph));
        Ok(())
    }

    fn syntax(&mut self) -> Filled {
        let grammar = &self.checked.language.grammar;
        for sort in &grammar.sorts {
            self.declaration(&sort.span, syntax::sort(sort))?;
        }
        self.end_rows();
        if grammar.sorts.iter().any(|sort| sort.levels.len() > 1) {
            let legend = "Forms after ≻ bind less tightly than those before it.";
            self.blocks.push(Block::Paragraph(legend.into()));
        }
        for comment in &grammar.comments {
            let close = comment.close.as_ref().map(|close| format!("`{}`", close.text));
            let close = close.unwrap_or_else(|| "the end of its line".into());
            let nesting = if comment.is_nested { ", and may hold others" } else { "" };
            let sentence =
                format!("A comment runs from `{}` to {close}{nesting}.", comment.open.text);
            self.blocks.push(Block::Paragraph(sentence));
        }
        self.blocks.extend(grammar.keywords.iter().map(syntax::keywords).map(Block::Paragraph));
        Ok(())
    }

    fn domains(&mut self) -> Filled {
        for domain in &self.checked.language.domains {
            let tokens = self.text.tokens(&domain.span);
            let sign = tokens.iter().position(|token| token.kind == Kind::Equals).unwrap_or(0);
            let entry = self.sides(&tokens, sign, Mode::Domain, &|_| false);
            self.declaration(&domain.span, [entry])?;
        }
        Ok(())
    }

    /// The tokens on each side of the `=` at the index `sign`.
    fn sides(&self, tokens: &[Token], sign: usize, mode: Mode, is_bound: IsBound) -> Entry {
        let side = |tokens| formula(self.checked, tokens, mode, is_bound);
        let right = Item::group(side(tokens.get(sign + 1..).unwrap_or_default()));
        Entry {
            left: Some(side(&tokens[..sign])),
            right: vec![symbol("="), Atom::space().into(), right],
        }
    }

    fn functions(&mut self, valuations: bool) -> Filled {
        let language = &self.checked.language;
        let functions = language.functions.iter().filter(|it| it.is_valuation == valuations);
        let functions = functions.map(|it| &**it).collect_vec();
        let share_signature =
            |one: &&Function, next: &&Function| match (&one.signature, &next.signature) {
                (Some(one), Some(next)) => is_same_place(&one.span, &next.span),
                _ => false,
            };
        for group in functions.chunk_by(share_signature) {
            self.signature(group)?;
            for function in group {
                let equations = self.in_force(function).into_iter();
                for equation in equations.unique_by(|it| (it.layer, it.span.range())) {
                    let tokens = self.text.tokens(&equation.span);
                    let sign = self.text.tokens(&equation.head).len();
                    let is_bound = self.bound_in(&tokens, sign);
                    let entry = self.sides(&tokens, sign, Mode::Expression, &is_bound);
                    self.declaration(&equation.span, [entry])?;
                }
            }
            self.end_rows();
        }
        Ok(())
    }

    fn signature(&mut self, group: &[&Function]) -> Filled {
        let fixities = &self.checked.language.fixities;
        let fixity = fixities.iter().find(|it| it.name.text == group[0].name.text);
        let signature = group[0].signature.as_ref();
        let Some((span, tokens)) = signature.and_then(|it| self.text.signature(&it.span)) else {
            return Ok(());
        };
        let style = if group[0].is_valuation { Style::Valuation } else { Style::Name };
        let names = syntax::listed(group.iter().map(|function| name(style, &function.name.text)));
        let domain = formula(self.checked, &tokens, Mode::Domain, &|_| false);
        let mut right = vec![Item::group(names), Atom::space().into(), symbol(":")];
        right.extend([Item::Gap(Gap::Body), Item::group(domain)]);
        if let Some(fixity) = fixity {
            let side = if fixity.groups_right { "right" } else { "left" };
            let remark = Style::Remark.of(format!("(infix, {side}, level {})", fixity.level));
            right.extend([Item::Gap(Gap::Remark), remark.into()]);
        }
        self.declaration(&span, [Entry { left: None, right }])
    }

    /// The equations that no later file has replaced: in the order tried, if the order matters.
    fn in_force<'f>(&self, function: &'f Function) -> Vec<&'f Equation> {
        let (grammar, arms) = (&self.checked.core.grammar, self.arms(function));
        if function.equations.iter().map(|equation| equation.layer).all_equal() || arms.is_empty() {
            return function.equations.iter().collect();
        }
        let arm_of = |equation: &Equation| {
            let pattern = match equation.parameters.first().map(|pattern| &pattern.kind) {
                Some(PatternKind::Phrase(text)) => Some(
                    grammar
                        .parse_in_definition(arms[0].pattern.sort(), text, Holes::Any, self.budget)
                        .ok()?,
                ),
                _ => None,
            };
            arms.iter().position(|arm| {
                arm.equation.as_ref().is_some_and(|head| head.source().is(equation.head.source()))
                    && pattern.as_ref().map_or(matches!(arm.pattern.form(), Form::Hole(_)), |it| {
                        it.same_up_to_renaming(&arm.pattern)
                    })
            })
        };
        let mut live =
            function.equations.iter().filter_map(|it| Some((arm_of(it)?, it))).collect_vec();
        if !arms.iter().map(|arm| arm.pattern.head()).all_unique()
            || arms.iter().any(|arm| arm.pattern.head().is_none())
        {
            live.sort_by_key(|(arm, _)| *arm);
        }
        live.into_iter().map(|(_, equation)| equation).collect()
    }

    fn arms(&self, function: &Function) -> &[PhraseArm] {
        let globals = self.checked.core.globals.iter();
        let mut valuations = globals.filter(|global| global.role == core::Role::Valuation);
        let mut term = valuations.find(|it| it.name == function.name.text).map(|it| &it.body);
        while let Some(core::Kind::Lambda(_, body) | core::Kind::Let(_, _, body)) =
            term.map(core::Term::kind)
        {
            term = Some(body);
        }
        match term.map(core::Term::kind) {
            Some(core::Kind::Match(_, arms)) => arms,
            _ => &[],
        }
    }

    /// The metavariables that the first `head` tokens, a binder or a `cases` can bind.
    fn bound_in(&self, tokens: &[Token], head: usize) -> impl Fn(&Hole) -> bool + use<> {
        let mut names = Vec::new();
        for (index, token) in tokens.iter().enumerate() {
            let next = tokens.get(index + 1).map(|next| next.kind);
            if token.kind == Kind::Phrase && (index < head || next == Some(Kind::Arrow)) {
                names.extend(pieces(token.inside().text()));
            } else if token.kind == Kind::Word && next != Some(Kind::Phrase) {
                names.push(token.text().to_owned());
            }
        }
        let grammar = &self.checked.core.grammar;
        let holes: FxHashSet<Hole> =
            names.iter().filter_map(|name| grammar.instance(name)).collect();
        move |hole| holes.contains(hole)
    }

    fn claims(&mut self) -> Filled {
        for claim in &self.checked.language.claims {
            let tokens = self.text.tokens(&claim.span);
            let right =
                formula(self.checked, &tokens, Mode::Expression, &self.bound_in(&tokens, 0));
            self.declaration(&claim.span, [Entry { left: None, right }])?;
            self.end_rows();
        }
        self.claims_of_rules()
    }
}

pub(super) fn is_same_place(one: &Span, other: &Span) -> bool {
    one.source().is(other.source()) && one.range() == other.range()
}

//! Resolves the names of a [`GrammarSpec`] and refuses what is malformed.

mod binders;
mod repetitions;
mod subgrammars;

use super::class::Class;
use super::levels::{Binding, MAX_LEVELS};
use super::lexicon::{DEDENT, INDENT, NEWLINE, Spelling};
use super::spec::{
    Associativity, BOX, GrammarSpec, KeywordProperty, Name, ProductionSpec, SymbolSpec, TokenClass,
};
use super::{Grammar, Production, ProductionId, Sort, SortId, Symbol, Terminal, TerminalId};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

impl Grammar {
    /// Checks a grammar and prepares it for parsing.
    pub(crate) fn build(spec: &GrammarSpec, budget: &Budget) -> Result<Grammar, Vec<Diagnostic>> {
        let mut builder = Builder::default();
        let (sorts, subgrammars): (Vec<_>, Vec<_>) =
            spec.sorts.iter().partition(|it| it.within.is_none());
        builder.declare_sorts(spec);
        builder.declare_subgrammars(&subgrammars);
        builder.declare_comments(spec);
        builder.declare_layout(spec);
        for (sort, declared) in builder.grammar.sorts().zip(sorts) {
            for (rank, level) in (1..=MAX_LEVELS).zip(&declared.levels) {
                for production in &level.productions {
                    budget.step().map_err(|reason| vec![reason.into()])?;
                    let level =
                        Level { host: Some(sort), rank, associativity: level.associativity };
                    builder.add_production(sort, level, production);
                }
            }
        }
        if builder.mistakes.is_empty() {
            builder.declare_contexts(&subgrammars);
            builder.declare_names();
        }
        builder.declare_keywords(spec);
        let Builder { mut grammar, mistakes, .. } = builder;
        if !mistakes.is_empty() {
            return Err(mistakes);
        }
        grammar.tables = grammar.analyse(budget)?;
        grammar.bind_levels(budget).map_err(|mistake| vec![mistake])?;
        let mistakes = grammar.read_alternatives(&subgrammars, budget);
        if mistakes.is_empty() { Ok(grammar) } else { Err(mistakes) }
    }
}

/// The level that a production keeps to, among those of its host.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Level {
    host: Option<SortId>,
    rank: u16,
    associativity: Option<Associativity>,
}

#[derive(Default)]
struct Builder {
    grammar: Grammar,
    literals: FxHashMap<Vec<Arc<str>>, TerminalId>,
    spellings: BTreeMap<Arc<str>, Vec<TerminalId>>,
    /// `None` for a class that has been refused.
    classes: FxHashMap<TokenClass, Option<TerminalId>>,
    written: FxHashMap<(SortId, Vec<Symbol>), Span>,
    repetitions: FxHashMap<repetitions::Key, SortId>,
    /// The operands that are bound or exported.
    binders: Vec<(Name, SortId)>,
    unknown_names: FxHashSet<Arc<str>>,
    mistakes: Vec<Diagnostic>,
}

impl Builder {
    fn declare_sorts(&mut self, spec: &GrammarSpec) {
        self.refuse_repeats("syntax domain", spec.sorts.iter().map(|sort| &sort.name));
        self.refuse_repeats("metavariable", spec.sorts.iter().flat_map(|sort| &sort.metavariables));
        for sort in spec.sorts.iter().filter(|it| it.within.is_none()) {
            if sort.levels.len() > usize::from(MAX_LEVELS) {
                let message = format!("`{}` has more than {MAX_LEVELS} levels", sort.name.text);
                self.mistakes.push(Diagnostic::at(&sort.name.span, message));
            }
            let metavariables = sort.metavariables.iter().map(|name| name.text.clone());
            self.add_sort(sort.name.clone(), metavariables.collect());
        }
    }

    fn add_sort(
        &mut self,
        Name { text: name, span }: Name,
        metavariables: Vec<Arc<str>>,
    ) -> SortId {
        let id = SortId(self.grammar.sorts.len() as u32);
        let (hole, productions) = (self.add_terminal(Terminal::Hole(id)), Vec::new());
        self.grammar.sorts.push(Sort {
            name,
            metavariables,
            productions,
            hole,
            may_bind: false,
            repetition: None,
            span,
        });
        id
    }

    /// Indentation matters if a production speaks of it.
    fn declare_layout(&mut self, spec: &GrammarSpec) {
        fn indents(symbol: &SymbolSpec) -> Option<&Name> {
            match symbol {
                SymbolSpec::Operand(name) => Some(name).filter(|it| &*it.text == "indent"),
                SymbolSpec::Repeated(repetition) => repetition.symbols.iter().find_map(indents),
                _ => None,
            }
        }
        let levels = spec.sorts.iter().flat_map(|sort| &sort.levels);
        let mut symbols = levels.flat_map(|it| &it.productions).flat_map(|it| &it.symbols);
        if let Some(name) = symbols.find_map(indents).filter(|it| self.sort_of(&it.text).is_none())
        {
            let mut mark = |text: &str| self.literal(&[Name { text: text.into(), ..name.clone() }]);
            let (newline, indent, dedent) = (mark(NEWLINE), mark(INDENT), mark(DEDENT));
            self.grammar.lexicon.newline = newline;
            self.grammar.lexicon.indentation = indent.zip(dedent).map(Into::into);
        }
    }

    fn declare_keywords(&mut self, spec: &GrammarSpec) {
        for word in spec.keywords.iter().flat_map(|declared| &declared.words) {
            if !self.spellings.contains_key(&word.text) && self.mistakes.is_empty() {
                let message = format!("no production has the keyword `{}`", word.text);
                let known = self.spellings.keys().map(|text| &**text);
                self.mistakes.push(Diagnostic::at(&word.span, message).suggest(&word.text, known));
            }
        }
        let lexicon = &mut self.grammar.lexicon;
        for (text, literals) in std::mem::take(&mut self.spellings) {
            let has = |property| {
                spec.keywords.iter().filter(|it| it.property == property).any(|declared| {
                    declared.words.iter().any(|word| word.text == text)
                        || declared.words.is_empty() && text.contains(char::is_alphabetic)
                })
            };
            let is_unreserved = has(KeywordProperty::Unreserved);
            let spelling = Spelling { text: text.clone(), literals, is_unreserved };
            lexicon.caseless.extend(has(KeywordProperty::Caseless).then(|| spelling.clone()));
            if text.contains('\n') {
                let text = text.replace('\n', NEWLINE).into();
                lexicon.escaped.push(Spelling { text, ..spelling.clone() });
            }
            if &*text == "\n" {
                lexicon.newline = spelling.literals.first().copied();
            }
            lexicon.spellings.push(spelling);
        }
    }

    fn refuse_repeats<'a>(&mut self, kind: &str, names: impl Iterator<Item = &'a Name>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(earlier) = seen.insert(&name.text, &name.span) {
                let message = format!("the {kind} `{}` is declared twice", name.text);
                let mistake = Diagnostic::at(&name.span, message).related(earlier, "and here");
                self.mistakes.push(mistake.help("give one of them another name"));
            }
        }
    }

    fn declare_comments(&mut self, spec: &GrammarSpec) {
        for comment in &spec.comments {
            for mark in std::iter::once(&comment.open).chain(&comment.close) {
                if mark.text.is_empty() {
                    let mistake = Diagnostic::at(&mark.span, "a comment's mark cannot be empty");
                    self.mistakes.push(mistake.help(r#"write, for example, `comment "//"`"#));
                }
            }
        }
        self.grammar.comments = spec.comments.clone();
    }

    fn add_production(&mut self, sort: SortId, level: Level, spec: &ProductionSpec) {
        let alone = spec.symbols.len() == 1;
        let last = spec.symbols.iter().rposition(|it| !repetitions::is_optional(it)).unwrap_or(0);
        let resolved = spec.symbols.iter().enumerate().map(|(dot, each)| {
            self.symbol(each, alone, if dot >= last { level } else { Level::default() })
        });
        let resolved: Vec<_> = resolved.collect();
        let Some(symbols) = resolved.into_iter().collect::<Option<Vec<_>>>() else { return };
        let operands: Vec<_> = symbols.iter().filter_map(|symbol| symbol.operand()).collect();
        let name = self.grammar.sort_name(sort);
        if spec.is_bracket && operands != [sort] {
            let message = format!("a bracket of `{name}` must enclose exactly one `{name}`");
            let help = "remove `[bracket]`, and give this production an equation of its own";
            self.mistakes.push(Diagnostic::at(&spec.span, message).help(help));
        }
        if let Some(earlier) = self.written.insert((sort, symbols.clone()), spec.span.clone()) {
            let mistake = Diagnostic::at(&spec.span, format!("`{name}` has this production twice"));
            self.mistakes.push(mistake.related(&earlier, "and here").help("remove one of them"));
        }
        let id = self.push_production(sort, level, symbols, &spec.span);
        self.grammar.productions[id.index()].is_bracket = spec.is_bracket;
        if let Err(mistake) = self.declare_slots(id, spec) {
            self.mistakes.push(mistake);
        }
    }

    fn push_production(
        &mut self,
        sort: SortId,
        Level { host, rank, associativity }: Level,
        symbols: Vec<Symbol>,
        span: &Span,
    ) -> ProductionId {
        let operands = symbols.iter().filter_map(|symbol| symbol.operand()).collect();
        let class = match symbols[..] {
            [Symbol::Terminal(only)] if self.grammar.class(only).is_some() => Some(only),
            _ => None,
        };
        let id = ProductionId(self.grammar.productions.len() as u32);
        self.grammar.sorts[sort.index()].productions.push(id);
        self.grammar.productions.push(Production {
            sort,
            symbols,
            operands,
            class,
            is_bracket: false,
            host,
            rank,
            associativity,
            binding: Binding::default(),
            slots: Vec::new(),
            span: span.clone(),
        });
        id
    }

    /// `level` is that of the production, if the symbol may be its last.
    fn symbol(&mut self, spec: &SymbolSpec, alone: bool, level: Level) -> Option<Symbol> {
        match spec {
            SymbolSpec::Operand(name) => self.operand(name),
            SymbolSpec::Repeated(repetition) => {
                self.repeated(repetition, level).map(Symbol::Operand)
            }
            SymbolSpec::Literal(spellings) => self.literal(spellings).map(Symbol::Terminal),
            SymbolSpec::Class(class, span) if alone => {
                self.class(class, span).map(Symbol::Terminal)
            }
            SymbolSpec::Class(_, span) => {
                let mistake = Diagnostic::at(span, "a token class must be a production by itself")
                    .note("an equation needs a metavariable to name the token")
                    .help(format!("declare `T ∈ Token ::= {}`, and write `T` here", span.text()));
                self.mistakes.push(mistake);
                None
            }
        }
    }

    fn sort_of(&self, name: &Arc<str>) -> Option<SortId> {
        let grammar = &self.grammar;
        let declared = |sort: &SortId| grammar.sorts[sort.index()].metavariables.contains(name);
        (grammar.sorts().find(declared))
            .or_else(|| grammar.sort_named(name))
            .or_else(|| grammar.instance(name).map(|hole| hole.sort))
    }

    fn operand(&mut self, name: &Name) -> Option<Symbol> {
        let sort = self.sort_of(&name.text);
        match (sort, &*name.text, self.grammar.lexicon.indentation) {
            (None, BOX, _) => {
                let mistake = Diagnostic::at(&name.span, "only a context has a hole");
                self.mistakes.push(mistake.help(
                    "declare it as `K ∈ Context ⊆ Term ::= [] | …`; the tokens are `\"[\" \"]\"`",
                ));
                return None;
            }
            (Some(sort), text, _)
                if self
                    .grammar
                    .subgrammar_of(text)
                    .or(self.grammar.subgrammar_named(text))
                    .is_some() =>
            {
                let message =
                    format!("`{text}` is of a sub-grammar, which programs are not parsed by");
                let help = format!("write `{}` here", self.grammar.metavariable(sort));
                self.mistakes.push(Diagnostic::at(&name.span, message).help(help));
                return None;
            }
            (None, "newline", _) => {
                return self
                    .literal(&[Name { text: "\n".into(), ..name.clone() }])
                    .map(Symbol::Terminal);
            }
            (None, "indent", Some([mark, _])) | (None, "dedent", Some([_, mark])) => {
                return Some(Symbol::Terminal(mark));
            }
            _ => {}
        }
        let grammar = &self.grammar;
        if sort.is_none() && self.unknown_names.insert(name.text.clone()) {
            let text = &name.text;
            let known = (grammar.sorts.iter())
                .flat_map(|sort| sort.metavariables.iter().chain([&sort.name]))
                .map(|known| &**known)
                .chain(["identifier", "numeral", "empty", "newline", "indent"]);
            let message = format!("unknown metavariable or syntax domain `{text}`");
            let help =
                format!("declare it with `{text} ∈ … ::= …`, or write the literal `\"{text}\"`");
            self.mistakes.push(Diagnostic::at(&name.span, message).suggest(text, known).help(help));
        }
        sort.map(Symbol::Operand)
    }

    fn literal(&mut self, spellings: &[Name]) -> Option<TerminalId> {
        let texts: Vec<_> = spellings.iter().map(|spelling| spelling.text.clone()).collect();
        if let Some(&id) = self.literals.get(&texts) {
            return Some(id);
        } else if self.grammar.lexicon.indentation.is_some() && texts == ["\n".into()] {
            return self.grammar.lexicon.newline;
        }
        if let Some(mistake) = spellings.iter().find_map(|spelling| self.unreadable(spelling)) {
            self.mistakes.push(mistake);
            return None;
        }
        let id = self.add_terminal(Terminal::Literal(texts.clone()));
        for text in &texts {
            let spelt = self.spellings.entry(text.clone()).or_default();
            if !spelt.contains(&id) {
                spelt.push(id);
            }
        }
        self.literals.insert(texts, id);
        Some(id)
    }

    /// Why no text could hold this literal.
    fn unreadable(&self, literal: &Name) -> Option<Diagnostic> {
        let Name { text, span } = literal;
        if text.is_empty() {
            let mistake = Diagnostic::at(span, "a literal cannot be empty");
            return Some(mistake.help("write `ε` or `empty` for the empty production"));
        }
        if text.starts_with(' ') || text.ends_with(' ') {
            let mistake = Diagnostic::at(span, "a literal cannot start or end with a space");
            return Some(mistake.help("leave it out: spaces may stand between any two tokens"));
        }
        let comment = self.grammar.comments.iter().find(|comment| comment.open.text == *text)?;
        let mistake = Diagnostic::at(span, format!("`{text}` starts a comment, so it is no token"));
        Some(mistake.related(&comment.open.span, "the comment").help("change one of them"))
    }

    fn class(&mut self, class: &TokenClass, span: &Span) -> Option<TerminalId> {
        if let Some(&known) = self.classes.get(class) {
            return known;
        }
        let built = Class::new(class, span).map_err(|mistake| self.mistakes.push(mistake)).ok();
        let id = built.map(|built| self.add_terminal(Terminal::Class(Box::new(built))));
        self.grammar.classes.extend(id);
        self.classes.insert(class.clone(), id);
        id
    }

    fn add_terminal(&mut self, terminal: Terminal) -> TerminalId {
        self.grammar.terminals.push(terminal);
        TerminalId(self.grammar.terminals.len() as u32 - 1)
    }
}

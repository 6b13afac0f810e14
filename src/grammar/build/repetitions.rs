//! Makes the syntax domain of each repeated or optional part.

use super::{Builder, Level};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::repetition::Repetition;
use crate::grammar::spec::{Mark, Name, RepetitionSpec, SymbolSpec};
use crate::grammar::{SortId, Symbol, Terminal, TerminalId};
use itertools::Itertools;

/// Parts that agree in all this are of one sort.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    symbols: Vec<Symbol>,
    separator: Option<TerminalId>,
    mark: Mark,
    is_rest: bool,
    level: Level,
}

pub(super) fn is_optional(symbol: &SymbolSpec) -> bool {
    matches!(symbol, SymbolSpec::Repeated(it) if it.mark != Mark::AtLeastOnce)
}

impl Builder {
    pub(super) fn repeated(&mut self, spec: &RepetitionSpec, level: Level) -> Option<SortId> {
        let inner = spec.symbols.iter().find_map(|symbol| match symbol {
            SymbolSpec::Repeated(inner) => Some(&inner.span),
            _ => None,
        });
        if let Some(inner) = inner {
            let mistake = Diagnostic::at(inner, "a repeated or optional part cannot hold another");
            let help = "give the outer part's item a syntax domain of its own";
            self.mistakes.push(mistake.help(help));
            return None;
        }
        let symbols = spec.symbols.iter().map(|each| self.symbol(each, false, Level::default()));
        let symbols: Vec<Symbol> = symbols.collect_vec().into_iter().collect::<Option<_>>()?;
        let separator = match &spec.separator {
            Some(spellings) => Some(self.literal(spellings)?),
            None => None,
        };
        let is_open = symbols.last().is_some_and(|last| last.operand() == level.host);
        let level = if is_open { level } else { Level::default() };
        Some(
            self.list(
                Key { symbols, separator, mark: spec.mark, is_rest: false, level },
                &spec.span,
            ),
        )
    }

    fn list(&mut self, key: Key, span: &Span) -> SortId {
        if let Some(&known) = self.repetitions.get(&key) {
            return known;
        }
        let name = Name { text: self.list_name(&key).into(), span: span.clone() };
        let sort = self.add_sort(name, Vec::new());
        self.repetitions.insert(key.clone(), sort);
        let rest = (key.mark != Mark::AtMostOnce).then(|| {
            self.list(
                Key { mark: Mark::Any, is_rest: key.separator.is_some(), ..key.clone() },
                span,
            )
        });
        let Key { symbols, separator, mark, is_rest, level } = key;
        let columns = symbols.iter().filter_map(|symbol| symbol.operand()).collect_vec();
        let is_marked = |(dot, symbol): (usize, &Symbol)| {
            symbol.operand().is_some() || columns.is_empty() && dot + 1 == symbols.len()
        };
        let marked = symbols.iter().enumerate();
        let marked = marked.map(|it| if is_marked(it) { self.marked(*it.1) } else { *it.1 });
        let marked = marked.collect_vec();
        let empty = (mark != Mark::AtLeastOnce)
            .then(|| self.push_production(sort, level, Vec::new(), span));
        let [item, segment] = [&symbols, &marked].map(|item| {
            let before = separator.filter(|_| is_rest).map(Symbol::Terminal);
            let all = itertools::chain!(before, item.iter().copied(), rest.map(Symbol::Operand));
            self.push_production(sort, level, all.collect(), span)
        });
        self.grammar.productions[segment.index()].operands.insert(0, sort);
        let declared = &mut self.grammar.sorts[sort.index()];
        declared.productions.retain(|&id| id != segment);
        declared.repetition = Some(Repetition {
            mark,
            columns,
            empty,
            item,
            rest,
            segment,
            symbols,
            separator,
            is_rest,
        });
        sort
    }

    fn list_name(&self, key: &Key) -> String {
        let mut words = key.symbols.iter().map(|&symbol| match symbol {
            Symbol::Operand(sort) => self.grammar.sort_name(sort).to_string(),
            Symbol::Terminal(id) => format!("{:?}", self.grammar.terminal_text(id)),
        });
        let (item, sign) = (words.join(" "), key.mark.sign());
        if key.symbols.len() == 1 { format!("{item}{sign}") } else { format!("({item}){sign}") }
    }

    /// The terminal for a symbol with a mark after it.
    fn marked(&mut self, symbol: Symbol) -> Symbol {
        let known = self.grammar.marked.iter().find(|(other, _)| *other == symbol).copied();
        let (_, terminal) = known.unwrap_or_else(|| {
            let new = (symbol, self.add_terminal(Terminal::Marked(symbol)));
            self.grammar.marked.push(new);
            new
        });
        Symbol::Terminal(terminal)
    }
}

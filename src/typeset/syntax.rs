//! The productions of a grammar, a level of precedence to a line.

use super::breaking::{Entry, Gap, Item};
use super::formula::{name, symbol, words};
use super::page::{Atom, Style};
use crate::grammar::spec::{
    Associativity, BOX, KeywordProperty, KeywordSpec, Name, ProductionSpec, RepetitionSpec,
    SortSpec, SymbolSpec, TokenClass,
};
use itertools::Itertools;

pub(super) fn sort(sort: &SortSpec) -> Vec<Entry> {
    let mut left = listed(sort.metavariables.iter().map(|it| name(Style::Name, &it.text)));
    left.extend([Atom::space().into(), symbol("∈"), Atom::space().into()]);
    left.push(name(Style::Name, &sort.name.text));
    if let Some(within) = &sort.within {
        left.extend([Atom::space().into(), symbol("⊆"), Atom::space().into()]);
        left.push(name(Style::Name, &within.text));
    }
    let mut entries = Vec::new();
    for (index, level) in sort.levels.iter().enumerate() {
        let mut alternatives = Vec::new();
        for written in &level.productions {
            if !alternatives.is_empty() {
                alternatives.extend([
                    Item::Gap(Gap::Alternative),
                    symbol("|"),
                    Atom::space().into(),
                ]);
            }
            alternatives.push(production(written));
        }
        if let Some(side) = level.associativity {
            let side = match side {
                Associativity::Left => "(left)",
                Associativity::Right => "(right)",
                Associativity::Neither => "(non-associative)",
            };
            alternatives.extend([Item::Gap(Gap::Alternative), Style::Remark.of(side).into()]);
        }
        let mut right = match index {
            0 => vec![symbol("::=")],
            _ => vec![Atom::space().into(), Atom::space().into(), symbol("≻")],
        };
        right.extend([Atom::space().into(), Item::group(alternatives)]);
        entries.push(Entry { left: Some(std::mem::take(&mut left)), right });
    }
    entries
}

pub(super) fn keywords(declared: &KeywordSpec) -> String {
    let words = declared.words.iter().map(|word| format!("`{}`", word.text)).join(", ");
    let subject = if words.is_empty() { "Keywords" } else { &words };
    match declared.property {
        KeywordProperty::Unreserved => format!("{subject} may also be used as names."),
        KeywordProperty::Caseless => format!("{subject} may be written in any case."),
    }
}

/// The items, with commas between them.
pub(super) fn listed(items: impl Iterator<Item = Item>) -> Vec<Item> {
    let mut listed = Vec::new();
    for item in items {
        if !listed.is_empty() {
            listed.extend([symbol(","), Item::Gap(Gap::Comma)]);
        }
        listed.push(item);
    }
    listed
}

fn production(production: &ProductionSpec) -> Item {
    if production.symbols.is_empty() {
        return symbol("ε");
    }
    let names =
        |names: &[Name]| Item::group(listed(names.iter().map(|it| name(Style::Name, &it.text))));
    let word = |text: &str| Item::from(Style::Remark.of(text));
    let scopes = production
        .scopes
        .iter()
        .map(|it| vec![word("binds"), names(&it.binders), word("in"), names(&it.within)]);
    let exports =
        (!production.exports.is_empty()).then(|| vec![word("exports"), names(&production.exports)]);
    let remarks = scopes
        .chain(exports)
        .map(|it| Item::group(vec![word("("), spaced(it.into_iter()), word(")")]));
    spaced(production.symbols.iter().map(part).chain(remarks))
}

fn spaced(parts: impl Iterator<Item = Item>) -> Item {
    Item::group(Itertools::intersperse_with(parts, || Item::Gap(Gap::Argument)).collect())
}

fn code(text: &str) -> Item {
    Item::group(words(Style::Code, &text.replace('\n', "\\n")))
}

fn literal(spellings: &[Name]) -> Item {
    let spellings = spellings.iter().map(|spelling| code(&spelling.text));
    Item::group(Itertools::intersperse_with(spellings, || symbol("/")).collect())
}

fn part(written: &SymbolSpec) -> Item {
    match written {
        SymbolSpec::Literal(spellings) => literal(spellings),
        SymbolSpec::Operand(operand) if &*operand.text == BOX => symbol("[ ]"),
        SymbolSpec::Operand(operand) => name(Style::Name, &operand.text),
        SymbolSpec::Class(TokenClass::Identifier, _) => Style::Keyword.of("identifier").into(),
        SymbolSpec::Class(TokenClass::Numeral, _) => Style::Keyword.of("numeral").into(),
        SymbolSpec::Class(TokenClass::Runtime, _) => Style::Keyword.of("runtime").into(),
        SymbolSpec::Class(TokenClass::Regex(_), span) => code(span.text()),
        SymbolSpec::Repeated(RepetitionSpec { symbols, separator, mark, .. }) => {
            let item = spaced(symbols.iter().map(part).chain(separator.as_deref().map(literal)));
            let mut items = match (separator, &symbols[..]) {
                (Some(_), _) => vec![symbol("{"), item, symbol("}")],
                (None, [_]) => vec![item],
                (None, _) => vec![symbol("("), item, symbol(")")],
            };
            items.push(Style::Superscript.of(mark.sign().to_string()).into());
            Item::group(items)
        }
    }
}

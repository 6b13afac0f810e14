//! Tests of the grammar stage, on grammars written in a small stand-in for the notation.

mod brute_force;
mod mistakes;
mod parsing;
mod patterns;
mod scale;

use super::spec::*;
use super::{Form, Grammar, Holes, Phrase, SortId, Symbol};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use itertools::Itertools;

const WHILE: &str = r#"
    P Program ::= C "."
    C Command ::= I ":=" E | "skip" | "(" C ")" [bracket] > "if" B "then" C | "if" B "then" C "else" C | "while" B "do" C > right: C ";" C
    E Expression ::= I | N | "(" E ")" [bracket] > left: E "*" E > left: E "+" E | E "-" E
    B Boolean ::= "true" | E "=" E | "(" B ")" [bracket] > "¬"/"not" B > left: B "and" B
    I Id ::= identifier
    N Numeral ::= numeral
    comment //
    comment /* */"#;

const APPLICATIVE: &str = r#"
    E Expression ::= I | A | "NIL" | "(" E ")" [bracket] > left: E E > "HEAD" E > right: E "CONS" E > "LET" I "=" E "IN" E | "LAMBDA" "(" I ")" E
    I Id ::= /[A-Z][A-Z0-9_]*/
    L Label ::= "here"
    A Atom ::= /[a-z][a-z0-9_]*/"#;

const BLOCK: &str = r#"
    K Block ::= "begin" D ";" C "end"
    D Declaration ::= "var" I > right: D ";" D
    C Command ::= I ":=" I | K | "for" "(" C ";" I ")" C > right: C ";" C
    I Id ::= identifier"#;

const FUNCTIONAL: &str = r#"
    E Exp ::= I | N | "[" L "]" | "{" S "}" | "(" E ")" [bracket] > E "(" L ")" | E "!" > "-" E | "*" E | "&" I > right: E "^" E > left: E "*" E | E "/" E > left: E "+" E | E "-" E > E "==" E | E "<" E > "not" E > left: E "and" E > left: E "or" E > right: E ":=" E > "if" E "then" E | "if" E "then" E "else" E > "let" D "in" E | "fun" F "->" E
    L List ::= ε | M
    M Items ::= E | E "," M
    S Sequence ::= ε | E ";" S
    D Bindings ::= I "=" E | I "(" F ")" "=" E > right: D "and" D
    F Formals ::= I | F "," I
    I Id ::= /'?[a-z]+/
    N Numeral ::= /\d+(\.\d+)?/"#;

/// One declaration to a line, and a space between any two words.
fn spec(text: &str) -> GrammarSpec {
    let source = Source::new("grammar", text);
    let span = |word: &str| {
        let start = word.as_ptr() as usize - text.as_ptr() as usize;
        source.span(start..start + word.len())
    };
    let name = |word: &str| Name { text: word.replace("\\n", "\n").into(), span: span(word) };
    let plain = |word: &str| match word {
        "identifier" => SymbolSpec::Class(TokenClass::Identifier, span(word)),
        "numeral" => SymbolSpec::Class(TokenClass::Numeral, span(word)),
        _ if word.starts_with('/') => {
            SymbolSpec::Class(TokenClass::Regex(word[1..word.len() - 1].into()), span(word))
        }
        _ if word.starts_with('"') => {
            SymbolSpec::Literal(word[1..word.len() - 1].split("\"/\"").map(name).collect())
        }
        _ => SymbolSpec::Operand(name(word)),
    };
    // `"else"~S?` is a group, and `E%","*` a list with a separator.
    let symbol = |word: &str| match Mark::ending(word) {
        Some(mark) => {
            let mut halves = word[..word.len() - 1].split('%');
            let symbols = halves.next().unwrap().split('~').map(plain).collect();
            let separator = halves.next().map(|it| vec![name(it.trim_matches('"'))]);
            SymbolSpec::Repeated(RepetitionSpec { symbols, separator, mark, span: span(word) })
        }
        None => plain(word),
    };
    let production = |words: &[&str]| ProductionSpec {
        symbols: (words.iter().copied())
            .filter(|word| !["ε", "[bracket]", "left:", "right:", "none:"].contains(word))
            .map(symbol)
            .collect(),
        is_bracket: words.contains(&"[bracket]"),
        scopes: Vec::new(),
        exports: Vec::new(),
        span: span(words[0]),
    };
    let level = |words: &[&str]| LevelSpec {
        associativity: match words[0] {
            "left:" => Some(Associativity::Left),
            "right:" => Some(Associativity::Right),
            "none:" => Some(Associativity::Neither),
            _ => None,
        },
        productions: words.split(|&word| word == "|").map(production).collect(),
    };
    let mut spec = GrammarSpec::default();
    for line in text.lines() {
        match &line.split_whitespace().collect_vec()[..] {
            ["comment", open, close @ ..] => spec.comments.push(CommentSpec {
                open: name(open),
                close: close.first().copied().map(name),
                is_nested: close.len() > 1,
            }),
            ["keywords", property, words @ ..] => spec.keywords.push(KeywordSpec {
                property: match *property {
                    "caseless" => KeywordProperty::Caseless,
                    _ => KeywordProperty::Unreserved,
                },
                words: words.iter().copied().map(name).collect(),
            }),
            [metavariable, sort, "::=", rest @ ..] => spec.sorts.push(SortSpec {
                metavariables: vec![name(metavariable)],
                name: name(sort),
                within: None,
                levels: rest.split(|&word| word == ">").map(level).collect(),
                span: span(line),
            }),
            words => assert!(words.is_empty(), "cannot read {line}"),
        }
    }
    spec
}

fn grammar(text: &str) -> Grammar {
    Grammar::build(&spec(text), &Budget::unlimited()).unwrap()
}

const FIRST: SortId = SortId(0);

impl Grammar {
    fn read(&self, metavariable: &str, text: &str, holes: Holes) -> Result<Phrase, Diagnostic> {
        let sort = self.instance(metavariable).unwrap().sort;
        self.parse(sort, &Source::new("text", text).whole(), holes, &Budget::unlimited())
    }

    fn program(&self, metavariable: &str, text: &str) -> Phrase {
        self.read(metavariable, text, Holes::None).unwrap()
    }

    fn pattern(&self, metavariable: &str, text: &str) -> Phrase {
        self.read(metavariable, text, Holes::Any).unwrap()
    }

    /// A phrase with braces around every node of several symbols, and each hole after `?`.
    fn braced(&self, phrase: &Phrase) -> String {
        let id = match phrase.form() {
            Form::Token(_, text) => return text.to_string(),
            Form::Hole(hole) => return format!("?{}", hole.name),
            Form::Node(id) => id,
        };
        let mut children = phrase.children().iter();
        let symbols = &self.production(id).symbols;
        let mut words = symbols.iter().map(|&symbol| match symbol {
            Symbol::Terminal(id) => self.terminal_text(id).to_string(),
            Symbol::Operand(_) => self.braced(children.next().unwrap()),
        });
        if symbols.len() == 1 { words.join("") } else { format!("{{{}}}", words.join(" ")) }
    }
}

#[track_caller]
fn assert_says(mistake: &Diagnostic, parts: &[&str]) {
    let all = format!("{mistake:?}");
    for part in parts {
        assert!(all.contains(part), "`{part}` is not in {all}");
    }
}

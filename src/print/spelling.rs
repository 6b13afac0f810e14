//! The three ways of spelling the notation's symbols, words and names.

use crate::core::Domain;
use std::borrow::Cow;
use unicode_width::UnicodeWidthStr;

/// The characters that answers are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spelling {
    /// `λ̲s. [⟦X⟧ ↦ 1]s`
    #[default]
    Unicode,
    /// `\!s. [ [[X]] |-> 1]s`. Strings, phrases and declared names keep their own characters.
    Ascii,
    /// For LaTeX's mathematics mode. It needs no package, and does not read back.
    Latex,
}

/// Each symbol in Unicode, ASCII and LaTeX.
const SYMBOLS: &[[&str; 3]] = &[
    ["λ", "\\", "\\lambda "],
    ["λ̲", "\\!", "\\underline{\\lambda}"],
    ["∀", "forall", "\\forall "],
    ["∃", "exists", "\\exists "],
    ["→", "->", "\\to"],
    ["↦", "|->", "\\mapsto"],
    ["[]", "[]", "\\mathbin{[\\!]}"],
    ["⊥", "_|_", "{\\bot}"],
    ["×", "*", "\\times"],
    ["⟨", "<|", "\\langle "],
    ["⟩", "|>", "\\rangle "],
    ["⟦", "[[", "[\\![ "],
    ["⟧", "]]", "]\\!]"],
    ["{", "{", "\\{"],
    ["}", "}", "\\}"],
    ["_", "_", "\\_"],
    ["≡", "==", "\\equiv"],
    ["⊑", "[=", "\\sqsubseteq"],
    ["⊔", "\\/", "\\sqcup"],
    ["⊓", "/\\", "\\sqcap"],
    ["⊗", "<*>", "\\otimes"],
    ["⊕", "<+>", "\\oplus"],
    ["⊸", "->!", "\\multimap"],
    ["^", "^", "\\mathbin{\\uparrow}"],
    ["∘", "<<", "\\circ"],
    ["≤", "<=", "\\le"],
    ["≥", ">=", "\\ge"],
    ["≠", "/=", "\\ne"],
    ["∈", "elem", "\\in"],
    ["⊆", "subset", "\\subseteq"],
    ["∪", "union", "\\cup"],
    ["∩", "intersect", "\\cap"],
    ["∖", "without", "\\setminus"],
    ["…", "...", "\\dots "],
];

const GREEK: &str = "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota \
    κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi χ chi ψ psi \
    ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega ¬ neg \
    ∧ wedge ∨ vee ← leftarrow ⇒ Rightarrow";

/// The digit that a subscript stands for.
pub(super) fn raised(subscript: char) -> Option<char> {
    let digit = u32::from(subscript).checked_sub(u32::from('₀'))?;
    char::from_digit(digit, 10)
}

impl Spelling {
    /// One of the notation's symbols, given in Unicode. Other text is unchanged.
    pub(crate) fn symbol(self, unicode: &str) -> &str {
        let column = match self {
            Spelling::Unicode => return unicode,
            Spelling::Ascii => 1,
            Spelling::Latex => 2,
        };
        SYMBOLS.iter().find(|row| row[0] == unicode).map_or(unicode, |row| row[column])
    }

    /// The columns that text in this spelling takes. In LaTeX, a column is about half an em.
    pub(crate) fn width(self, text: &str) -> usize {
        if self != Spelling::Latex {
            return text.width();
        }
        let shown = |plain: &str| plain.chars().filter(|it| !"{} _^".contains(*it)).count();
        let mut pieces = text.split('\\');
        let first = shown(pieces.next().unwrap_or_default());
        let command = |piece: &str| {
            let rest = piece.trim_start_matches(|it: char| it.is_ascii_alphabetic());
            match &piece[..piece.len() - rest.len()] {
                // `\!` takes back about a bracket.
                "" if let Some(rest) = rest.strip_prefix('!') => shown(rest).saturating_sub(1),
                "" => 1 + shown(&rest[rest.ceil_char_boundary(1)..]),
                "to" | "mapsto" | "le" | "ge" | "ne" => 3 + shown(rest),
                _ if rest.starts_with('{') => shown(rest),
                _ => 2 + shown(rest),
            }
        };
        first + pieces.map(command).sum::<usize>()
    }

    /// A keyword or a built-in name.
    pub(crate) fn word(self, word: &str) -> Cow<'_, str> {
        match self {
            Spelling::Latex => format!("\\mathsf{{{}}}", escaped(word)).into(),
            _ => word.into(),
        }
    }

    /// A declared or bound name.
    pub(crate) fn name(self, name: &str) -> Cow<'_, str> {
        if self != Spelling::Latex {
            return name.into();
        }
        let unprimed = name.trim_end_matches('\'');
        let stem = unprimed.trim_end_matches(|character| raised(character).is_some());
        let mut text = format!("\\mathit{{{}}}{}", escaped(stem), &name[unprimed.len()..]);
        if stem.len() < unprimed.len() {
            let digits: String = unprimed[stem.len()..].chars().filter_map(raised).collect();
            text += &format!("_{{{digits}}}");
        }
        text.into()
    }

    /// Text of the object language, or a string with its quotes.
    pub(crate) fn verbatim(self, text: &str) -> Cow<'_, str> {
        match self {
            Spelling::Latex => format!("\\texttt{{{}}}", escaped(text)).into(),
            _ => text.into(),
        }
    }

    /// A domain, by its declared names.
    pub(crate) fn domain(self, domain: &Domain) -> String {
        let text = domain.to_string();
        match self {
            Spelling::Unicode => text,
            Spelling::Ascii => text.replace('→', "->").replace('×', "*").replace('⊥', "_|_"),
            Spelling::Latex => format!("\\mathit{{{}}}", escaped(&text))
                .replace("\\ensuremath{{\\bot}}", "{}_\\bot")
                .replace('*', "{}^*"),
        }
    }
}

/// Text that is safe in LaTeX's text mode and in its mathematics mode.
fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        match character {
            '_' | '%' | '&' | '#' | '$' | ' ' => safe.extend(['\\', character]),
            '\\' | '{' | '}' | '^' | '~' => {
                safe += &format!("\\mbox{{\\symbol{{{}}}}}", u32::from(character));
            }
            _ if character.is_ascii() => safe.push(character),
            _ => match command_for(character) {
                Some(command) => safe += &format!("\\ensuremath{{{command}}}"),
                None => safe += &format!("\\mbox{{{character}}}"),
            },
        }
    }
    safe
}

fn command_for(character: char) -> Option<String> {
    let text = character.to_string();
    let letter = GREEK.split(' ').skip_while(|word| *word != text).nth(1);
    let symbol = || SYMBOLS.iter().find(|row| row[0] == text).map(|row| row[2].to_owned());
    let subscript = || raised(character).map(|digit| format!("{{}}_{digit}"));
    letter.map(|name| format!("\\{name}")).or_else(symbol).or_else(subscript)
}

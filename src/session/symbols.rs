//! Typing symbols by their names in LaTeX.

pub use crate::analysis::SYMBOLS;

/// The text with each `\name` as its symbol, except in strings and phrases. A backslash is also a
/// `λ`, so `\to. to` is left alone.
pub fn expand_symbols(text: &str) -> String {
    let (mut expanded, mut rest) = (String::new(), text);
    let (mut in_string, mut depth) = (false, 0_usize);
    while let Some(first) = rest.chars().next() {
        let named = rest.strip_prefix('\\').filter(|_| !in_string).and_then(leading_symbol);
        let (piece, after) = match named {
            Some((symbol, after)) if depth == 0 || symbol == "⟧" => (symbol, after),
            _ if rest.starts_with("[[") || rest.starts_with("]]") => rest.split_at(2),
            _ if in_string && (rest.starts_with("\\\"") || rest.starts_with("\\\\")) => {
                rest.split_at(2)
            }
            _ => rest.split_at(first.len_utf8()),
        };
        match piece {
            "\"" if depth == 0 => in_string = !in_string,
            "⟦" | "[[" if !in_string => depth += 1,
            "⟧" | "]]" if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        expanded += piece;
        rest = after;
    }
    expanded
}

/// The symbol whose name starts the text, and what follows the name.
fn leading_symbol(text: &str) -> Option<(&'static str, &str)> {
    SYMBOLS.iter().find_map(|&(name, symbol)| {
        let after = text.strip_prefix(name)?;
        let goes_on =
            after.starts_with(|next: char| next.is_alphanumeric() || "_'.".contains(next));
        (!goes_on || !name.starts_with(char::is_alphabetic)).then_some((symbol, after))
    })
}

#[cfg(test)]
mod tests {
    use super::expand_symbols;

    #[test]
    fn names_become_symbols_only_in_the_notation() {
        assert_eq!(
            expand_symbols(r"\lambda x. x \leq 1 \to \bot [] C\[[a\]]"),
            "λ x. x ≤ 1 → ⊥ [] C⟦a⟧"
        );
        for same in [r"\to. to", r"\total. 1", r#""a\ne \" \to ""#, r"E[[\in x]]"] {
            assert_eq!(expand_symbols(same), same);
        }
    }
}

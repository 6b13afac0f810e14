//! Characters that come with text copied from slides and books.

/// White space, with the invisible characters that Unicode does not count as such.
pub(super) fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// What a keyboard has for a typeset character.
pub(super) fn plain(character: char) -> Option<&'static str> {
    Some(match character {
        '−' | '‐' | '‑' | '–' | '—' => "-",
        '“' | '”' | '„' | '″' => "\"",
        '‘' | '’' | '′' => "'",
        '∗' | '×' | '⋅' | '·' => "*",
        '∕' | '⁄' | '÷' => "/",
        '∣' | '│' => "|",
        '∶' | '：' => ":",
        '\u{37E}' | '；' => ";",
        '，' => ",",
        '（' => "(",
        '）' => ")",
        '＝' => "=",
        '＋' => "+",
        '∼' | '˜' => "~",
        '≔' => ":=",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '→' => "->",
        '←' => "<-",
        '⇒' => "=>",
        '…' => "...",
        _ => return None,
    })
}

/// The text with every look-alike made plain.
pub(super) fn plain_text(characters: impl Iterator<Item = char>) -> String {
    let mut text = String::new();
    for character in characters {
        text.push_str(plain(character).unwrap_or(character.encode_utf8(&mut [0; 4])));
    }
    text
}

/// How much of a text becomes exactly `length` bytes when it is made plain.
pub(super) fn original_length(text: &str, length: usize) -> Option<usize> {
    let mut made = 0;
    for (offset, character) in text.char_indices() {
        made += plain(character).map_or(character.len_utf8(), str::len);
        if made >= length {
            return (made == length).then_some(offset + character.len_utf8());
        }
    }
    None
}

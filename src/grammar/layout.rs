//! Indentation as tokens, by the rule of Python: `newline` ends each line, `indent` comes before a
//! line with a deeper margin, and a `dedent` for each block that a shallower margin ends. Lines
//! without tokens do not count, and nor do line ends inside brackets.

use super::lexicon::Lexicon;
use super::look_alike::is_space;
use super::tokens::{Flaw, Token, Tokens};

impl Lexicon {
    /// Adds the tokens of layout, unless the text spells them out.
    pub(super) fn lay_out(&self, tokens: &mut Tokens) {
        let (Some(newline), Some([indent, dedent])) = (self.newline, self.indentation) else {
            return;
        };
        let is_mark = |token: &Token| {
            tokens.terminals_of(token).iter().any(|it| [newline, indent, dedent].contains(it))
        };
        if tokens.front.iter().any(is_mark) {
            return;
        }
        let text = tokens.whole.source().text();
        let (mut margins, mut brackets, mut end) = (Vec::<String>::new(), 0_usize, 0);
        for token in std::mem::take(&mut tokens.front) {
            let start = token.start as usize;
            if margins.is_empty() {
                margins.push(margin(text, start));
            } else if token.starts_line && brackets == 0 {
                let own = margin(text, start);
                let mut marks = vec![tokens.token(end..end, &[newline])];
                if let Some(depth) = margins.iter().rposition(|open| *open == own) {
                    let closed = margins.drain(depth + 1..);
                    marks.extend(closed.map(|_| tokens.token(end..end, &[dedent])));
                } else if margins.last().is_some_and(|open| own.starts_with(open)) {
                    margins.push(own);
                    marks.push(tokens.token(start..start, &[indent]));
                } else {
                    marks.push(tokens.token(start..token.end as usize, &[]));
                    tokens.front.extend(marks);
                    tokens.flaw = Some(Flaw::Margin);
                    return;
                }
                tokens.front.extend(marks);
            }
            end = token.end as usize;
            match &text[start..end] {
                "(" | "[" | "{" => brackets += 1,
                ")" | "]" | "}" => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            tokens.front.push(token);
        }
        // The end of a last line that closes no block is added only if the grammar wants it.
        if margins.len() > 1 && brackets == 0 && tokens.flaw.is_none() {
            for mark in std::iter::once(newline).chain(margins[1..].iter().map(|_| dedent)) {
                let mark = tokens.token(end..end, &[mark]);
                tokens.front.push(mark);
            }
        }
    }
}

/// The tabs and spaces that start the line of an offset. Margins are compared as texts, so that the
/// width of a tab never matters.
fn margin(text: &str, offset: usize) -> String {
    let line = text[..offset].rsplit('\n').next().unwrap_or_default();
    let visible = line.chars().take_while(|&it| is_space(it)).filter(|it| it.is_whitespace());
    visible.filter(|&it| it != '\u{C}').map(|it| if it == '\t' { it } else { ' ' }).collect()
}

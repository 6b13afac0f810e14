//! The user's own LaTeX for symbols and names.

use super::page::{Atom, Block, Document, Line, Style};
use std::collections::BTreeMap;

impl Document {
    /// Puts each macro for its symbol, wherever that is whole tokens of a formula.
    pub(crate) fn use_macros(&mut self, macros: &BTreeMap<String, String>) {
        let in_line = |line: &mut Line| {
            replace(&mut line.margin, macros);
            replace(&mut line.atoms, macros);
        };
        for block in &mut self.blocks {
            match block {
                Block::Rows(rows) => {
                    for row in rows {
                        row.left.iter_mut().for_each(|left| replace(left, macros));
                        in_line(&mut row.line);
                    }
                }
                Block::Figure(figure) => {
                    let parts =
                        [&mut figure.premises, &mut figure.conclusion, &mut figure.conditions];
                    parts.into_iter().flatten().for_each(in_line);
                }
                Block::Heading(_) | Block::Paragraph(_) => {}
            }
        }
    }
}

fn replace(atoms: &mut Vec<Atom>, macros: &BTreeMap<String, String>) {
    let mut start = 0;
    while start < atoms.len() {
        let found = macros
            .iter()
            .filter_map(|(symbol, latex)| Some((spelling(&atoms[start..], symbol)?, latex)));
        if let Some((length, latex)) = found.max() {
            atoms.splice(start..start + length, [Style::Macro.of(latex)]);
        }
        start += 1;
    }
}

/// How many atoms of one style spell the symbol.
fn spelling(atoms: &[Atom], mut symbol: &str) -> Option<usize> {
    let style =
        Some(atoms.first()?.style).filter(|it| !matches!(it, Style::Remark | Style::Subscript))?;
    for (index, atom) in
        atoms.iter().take_while(|it| it.style == style && !it.text.is_empty()).enumerate()
    {
        symbol = symbol.strip_prefix(&*atom.text)?;
        if symbol.is_empty() {
            return Some(index + 1);
        }
    }
    None
}

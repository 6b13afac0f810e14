//! Text with places where it may be broken, laid out in two linear passes.

use super::Spelling;

const INDENT: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    /// Opens a group whose later lines are indented.
    Hanging,
    /// Opens a group whose later lines start under its first, if that starts a line.
    Aligned,
    Close,
    /// A space that is a line break whenever its group does not fit.
    Break,
    /// A space that is a line break only if what follows, up to the group's next one, does not fit.
    Fill,
}

pub(super) struct Page {
    pub(super) text: String,
    /// Each with its offset in `text`. None are kept if there is no width.
    marks: Vec<(usize, Mark)>,
    width: Option<usize>,
    spelling: Spelling,
}

impl Page {
    /// In LaTeX, several lines become the rows of an `array`.
    pub(super) fn new(width: Option<usize>, spelling: Spelling) -> Self {
        Self { text: String::new(), marks: Vec::new(), width, spelling }
    }

    pub(super) fn mark(&mut self, mark: Mark) {
        if self.width.is_some() {
            self.marks.push((self.text.len(), mark));
        }
    }

    pub(super) fn finish(self) -> String {
        let Some(width) = self.width else { return self.text };
        let reaches = self.reaches();
        let mut lines = String::new();
        // Each open group's indent, and whether it is too long for its line.
        let mut groups: Vec<(usize, bool)> = Vec::new();
        let (mut copied, mut column, mut margin) = (0, 0, 0);
        for (&(offset, mark), reach) in self.marks.iter().zip(reaches) {
            let piece = &self.text[copied..offset];
            lines += piece;
            (copied, column) = (offset, column + self.spelling.width(piece));
            let overflows = column + reach > width;
            match (mark, groups.last()) {
                (Mark::Aligned, _) if column == margin => groups.push((margin, overflows)),
                // Past half the width, more indentation would only make the text quadratic.
                (Mark::Aligned | Mark::Hanging, _) => {
                    groups.push(((margin + INDENT).min(width / 2), overflows));
                }
                (Mark::Close, _) => drop(groups.pop()),
                (_, Some(&(indent, true))) if mark == Mark::Break || overflows => {
                    lines += &match self.spelling {
                        Spelling::Latex => {
                            format!(" \\\\\n{{}}{}", "\\quad ".repeat(indent / INDENT))
                        }
                        _ => format!("\n{:indent$}", ""),
                    };
                    let space = if self.text[offset..].starts_with("\\;") { 2 } else { 1 };
                    (copied, column, margin) = (offset + space, indent, indent);
                }
                _ => {}
            }
        }
        lines += &self.text[copied..];
        if self.spelling == Spelling::Latex && lines.contains('\n') {
            return format!("\\begin{{array}}[t]{{@{{}}l@{{}}}} {lines} \\end{{array}}");
        }
        lines
    }

    /// For each mark, the columns from it to the first space after its group or its stretch.
    fn reaches(&self) -> Vec<usize> {
        let mut reaches = vec![0; self.marks.len()];
        // Columns are counted back from the end of the text.
        let (mut after, mut column, mut next_space) = (self.text.len(), 0, 0);
        // For each group: where its text must end, and where its present stretch must.
        let mut groups: Vec<(usize, usize)> = Vec::new();
        for (index, &(offset, mark)) in self.marks.iter().enumerate().rev() {
            column += self.spelling.width(&self.text[offset..after]);
            after = offset;
            match mark {
                Mark::Close => groups.push((next_space, next_space)),
                Mark::Hanging | Mark::Aligned => {
                    reaches[index] = column - groups.pop().map_or(0, |(end, _)| end);
                }
                Mark::Break | Mark::Fill => {
                    next_space = column;
                    if let Some((_, stretch)) = groups.last_mut() {
                        reaches[index] = column - std::mem::replace(stretch, column);
                    }
                }
            }
        }
        reaches
    }
}

//! The layout model: what is on the page, with its lines already broken. It knows no output format.

pub(crate) struct Document {
    /// A fragment has none.
    pub(super) title: Option<String>,
    pub(super) blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(&'static str),
    Paragraph(String),
    /// Rows whose left sides share one column.
    Rows(Vec<Row>),
    Figure(Figure),
}

/// The room for the name of a figure, in hundredths of an em.
pub(super) const NAME_COLUMN: usize = 900;

/// An inference rule. Without premises it has no bar.
pub(super) struct Figure {
    pub(super) name: String,
    pub(super) premises: Vec<Line>,
    pub(super) conclusion: Vec<Line>,
    pub(super) conditions: Vec<Line>,
    /// Otherwise they go below.
    pub(super) conditions_are_beside: bool,
}

pub(super) struct Row {
    /// Without one, the line runs across both columns.
    pub(super) left: Option<Vec<Atom>>,
    pub(super) line: Line,
}

#[derive(Default)]
pub(super) struct Line {
    /// Takes up its room but is not seen, so that alignment is exact in any font.
    pub(super) margin: Vec<Atom>,
    pub(super) atoms: Vec<Atom>,
}

#[derive(Clone)]
pub(super) struct Atom {
    pub(super) style: Style,
    pub(super) text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Name,
    Keyword,
    Valuation,
    /// Text of the object language, and strings.
    Code,
    /// Signs, brackets and numerals, in the Unicode spelling.
    Symbol,
    Subscript,
    Superscript,
    /// An arrow under this text.
    LabelledArrow,
    Remark,
    /// The user's own LaTeX.
    Macro,
    Space,
    /// A wide space, for indentation.
    Quad,
}

impl Style {
    pub(super) fn of(self, text: impl Into<String>) -> Atom {
        Atom { style: self, text: text.into() }
    }
}

impl Atom {
    pub(super) fn space() -> Self {
        Style::Space.of("")
    }

    pub(super) fn quad() -> Self {
        Style::Quad.of("")
    }

    /// An estimate for Computer Modern, in hundredths of an em.
    pub(super) fn width(&self) -> usize {
        let character = |character: char| match (self.style, character) {
            // LaTeX shows the code of a character that it has no glyph for.
            _ if !super::characters::has_glyph(character) => 260,
            (Style::Code, ' '..='~') => 53,
            (Style::Subscript | Style::Superscript, _) => 55,
            (_, '(' | ')' | '⟦' | '⟧' | '⟨' | '⟩' | '□') => 42,
            (_, 'i' | 'l' | 'j' | 'f' | 't' | ',' | '.' | ':' | '\'' | '[' | ']' | '|' | ' ') => 32,
            (_, 'm' | 'w' | 'A'..='Z' | '=' | '+' | '<' | '>') => 78,
            (_, '→' | '↦') => 100,
            (_, '⟶') => 165,
            (_, ' '..='~') => 51,
            _ => 72,
        };
        match self.style {
            Style::Space => 28,
            Style::Quad => 100,
            Style::LabelledArrow => 100 + self.text.chars().map(character).sum::<usize>(),
            Style::Name => 8 + self.text.chars().map(character).sum::<usize>(),
            _ => self.text.chars().map(character).sum(),
        }
    }
}

/// The stretches of a comment, each with whether it stands between backquotes.
pub(super) fn stretches(comment: &str) -> Vec<(&str, bool)> {
    match comment.matches('`').count() % 2 {
        0 => comment.split('`').zip([false, true].into_iter().cycle()).collect(),
        _ => vec![(comment, false)],
    }
}

pub(super) fn width(atoms: &[Atom]) -> usize {
    atoms.iter().map(Atom::width).sum()
}

//! Puts the texts of a judgement's parts together, with its relation's signs.

use crate::core::rules::Relation;
use crate::print::Spelling;

/// Signs that relations use, with commands that need no package.
const LATEX: [(&str, &str); 20] = [
    ("▷", "\\triangleright"),
    ("⊳", "\\triangleright"),
    ("◁", "\\triangleleft"),
    ("↓", "\\downarrow"),
    ("↑", "\\uparrow"),
    ("⇑", "\\Uparrow"),
    ("⇐", "\\Leftarrow"),
    ("↪", "\\hookrightarrow"),
    ("⇀", "\\rightharpoonup"),
    ("↠", "\\to\\!\\!\\!\\!\\to"),
    ("⇝", "\\sim\\!\\!>"),
    ("↝", "\\sim\\!\\!>"),
    ("≻", "\\succ"),
    ("≺", "\\prec"),
    ("≼", "\\preceq"),
    ("∼", "\\sim"),
    ("≃", "\\simeq"),
    ("≈", "\\approx"),
    ("≅", "\\cong"),
    ("⊨", "\\models"),
];

#[derive(Clone, Copy)]
pub(crate) struct Layout(pub(crate) Spelling);

impl Layout {
    fn symbol(self, unicode: &str) -> &str {
        let (ascii, latex) = match unicode {
            "⟶" => ("->", "\\longrightarrow"),
            "⇓" => ("=>", "\\Downarrow"),
            "⇒" => ("=>", "\\Rightarrow"),
            "⟹" => ("==>", "\\Longrightarrow"),
            "⊢" => ("|-", "\\vdash"),
            "*" => ("*", "^{*}"),
            _ => (
                self.0.symbol(unicode),
                LATEX.iter().find(|it| it.0 == unicode).map_or(self.0.symbol(unicode), |it| it.1),
            ),
        };
        match self.0 {
            Spelling::Ascii => ascii,
            Spelling::Latex => latex,
            _ => unicode,
        }
    }

    /// A relation's mark, around the label if there is one.
    pub(super) fn mark(self, relation: &Relation, label: Option<String>) -> String {
        let (mark, spelling) = (&relation.mark, self.0);
        let symbol = match self.symbol(&mark.symbol) {
            // A sign that LaTeX has no command for.
            symbol if spelling == Spelling::Latex && !symbol.is_ascii() => "\\diamond",
            symbol => symbol,
        };
        let arrow = match (label, spelling) {
            (None, _) => symbol.to_owned(),
            (Some(label), Spelling::Latex) => format!("\\stackrel{{{label}}}{{{symbol}}}"),
            (Some(label), Spelling::Ascii) => format!("-[{label}]{symbol}"),
            (Some(label), _) => format!("─[{label}]{symbol}"),
        };
        match spelling {
            _ if mark.subscript.is_empty() => arrow,
            Spelling::Latex => format!("{arrow}_{{{}}}", spelling.name(&mark.subscript)),
            _ => format!("{arrow}_{}", mark.subscript),
        }
    }

    /// One part, or several in `⟨ ⟩`.
    pub(crate) fn configuration(self, parts: &[String]) -> String {
        match parts {
            [_, _, ..] => [self.symbol("⟨"), &parts.join(", "), self.symbol("⟩")].concat(),
            _ => parts.concat(),
        }
    }

    /// The context and the left side.
    pub(super) fn inputs(self, relation: &Relation, inputs: &[String]) -> String {
        let (context, left) = inputs.split_at(relation.context.len());
        let left = match relation.infix {
            None => self.configuration(left),
            Some(at) => {
                let [before, after] = [&left[..at], &left[at..]].map(|it| self.configuration(it));
                format!("{before} {} {after}", self.mark(relation, None))
            }
        };
        let context = match relation.separator {
            _ if context.is_empty() => return left,
            None => self.configuration(context),
            Some(separator) => context.join(&format!("{separator} ")),
        };
        format!("{context} {} {left}", self.symbol("⊢"))
    }

    pub(crate) fn judgement(
        self,
        relation: &Relation,
        is_repeated: bool,
        inputs: &[String],
        label: Option<String>,
        right: &[String],
    ) -> String {
        let arrow = match relation.infix {
            _ if is_repeated => self.mark(relation, None) + self.symbol("*"),
            Some(_) => String::new(),
            None => self.mark(relation, label),
        };
        let text =
            format!("{} {arrow} {}", self.inputs(relation, inputs), self.configuration(right));
        text.trim_end().to_owned()
    }
}

//! Writes a document as LaTeX, in ASCII, with packages that every installation has.

use super::characters::{escaped, sign};
use super::page::{Atom, Block, Document, Figure, Line, Row, Style, stretches};
use itertools::Itertools;

const PACKAGES: &str = r"\documentclass[fleqn]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
";

const COMMANDS: &str = r"\newcommand{\denopen}{[\![}
\newcommand{\denclose}{]\!]}
\newcommand{\denbar}{[\mkern-1mu]}
\newcommand{\denremark}[1]{\text{\small #1}}
% A rule, by its name and its figure.
\newcommand{\denrule}[2]{\par\smallskip\hspace*{1em}\parbox{7.5em}{\raggedright\small[#1]}\hspace{.5em}$#2$\par}
\newcommand{\denlines}[2]{\begin{array}{@{}#1@{}}#2\end{array}}
% A character that the standard fonts lack, by its code.
\newcommand{\denchar}[1]{{\fboxsep=1pt\fbox{\normalfont\tiny U+#1}}\allowbreak}
";

const OPENING: &str = r"\setlength{\mathindent}{1em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{3pt}
\setlength{\jot}{1pt}
\allowdisplaybreaks
\raggedright
\raggedbottom
\begin{document}
\setlength{\abovedisplayskip}{2pt}
\setlength{\belowdisplayskip}{3pt}
";

/// TeX holds a whole alignment in its memory, and a whole line of input.
const ROWS_IN_AN_ALIGNMENT: usize = 200;
const CHARACTERS_IN_A_LINE: usize = 2000;

pub(crate) fn latex(document: &Document) -> String {
    let mut out = match &document.title {
        Some(title) => {
            format!(
                "{PACKAGES}{COMMANDS}{OPENING}{{\\LARGE\\bfseries {}\\par}}\\medskip\n",
                prose(title)
            )
        }
        // The including document may define any of the commands itself.
        None => COMMANDS.replace("\\newcommand", "\\providecommand").replace('\n', "%\n"),
    };
    for block in &document.blocks {
        match block {
            Block::Heading(heading) => out += &format!("\n\\subsection*{{{heading}}}\n"),
            Block::Paragraph(text) => out += &format!("\n{}\n", prose(text)),
            Block::Rows(rows) => {
                rows.chunks(ROWS_IN_AN_ALIGNMENT).for_each(|it| out += &alignment(it))
            }
            Block::Figure(rule) => out += &figure(rule),
        }
    }
    if document.title.is_some() { out + "\n\\end{document}\n" } else { out }
}

fn prose(text: &str) -> String {
    let stretch = |(text, is_code): (&str, bool)| {
        let lines = text.chars().chunks(CHARACTERS_IN_A_LINE);
        let mut lines = lines.into_iter().map(|line| escaped(&line.collect::<String>(), is_code));
        let text = lines.join("%\n{}");
        if is_code { format!("\\texttt{{{text}}}") } else { text }
    };
    stretches(text).into_iter().map(stretch).collect()
}

fn alignment(rows: &[Row]) -> String {
    let mut out = String::from("\n\\noindent\\begin{alignat*}{2}\n");
    for (index, row) in rows.iter().enumerate() {
        out += &match &row.left {
            Some(left) => format!("&{} &&\\;{}", mathematics(left), line(&row.line)),
            None => format!("&\\rlap{{${{}}{}$}}", line(&row.line)),
        };
        // A signature stays on the page of its first equation.
        let end = if index == 0 { "\\\\*\n" } else { "\\\\\n" };
        out += if index + 1 < rows.len() { end } else { "\n" };
    }
    out + "\\end{alignat*}\n"
}

fn figure(figure: &Figure) -> String {
    let stack = |alignment: char, lines: &[Line]| {
        format!("\\denlines{{{alignment}}}{{{{}}{}}}", lines.iter().map(line).join("\\\\\n{}"))
    };
    let mut rule = stack('l', &figure.conclusion);
    if !figure.premises.is_empty() {
        rule = format!("\\dfrac{{{}}}\n{{{rule}}}", stack('c', &figure.premises));
    }
    let conditions = stack('l', &figure.conditions);
    let whole = match figure.conditions_are_beside {
        _ if figure.conditions.is_empty() => rule,
        true => format!("{rule}\\qquad\n{conditions}"),
        false => format!("\\denlines{{l}}{{{rule}\\\\\n{conditions}}}"),
    };
    format!("\n\\denrule{{{}}}{{{whole}}}\n", prose(&figure.name))
}

fn line(line: &Line) -> String {
    match line.margin.is_empty() {
        true => mathematics(&line.atoms),
        false => format!("\\hphantom{{{}}}{}", mathematics(&line.margin), mathematics(&line.atoms)),
    }
}

/// Every atom is an ordinary one to TeX, so that a margin is exactly as wide as what it copies.
fn mathematics(atoms: &[Atom]) -> String {
    let mut out = String::new();
    for run in atoms.chunk_by(|one, next| one.style == next.style && one.style == Style::Code) {
        let text: String = run.iter().map(|atom| &*atom.text).collect();
        let font = |command: &str| match text.chars().all(|it| it.is_ascii_alphanumeric()) {
            true => format!("\\math{command}{{{text}}}"),
            false => format!("\\text{command}{{{}}}", escaped(&text, false)),
        };
        out += &match run[0].style {
            Style::Name if text.chars().count() == 1 => symbols(&text),
            Style::Name => font("it"),
            Style::Keyword => font("sf"),
            Style::Valuation => font("bf"),
            Style::Code => format!("\\texttt{{{}}}", escaped(&text, true)),
            Style::Symbol => symbols(&text),
            Style::Subscript => format!("{{}}_{{{}}}", symbols(&text)),
            Style::Superscript => format!("{{}}^{{{}}}", symbols(&text)),
            Style::LabelledArrow => {
                format!("{{\\xrightarrow{{\\;\\textit{{{}}}\\;}}}}", escaped(&text, false))
            }
            Style::Remark => format!("\\denremark{{{}}}", escaped(&text, false)),
            Style::Macro => format!("{{{text}}}"),
            Style::Space => "\\;".into(),
            Style::Quad => "\\quad ".into(),
        };
    }
    out
}

fn symbols(text: &str) -> String {
    if text == "λ\u{332}" {
        return "\\underline{\\lambda}".into();
    }
    let symbol = |character: char| match character {
        '\'' => "{}'".into(),
        '{' | '}' => format!("{{\\{character}}}"),
        '(' | ')' | '.' | '/' | '|' => character.into(),
        '[' | ']' | ',' | ':' | ';' | '=' | '<' | '>' | '+' | '-' | '*' => {
            format!("{{{character}}}")
        }
        _ if character.is_ascii_alphanumeric() => character.into(),
        _ if let Some(command) = sign(character) => format!("{{{command}}}"),
        _ => format!("\\textit{{{}}}", escaped(&character.to_string(), false)),
    };
    text.chars().map(symbol).collect()
}

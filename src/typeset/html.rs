//! Writes a document as one HTML page, with no script and nothing to fetch.

use super::page::{Atom, Block, Document, Figure, Line, Style, stretches};

const STYLE: &str = r#":root { color-scheme: light dark; }
body { max-width: 48em; margin: 2em auto; padding: 0 1em; line-height: 1.45; font-size: 18px;
  font-family: "Latin Modern Roman", "STIX Two Text", "Times New Roman", "Cambria Math", serif; }
h1 { font-size: 1.8em; margin-bottom: 0.4em; }
h2 { font-size: 1.2em; margin: 1.4em 0 0.4em; }
p { margin: 0.6em 0 0.3em; overflow-wrap: anywhere; }
.rows { display: grid; grid-template-columns: max-content 1fr; column-gap: 0.3em;
  margin: 0.3em 0 0.7em 1em; white-space: pre; overflow-x: auto; overflow-y: hidden; }
.rule { display: grid; grid-template-columns: 8em 1fr; align-items: center; margin: 0.7em 0 0.7em 1em;
  break-inside: avoid; }
.figure { display: flex; align-items: center; column-gap: 2em; white-space: pre; overflow-x: auto;
  overflow-y: hidden; }
.below { flex-direction: column; align-items: flex-start; }
.premises { border-bottom: 1px solid; text-align: center; }
.conclusion { width: max-content; margin: auto; }
.step { display: inline-flex; flex-direction: column-reverse; align-items: center; line-height: 0.6; }
.step var { font-size: 0.7em; }
.wide { grid-column: 1 / 3; }
.margin { visibility: hidden; }
.keyword { font-family: "Latin Modern Sans", Helvetica, Arial, sans-serif; font-size: 0.9em; }
.bar { letter-spacing: -0.1em; margin-right: 0.1em; }
var { margin-right: 0.05em; }
code { font-family: "Latin Modern Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
  font-size: 0.88em; }
sub, sup { font-size: 0.7em; line-height: 0; }
small { opacity: 0.75; }
@media print { body { font-size: 10pt; margin: 0; } .rows { overflow: visible; } }"#;

pub(crate) fn html(document: &Document) -> String {
    let Some(title) = document.title.as_deref().map(escaped) else { return blocks(document) };
    let head = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
    );
    head + &blocks(document) + "</body>\n</html>\n"
}

fn blocks(document: &Document) -> String {
    let mut out = String::new();
    for block in &document.blocks {
        match block {
            Block::Heading(heading) => out += &format!("<h2>{heading}</h2>\n"),
            Block::Paragraph(text) => out += &format!("<p>{}</p>\n", prose(text)),
            Block::Rows(rows) => {
                out += "<div class=\"rows\">\n";
                for row in rows {
                    out += &match &row.left {
                        Some(left) => {
                            format!("<div>{}</div><div>{}</div>\n", atoms(left), line(&row.line))
                        }
                        None => format!("<div class=\"wide\">{}</div>\n", line(&row.line)),
                    };
                }
                out += "</div>\n";
            }
            Block::Figure(rule) => out += &figure(rule),
        }
    }
    out
}

fn prose(text: &str) -> String {
    let stretch = |(text, is_code)| match is_code {
        true => format!("<code>{}</code>", escaped(text)),
        false => escaped(text),
    };
    stretches(text).into_iter().map(stretch).collect()
}

fn figure(figure: &Figure) -> String {
    let stack = |class: &str, lines: &[Line]| {
        let lines: String = lines.iter().map(|it| format!("<div>{}</div>", line(it))).collect();
        if lines.is_empty() { lines } else { format!("<div class=\"{class}\">{lines}</div>") }
    };
    format!(
        "<div class=\"rule\"><small>[{}]</small><div class=\"figure{}\"><div>{}{}</div>{}</div></div>\n",
        escaped(&figure.name),
        if figure.conditions_are_beside { "" } else { " below" },
        stack("premises", &figure.premises),
        stack("conclusion", &figure.conclusion),
        stack("conditions", &figure.conditions),
    )
}

fn line(line: &Line) -> String {
    match line.margin.is_empty() {
        true => atoms(&line.atoms),
        false => {
            format!("<span class=\"margin\">{}</span>{}", atoms(&line.margin), atoms(&line.atoms))
        }
    }
}

fn atoms(atoms: &[Atom]) -> String {
    let mut out = String::new();
    for run in atoms.chunk_by(|one, next| one.style == next.style && one.style == Style::Code) {
        let text: String = run.iter().map(|atom| escaped(&atom.text)).collect();
        out += &match run[0].style {
            Style::Name => format!("<var>{text}</var>"),
            Style::Keyword => format!("<span class=\"keyword\">{text}</span>"),
            Style::Valuation => format!("<b>{text}</b>"),
            Style::Code | Style::Macro => format!("<code>{text}</code>"),
            Style::Symbol if text == "λ\u{332}" => "<u>λ</u>".into(),
            Style::Symbol if text == "□" => "<span class=\"bar\">[]</span>".into(),
            Style::Symbol => text.replace('\'', "′"),
            Style::Subscript => format!("<sub>{text}</sub>"),
            Style::Superscript => format!("<sup>{text}</sup>"),
            Style::LabelledArrow => {
                format!("<span class=\"step\"><span>⟶</span><var>{text}</var></span>")
            }
            Style::Remark => format!("<small>{text}</small>"),
            Style::Space => " ".into(),
            Style::Quad => "&emsp;".into(),
        };
    }
    out
}

fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace(|character: char| character.is_control() && character != '\t', "\u{FFFD}")
}

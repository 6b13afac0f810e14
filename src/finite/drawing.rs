//! Hasse diagrams, side by side, as SVG, for Graphviz and for TikZ.

use super::layout::{Diagram, LINE_HEIGHT, Layout, MARGIN, TYPE_SIZE};
use itertools::Itertools;

const MARKED: &str = "#c2410c";
const CAPTION_HEIGHT: f64 = 30.0;

/// Each diagram's layout, moved to its place on a common floor, and the size of the whole.
fn side_by_side(diagrams: &[Diagram]) -> (Vec<(Layout, f64)>, [f64; 2]) {
    let layouts = diagrams.iter().map(Diagram::layout).collect_vec();
    let floor = layouts.iter().map(|layout| layout.height).fold(0.0, f64::max) + MARGIN;
    let mut left = MARGIN;
    let moved = layouts.into_iter().map(|mut layout| {
        for place in &mut layout.places {
            (place.x, place.y) = (place.x + left, place.y + floor - layout.height);
        }
        let middle = left + layout.width / 2.0;
        left += layout.width + MARGIN;
        (layout, middle)
    });
    (moved.collect(), [left, floor + CAPTION_HEIGHT + MARGIN / 2.0])
}

pub(crate) fn svg(diagrams: &[Diagram]) -> String {
    let text = |text: &str| {
        let shown = text.replace(char::is_control, "\u{FFFD}");
        shown.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
    };
    let (layouts, [width, height]) = side_by_side(diagrams);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="DejaVu Sans, Segoe UI Symbol, sans-serif" font-size="{TYPE_SIZE}" text-anchor="middle">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    for (diagram, (layout, middle)) in diagrams.iter().zip(&layouts) {
        let (places, thickness) = (&layout.places, if layout.has_labels { 1.1 } else { 0.5 });
        let edges = diagram.covers.iter().map(|&(lower, upper)| {
            let (from, to) = (places[lower], places[upper]);
            let (start, end) = (from.y - from.height / 2.0, to.y + to.height / 2.0);
            format!("M{:.1} {start:.1}L{:.1} {end:.1}", from.x, to.x)
        });
        let edges: String = edges.collect();
        lines.push(format!(r##"<path d="{edges}" stroke="#64748b" stroke-width="{thickness}"/>"##));
        for (node, place) in diagram.nodes.iter().zip(places) {
            let (x, left, top) =
                (place.x, place.x - place.width / 2.0, place.y - place.height / 2.0);
            let (fill, stroke) = match (&node.mark, layout.has_labels) {
                (Some(_), true) => ("#ffedd5", MARKED),
                (Some(_), false) => (MARKED, MARKED),
                (None, true) => ("#f8fafc", "#cbd5e1"),
                (None, false) => ("#0f172a", "none"),
            };
            let (size, title) = ((place.width, place.height), text(&node.lines.join(", ")));
            lines.push(format!(
                r#"<rect x="{left:.1}" y="{top:.1}" width="{:.1}" height="{:.1}" rx="4" fill="{fill}" stroke="{stroke}"><title>{title}</title></rect>"#,
                size.0, size.1
            ));
            for (index, line) in node.lines.iter().enumerate().filter(|_| layout.has_labels) {
                let y = top + (index + 1) as f64 * LINE_HEIGHT - 1.0;
                lines.push(format!(r#"<text x="{x:.1}" y="{y:.1}">{}</text>"#, text(line)));
            }
            if let Some(mark) = &node.mark {
                let (x, y, mark) = (left + place.width + 3.0, place.y + 4.0, text(mark));
                lines.push(format!(
                    r#"<text x="{x:.1}" y="{y:.1}" text-anchor="start" fill="{MARKED}">{mark}</text>"#
                ));
            }
        }
        let (y, caption) = (height - MARGIN / 2.0 - 4.0, text(&diagram.caption));
        lines
            .push(format!(r##"<text x="{middle:.1}" y="{y:.1}" fill="#475569">{caption}</text>"##));
    }
    lines.join("\n") + "\n</svg>\n"
}

pub(crate) fn dot(diagrams: &[Diagram]) -> String {
    /// Graphviz refuses a longer label.
    const LONGEST_LABEL: usize = 2000;
    let quoted = |text: &str| {
        let text: String = text.chars().take(LONGEST_LABEL).collect();
        let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("\"{}\"", text.replace('\n', "\\n"))
    };
    let mut lines = vec!["digraph {".to_owned()];
    lines.push("  rankdir=BT; node [shape=plaintext]; edge [arrowhead=none];".into());
    for (part, diagram) in diagrams.iter().enumerate() {
        let caption = quoted(&diagram.caption);
        lines.push(format!(
            "  subgraph cluster{part} {{\n    label={caption}; labelloc=t; color=none;"
        ));
        for (index, node) in diagram.nodes.iter().enumerate() {
            let label = quoted(&node.lines.join("\n"));
            let mark = node.mark.as_deref().map(quoted);
            let mark = mark.map(|mark| format!(", xlabel={mark}, fontcolor=\"{MARKED}\""));
            lines.push(format!("    e{part}_{index} [label={label}{}];", mark.unwrap_or_default()));
        }
        let edge =
            |(lower, upper): &(usize, usize)| format!("    e{part}_{lower} -> e{part}_{upper};");
        lines.extend(diagram.covers.iter().map(edge).chain(["  }".into()]));
    }
    lines.join("\n") + "\n}\n"
}

/// The diagrams' texts must be in LaTeX's mathematics mode.
pub(crate) fn tikz(diagrams: &[Diagram]) -> String {
    let (layouts, [_, height]) = side_by_side(diagrams);
    let mut lines = vec![
        r"\begin{tikzpicture}[x=0.72pt, y=-0.72pt, every node/.style={font=\small}]".to_owned(),
    ];
    for (part, (diagram, (layout, middle))) in diagrams.iter().zip(&layouts).enumerate() {
        for (index, (node, place)) in diagram.nodes.iter().zip(&layout.places).enumerate() {
            let (mut style, label) = match layout.has_labels {
                true => (
                    "align=center".to_owned(),
                    node.lines.iter().map(|it| format!("${it}$")).join(r"\\"),
                ),
                false => ("circle, fill, inner sep=1.2pt".to_owned(), String::new()),
            };
            if let Some(mark) = &node.mark {
                style += &format!(", draw, rounded corners, label={{right:${mark}$}}");
            }
            let at = format!("({:.0}, {:.0})", place.x, place.y);
            lines.push(format!(r"  \node[{style}] (e{part}-{index}) at {at} {{{label}}};"));
        }
        let edge = |(lower, upper): &(usize, usize)| {
            format!(r"  \draw (e{part}-{lower}.north) -- (e{part}-{upper}.south);")
        };
        lines.extend(diagram.covers.iter().map(edge));
        lines.push(format!(
            r"  \node at ({middle:.0}, {:.0}) {{${}$}};",
            height - MARGIN,
            diagram.caption
        ));
    }
    lines.join("\n") + "\n\\end{tikzpicture}\n"
}

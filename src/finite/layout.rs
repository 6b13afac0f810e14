//! Places the elements of a Hasse diagram: by rank, and in each rank so that few edges cross.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

/// Lengths are in points, for type of this size.
pub(super) const TYPE_SIZE: f64 = 13.0;
pub(super) const LINE_HEIGHT: f64 = 16.0;
const CHARACTER_WIDTH: f64 = 7.6;
const PADDING: f64 = 5.0;
pub(super) const MARGIN: f64 = 16.0;
/// A diagram that would be wider than this has points for its elements.
const WIDEST_WITH_LABELS: f64 = 2400.0;
const POINT: f64 = 7.0;
const SWEEPS: usize = 12;

pub(crate) struct Node {
    pub(crate) lines: Vec<String>,
    /// How wide the lines are when set, which markup does not show.
    pub(crate) columns: usize,
    /// What marks it, such as its place in a chain.
    pub(crate) mark: Option<String>,
    pub(crate) rank: usize,
}

pub(crate) struct Diagram {
    pub(crate) caption: String,
    pub(crate) nodes: Vec<Node>,
    /// Each from the lower element to the upper.
    pub(crate) covers: Vec<(usize, usize)>,
}

/// A node's centre and size. The origin is at the top left.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

pub(super) struct Layout {
    pub(super) places: Vec<Place>,
    pub(super) has_labels: bool,
    pub(super) width: f64,
    pub(super) height: f64,
}

pub(super) fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER_WIDTH
}

impl Diagram {
    pub(super) fn layout(&self) -> Layout {
        let rows = self.rows();
        let labelled = self.spaced(&rows, true);
        if labelled.width <= WIDEST_WITH_LABELS { labelled } else { self.spaced(&rows, false) }
    }

    /// Sugiyama's heuristic: each node moves to the mean place of its neighbours below, then above.
    fn rows(&self) -> Vec<Vec<usize>> {
        let top = self.nodes.iter().map(|node| node.rank + 1).max().unwrap_or(0);
        let mut rows = vec![Vec::new(); top];
        self.nodes.iter().enumerate().for_each(|(index, node)| rows[node.rank].push(index));
        let mut neighbours = [(); 2].map(|()| vec![Vec::new(); self.nodes.len()]);
        for &(lower, upper) in &self.covers {
            neighbours[0][upper].push(lower);
            neighbours[1][lower].push(upper);
        }
        let mut across = vec![0.5; self.nodes.len()];
        for sweep in 0..=2 * SWEEPS {
            for step in 0..top {
                let row = &mut rows[if sweep % 2 == 0 { step } else { top - 1 - step }];
                let wish = |node: &usize| match &neighbours[sweep % 2][*node][..] {
                    [] => across[*node],
                    others => {
                        others.iter().map(|it| across[*it]).sum::<f64>() / others.len() as f64
                    }
                };
                row.sort_by(|one, other| wish(one).total_cmp(&wish(other)));
                for (at, node) in row.iter().enumerate() {
                    across[*node] = (at as f64 + 0.5) / row.len() as f64;
                }
            }
        }
        rows
    }

    fn spaced(&self, rows: &[Vec<usize>], has_labels: bool) -> Layout {
        let sized = |node: &Node| match has_labels {
            true => Place {
                width: node.columns as f64 * CHARACTER_WIDTH + 2.0 * PADDING,
                height: node.lines.len() as f64 * LINE_HEIGHT + PADDING,
                ..Place::default()
            },
            false => Place { width: POINT, height: POINT, ..Place::default() },
        };
        let mut places = self.nodes.iter().map(sized).collect_vec();
        let marks = self.nodes.iter().filter_map(|node| node.mark.as_deref()).map(text_width);
        let mark = marks.fold(0.0, f64::max);
        let pitch = |row: &[usize], places: &[Place]| {
            let gap = if has_labels { 22.0_f64.max(mark + PADDING) } else { 9.0 };
            row.iter().map(|node| places[*node].width).fold(0.0, f64::max) + gap
        };
        let width =
            rows.iter().map(|row| pitch(row, &places) * row.len() as f64).fold(0.0, f64::max);
        let width = width.max(text_width(&self.caption)) + mark;
        let rise = (width / 14.0).clamp(34.0, 110.0);
        let mut height = 0.0;
        for row in rows.iter().rev() {
            // A narrow row is spread a little, so that its edges fan out.
            let pitch = pitch(row, &places);
            let pitch = ((width - mark) / row.len() as f64)
                .clamp(pitch, if has_labels { 1.5 } else { 4.0 } * pitch);
            let tallest = row.iter().map(|node| places[*node].height).fold(0.0, f64::max);
            for (at, node) in row.iter().enumerate() {
                places[*node].x = width / 2.0 + (at as f64 - (row.len() - 1) as f64 / 2.0) * pitch;
                places[*node].y = height + tallest / 2.0;
            }
            height += tallest + rise;
        }
        Layout { places, has_labels, width, height: (height - rise).max(0.0) }
    }
}

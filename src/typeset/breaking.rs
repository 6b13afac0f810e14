//! Breaks a formula into lines at its loosest gaps, and aligns what follows each break.

use super::page::{Atom, Line, Row, Style, width};
use crate::stack::deep;

/// The width of a formula, in hundredths of an em. The page has a little more, for closing brackets.
pub(super) const PAGE_WIDTH: usize = 4500;
/// A wider left side is not aligned with the others.
const WIDEST_LEFT_SIDE: usize = 1500;

pub(super) enum Item {
    Atom(Atom),
    /// A space at which the line may break.
    Gap(Gap),
    Group(Group),
}

/// The loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    /// Before a comment.
    Remark,
    /// Before the `≡` of a claim, or the `=` of an equation with a wide left side.
    Side,
    Comma,
    /// Before `[]`, and after `in`. If one of a group's is broken, all are.
    Arm,
    /// After `of`. It is broken with the arms, and leaves room for the `[]` that it lacks.
    FirstArm,
    /// After `λx.` or `→`.
    Body,
    /// Before an arrow, bar or other sign in a domain or a production.
    Alternative,
    Operator,
    Argument,
    /// Between words of running text.
    Word,
    /// No space at all.
    Joint,
}

pub(super) struct Group {
    items: Vec<Item>,
    width: usize,
}

impl Drop for Group {
    fn drop(&mut self) {
        let items = std::mem::take(&mut self.items);
        deep(|| drop(items));
    }
}

impl From<Atom> for Item {
    fn from(atom: Atom) -> Self {
        Item::Atom(atom)
    }
}

impl Item {
    pub(super) fn group(items: Vec<Item>) -> Self {
        Item::Group(Group { width: total_width(&items), items })
    }
}

pub(super) fn total_width(items: &[Item]) -> usize {
    let width = |item: &Item| match item {
        Item::Atom(atom) => atom.width(),
        Item::Gap(Gap::Joint) => 0,
        Item::Gap(_) => Atom::space().width(),
        Item::Group(group) => group.width,
    };
    items.iter().map(width).sum()
}

/// The items on one line.
pub(super) fn unbroken(items: &[Item]) -> Vec<Atom> {
    lines(items, usize::MAX).into_iter().flat_map(|line| line.atoms).collect()
}

pub(super) fn lines(items: &[Item], room: usize) -> Vec<Line> {
    let mut breaker = Breaker { room, done: Vec::new(), line: Line::default(), column: 0 };
    breaker.place(items, &[]);
    breaker.done.push(breaker.line);
    breaker.done
}

/// A formula in two parts. The right one starts with its sign, such as `=`.
pub(super) struct Entry {
    pub(super) left: Option<Vec<Item>>,
    pub(super) right: Vec<Item>,
}

/// The entries with their signs in one column.
pub(super) fn aligned(entries: Vec<Entry>) -> Vec<Row> {
    let lefts = entries.iter().filter_map(|entry| entry.left.as_deref()).map(total_width);
    let column = lefts.filter(|width| *width <= WIDEST_LEFT_SIDE).max().unwrap_or(0);
    let mut rows = Vec::new();
    for Entry { left, right } in entries {
        let mut left = match left {
            Some(left) if total_width(&left) <= column => unbroken(&left),
            _ => {
                let left = left.into_iter().flat_map(|it| [Item::group(it), Item::Gap(Gap::Side)]);
                let whole: Vec<Item> = left.chain([Item::group(right)]).collect();
                let lines = lines(&whole, PAGE_WIDTH).into_iter();
                rows.extend(lines.map(|line| Row { left: None, line }));
                continue;
            }
        };
        for line in lines(&right, PAGE_WIDTH - column) {
            rows.push(Row { left: Some(std::mem::take(&mut left)), line });
        }
    }
    rows
}

struct Breaker {
    room: usize,
    done: Vec<Line>,
    line: Line,
    column: usize,
}

impl Breaker {
    fn put(&mut self, atom: Atom) {
        self.column += atom.width();
        self.line.atoms.push(atom);
    }

    fn fits(&self, column: usize, items: &[Item]) -> bool {
        column + total_width(items) <= self.room
    }

    /// Whether what is aligned at this column still has room enough.
    fn is_near(&self, column: usize) -> bool {
        column <= self.room / 5 * 2
    }

    /// `outer` is the margin for further lines if the items start too far right to align with.
    fn place(&mut self, items: &[Item], outer: &[Atom]) {
        let gaps =
            items.iter().filter_map(|it| if let Item::Gap(gap) = it { Some(*gap) } else { None });
        let gaps = gaps.map(|gap| if gap == Gap::FirstArm { Gap::Arm } else { gap });
        let Some(loosest) = gaps.min().filter(|_| !self.fits(self.column, items)) else {
            for item in items {
                match item {
                    Item::Atom(atom) => self.put(atom.clone()),
                    Item::Gap(gap) => self.stay(*gap),
                    Item::Group(group) => deep(|| self.place(&group.items, outer)),
                }
            }
            return;
        };
        let margin = match self.is_near(self.column) {
            true => [&self.line.margin[..], &self.line.atoms].concat(),
            false => self.indented(outer),
        };
        let hangs = matches!(loosest, Gap::Side | Gap::Body | Gap::Operator | Gap::Argument);
        let hanging = if hangs { self.indented(&margin) } else { margin.clone() };
        let splits = |item: &Item| match item {
            Item::Gap(Gap::FirstArm) => loosest == Gap::Arm,
            Item::Gap(gap) => *gap == loosest,
            _ => false,
        };
        let (mut inner, mut separators) = (&margin, items.iter().filter(|item| splits(item)));
        for (index, part) in items.split(splits).enumerate() {
            let separator = if index > 0 { separators.next() } else { None };
            if separator.is_some() && self.breaks(loosest, part, width(&hanging)) {
                let mut next = Line { margin: hanging.clone(), atoms: Vec::new() };
                if matches!(separator, Some(Item::Gap(Gap::FirstArm))) {
                    next.margin.extend([Style::Symbol.of("□"), Atom::space()]);
                }
                (self.column, inner) = (width(&next.margin), &hanging);
                self.done.push(std::mem::replace(&mut self.line, next));
            } else if separator.is_some() {
                self.stay(loosest);
            }
            deep(|| self.place(part, inner));
        }
    }

    fn breaks(&self, gap: Gap, next: &[Item], margin: usize) -> bool {
        let gains = self.column > margin + Atom::quad().width();
        match gap {
            Gap::Arm => true,
            _ if !gains || self.fits(self.column + Atom::space().width(), next) => false,
            Gap::Body => !self.is_near(self.column),
            Gap::Operator | Gap::Argument | Gap::Joint => {
                !self.is_near(self.column) || self.fits(margin, next)
            }
            _ => true,
        }
    }

    fn stay(&mut self, gap: Gap) {
        match gap {
            Gap::Joint => {}
            Gap::Remark => self.put(Atom::quad()),
            _ => self.put(Atom::space()),
        }
    }

    fn indented(&self, margin: &[Atom]) -> Vec<Atom> {
        let step = (width(margin) < self.room / 2).then(Atom::quad);
        margin.iter().cloned().chain(step).collect()
    }
}

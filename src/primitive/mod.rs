//! The built-in operations, each declared once in [`table`]: how it is written, which domains it
//! takes, and whether it can fault. `evaluate::apply_primitive` says what each means.
//!
//! A stage may know a row by name, to do better. Any other row it must treat as a function of its
//! evaluated operands, which ends, and which faults only if the row says so.

mod scheme;
mod table;

pub(crate) use scheme::Scheme;
pub(crate) use table::Primitive;

pub(crate) struct Row {
    /// The first is printed. Rows that share it are one operation to the user: the first of them
    /// guides inference, and the last that admits the inferred domains is meant.
    pub(crate) names: &'static [&'static str],
    pub(crate) fixity: Fixity,
    /// For [`Fixity::Brackets`], they repeat.
    pub(crate) operands: &'static [Scheme],
    pub(crate) result: Scheme,
    pub(crate) faults: Faults,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fixity {
    /// A name before its operands, which it takes one at a time.
    Prefix,
    /// An operator of this level that groups to the left.
    Left(u8),
    Right(u8),
    /// `⟨…⟩` or `{…}`, round any number of operands.
    Brackets,
    /// `m(k)`
    Applied,
    /// `[k ↦ v]m`, whose first operand is `m`.
    Update,
}

/// Whether it can report a fault on operands of the right domains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Faults {
    Never,
    May,
    /// It may, and it looks at code, so that only the reference evaluator runs it.
    Reflective,
    /// The checker writes it out for each domain that it is used at, so no later stage meets it.
    Derived,
}

impl Primitive {
    pub(crate) fn name(self) -> &'static str {
        self.row().names.first().copied().unwrap_or_default()
    }

    /// The function or constant of this name.
    pub(crate) fn function(name: &str) -> Option<Self> {
        Self::named(name).find(|it| it.row().fixity == Fixity::Prefix)
    }

    /// The infix operator of this spelling.
    pub(crate) fn operator(spelling: &str) -> Option<Self> {
        Self::named(spelling).find(|it| it.precedence().is_some())
    }

    fn named(name: &str) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |it| it.row().names.contains(&name))
    }

    /// The rows that are written as this one is, in the table's order.
    pub(crate) fn overloads(self) -> impl DoubleEndedIterator<Item = Self> {
        let is_alike = move |other: &Self| !self.name().is_empty() && other.name() == self.name();
        Self::ALL.iter().copied().filter(move |other| *other == self || is_alike(other))
    }

    /// The level of an infix operator, and whether it groups to the right.
    pub(crate) fn precedence(self) -> Option<(u8, bool)> {
        match self.row().fixity {
            Fixity::Left(level) => Some((level, false)),
            Fixity::Right(level) => Some((level, true)),
            _ => None,
        }
    }

    pub(crate) fn may_fault(self) -> bool {
        self.row().faults != Faults::Never
    }

    pub(crate) fn is_reflective(self) -> bool {
        self.row().faults == Faults::Reflective
    }

    pub(crate) fn is_quantifier(self) -> bool {
        matches!(self, Primitive::Forall | Primitive::Exists)
    }

    /// The scheme of the operand at this index.
    pub(crate) fn operand(self, index: usize) -> Option<&'static Scheme> {
        let Row { operands, fixity, .. } = self.row();
        operands.get(if *fixity == Fixity::Brackets { index % operands.len() } else { index })
    }

    /// Whether it stores this operand without looking at it, so that the operand may be delayed.
    pub(crate) fn holds(self, index: usize) -> bool {
        self.operand(index) == Some(&Scheme::Item)
    }

    pub(crate) fn holds_any(self) -> bool {
        self.row().operands.contains(&Scheme::Item)
    }

    /// Whether its result is something that was stored, and so may be delayed, or ⊥.
    pub(crate) fn fetches(self) -> bool {
        self.row().result == Scheme::Item
    }

    /// Whether the domains of its operands leave that of its result open.
    pub(crate) fn has_open_result(self) -> bool {
        let Row { operands, result, .. } = self.row();
        let is_given = |variable| operands.iter().any(|it| it.variables().contains(variable));
        !result.variables().iter().all(is_given)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_one_name_are_written_alike() {
        for primitive in Primitive::ALL {
            let form = |it: Primitive| (it.row().fixity, it.row().operands.len());
            assert!(primitive.overloads().all(|it| form(it) == form(*primitive)), "{primitive:?}");
        }
    }

    /// Stages take what cannot fault to be defined, and a stored value may be ⊥.
    #[test]
    fn what_fetches_is_not_total() {
        assert!(Primitive::ALL.iter().all(|it| !it.fetches() || it.may_fault()));
    }

    #[test]
    fn the_manual_has_every_name() {
        let manual = concat!(
            include_str!("../../docs/notation.md"),
            include_str!("../../docs/data.md"),
            include_str!("../../docs/domains.md"),
        );
        let code = manual.split('`').skip(1).step_by(2);
        let words: Vec<&str> = code.flat_map(str::split_whitespace).collect();
        for name in
            Primitive::ALL.iter().flat_map(|it| it.row().names).filter(|it| !it.starts_with('_'))
        {
            assert!(words.contains(name), "`{name}` is not in the manual");
        }
    }
}

//! Decides whether every phrase of a sort is a numeral, by running an automaton over the grammar.

use super::class::{Class, ranges};
use super::{Grammar, SortId, Symbol, Terminal};
use regex_syntax::hir::{Hir, HirKind};

/// How numerals are written. Each form includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NumeralForm {
    /// Digits.
    Natural,
    /// Digits, perhaps after `-`.
    Signed,
    /// Digits with at most one `.` among or beside them, perhaps after `-`.
    Decimal,
}

/// What has been read of a numeral.
#[derive(Clone, Copy)]
enum State {
    Nothing,
    Minus,
    Point,
    Natural,
    Signed,
    Decimal,
    Other,
}

const STATES: [State; 7] = {
    use State::*;
    [Nothing, Minus, Point, Natural, Signed, Decimal, Other]
};

impl State {
    fn after(self, character: char) -> State {
        use State::*;
        match (self, character) {
            (Nothing | Natural, '0'..='9') => Natural,
            (Minus | Signed, '0'..='9') => Signed,
            (Point | Decimal, '0'..='9') | (Natural | Signed, '.') => Decimal,
            (Nothing, '-') => Minus,
            (Nothing | Minus, '.') => Point,
            _ => Other,
        }
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// For each state, the set of states to which some text of a language leads.
#[derive(Clone, Copy, Default, PartialEq)]
struct Effect([u8; STATES.len()]);

impl Effect {
    fn of_text(text: &str) -> Self {
        Self(STATES.map(|state| text.chars().fold(state, State::after).bit()))
    }

    fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|state| self.0[state] | other.0[state]))
    }

    fn then(self, next: Self) -> Self {
        Self(self.0.map(|reached| {
            let middles = STATES.into_iter().filter(|middle| reached & middle.bit() != 0);
            middles.fold(0, |ends, middle| ends | next.0[middle as usize])
        }))
    }

    fn any(effects: impl Iterator<Item = Self>) -> Self {
        effects.fold(Self::default(), Self::or)
    }

    fn sequence(effects: impl Iterator<Item = Self>) -> Self {
        effects.fold(Self::of_text(""), Self::then)
    }

    fn of_regex(hir: &Hir) -> Self {
        match hir.kind() {
            HirKind::Literal(literal) => Self::of_text(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(class) => {
                // Any thirteen characters include one that is no digit, sign or point.
                let characters = ranges(class).into_iter().flatten().take(13);
                Self::any(characters.map(|character| Self::of_text(&character.to_string())))
            }
            HirKind::Alternation(choices) => Self::any(choices.iter().map(Self::of_regex)),
            HirKind::Repetition(repetition) => {
                // The automaton has no cycle but loops, so more rounds than states change nothing.
                let enough = STATES.len() as u32;
                let once = Self::of_regex(&repetition.sub);
                let counts =
                    repetition.min.min(enough)..=repetition.max.unwrap_or(enough).min(enough);
                Self::any(counts.map(|count| Self::sequence((0..count).map(|_| once))))
            }
            other => Self::sequence(other.subs().iter().map(Self::of_regex)),
        }
    }

    fn of_terminal(terminal: &Terminal) -> Self {
        match terminal {
            Terminal::Hole(_) | Terminal::Marked(_) | Terminal::Context(_) => Self::default(),
            Terminal::Literal(spellings) => Self::of_text(&spellings[0]),
            Terminal::Class(class) => match &**class {
                Class::Identifier => Self::of_text("x"),
                Class::Numeral => Self::of_text("0"),
                Class::Regex(regex) => Self::of_regex(&regex.hir),
            },
        }
    }
}

impl Grammar {
    /// The least form that the [`Grammar::digits`] of every phrase of the sort have, if any.
    pub(crate) fn numeral_form(&self, sort: SortId) -> Option<NumeralForm> {
        let terminals: Vec<_> = self.terminals.iter().map(Effect::of_terminal).collect();
        let mut sorts = vec![Effect::default(); self.sorts.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for production in self.productions.iter().rev().filter(|each| !each.is_bracket) {
                let effect =
                    Effect::sequence(production.symbols.iter().map(|symbol| match symbol {
                        Symbol::Terminal(terminal) => terminals[terminal.index()],
                        Symbol::Operand(operand) => sorts[operand.index()],
                    }));
                let known = &mut sorts[production.sort.index()];
                changed |= known.or(effect) != *known;
                *known = known.or(effect);
            }
        }
        let ends = sorts[sort.index()].0[State::Nothing as usize];
        let mut reached = STATES.into_iter().filter(|state| ends & state.bit() != 0);
        reached.try_fold(NumeralForm::Natural, |form, state| match state {
            State::Natural => Some(form),
            State::Signed => Some(form.max(NumeralForm::Signed)),
            State::Decimal => Some(NumeralForm::Decimal),
            _ => None,
        })
    }
}

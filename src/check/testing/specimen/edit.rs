//! Edits to an expression as it is written: many that keep its meaning, or one that may not.
//!
//! An edit draws on the editor's own generator, so the rest of the text comes out the same. No edit
//! that keeps the meaning changes what is evaluated or in which order, since that shows in faults.

use super::{Domain, Writer};
use fastrand::Rng;

#[derive(Clone)]
pub(super) struct Editor {
    rng: Rng,
    keeps_meaning: bool,
    /// The place to spoil, counting those that can be.
    target: Option<usize>,
    places: usize,
}

impl Editor {
    pub(super) fn idle() -> Self {
        Self { rng: Rng::with_seed(0), keeps_meaning: false, target: None, places: 0 }
    }

    /// Whether to use a form of equal meaning here.
    pub(super) fn rephrases(&mut self) -> bool {
        self.keeps_meaning && self.rng.u8(..4) == 0
    }

    fn pick<const N: usize>(&mut self, mut forms: [String; N]) -> String {
        std::mem::take(&mut forms[self.rng.usize(..N)])
    }
}

impl Writer {
    /// The original, its equal and its near miss. `write` is told which it is writing.
    pub(super) fn versions(&mut self, write: impl Fn(&mut Self, usize) -> String) -> [String; 3] {
        let mut rng = self.rng.fork();
        (self.editor, self.variables) = (Editor::idle(), 0);
        let (mut equal, mut near) = (self.clone(), self.clone());
        let original = write(self, 0);
        let target = Some(rng.usize(..self.editor.places.max(1)));
        equal.editor = Editor { rng: rng.fork(), keeps_meaning: true, ..Editor::idle() };
        near.editor = Editor { rng, target, ..Editor::idle() };
        [original, write(&mut equal, 1), write(&mut near, 2)]
    }

    pub(super) fn edited(&mut self, text: String, domain: &Domain) -> String {
        if self.editor.rephrases() {
            return self.rephrased(&text, domain);
        }
        let Some(spoilt) = self.spoilt(&text, domain) else { return text };
        self.editor.places += 1;
        if self.editor.target != Some(self.editor.places - 1) {
            return text;
        }
        let is_variable = |name: &str| name.chars().all(char::is_alphanumeric);
        let numbers = self.scope.iter().filter(|(name, it)| it.is_number() && is_variable(name));
        let numbers: Vec<_> = numbers.collect();
        match self.editor.rng.choice(numbers) {
            Some((name, _)) if self.editor.rng.u8(..3) == 0 => {
                let spoilt = self.annotated(&spoilt, domain);
                format!("({name} * 3 = {} → {spoilt} [] {text})", self.rare * 3)
            }
            _ => spoilt,
        }
    }

    fn rephrased(&mut self, text: &str, domain: &Domain) -> String {
        let it = self.annotated(text, domain);
        match domain {
            Domain::Nat | Domain::Int => self.editor.pick([
                format!("({it} + 0)"),
                format!("(1 * {it})"),
                format!("(({it} + 2) - 2)"),
                format!("(({it} * 2) div 2)"),
            ]),
            Domain::Tr => {
                self.editor.pick([format!("(not (not {it}))"), format!("({it} and true)")])
            }
            Domain::List(_) => self
                .editor
                .pick([format!("({it} concat nil)"), format!("(reverse (reverse {it}))")]),
            Domain::Lifted(_) => format!("(let same = {it} in same)"),
            _ => format!("(true → {it} [] {it})"),
        }
    }

    fn spoilt(&mut self, text: &str, domain: &Domain) -> Option<String> {
        let it = self.annotated(text, domain);
        Some(match domain {
            Domain::Nat => self.editor.pick([
                format!("({it} + 1)"),
                format!("({it} - 1)"),
                format!("(({it} - 1) + 1)"),
            ]),
            Domain::Int => self.editor.pick([
                format!("({it} + 1)"),
                format!("(int (nat {it}))"),
                format!("(0 - {it})"),
            ]),
            Domain::Tr => format!("(not {it})"),
            Domain::List(_) => self.editor.pick([format!("(reverse {it})"), "nil".into()]),
            Domain::Lifted(_) => "⊥".into(),
            _ => return None,
        })
    }
}

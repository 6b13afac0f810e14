//! Functions and claims over a specimen's operations, with inputs to try them at.

use super::operations::VALUATIONS;
use super::{Claim, Domain, Function, Writer};
use itertools::Itertools;

const ROWS: usize = 8;

/// Polymorphic claims, with their truth, and arguments at which the false ones fail.
const POLYMORPHIC: [(&str, &str, bool, &str); 6] = [
    ("λp. swap (swap p)", "λ(a, b). (a, b)", true, "(1, 2)"),
    ("λa b. first a b", "λa b. a", true, "1 2"),
    ("λa b. first a b", "λa b. first b a", false, "1 2"),
    ("λg a. twice g a", "λg a. g a", false, "(λm. m + 1) 2"),
    ("λl. each (λa. a) l", "λl. l", true, "⟨1, 2⟩"),
    ("λl. each (λa. a) l", "λl. reverse l", false, "⟨1, 2⟩"),
];

impl Writer {
    pub(super) fn functions(&mut self) -> Vec<Function> {
        let mut functions = Vec::new();
        for operation in self.operations.clone() {
            let arguments = self.rows(&operation.parameters);
            functions.push(Function { text: operation.names[0].clone(), arguments });
        }
        for _ in 0..2 {
            let ([text, ..], arguments) = self.abstractions();
            functions.push(Function { text, arguments });
        }
        functions
    }

    pub(super) fn claims(&mut self) -> Vec<Claim> {
        let mut claims = Vec::new();
        for operation in self.operations.clone() {
            let rows = self.rows(&operation.parameters);
            claims.extend(self.comparing(&operation.names, &rows));
            let names = (0..operation.parameters.len()).map(|index| format!("a{index}")).join(" ");
            let (name, result) = (&operation.names[0], &operation.result);
            let one = self.annotated("1", &Domain::Nat.lifted());
            let ends = format!("λ{names}. (let _ = {name} {names} in {one})");
            claims.push(claim([&ends, &format!("λ{names}. {one}")], false, false, &rows));
            let constant = self.literal(result);
            let constant = format!("λ{names}. {}", self.annotated(&constant, result));
            claims.push(claim([name, &constant], false, true, &rows));
        }
        let (versions, rows) = self.abstractions();
        claims.extend(self.comparing(&versions, &rows));
        let (left, right, is_true, row) = self.pick(&POLYMORPHIC);
        claims.push(claim([left, right], is_true, false, &[row.into()]));
        if self.has_grammar {
            claims.extend(self.laws());
        }
        claims
    }

    fn comparing(&mut self, [original, equal, near]: &[String; 3], rows: &[String]) -> [Claim; 2] {
        let mut relating = |other: &str, is_true| {
            let sides = if self.rng.bool() { [original, other] } else { [other, original] };
            claim(sides, is_true, self.one_in(4), rows)
        };
        [relating(equal, true), relating(near, false)]
    }

    fn rows(&mut self, parameters: &[Domain]) -> Vec<String> {
        self.variables = 0;
        (0..ROWS).map(|_| parameters.iter().map(|it| self.argument(it)).join(" ")).collect()
    }

    /// A λ over the operations in three versions, and arguments for it.
    fn abstractions(&mut self) -> ([String; 3], Vec<String>) {
        let parameters: Vec<Domain> =
            (0..self.rng.usize(1..3)).map(|_| self.any_domain()).collect();
        let result = self.result_domain();
        let versions = self.versions(|it, _| {
            let bound: Vec<_> =
                parameters.iter().map(|each| (it.variable(), each.clone())).collect();
            let body = it.with(&bound, |it| it.expression(&result, 10));
            let names = bound.iter().map(|(name, _)| name).join(" ");
            it.annotated(&format!("(λ{names}. {body})"), &Domain::curried(&parameters, &result))
        });
        (versions, self.rows(&parameters))
    }

    /// That the versions of each valuation function agree on every phrase.
    fn laws(&mut self) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (names, metavariable) in VALUATIONS.into_iter().zip(["E", "C"]) {
            let stores = self.rows(&[self.store()]);
            let phrase = |it: &mut Self| match metavariable {
                "E" => it.object_expression(2),
                _ => it.command(2),
            };
            let phrases: Vec<String> = stores.iter().map(|_| phrase(self)).collect();
            let observe = |name: &str, phrase: &str, store: &str| match metavariable {
                "E" => format!("{name}⟦{phrase}⟧ {store}"),
                _ => format!("(let τ = {name}⟦{phrase}⟧ {store} in (τ ⟦X⟧, τ ⟦Y⟧, τ ⟦Z⟧))"),
            };
            for (other, is_true) in [(names[1], true), (names[2], false)] {
                let sides = [names[0], other];
                let [left, right] = sides.map(|name| format!("{name}⟦{metavariable}⟧"));
                let text = format!("for {metavariable}: {left} ≡ {right}");
                let instances = (phrases.iter().zip(&stores))
                    .map(|(phrase, store)| sides.map(|name| observe(name, phrase, store)));
                let instances = instances.collect();
                claims.push(Claim { text, is_true, is_below: false, instances });
            }
        }
        claims
    }
}

fn claim(sides: [&str; 2], is_true: bool, is_below: bool, rows: &[String]) -> Claim {
    let text = format!("{} {} {}", sides[0], if is_below { "⊑" } else { "≡" }, sides[1]);
    let instances = rows.iter().map(|row| sides.map(|side| format!("({side}) {row}"))).collect();
    Claim { text, is_true, is_below, instances }
}

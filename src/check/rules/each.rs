//! `Γ ⊢ e : t ...`, a premise for each item of the list `e*`, which gives the list `t*`. It becomes a
//! relation of its own, with one rule for empty lists and one for the first items and the rest.

use super::Checker;
use super::premise::Read;
use super::scope::Scope;
use crate::core::rules::{Derived, Output, Pattern, Relation, Rule, Step, Template};
use crate::core::{Domain, Shape};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::Mark;
use crate::grammar::{Hole, Phrase};
use crate::notation::rules::tree::Premise;
use itertools::Itertools;

fn plain<T>(parts: Vec<T>) -> Output<T> {
    Output { form: 0, parts, label: None }
}

impl Checker<'_> {
    pub(super) fn each(
        &mut self,
        premise: &Premise,
        place: &Span,
        scope: &mut Scope,
    ) -> Read<Step> {
        let (shared, ranging) = self.mentioned(premise, scope);
        if ranging.is_empty() {
            let mistake = Diagnostic::at(place, "there is no list for this premise to range over");
            return Err(mistake
                .help("before `...`, write `e` for each item of a list `e*` that has a value")
                .into());
        }
        let given =
            shared.iter().copied().chain(ranging.iter().map(|(slot, _)| *slot)).collect_vec();
        let domains = given.iter().map(|&slot| scope.variables[slot].1.clone()).collect_vec();

        // The shared variables come first, and then the rests of the lists.
        let mut inner = Scope::default();
        for (index, &slot) in given.iter().enumerate() {
            let (name, domain) = scope.variables[slot].clone();
            inner.bind(if index < shared.len() { name } else { "the rest".into() }, domain);
        }
        let mut inputs = (0..shared.len()).map(Pattern::Bind).collect_vec();
        for (rest, (_, item)) in (shared.len()..).zip(&ranging) {
            let first = self.phrase_pattern(&Phrase::hole(item.clone()), &mut inner);
            inputs.push(Pattern::Cons(Box::new([first, Pattern::Bind(rest)])));
        }
        let (known, base) = (inner.variables.len(), inner.variables[..shared.len()].to_vec());
        inner.tested = known;
        let mut steps = self.steps(&[], std::slice::from_ref(premise), &mut inner)?;
        let relation = self.system.relations.len();

        let found = inner.variables.iter().cloned().enumerate().skip(known);
        let found =
            found.filter(|(_, (name, _))| !name.is_empty() && !name.contains(' ')).collect_vec();
        let (mut results, mut rests, mut lists, mut outputs) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (slot, (name, domain)) in found {
            let (name, first, list): (_, _, Domain) = match self.grammar.instance(&name) {
                Some(hole) => (
                    hole.marked(Mark::Any).name,
                    self.hole_template(hole.sort, slot),
                    self.list_domain(&hole),
                ),
                None => (name, Template::Variable(slot), Shape::List(domain).into()),
            };
            let rest = inner.bind("the rest".into(), list.clone());
            rests.push(Pattern::Bind(rest));
            lists.push(Template::Derived(Derived::Cons, vec![first, Template::Variable(rest)]));
            outputs.push(Pattern::Bind(scope.bind(name, list.clone())));
            results.push(list);
        }
        let again = (0..given.len()).map(Template::Variable).collect();
        steps.push((
            Step::Derive { relation, is_repeated: false, inputs: again, output: plain(rests) },
            place.clone(),
        ));

        let ends = (0..shared.len()).map(Pattern::Bind).chain(ranging.iter().map(|_| Pattern::Nil));
        let nothing = results.iter().map(|_| Template::Derived(Derived::Nil, Vec::new())).collect();
        let rule = |variables, inputs, steps, parts| Rule {
            name: place.text().into(),
            variables,
            inputs,
            steps,
            output: plain(parts),
            span: place.clone(),
        };
        let first = self.system.rules.len();
        self.system.rules.push(rule(base, ends.collect(), Vec::new(), nothing));
        self.system.rules.push(rule(inner.variables, inputs, steps, lists));
        let rules = vec![first, first + 1];
        self.system.relations.push(Relation::for_each(domains, results, rules, place.clone()));
        let inputs = given.into_iter().map(Template::Variable).collect();
        Ok(Step::Derive { relation, is_repeated: false, inputs, output: plain(outputs) })
    }

    /// The variables that a premise names, and the lists of which it names an item.
    fn mentioned(&self, premise: &Premise, scope: &Scope) -> (Vec<usize>, Vec<(usize, Hole)>) {
        let is_inner =
            |it: char| it.is_alphanumeric() || "_'′’".contains(it) || Mark::of(it).is_some();
        let text = premise.whole.span.text().split(|it| !is_inner(it) || it == 'λ');
        let pieces = text.flat_map(|word| word.split_inclusive(|it| Mark::of(it).is_some()));
        let (mut shared, mut ranging) = (Vec::new(), Vec::new());
        for piece in pieces.chain(premise.whole.words.iter().map(|word| &**word)) {
            let word = piece.trim_end_matches(|it| Mark::of(it).is_some());
            // A sign such as `Λ` may stand before a metavariable with no space between.
            let hole = word.char_indices().take(2).find_map(|(at, first)| {
                self.grammar
                    .instance(&word[at..])
                    .filter(|_| at == 0 || !word.is_ascii() && first.is_ascii())
            });
            let list = |hole: &Hole| {
                Mark::ALL.iter().find_map(|&mark| scope.slot(&hole.marked(mark).name))
            };
            let whole = self.grammar.column(piece).and_then(|column| scope.slot(&column.name));
            match (whole.or_else(|| scope.slot(hole.as_ref().map_or(word, |it| &it.name))), hole) {
                (Some(slot), _) if !word.is_empty() => shared.push(slot),
                (_, Some(hole)) => ranging.extend(list(&hole).map(|slot| (slot, hole))),
                _ => {}
            }
        }
        (shared.into_iter().unique().collect(), ranging.into_iter().unique().collect())
    }
}

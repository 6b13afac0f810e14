//! Resolves `v ∈ Value ⊆ Term ::= …`, whose alternatives are patterns of `Term`.

use super::{Builder, Level};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use crate::grammar::spec::{BOX, Name, ProductionSpec, SortSpec, SymbolSpec};
use crate::grammar::subgrammar::{Subgrammar, SubgrammarId};
use crate::grammar::{Form, Grammar, Holes, SortId, Symbol, Terminal};
use itertools::Itertools;

fn alternatives(spec: &SortSpec) -> impl Iterator<Item = &ProductionSpec> {
    spec.levels.iter().flat_map(|level| &level.productions)
}

impl Builder {
    /// Their metavariables are those of the sort too.
    pub(super) fn declare_subgrammars(&mut self, specs: &[&SortSpec]) {
        for spec in specs {
            let Some(within) = &spec.within else { continue };
            let Some(sort) = self.sort_of(&within.text) else {
                let known = self.grammar.sorts.iter().map(|sort| &*sort.name);
                let message = format!("unknown syntax domain `{}`", within.text);
                self.mistakes
                    .push(Diagnostic::at(&within.span, message).suggest(&within.text, known));
                continue;
            };
            let metavariables = spec.metavariables.iter().map(|it| it.text.clone()).collect_vec();
            self.grammar.sorts[sort.index()].metavariables.extend(metavariables.iter().cloned());
            self.grammar.subgrammars.push(Subgrammar {
                name: spec.name.text.clone(),
                metavariables,
                sort,
                alternatives: Vec::new(),
                plugging: None,
            });
        }
    }

    /// Gives each context the production that reads `K[e]`.
    pub(super) fn declare_contexts(&mut self, specs: &[&SortSpec]) {
        let operands = |spec: &SortSpec| {
            let symbols = alternatives(spec).flat_map(|it| &it.symbols);
            let names = symbols.filter_map(|it| {
                if let SymbolSpec::Operand(name) = it { Some(name) } else { None }
            });
            names.map(|name| name.text.clone()).collect_vec()
        };
        for (index, spec) in specs.iter().enumerate() {
            let (mut reached, mut fillers, mut next) = (vec![index], Vec::<SortId>::new(), 0);
            while let Some(&inner) = reached.get(next) {
                for name in operands(specs[inner]) {
                    fillers.extend((&*name == BOX).then_some(self.grammar.subgrammars[inner].sort));
                    let other = self.grammar.subgrammar_in_production(&name).map(|it| it.0);
                    reached.extend(other.filter(|it| !reached.contains(it)));
                }
                next += 1;
            }
            match fillers.into_iter().unique().at_most_one() {
                Ok(None) => {}
                Ok(Some(filler)) => self.add_plugging(SubgrammarId(index), filler, &spec.name),
                Err(_) => {
                    let message =
                        format!("the hole of `{}` is of several syntax domains", spec.name.text);
                    let help = "declare a context for each kind of hole";
                    self.mistakes.push(Diagnostic::at(&spec.name.span, message).help(help));
                }
            }
        }
    }

    fn add_plugging(&mut self, id: SubgrammarId, filler: SortId, name: &Name) {
        let Some(close) = self.literal(&[Name { text: "]".into(), ..name.clone() }]) else {
            return;
        };
        let (sort, open) =
            (self.grammar.subgrammar(id).sort, self.add_terminal(Terminal::Context(id)));
        let symbols =
            vec![Symbol::Terminal(open), Symbol::Operand(filler), Symbol::Terminal(close)];
        let production = self.push_production(sort, Level::default(), symbols, &name.span);
        self.grammar.productions[production.index()].operands.insert(0, sort);
        self.grammar.sorts[sort.index()].productions.pop();
        self.grammar.subgrammars[id.0].plugging = Some((open, production));
    }
}

impl Grammar {
    /// The sub-grammar that an operand of a production stands for, by its metavariable or its name.
    fn subgrammar_in_production(&self, name: &str) -> Option<SubgrammarId> {
        self.subgrammar_of(name).or_else(|| self.subgrammar_named(name))
    }

    /// Parses the alternatives, now that the grammar can.
    pub(super) fn read_alternatives(
        &mut self,
        specs: &[&SortSpec],
        budget: &Budget,
    ) -> Vec<Diagnostic> {
        let mut mistakes = Vec::new();
        for (index, spec) in specs.iter().enumerate() {
            for written in alternatives(spec) {
                match self.alternative(SubgrammarId(index), written, budget) {
                    Ok(pattern) => self.subgrammars[index].alternatives.push(pattern),
                    Err(mistake) => mistakes.push(mistake),
                }
            }
        }
        let includes = |index: usize| {
            let bare =
                self.subgrammars[index].alternatives.iter().filter_map(|it| match it.form() {
                    Form::Hole(hole) => self.subgrammar_of(&hole.name),
                    _ => None,
                });
            bare.map(|it| it.0).collect_vec()
        };
        for (index, spec) in specs.iter().enumerate() {
            let (mut reached, mut pending) = (Vec::new(), includes(index));
            while let Some(next) = pending.pop() {
                if !reached.contains(&next) {
                    reached.push(next);
                    pending.extend(includes(next));
                }
            }
            if reached.contains(&index) {
                let message =
                    format!("`{}` is cyclic: it is one of its own alternatives", spec.name.text);
                mistakes.push(Diagnostic::at(&spec.name.span, message));
                break;
            }
        }
        mistakes
    }

    fn alternative(
        &self,
        id: SubgrammarId,
        written: &ProductionSpec,
        budget: &Budget,
    ) -> Result<crate::grammar::Phrase, Diagnostic> {
        let Subgrammar { name, sort, plugging, .. } = self.subgrammar(id);
        let text = self.as_pattern(*sort, &written.symbols, "")?;
        let source = Source::new("", text);
        let pattern =
            self.parse(*sort, &source.whole(), Holes::Any, budget).map_err(|mistake| {
                let message = format!("this is no pattern of `{}`", self.sort_name(*sort));
                match mistake.stop_reason() {
                    Some(_) => mistake,
                    None => Diagnostic::at(&written.span, message).note(mistake.message()),
                }
            })?;
        let is_context =
            |name: &str| self.subgrammar_of(name).is_some_and(|it| self.is_context(it));
        let (mut holes, mut is_repeated) = (0, false);
        for part in pattern.subphrases() {
            let Form::Hole(hole) = part.form() else { continue };
            holes += usize::from(self.is_box(hole) || is_context(&hole.name));
            is_repeated |=
                self.columns(hole).iter().any(|it| self.is_box(it) || is_context(&it.name));
        }
        if is_repeated || holes != usize::from(plugging.is_some()) {
            let message =
                format!("each alternative of the context `{name}` needs exactly one hole");
            return Err(Diagnostic::at(&written.span, message)
                .help("write `[]` or a context once, outside any repetition"));
        }
        Ok(pattern)
    }

    fn as_pattern(
        &self,
        sort: SortId,
        symbols: &[SymbolSpec],
        sign: &str,
    ) -> Result<String, Diagnostic> {
        let words = symbols.iter().map(|symbol| match symbol {
            SymbolSpec::Literal(spellings) => Ok(spellings[0].text.to_string()),
            SymbolSpec::Operand(Name { text, span }) => {
                let named =
                    self.subgrammar_named(text).map(|it| &*self.subgrammar(it).metavariables[0]);
                let instance = match (&**text, named, self.sort_named(text)) {
                    (BOX, ..) => self.box_of(sort).name.to_string(),
                    _ if self.instance(text).is_some() => text.to_string(),
                    (_, Some(metavariable), _) => metavariable.to_owned(),
                    (_, _, Some(sort)) => self.metavariable(sort).to_owned(),
                    ("newline" | "indent" | "dedent", ..) => {
                        format!("\\{}", text.replace("newline", "n"))
                    }
                    _ => {
                        return Err(Diagnostic::at(span, format!("unknown metavariable `{text}`")));
                    }
                };
                Ok(instance + sign)
            }
            SymbolSpec::Repeated(it) => {
                self.as_pattern(sort, &it.symbols, &it.mark.sign().to_string())
            }
            SymbolSpec::Class(_, span) => {
                Err(Diagnostic::at(span, "a sub-grammar cannot have a token class of its own")
                    .help("write the metavariable of the syntax domain that has it"))
            }
        });
        Ok(words.collect::<Result<Vec<_>, _>>()?.join(" "))
    }
}

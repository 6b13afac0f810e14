//! Lays one file's declarations over a language, replacing those of the same name in place.

use super::ast::{DomainExpr, DomainKind, Equation, Function, Language, Name};
use super::declaration::Declaration;
use super::layer::Layer;
use super::pattern::always_match;
use super::syntax::SortDeclaration;
use crate::diagnostic::{Diagnostic, Source, Span};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;
use std::sync::Arc;

type ByName<T> = IndexMap<Arc<str>, T>;

fn by_name<T>(items: &mut Vec<T>, name: fn(&T) -> &Name) -> ByName<T> {
    take(items).into_iter().map(|item| (name(&item).text.clone(), item)).collect()
}

pub(super) fn merge(
    language: &mut Language,
    source: &Source,
    layer: Layer,
    mistakes: &mut Vec<Diagnostic>,
) {
    let index = language.sources.len();
    language.sources.push(source.clone());
    language.lemmas.extend(language.claims.drain(..).filter(|claim| claim.name.is_some()));
    language.broken.extend(layer.broken);
    language.grammar_is_broken |= layer.grammar_is_broken;
    super::rules::merge(&mut language.rules, index, layer.rules, mistakes);
    language.rules.is_broken |= layer.rules_are_broken;

    let mut domains = by_name(&mut language.domains, |domain| &domain.name);
    let mut fixities = by_name(&mut language.fixities, |fixity| &fixity.name);
    let (mut sorts, mut signatures, mut equations) = (Vec::new(), Vec::new(), Vec::new());
    let mut declared = Declared { places: FxHashMap::default(), mistakes };
    for declaration in layer.declarations {
        match declaration {
            Declaration::Sort(sort) if declared.first("the domain", &sort.own.name) => {
                sorts.push(sort);
            }
            Declaration::Sort(_) => language.grammar_is_broken = true,
            Declaration::Comment(comment) => {
                let comments = &mut language.grammar.comments;
                comments.retain(|earlier| earlier.open.text != comment.open.text);
                comments.push(comment);
            }
            Declaration::Keywords(keywords) => language.grammar.keywords.push(keywords),
            Declaration::Drop(names) => drop_functions(language, &names, declared.mistakes),
            Declaration::Domain(domain) if declared.first("the domain", &domain.name) => {
                domains.insert(domain.name.text.clone(), domain);
            }
            Declaration::Domain(domain) => language.broken.push(domain.name.text),
            Declaration::Fixities(listed) => {
                let new = listed.into_iter().filter(|it| declared.first("the operator", &it.name));
                fixities.extend(new.map(|fixity| (fixity.name.text.clone(), fixity)));
            }
            Declaration::Signature(names, domain) => {
                for name in names {
                    if declared.first("the signature of", &name) {
                        signatures.push((name, domain.clone()));
                    } else {
                        language.broken.push(name.text);
                    }
                }
            }
            Declaration::Equation(name, alternatives) => {
                let placed = |equation| (name.clone(), Equation { layer: index, ..equation });
                equations.extend(alternatives.into_iter().map(placed));
            }
            Declaration::Claim(claim) => language.claims.push(*claim),
        }
    }
    language.domains = domains.into_values().collect();
    language.fixities = fixities.into_values().collect();
    merge_sorts(language, sorts, mistakes);
    merge_functions(language, grouped(signatures, equations), &layer.valuations, mistakes);
}

fn drop_functions(language: &mut Language, names: &[Name], mistakes: &mut Vec<Diagnostic>) {
    for Name { text, span } in names {
        let functions = &mut language.functions;
        if functions.extract_if(.., |function| function.name.text == *text).count() == 0 {
            let mistake = Diagnostic::at(span, format!("no function `{text}` is inherited"));
            mistakes.push(mistake.suggest(text, functions.iter().map(|it| &*it.name.text)));
        }
    }
}

/// The names that one file has declared so far, each with what it was declared as.
struct Declared<'a> {
    places: FxHashMap<(&'static str, Arc<str>), Span>,
    mistakes: &'a mut Vec<Diagnostic>,
}

impl Declared<'_> {
    /// Records a declaration, and reports it unless it is the first of its name.
    fn first(&mut self, what: &'static str, name: &Name) -> bool {
        let Some(first) = self.places.get(&(what, name.text.clone())) else {
            self.places.insert((what, name.text.clone()), name.span.clone());
            return true;
        };
        self.mistakes.push(
            Diagnostic::at(&name.span, format!("{what} `{}` is declared twice", name.text))
                .related(first, "first declared here")
                .help("remove or rename one of them, or join the two"),
        );
        false
    }
}

fn merge_sorts(language: &mut Language, own: Vec<SortDeclaration>, mistakes: &mut Vec<Diagnostic>) {
    let mut sorts = by_name(&mut language.grammar.sorts, |sort| &sort.name);
    let metavariables = own.iter().flat_map(|sort| &sort.own.metavariables);
    let metavariables: FxHashSet<Arc<str>> = metavariables.map(|name| name.text.clone()).collect();
    for declaration in own {
        let name = declaration.own.name.text.clone();
        let inherited = sorts.get(&name);
        if let (Some(ellipsis), None) = (&declaration.ellipsis, inherited) {
            if !language.broken.contains(&name) {
                let message =
                    format!("`...` stands for inherited productions, but `{name}` has none");
                mistakes.push(
                    Diagnostic::at(&ellipsis.span, message)
                        .note("a syntax domain is inherited, by its name, through `extends`")
                        .suggest(&name, sorts.keys().map(|name| &**name)),
                );
            }
            language.grammar_is_broken = true;
        }
        let known = mistakes.len();
        let mut sort = declaration.inheriting(inherited.map_or(&[], |sort| &sort.levels), mistakes);
        language.grammar_is_broken |= mistakes.len() > known;
        // Inherited productions and equations are still written with the old metavariables.
        let old = inherited.into_iter().flat_map(|sort| &sort.metavariables);
        sort.metavariables.extend(old.filter(|old| !metavariables.contains(&old.text)).cloned());
        sorts.insert(name, sort);
    }
    language.grammar.sorts = sorts.into_values().collect();
}

/// One file's functions, each at the place of its signature, or else of its first equation.
fn grouped(signatures: Vec<(Name, DomainExpr)>, equations: Vec<(Name, Equation)>) -> Vec<Function> {
    let new =
        |name, signature| Function { name, is_valuation: false, signature, equations: vec![] };
    let mut functions = ByName::new();
    for (name, domain) in signatures {
        functions.insert(name.text.clone(), new(name, Some(domain)));
    }
    for (name, equation) in equations {
        functions.entry(name.text.clone()).or_insert(new(name, None)).equations.push(equation);
    }
    let mut functions: Vec<Function> = functions.into_values().collect();
    functions.sort_by_key(|function| function.name.span.range().start);
    functions
}

fn merge_functions(
    language: &mut Language,
    own: Vec<Function>,
    valuations: &FxHashSet<Arc<str>>,
    mistakes: &mut Vec<Diagnostic>,
) {
    let names: FxHashSet<&str> = own.iter().map(|function| &*function.name.text).collect();
    let inherited = language.functions.iter().map(|function| &function.name.text).zip(0..);
    let places: FxHashMap<Arc<str>, usize> = inherited
        .filter(|(name, _)| names.contains(&***name))
        .map(|(name, place)| (name.clone(), place))
        .collect();
    for mut function in own {
        let name = function.name.text.clone();
        let place = places.get(&name).copied();
        let inherited = place.map(|place| Arc::make_mut(&mut language.functions[place]));
        function.is_valuation = match &inherited {
            Some(inherited) if function.signature.is_none() => inherited.is_valuation,
            _ => valuations.contains(&name) && !takes_list(&function),
        };
        if let Some(mistake) = defined_twice(&function) {
            mistakes.push(mistake);
            language.broken.push(name.clone());
        }
        if let Some(inherited) = inherited {
            function.signature = function.signature.or(inherited.signature.take());
            if (function.is_valuation && inherited.is_valuation) || function.equations.is_empty() {
                function.equations.splice(0..0, take(&mut inherited.equations));
            }
        }
        match place {
            Some(place) => language.functions[place] = Arc::new(function),
            None => language.functions.push(Arc::new(function)),
        }
    }
}

/// A function on lists of phrases is an operation, though its equations may have `⟦ ⟧`.
fn takes_list(function: &Function) -> bool {
    matches!(function.signature.as_ref().map(|it| &it.kind), Some(DomainKind::Function(from, _))
        if matches!(from.kind, DomainKind::List(_)))
}

fn defined_twice(function: &Function) -> Option<Diagnostic> {
    let pair = function.equations.windows(2).find(|pair| always_match(&pair[0].parameters))?;
    let mistake =
        Diagnostic::at(&pair[1].head, format!("`{}` is defined twice", function.name.text))
            .related(&pair[0].head, "this equation already covers every argument")
            .help("remove or rename one of them, or put the more special equation first");
    Some(mistake)
}

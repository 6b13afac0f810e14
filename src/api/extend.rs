//! What an interactive user needs: declarations added one at a time, and names to complete.

use super::{Definition, Error};
use crate::budget::Budget;
use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::ast::{self, Expr, ExprKind, Pattern, PatternKind};
use crate::notation::token::Kind;
use crate::notation::{self, Extended, lexer};
use crate::stack::deep;
use std::sync::Arc;

/// What a piece of interactive input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// Nothing but space and comments.
    Blank,
    /// A bracket, a `let` or a `cases` is still open.
    Unfinished,
    /// A signature, an equation, a domain, a syntax domain or an operator's level.
    Declaration,
    /// `a ≡ b` or `a ⊑ b`
    Claim,
    /// Anything else.
    Expression,
}

impl Entry {
    /// Judges by the shape of the text alone, so `a = b` is always a declaration.
    pub fn of(text: &str) -> Self {
        if notation::is_unfinished(text) {
            return Entry::Unfinished;
        }
        let tokens = lexer::tokens(&Source::new("", text).whole(), &Budget::unlimited());
        let mut tokens = tokens.unwrap_or_default();
        tokens.retain(|token| token.kind != Kind::Comment);
        let holds = |kinds: &[Kind]| tokens.iter().any(|token| kinds.contains(&token.kind));
        let mut depth = 0;
        let first_sign = tokens.iter().find(|token| {
            depth += i64::from(token.kind == Kind::OpenParen);
            depth -= i64::from(token.kind == Kind::CloseParen);
            let is_sign = matches!(
                token.kind,
                Kind::Equals | Kind::Colon | Kind::Lambda | Kind::StrictLambda | Kind::Arrow
            );
            depth == 0
                && (is_sign || matches!(token.span.text(), "let" | "letrec" | "cases" | "where"))
        });
        let words: Vec<_> = tokens.iter().take(2).map(|token| token.span.text()).collect();
        match words[..] {
            [] => Entry::Blank,
            _ if crate::notation::token::relation_at(&tokens).is_some() => Entry::Claim,
            ["infixl" | "infixr", _] => Entry::Declaration,
            ["comment", opening] if opening.starts_with('"') => Entry::Declaration,
            _ if holds(&[Kind::Produces]) => Entry::Declaration,
            _ => match first_sign.map(|token| token.kind) {
                Some(Kind::Equals | Kind::Colon) => Entry::Declaration,
                _ => Entry::Expression,
            },
        }
    }
}

/// What came of adding declarations to a definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Extension {
    /// The definition with the declarations.
    Done(Definition),
    /// They are not enough yet: a signature lacks its equations, say, or some equations a case.
    Incomplete(Error),
}

impl Definition {
    /// Adds declarations, which replace those of the same name or pattern as `extends` does. They
    /// need no header and no section names.
    ///
    /// In `x = e`, where `e` is not a `λ` and no signature comes with it, `x` may occur in `e` and
    /// stands for the old `x`. Values named earlier in this way keep the old `x` too.
    ///
    /// ```
    /// use denota::{Budget, Definition, Extension};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let mut language = Definition::bundled("recursion", &budget)?;
    /// for line in ["x = fac 3", "x = x + 1"] {
    ///     if let Extension::Done(more) = language.extend(line, &budget)? {
    ///         language = more;
    ///     }
    /// }
    /// assert_eq!(language.eval("x", &budget)?.to_string(), "7");
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// The mistakes in the declarations, which no further ones could mend.
    pub fn extend(
        &self,
        declarations: impl Into<Source>,
        budget: &Budget,
    ) -> Result<Extension, Error> {
        let source = declarations.into();
        let Extended { mut language, adds_only_functions, mistakes } =
            notation::extend(&self.language, &source, budget);
        if !mistakes.is_empty() {
            return Err(mistakes.into());
        }
        self.keep_old_values(&mut language, &source);
        let own_claims = language.claims.clone();
        language.claims.splice(0..0, self.language.claims.iter().cloned());
        language.lemmas.clone_from(&self.language.lemmas);
        let language = Arc::new(language);
        // A lack is reported at the start of a declaration, or in one that was there before.
        let is_lack = |mistake: &Diagnostic| {
            mistake
                .span()
                .is_some_and(|span| !span.source().is(&source) || starts_declaration(span))
        };
        let done = |checked: Arc<Checked>| {
            Extension::Done(Self { language: checked.language.clone(), checked, ..self.clone() })
        };
        let quickly = adds_only_functions.then(|| self.checked.with_operations(&language, budget));
        let is_own = |it: &Diagnostic| it.span().is_some_and(|span| span.source().is(&source));
        match quickly.flatten() {
            Some(Ok(checked)) => return Ok(done(Arc::new(checked))),
            Some(Err(lacks)) if lacks.iter().all(|it| is_own(it) && is_lack(it)) => {
                return Ok(Extension::Incomplete(lacks.into()));
            }
            // Other mistakes get their best messages from a check of the whole.
            _ => {}
        }
        // An old claim that no longer makes sense is dropped, and does not stand in the way.
        let checked = Self::checking((*language).clone(), Vec::new(), budget).or_else(|_| {
            let language = ast::Language { claims: own_claims, ..(*language).clone() };
            Self::checking(language, Vec::new(), budget)
        });
        match checked {
            Ok(more) => Ok(done(more.checked)),
            Err(error) if error.diagnostics().iter().all(is_lack) => {
                Ok(Extension::Incomplete(error))
            }
            Err(error) => Err(error),
        }
    }

    /// Where a new value replaces one that other values mention, keeps the old under a new name.
    fn keep_old_values(&self, language: &mut ast::Language, source: &Source) {
        let (earlier, newest) = (&self.language.functions, self.language.sources.len());
        let is_value = |function: &ast::Function| match &function.equations[..] {
            [only] => {
                only.parameters.is_empty() && !matches!(only.body.kind, ExprKind::Lambda { .. })
            }
            _ => false,
        };
        let is_kept =
            |at: usize, new: &Arc<_>| earlier.get(at).is_some_and(|old| Arc::ptr_eq(old, new));
        let functions = language.functions.iter().enumerate();
        let entered: Vec<usize> = functions
            .filter(|(at, new)| !is_kept(*at, new))
            .filter(|(_, new)| is_value(new) && new.equations[0].layer == newest)
            .map(|(at, _)| at)
            .collect();
        for &index in &entered {
            let new = &language.functions[index];
            let Some(place) = self.checked.place_of(&new.name.text) else { continue };
            let old = &earlier[place];
            if new.signature.as_ref().is_some_and(|it| it.span.source().is(source)) {
                continue;
            }
            let (name, mut kept) = (&old.name.text, ast::Function::clone(old));
            kept.name.text = unused_name(name, language);
            let is_named_earlier = |at: &usize| {
                let user = &language.functions[*at];
                is_value(old)
                    && is_value(user)
                    && (self.files..newest).contains(&user.equations[0].layer)
            };
            // A `drop` may have moved them.
            let place_now = |at: usize| {
                language.functions.iter().rposition(|it| it.name.text == earlier[at].name.text)
            };
            let users = self.checked.users_of(place).filter_map(place_now);
            let users: Vec<usize> = users.filter(is_named_earlier).collect();
            let mut is_mentioned = false;
            for &user in entered.iter().chain(&users) {
                let equation = &mut Arc::make_mut(&mut language.functions[user]).equations[0];
                is_mentioned |= rename(&mut equation.body, name, &kept.name.text);
            }
            for equation in &mut kept.equations {
                equation
                    .parameters
                    .iter_mut()
                    .for_each(|it| rename_bound(it, name, &kept.name.text));
                rename(&mut equation.body, name, &kept.name.text);
            }
            language.functions.extend(is_mentioned.then(|| Arc::new(kept)));
        }
    }

    /// The names of its operations, valuation functions and domains.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let language = &*self.language;
        let functions = language.functions.iter().map(|function| &function.name);
        let domains = language.domains.iter().map(|domain| &domain.name);
        let sorts = language.grammar.sorts.iter().map(|sort| &sort.name);
        functions.chain(domains).chain(sorts).map(|name| &*name.text)
    }
}

/// Whether nothing but names, commas and `∈` comes before the place on its line.
fn starts_declaration(span: &Span) -> bool {
    let before = &span.source().text()[..span.range().start];
    let line = before.rsplit('\n').next().unwrap_or_default();
    let follows_name = [",", "∈", " in"].iter().any(|sign| line.trim_end().ends_with(sign));
    line.is_empty() || (follows_name && !line.starts_with(' ') && !line.contains(['=', ':', '(']))
}

/// `x_1`, or `x_2` if that is taken, and so on.
fn unused_name(name: &str, language: &ast::Language) -> Arc<str> {
    let stem = format!("{}_", name.trim_end_matches('\''));
    let number = |it: &Arc<ast::Function>| it.name.text.strip_prefix(&stem)?.parse::<u32>().ok();
    let last = u64::from(language.functions.iter().filter_map(number).max().unwrap_or(0));
    let is_unused = |name: &String| !language.sources.iter().any(|it| it.text().contains(name));
    (last + 1..).map(|number| format!("{stem}{number}")).find(is_unused).unwrap_or_default().into()
}

/// Changes a name wherever it occurs, as a binder too. Says whether it was used.
fn rename(expression: &mut Expr, old: &str, new: &Arc<str>) -> bool {
    let parts: Vec<&mut Expr> = match &mut expression.kind {
        ExprKind::Name(name) if **name == *old => {
            *name = new.clone();
            return true;
        }
        ExprKind::Name(_)
        | ExprKind::Numeral(_)
        | ExprKind::Decimal(_)
        | ExprKind::String(_)
        | ExprKind::Bottom
        | ExprKind::Truth(_)
        | ExprKind::Phrase(_) => Vec::new(),
        ExprKind::Tuple(all) | ExprKind::List(all) | ExprKind::Set(all) => all.iter_mut().collect(),
        ExprKind::Map(entries) => {
            entries.iter_mut().flat_map(|(key, value)| [key, value]).collect()
        }
        ExprKind::Update(entries, base) => {
            entries.iter_mut().flat_map(|(key, value)| [key, value]).chain([&mut **base]).collect()
        }
        ExprKind::Record(fields, base) => {
            fields.iter_mut().map(|(_, value)| value).chain(base.as_deref_mut()).collect()
        }
        ExprKind::Select(only, _)
        | ExprKind::Inject(_, only)
        | ExprKind::Negate(only)
        | ExprKind::Quantified { predicate: only, .. }
        | ExprKind::Annotated(only, _) => {
            vec![only]
        }
        ExprKind::Apply(function, arguments) => {
            arguments.iter_mut().chain([&mut **function]).collect()
        }
        ExprKind::Binary(_, left, right) => vec![left, right],
        ExprKind::Conditional(test, then, otherwise) => vec![test, then, otherwise],
        ExprKind::Lambda { parameter, body, .. } => {
            rename_bound(parameter, old, new);
            vec![body]
        }
        ExprKind::Let(pattern, value, body) => {
            rename_bound(pattern, old, new);
            vec![value, body]
        }
        ExprKind::LetRec(name, ..) if *name.text == *old => Vec::new(),
        ExprKind::LetRec(_, value, body) => vec![value, body],
        ExprKind::Cases(subject, arms) => {
            arms.iter_mut().for_each(|(pattern, _)| rename_bound(pattern, old, new));
            arms.iter_mut().map(|(_, body)| body).chain([&mut **subject]).collect()
        }
    };
    parts.into_iter().fold(false, |is_used, part| deep(|| rename(part, old, new)) | is_used)
}

fn rename_bound(pattern: &mut Pattern, old: &str, new: &Arc<str>) {
    let parts: Vec<&mut Pattern> = match &mut pattern.kind {
        PatternKind::Variable(name) if **name == *old => return *name = new.clone(),
        PatternKind::Tuple(all) | PatternKind::List(all) => all.iter_mut().collect(),
        PatternKind::Is(_, only) | PatternKind::Annotated(only, _) => vec![only],
        PatternKind::Cons(head, tail) => vec![head, tail],
        _ => Vec::new(),
    };
    parts.into_iter().for_each(|part| deep(|| rename_bound(part, old, new)));
}

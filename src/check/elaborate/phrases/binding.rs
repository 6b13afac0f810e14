//! `[x ↦ v]e` on phrases, and `e ∈ Value`.

use crate::check::elaborate::{Elaborated, Elaborator, Failure, Strictness};
use crate::check::typed::{Form, Operand, Typed};
use crate::core::{Constant, Domain, Primitive, Shape};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::SubgrammarId;
use crate::notation::ast::{Expr, ExprKind};

impl Elaborator<'_> {
    /// Each entry is a name and a phrase, or a list of each.
    pub(in crate::check) fn substitution(
        &mut self,
        entries: &[(Expr, Expr)],
        base: Typed,
        span: &Span,
    ) -> Elaborated {
        let mut strictness = Strictness::default();
        let domain = self.unknowns.proper(&base.domain);
        let names = self.phrase_list(entries.iter().map(|it| &it.0), &mut strictness)?;
        let grammar = &self.declarations.grammar;
        if let Some(sort) =
            self.item_sort(&names.place).filter(|it| !grammar.name_sorts().contains(it))
        {
            let message = format!("no production binds names of `{}`", grammar.sort_name(sort));
            let mistake = Diagnostic::at(&entries[0].0.span, message);
            return Err(mistake.help("declare it as in `\"λ\" x \".\" e [binds x in e]`").into());
        }
        let parts = self.phrase_list(entries.iter().map(|it| &it.1), &mut strictness)?;
        let operands = vec![names, parts, self.place(base, &domain, &mut strictness)?];
        let form = Form::Primitive(Primitive::Substitute, operands);
        Ok(self.extend(Typed::new(form, domain, span), strictness))
    }

    fn phrase_list<'e>(
        &mut self,
        pieces: impl Iterator<Item = &'e Expr>,
        strictness: &mut Strictness,
    ) -> Result<Operand, Failure> {
        let mut joined: Option<Operand> = None;
        for piece in pieces {
            let hint = joined
                .as_ref()
                .and_then(|it| self.item_sort(&it.place))
                .map(|it| self.syntax_domain(it));
            let is_list = matches!(&piece.kind, ExprKind::Phrase(text) if self.declarations.grammar.column(text.text().trim()).is_some());
            let value = self.infer(piece, hint.as_ref().filter(|_| !is_list))?;
            let own = self.unknowns.proper(&value.domain);
            let primitive = |primitive, operands, place: Domain| Operand {
                value: Typed::new(Form::Primitive(primitive, operands), place.clone(), &piece.span),
                place,
            };
            let list = match self.unknowns.shape(&own) {
                Shape::Syntax(sort, _) => primitive(
                    Primitive::List,
                    vec![self.place(value, &own, strictness)?],
                    self.list_domain(sort),
                ),
                _ if self.item_sort(&own).is_some() => self.place(value, &own, strictness)?,
                _ => {
                    let message = format!(
                        "expected a phrase or a list of them, found `{}`",
                        self.unknowns.shown(&own)
                    );
                    return Err(Diagnostic::at(&piece.span, message).into());
                }
            };
            joined = Some(match joined {
                None => list,
                Some(earlier) => {
                    let place = earlier.place.clone();
                    let later = self.place(list.value, &place, strictness)?;
                    primitive(Primitive::Concat, vec![earlier, later], place)
                }
            });
        }
        joined.ok_or(Failure::Reported)
    }

    /// The sub-grammar that an expression names, unless a variable or a function hides it.
    pub(in crate::check) fn named_subgrammar(&self, expression: &Expr) -> Option<SubgrammarId> {
        let (ExprKind::Name(name), grammar) = (&expression.kind, &self.declarations.grammar) else {
            return None;
        };
        grammar
            .subgrammar_named(name)
            .filter(|&id| self.is_built_in(name) && !grammar.is_context(id))
    }

    pub(in crate::check) fn membership(
        &mut self,
        phrase: &Expr,
        id: SubgrammarId,
        span: &Span,
    ) -> Elaborated {
        let (grammar, mut strictness) = (self.declarations.grammar.clone(), Strictness::default());
        let name = Form::Constant(Constant::String(grammar.subgrammar(id).name.clone()));
        let name = Operand {
            value: Typed::new(name, Shape::String.into(), span),
            place: Shape::String.into(),
        };
        let phrase = self.operand(
            phrase,
            &self.syntax_domain(grammar.subgrammar(id).sort),
            &mut strictness,
        )?;
        let form = Form::Primitive(Primitive::Belongs, vec![name, phrase]);
        Ok(self.extend(Typed::new(form, Shape::Tr.into(), span), strictness))
    }
}

//! Elaboration for an editor, which is told each domain and wants no mistake to end the work.

use super::{Elaborated, Elaborator, Failure};
use crate::check::typed::{Form, Typed};
use crate::check::unknowns::Bound;
use crate::core::Domain;
use crate::diagnostic::Span;

impl Elaborator<'_> {
    pub(super) fn observe(&mut self, span: &Span, domain: &Domain) {
        if let Some(observed) = &mut self.observed {
            observed.push((span.clone(), domain.clone()));
        }
    }

    /// For an observer, an expression with a mistake has whatever domain its context wants.
    pub(super) fn observing(&mut self, span: &Span, result: Elaborated) -> Elaborated {
        // Injections are inferred by trial and error.
        let recovers = self.observed.is_some() && !self.infers_injections;
        match &result {
            Ok(typed) => self.observe(span, &typed.domain),
            Err(Failure::Mistake(mistake)) if mistake.stop_reason().is_some() => {}
            Err(_) if recovers => {
                return Ok(Typed::new(Form::Bottom, self.unknowns.fresh(Bound::Any), span));
            }
            Err(_) => {}
        }
        result
    }
}

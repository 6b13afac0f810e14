//! A program as an editor sees it.

use crate::grammar::Holes;
pub use crate::grammar::TokenKind;
use crate::session::context::{Context, Request};
use crate::session::reply::{Remark, Reply, Status};
use crate::{Budget, Definition, Diagnostic, Error, Source};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Cuts a program into the tokens of its language, and sees whether anything can take it.
///
/// ```
/// use denota::Budget;
/// use denota::session::{Highlight, Isolated, Session, TokenKind};
///
/// let mut request = Highlight::default();
/// (request.language, request.program) = ("while".into(), "while 1 do".into());
/// let reply = Session::default().perform(request, &Isolated, &Budget::steps(1_000_000))?;
/// assert_eq!(reply.tokens[..2], [(0..5, TokenKind::Keyword), (6..7, TokenKind::Number)]);
/// assert_eq!(reply.mistake.map(|(place, _)| place), Some(8..10));
/// # Ok::<(), denota::Error>(())
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Highlight {
    /// See [`Request`].
    pub language: String,
    /// Its text.
    pub program: Source,
}

/// The reply to [`Highlight`]. Places count the UTF-16 units of [`Source::text`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Highlighted {
    /// In order.
    pub tokens: Vec<(Range<usize>, TokenKind)>,
    /// The first valuation function that takes the program.
    pub valuation: Option<String>,
    /// Set if no valuation function and no `run` does.
    pub mistake: Option<(Range<usize>, Diagnostic)>,
}

impl Request for Highlight {
    type Reply = Highlighted;

    fn perform(self, context: &mut Context<'_>) -> Result<Highlighted, Error> {
        let (definition, text) = (context.load(&self.language)?, self.program.text());
        let tokens =
            definition.checked.core.grammar.highlights(&self.program.whole(), context.budget)?;
        let (valuation, mistake) = taker(&definition, &self.program, context.budget)?;
        let place = |mistake: &Diagnostic| mistake.span().map_or(0..0, |span| span.range());
        let mut in_order = in_utf16(text);
        Ok(Highlighted {
            tokens: tokens.into_iter().map(|(range, kind)| (in_order(range), kind)).collect(),
            valuation,
            mistake: mistake.map(|mistake| (in_utf16(text)(place(&mistake)), mistake)),
        })
    }
}

/// Converts ranges of bytes, which must come in order.
fn in_utf16(text: &str) -> impl FnMut(Range<usize>) -> Range<usize> {
    let (mut bytes, mut units) = (0, 0);
    let mut advance = move |to: usize| {
        units += text.get(bytes..to).map_or(0, |passed| passed.encode_utf16().count());
        bytes = to;
        units
    };
    move |range| advance(range.start)..advance(range.end)
}

/// The valuation function that takes a program, or if nothing does the mistake that is furthest on.
fn taker(
    definition: &Definition,
    program: &Source,
    budget: &Budget,
) -> Result<(Option<String>, Option<Diagnostic>), Error> {
    let mut mistakes = Vec::new();
    for valuation in definition.valuations() {
        match definition.parse_for(valuation, program, budget) {
            Ok(_) => return Ok((Some(valuation.into()), None)),
            Err(error) => mistakes.extend(error.diagnostics().first().cloned()),
        }
    }
    if definition.runs().next().is_some() {
        let (_, system) = definition.checked.rules(budget)?;
        for run in &system.runs {
            match system.core.grammar.parse(run.sort, &program.whole(), Holes::None, budget) {
                Ok(_) => return Ok((None, None)),
                Err(mistake) => mistakes.push(mistake),
            }
        }
    }
    if let Some(reason) = mistakes.iter().find_map(Diagnostic::stop_reason) {
        return Err(reason.into());
    }
    let reach = |mistake: &Diagnostic| mistake.span().map(|span| span.range().start);
    Ok((None, mistakes.into_iter().rev().max_by_key(reach)))
}

impl Reply for Highlighted {
    fn text(&self) -> Option<String> {
        None
    }

    fn status(&self) -> Status {
        if self.mistake.is_some() { Status::BadInput } else { Status::Answer }
    }

    fn remarks(&self) -> Vec<Remark> {
        self.mistake.iter().map(|(_, mistake)| Remark::Diagnostic(mistake.clone())).collect()
    }
}

//! What a REPL asks: load a language, and take what the user types.

use super::answer::Answer;
use super::context::{Context, Request, Session};
use super::prove::{Decided, Prove};
use super::reply::{Mistakes, Remark, Reply, Status};
use super::run::Eval;
use super::symbols::expand_symbols;
use crate::{Definition, Entry, Error, Extension, Source};
use serde::{Deserialize, Serialize};

/// What messages call the declarations that are typed in.
pub const ENTERED: &str = "<repl>";
/// The language of a session that has loaded none.
const EMPTY: &str = "language denota";

/// Makes a language the session's own. If it has mistakes, the one before stays.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Load {
    /// A language to start again with. Without one, the last is read again, and the declarations
    /// that still fit are kept.
    pub language: Option<String>,
}

/// The reply to a request that has only an effect.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(tag = "outcome", rename = "done")]
#[non_exhaustive]
pub struct Done {
    /// Declarations that no longer fit.
    #[serde(skip)]
    pub dropped: Vec<Source>,
}

impl Reply for Done {
    fn text(&self) -> Option<String> {
        None
    }

    fn remarks(&self) -> Vec<Remark> {
        let remark =
            |it: &Source| format!("dropped, since it no longer fits: {}", it.text().trim_end());
        self.dropped.iter().map(remark).map(Remark::Line).collect()
    }
}

impl Request for Load {
    type Reply = Done;

    fn perform(self, context: &mut Context<'_>) -> Result<Done, Error> {
        let session = &mut *context.session;
        if session.current.is_none() {
            session.current = Some(Definition::load(EMPTY, &crate::Budget::unlimited())?);
        }
        let earlier = if self.language.is_some() { Vec::new() } else { session.declared.clone() };
        session.language = self.language.or(session.language.take());
        let mut definition = match &context.session.language {
            Some(language) => context.load_afresh(language)?,
            None => Definition::load(EMPTY, context.budget)?,
        };
        let (mut kept, mut dropped) = (Vec::new(), Vec::new());
        for source in earlier {
            match definition.extend(&source, context.budget) {
                Ok(Extension::Done(extended)) => {
                    definition = extended;
                    kept.push(source);
                }
                Err(error) if error.stop_reason().is_some() => return Err(error),
                _ => dropped.push(source),
            }
        }
        (context.session.current, context.session.declared) = (Some(definition), kept);
        Ok(Done { dropped })
    }
}

/// Evaluates an expression, decides a claim or adds a declaration, whichever the text is.
///
/// Declarations may wait for more. If the text does not go on with them, they are given up, and
/// their [`Mistakes`] are sent to [`Host::part`](super::Host::part) first.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Enter {
    /// In the notation, where `\lambda` and the like stand for their symbols.
    pub text: String,
    /// The column at which to break an answer's lines.
    pub width: Option<usize>,
}

/// The reply to [`Enter`].
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Entered {
    /// For an expression.
    Answer(Answer),
    /// For a claim.
    Decided(Box<Decided>),
    /// For a declaration. [`Session::lack`] says whether it waits for more.
    Done(Done),
}

impl Entered {
    fn reply(&self) -> &dyn Reply {
        match self {
            Entered::Answer(answer) => answer,
            Entered::Decided(decided) => &**decided,
            Entered::Done(done) => done,
        }
    }
}

impl Reply for Entered {
    fn text(&self) -> Option<String> {
        self.reply().text()
    }

    fn status(&self) -> Status {
        self.reply().status()
    }

    fn remarks(&self) -> Vec<Remark> {
        self.reply().remarks()
    }
}

impl Request for Enter {
    type Reply = Entered;

    fn perform(self, context: &mut Context<'_>) -> Result<Entered, Error> {
        let text = expand_symbols(self.text.trim());
        let entry = Entry::of(&text);
        let goes_on = |(earlier, lack): &(String, Error)| match entry {
            Entry::Declaration => !is_unrelated(&text, earlier, lack),
            _ => entry == Entry::Blank,
        };
        if !context.session.waiting.as_ref().is_some_and(goes_on)
            && let Some(mistakes) = context.session.stop_waiting()
        {
            context.host.part(&mistakes);
        }
        Ok(match entry {
            Entry::Declaration => declare(context, &text)?,
            Entry::Blank => Entered::Done(Done::default()),
            Entry::Claim => {
                let request = Prove { claim: Source::new("<claim>", text), ..Prove::default() };
                Entered::Decided(Box::new(request.perform(context)?))
            }
            _ => {
                let (expression, width) = (Source::new("<expression>", text), self.width);
                Entered::Answer(Eval { expression, width, ..Eval::default() }.perform(context)?)
            }
        })
    }

    fn unanswered(&self) -> serde_json::Value {
        match Entry::of(&expand_symbols(&self.text)) {
            Entry::Claim => Prove::default().unanswered(),
            _ => serde_json::Value::Null,
        }
    }
}

fn declare(context: &mut Context<'_>, text: &str) -> Result<Entered, Error> {
    let definition = context.load("")?;
    let earlier = context.session.waiting.as_ref().map_or("", |(earlier, _)| earlier);
    let source = Source::new(ENTERED, format!("{earlier}{text}\n"));
    match definition.extend(&source, context.budget) {
        Ok(Extension::Done(extended)) => {
            (context.session.current, context.session.waiting) = (Some(extended), None);
            context.session.declared.push(source);
        }
        Ok(Extension::Incomplete(lack)) => {
            context.session.waiting = Some((source.text().to_owned(), lack));
        }
        // `1 + 1 = 2` declares nothing, but it is an expression.
        Err(error) if earlier.is_empty() && error.stop_reason().is_none() => {
            let outcome = definition.eval(text, context.budget).map_err(|_| error)?;
            return Ok(Entered::Answer(context.answer(&outcome)));
        }
        Err(error) => return Err(error),
    }
    Ok(Entered::Done(Done::default()))
}

/// Whether a declaration has no bearing on earlier ones that hold no signature and no syntax.
fn is_unrelated(text: &str, earlier: &str, lack: &Error) -> bool {
    let lack = lack.to_string();
    let words = |text| str::split(text, |it: char| !it.is_alphanumeric() && it != '_');
    let head = |line| str::split(line, '=').next().unwrap_or_default();
    let name = words(text).next();
    !earlier.lines().any(|line| head(line).contains(':'))
        && !words(earlier).chain(words(&lack)).any(|word| Some(word) == name)
}

impl Session {
    /// What declarations that wait for more still lack.
    pub fn lack(&self) -> Option<&Error> {
        self.waiting.as_ref().map(|(_, lack)| lack)
    }

    /// Gives up the declarations that wait for more, if there are any.
    pub fn stop_waiting(&mut self) -> Option<Mistakes> {
        let (_, lack) = self.waiting.take()?;
        let help = "the declarations were left unfinished, so nothing has changed";
        let mistakes: Vec<_> = lack.diagnostics().iter().map(|it| it.clone().help(help)).collect();
        Some(mistakes.into())
    }
}

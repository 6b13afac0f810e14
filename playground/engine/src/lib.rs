//! One JSON order in, JSON events out. `src/engine/protocol.ts` has the other side of each type.

mod page;

use denota::session::{self, Json, Mistakes, Remark, Reply, Request, Session};
use denota::{Budget, Diagnostic, Source};
use denota_languages::Bundled;
use page::Page;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::cell::RefCell;

thread_local! {
    static INBOX: RefCell<Vec<u8>> = RefCell::default();
    static SESSION: RefCell<Session> = RefCell::default();
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Order {
    command: String,
    request: Value,
    /// The user's definitions. Each is named after its language, with `.den`.
    files: Vec<Source>,
    /// The language to load first, if the request is on what has been declared in it.
    load: Option<String>,
    declared: Vec<String>,
    /// A program's standard input.
    input: String,
    /// Zero for no limit.
    seconds: f64,
}

/// Makes room for an order of so many bytes.
#[unsafe(no_mangle)]
pub extern "C" fn inbox(length: usize) -> *mut u8 {
    INBOX.with_borrow_mut(|inbox| {
        inbox.resize(length, 0);
        inbox.as_mut_ptr()
    })
}

/// Carries out the order in the inbox. The last event that it sends is the reply.
#[unsafe(no_mangle)]
pub extern "C" fn perform() {
    let event = match serde_json::from_slice::<Order>(&INBOX.take()) {
        Ok(order) => SESSION.with_borrow_mut(|session| carry_out(order, session)),
        Err(error) => malformed(&error),
    };
    page::send(&json!({ "reply": event }));
}

fn carry_out(order: Order, session: &mut Session) -> Value {
    let page = Page::new(order.files, &order.input, order.seconds);
    let mut work = Work { budget: page.budget(), page, session, request: order.request };
    if let Some(language) = order.load
        && let Err(error) = work.restore(language, order.declared)
    {
        return rendered(&Mistakes::from(error));
    }
    let mut reply = match &*order.command {
        "agree" => work.reply::<session::Agree>(),
        "analyse" => work.reply::<session::Analyse>(),
        "ask" => work.reply::<session::Ask>(),
        "check" => work.check(),
        "compare" => work.reply::<session::Compare>(),
        "domain" => work.reply::<session::ListDomain>(),
        "enter" => work.reply::<session::Enter>(),
        "equiv" => work.reply::<session::Equiv>(),
        "eval" => work.reply::<session::Eval>(),
        "explain" => work.reply::<session::Explain>(),
        "fix" => work.reply::<session::Fix>(),
        "gallery" => json!({ "json": gallery() }),
        "highlight" => work.reply::<session::Highlight>(),
        "prove" => work.reply::<session::Prove>(),
        "run" => work.reply::<session::Run>(),
        "search" => work.reply::<session::Search>(),
        "trace" => work.reply::<session::Trace>(),
        "type" => work.reply::<session::DomainOf>(),
        "typeset" => work.reply::<session::Typeset>(),
        other => {
            rendered(&Mistakes::from(Diagnostic::new(format!("no command is called `{other}`"))))
        }
    };
    work.page.flush();
    reply["lack"] =
        work.session.lack().and_then(|it| it.diagnostics().first()).map(Diagnostic::message).into();
    reply
}

struct Work<'a> {
    session: &'a mut Session,
    page: Page,
    budget: Budget,
    request: Value,
}

impl Work<'_> {
    /// The page keeps the declarations, since stopping a run ends this module.
    fn restore(&mut self, language: String, declared: Vec<String>) -> Result<(), denota::Error> {
        *self.session = Session::default();
        let mut load = session::Load::default();
        load.language = Some(language);
        self.session.perform(load, &self.page, &self.budget)?;
        for text in declared {
            let mut enter = session::Enter::default();
            enter.text = text;
            // One that no longer fits the definition is left out.
            _ = self.session.perform(enter, &session::Isolated, &self.budget);
        }
        Ok(())
    }

    fn reply<R: Request + DeserializeOwned>(&mut self) -> Value {
        match R::deserialize(&self.request) {
            Ok(request) => rendered(&*self.session.reply(request, &self.page, &self.budget)),
            Err(error) => malformed(&error),
        }
    }

    /// With each claim's verdict, for the editor's margin.
    fn check(&mut self) -> Value {
        let request = session::Check::deserialize(&self.request).unwrap_or_default();
        match self.session.perform(request, &self.page, &self.budget) {
            Ok(checked) => {
                let claim = |it: &denota::Decision| {
                    let verdict = format!("{:?}", it.verdict).to_lowercase();
                    json!({ "verdict": verdict, "explanation": it.explanation })
                };
                let mut reply = rendered(&checked);
                reply["json"]["decisions"] = checked.decisions.iter().map(claim).collect();
                reply
            }
            Err(error) => rendered(&Mistakes::from(error)),
        }
    }
}

fn malformed(error: &serde_json::Error) -> Value {
    rendered(&Mistakes::from(Diagnostic::new(format!("the request is malformed: {error}"))))
}

fn rendered(reply: &dyn Reply) -> Value {
    let remark = |remark| match remark {
        Remark::Diagnostic(diagnostic) => diagnostic.render(false),
        Remark::Line(line) => line,
    };
    let remarks: Vec<_> = reply.remarks().into_iter().map(remark).collect();
    json!({ "status": reply.status().code(), "text": reply.text(), "remarks": remarks, "json": reply.json() })
}

/// The bundled languages, each with the words of its example, and the symbols.
fn gallery() -> Value {
    let entry = |it: &Bundled| {
        json!({
            "name": it.name,
            "source": it.source(),
            "summary": it.summary(),
            "text": it.text,
            "example": it.example().and_then(shlex::split).unwrap_or_default(),
        })
    };
    let languages: Vec<_> = Bundled::all().iter().map(entry).collect();
    json!({ "languages": languages, "symbols": session::SYMBOLS.json() })
}

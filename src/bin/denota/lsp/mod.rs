//! `denota lsp`: the Language Server Protocol on standard input and output. It only translates:
//! the answers are those of [`denota::Analysis`].

mod bounds;
mod claims;
mod convert;
mod requests;
mod workspace;

use crate::context::Context;
use crate::output::Output;
use crate::solver::Process;
use claims::Prover;
use denota::session::{Mistakes, Status};
use denota::{Diagnostic, PositionEncoding};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use std::error::Error;
use std::time::Duration;
use workspace::Workspace;

/// How long the editor must be silent before changed files are checked.
const PAUSE: Duration = Duration::from_millis(40);

type Fallible<T> = Result<T, Box<dyn Error>>;

struct Server {
    connection: Connection,
    workspace: Workspace,
    prover: Prover,
    /// Whether the diagnostics that the editor shows are out of date.
    is_stale: bool,
}

pub fn run(context: &Context, solver: Option<&str>) -> Status {
    let broken = |error| Diagnostic::new(format!("the connection to the editor failed: {error}"));
    match Process::find(solver, &context.watchdog).and_then(|solver| serve(solver).map_err(broken))
    {
        Ok(is_orderly) => Status::Exit(u8::from(!is_orderly)),
        Err(mistake) => Output::new(&context.options).show(&Mistakes::from(mistake)),
    }
}

/// Serves one editor, and says whether it asked for the end as the protocol wants.
fn serve(solver: Option<Process>) -> Fallible<bool> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start()?;
    let offered = parameters["capabilities"]["general"]["positionEncodings"].as_array();
    let mut offered = offered.into_iter().flatten().filter_map(|name| match name.as_str()? {
        "utf-8" => Some(("utf-8", PositionEncoding::Utf8)),
        "utf-16" => Some(("utf-16", PositionEncoding::Utf16)),
        "utf-32" => Some(("utf-32", PositionEncoding::Utf32)),
        _ => None,
    });
    let (encoding_name, encoding) = offered.next().unwrap_or(("utf-16", PositionEncoding::Utf16));
    let server = json!({ "name": "denota", "version": env!("CARGO_PKG_VERSION") });
    let capabilities = capabilities(encoding_name);
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities, "serverInfo": server }))?;

    let sender = connection.sender.clone();
    let seconds = parameters["initializationOptions"]["claimSeconds"].as_f64();
    let prover = Prover::start(solver, seconds, move |message| drop(sender.send(message)))?;
    let workspace = Workspace::new(encoding);
    if !(Server { connection, workspace, prover, is_stale: false }).run()? {
        return Ok(false);
    }
    threads.join()?;
    Ok(true)
}

fn capabilities(encoding: &str) -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "positionEncoding": encoding,
        "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": ["\\"] },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
    })
}

impl Server {
    fn run(mut self) -> Fallible<bool> {
        loop {
            let patience = if self.is_stale { PAUSE } else { Duration::MAX };
            match self.connection.receiver.recv_timeout(patience) {
                Ok(Message::Request(request)) if self.connection.handle_shutdown(&request)? => {
                    return Ok(true);
                }
                Ok(Message::Request(request)) => {
                    let response = self.respond(request);
                    self.connection.sender.send(response.into())?;
                }
                Ok(Message::Notification(notice)) if notice.method == "exit" => return Ok(false),
                Ok(Message::Notification(notice)) => self.notice(&notice),
                Ok(Message::Response(_)) => {}
                Err(silence) if silence.is_timeout() => self.publish(),
                Err(_) => return Ok(false),
            }
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let Some(handler) = requests::handler(&method) else {
            let message = format!("denota does not serve `{method}`");
            return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
        };
        match requests::Parameters::deserialize(params).map(|it| handler(&mut self.workspace, &it))
        {
            Ok(Ok(result)) => Response::new_ok(id, result),
            Ok(Err(refusal)) => {
                let lines = [refusal.message()].into_iter().chain(refusal.suggestions());
                Response::new_err(id, ErrorCode::RequestFailed as i32, itertools::join(lines, "; "))
            }
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        }
    }

    fn notice(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        let (uri, version) = (document["uri"].as_str(), document["version"].as_i64());
        let last_change = params["contentChanges"].as_array().and_then(|changes| changes.last());
        let text = last_change.unwrap_or(document)["text"].as_str();
        match (&**method, uri, text) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(uri), Some(text)) => {
                self.workspace.set(uri, version, text);
            }
            ("textDocument/didClose", Some(uri), _) => {
                self.workspace.close(uri);
                self.prover.forget(uri);
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", ..) => {
                self.workspace.files_changed();
            }
            _ => return,
        }
        self.prover.keep_only(self.workspace.analysed());
        self.is_stale = true;
    }

    fn publish(&mut self) {
        self.is_stale = false;
        for (uri, version, analysis) in self.workspace.all() {
            let problems = analysis.problems();
            let diagnostics = problems.iter().map(|it| convert::diagnostic(&self.workspace, it));
            self.prover.publish(uri, version, analysis, diagnostics.collect());
        }
    }
}

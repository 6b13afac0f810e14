//! `denota lsp`, spoken to as an editor does.

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use url::Url;

const BASE: &str = "language base\noperations\n  double : Nat → Nat\n  double n = n + n\n";
const CHILD: &str = "language child extends base\noperations\n  four = double 2\n";

struct Editor {
    server: Child,
    messages: Receiver<Message>,
    folder: tempfile::TempDir,
    capabilities: Value,
}

impl Editor {
    fn start(parameters: Value) -> Self {
        let folder = tempfile::Builder::new().prefix("my dén ").tempdir().expect("a folder");
        let mut server = Command::new(env!("CARGO_BIN_EXE_denota"))
            .args(["lsp", "--solver", "none"])
            .envs(["HOME", "XDG_CACHE_HOME"].map(|name| (name, folder.path())))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("denota");
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().expect("a pipe")), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?)
                .try_for_each(|it| sender.send(it))
        });
        let mut editor = Self { server, messages, folder, capabilities: Value::Null };
        editor.capabilities =
            editor.request("initialize", parameters).expect("a start")["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().expect("a pipe")).expect("a server");
    }

    fn receive(&self) -> Message {
        self.messages.recv_timeout(Duration::from_secs(120)).expect("a message")
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.into(), parameters));
    }

    fn request(&mut self, method: &str, parameters: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.into(), parameters));
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    fn uri(&self, file: &str) -> String {
        Url::from_file_path(self.folder.path().join(file)).expect("a path").into()
    }

    fn save(&self, file: &str, text: &str) {
        std::fs::write(self.folder.path().join(file), text).expect("a file");
    }

    fn open(&mut self, file: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(file), "languageId": "den", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "version": 2 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    fn ask(
        &mut self,
        method: &str,
        file: &str,
        (line, character): (u32, u32),
    ) -> Result<Value, String> {
        let position = json!({ "line": line, "character": character });
        let parameters = json!({
            "textDocument": { "uri": self.uri(file) },
            "position": position,
            "range": { "start": position, "end": position },
            "newName": "twice",
        });
        self.request(&format!("textDocument/{method}"), parameters)
    }

    /// Waits until the file has so many.
    fn diagnostics(&self, file: &str, count: usize) -> Value {
        loop {
            if let Message::Notification(mut it) = self.receive()
                && it.params["uri"] == self.uri(file)
                && it.params["diagnostics"].as_array().is_some_and(|all| all.len() == count)
            {
                return it.params["diagnostics"].take();
            }
        }
    }

    fn quit(mut self) {
        assert_eq!(self.request("shutdown", Value::Null), Ok(Value::Null));
        self.notify("exit", Value::Null);
        assert!(self.server.wait().expect("an end").success());
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

#[test]
fn mistakes_come_and_go_in_the_editors_encoding() {
    let text = "language a\noperations\n  f = (\"😀\", lenght nil)\n";
    for (offered, chosen, column) in [(json!(null), "utf-16", 13), (json!(["utf-8"]), "utf-8", 15)]
    {
        let mut editor = Editor::start(
            json!({ "capabilities": { "general": { "positionEncodings": offered } } }),
        );
        assert_eq!(editor.capabilities["positionEncoding"], chosen);
        editor.open("a.den", text);
        assert_eq!(
            editor.diagnostics("a.den", 1)[0]["range"]["start"],
            json!({ "line": 2, "character": column })
        );
        let actions = editor.ask("codeAction", "a.den", (2, column)).expect("actions");
        assert_eq!(actions[0]["edit"]["changes"][editor.uri("a.den")][0]["newText"], "length");
        editor.change("a.den", &text.replace("lenght", "length"));
        editor.diagnostics("a.den", 0);
        editor.quit();
    }
}

#[test]
fn a_file_follows_the_unsaved_text_of_its_parent() {
    let mut editor = Editor::start(json!({}));
    editor.save("base.den", BASE);
    editor.open("child.den", CHILD);
    editor.diagnostics("child.den", 0);
    editor.open("base.den", &BASE.replace("double", "triple"));
    let message = editor.diagnostics("child.den", 1)[0]["message"].to_string();
    assert!(message.contains("unknown name `double`"), "{message}");
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("base.den") } }),
    );
    editor.diagnostics("child.den", 0);
    editor.quit();
}

#[test]
fn names_are_found_and_renamed_in_files_that_are_not_open() {
    let mut editor = Editor::start(json!({}));
    editor.save("base.den", BASE);
    editor.save("sister.den", &CHILD.replace("child", "sister"));
    editor.save("stranger.den", &BASE.replace("base", "stranger"));
    editor.open("child.den", CHILD);
    let mut ask = |method| editor.ask(method, "child.den", (2, 10)).expect(method);
    let [hover, declared, references, renamed, outline, completions] =
        ["hover", "definition", "references", "rename", "documentSymbol", "completion"]
            .map(&mut ask);
    assert_eq!(hover["contents"]["value"], "```den\ndouble : Nat → Nat\n```");
    assert_eq!(declared["uri"], editor.uri("base.den"));
    assert_eq!(references.as_array().map(Vec::len), Some(4));
    let edits = |file| renamed["changes"][editor.uri(file)].as_array().map_or(0, Vec::len);
    assert_eq!(["base.den", "child.den", "sister.den", "stranger.den"].map(edits), [2, 1, 1, 0]);
    assert_eq!(outline[0]["children"][0]["name"], "four");
    assert_eq!(completions["items"][0]["label"], "double");
    editor.quit();
}

#[test]
fn a_bundled_language_can_be_read_but_not_changed() {
    let mut editor = Editor::start(json!({}));
    editor.open("a.den", "language a extends recursion\noperations\n  six = fac 3\n");
    let declared = editor.ask("definition", "a.den", (2, 9)).expect("a place");
    let path = Url::parse(declared["uri"].as_str().expect("a URI")).expect("a URI").to_file_path();
    let text = std::fs::read_to_string(path.expect("a path")).expect("a copy");
    let line =
        text.lines().nth(declared["range"]["start"]["line"].as_u64().expect("a line") as usize);
    assert!(line.is_some_and(|line| line.trim_start().starts_with("fac")), "{line:?}");
    assert!(
        editor.ask("rename", "a.den", (2, 9)).is_err_and(|refusal| refusal.contains("bundled"))
    );
    editor.quit();
}

#[test]
fn claims_are_decided_in_the_background_and_an_edit_cancels_the_work() {
    let mut editor = Editor::start(json!({ "initializationOptions": { "claimSeconds": 3600 } }));
    let text = "language a extends recursion\noperations\n  count : Nat → Nat⊥\n  \
        count n = n = 1 → n [] count((n * n + 3) mod (2 ^ 127 - 1))\nclaims\n  fac 3 ≡ 6\n  fac 3 ≡ 7\n";
    editor.open("a.den", &text.replace("claims\n", "claims\n  count 0 ≡ 1\n"));
    assert_eq!(editor.diagnostics("a.den", 1)[0]["range"]["start"]["line"], 6);
    assert!(editor.ask("hover", "a.den", (2, 3)).is_ok_and(|hover| hover.is_object()));
    editor.change("a.den", text);
    editor.diagnostics("a.den", 0);
    let verdicts = editor.diagnostics("a.den", 2);
    let mut codes = [0, 1]
        .map(|at| (verdicts[at]["range"]["start"]["line"].as_u64(), verdicts[at]["code"].as_str()));
    codes.sort();
    assert_eq!(codes, [(Some(5), Some("holds")), (Some(6), Some("fails"))]);
    editor.quit();
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    let mut editor = Editor::start(json!({}));
    assert!(editor.request("textDocument/formatting", json!({})).is_err());
    assert!(editor.request("textDocument/hover", json!({ "position": 3 })).is_err());
    assert_eq!(editor.ask("hover", "unopened.den", (0, 0)), Ok(Value::Null));
    editor.open("empty.den", "");
    editor.diagnostics("empty.den", 1);
    assert_eq!(editor.ask("hover", "empty.den", (9, 9)), Ok(Value::Null));
    editor.quit();
}

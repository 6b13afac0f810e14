//! The read-evaluate-print loop. `input` reads entries, and `words` turns a `:command` into a
//! command line, so that every command of denota is also one of the REPL.

mod input;
mod symbols;
mod words;

use crate::arguments::{self, CommandLine, Options};
use crate::context::Context;
use crate::output::{Output, Remark, Reply, Status, remark};
use clap::CommandFactory;
use denota::{Definition, Diagnostic, Entry, Error, Extension, Source};
use input::Input;
use serde_json::json;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What messages call the declarations that are typed in.
pub const INPUT: &str = "<repl>";
/// The language that the REPL has before any is loaded.
const EMPTY: &str = "language denota";

const OWN_COMMANDS: [(&str, &str); 6] = [
    ("type", "Print the domain of an expression"),
    ("load", "Start again with another language"),
    ("reload", "Read the language's files again, keeping what was declared here"),
    ("set", "Change the global options, as in `:set --timeout 60`; alone, reset them"),
    ("help", "Print this, or the help of one command"),
    ("quit", "Leave; so does Ctrl-D"),
];

const INTRODUCTION: &str = r"Type an expression to evaluate it, or `x = …` to name it. A signature, an equation, a domain or
a syntax declaration replaces the old one. Input goes on while a bracket, `let` or `cases` is open.
Tab completes names, and turns \lambda, \to, \mapsto, \bot, \[[ and the like into symbols.
A command takes the rest of its line, up to any --option; quote words to give it several.
";

struct Repl<'a> {
    context: &'a mut Context,
    /// Those that the REPL was started with.
    first_options: Options,
    /// The `LANG` that was last asked for, even if it had mistakes.
    language: Option<String>,
    /// The texts that have been added to it.
    declared: Vec<Source>,
    /// Declarations that wait for more, and what is still missing.
    waiting: Option<(String, Error)>,
    is_terminal: bool,
}

pub fn run(context: &mut Context, language: Option<String>) -> Status {
    let mut input = Input::open();
    let (first_options, is_terminal) = (context.options.clone(), input.is_terminal());
    let mut repl =
        Repl { context, first_options, language, declared: Vec::new(), waiting: None, is_terminal };
    let status = repl.load();
    if status != Status::Answer && !is_terminal {
        return status;
    } else if is_terminal {
        repl.context.watchdog.outlive_interrupts();
        remark(concat!(
            "denota ",
            env!("CARGO_PKG_VERSION"),
            ". Type :help for help, :quit to leave."
        ));
    }
    if repl.context.current.is_none() {
        repl.context.current = Definition::load(EMPTY, &denota::Budget::unlimited()).ok();
    }
    while let Some(definition) = repl.context.current.clone() {
        match input.entry(&definition, repl.waiting.is_some()) {
            Ok(Some(entry)) if matches!(entry.trim(), ":q" | ":quit" | ":exit") => break,
            Ok(Some(entry)) => {
                // The panic's message is out, and the user's declarations are worth keeping.
                if catch_unwind(AssertUnwindSafe(|| repl.enter(&definition, &entry))).is_err() {
                    repl.context.watchdog.finish();
                }
            }
            Ok(None) => break,
            Err(mistake) => repl.report(&mistake.into()),
        }
    }
    repl.stop_waiting();
    Status::Answer
}

/// The commands, without their colons, each with what it does.
fn commands() -> Vec<(String, String)> {
    let line = CommandLine::command();
    let shared =
        line.get_subcommands().filter(|it| !matches!(it.get_name(), "repl" | "completions"));
    let shared =
        shared.map(|it| (it.get_name().into(), it.get_about().unwrap_or_default().to_string()));
    shared.chain(OWN_COMMANDS.map(|(name, about)| (name.into(), about.into()))).collect()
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

impl Repl<'_> {
    fn show(&self, reply: &Reply) {
        Output::new(&self.context.options).show(reply);
    }

    fn report(&self, error: &Error) {
        self.show(&Reply::mistakes(error.diagnostics()));
    }

    fn enter(&mut self, definition: &Definition, text: &str) {
        if let Some((name, rest)) = words::split_command(text) {
            self.stop_waiting();
            return self
                .command(definition, name, rest)
                .unwrap_or_else(|it| self.report(&it.into()));
        }
        let text = symbols::expand(text.trim());
        let command = match Entry::of(&text) {
            Entry::Declaration => return self.declare(definition, &text),
            Entry::Blank if self.is_terminal && text.is_empty() => return self.stop_waiting(),
            Entry::Blank => return,
            Entry::Claim => "prove",
            _ => "eval",
        };
        self.stop_waiting();
        self.perform(&[command, "--", definition.name(), &text]);
    }

    fn stop_waiting(&mut self) {
        if let Some((_, lack)) = self.waiting.take() {
            let help = "the declarations were left unfinished, so nothing has changed";
            let mistakes: Vec<_> =
                lack.diagnostics().iter().map(|it| it.clone().help(help)).collect();
            self.report(&mistakes.into());
        }
    }

    fn declare(&mut self, definition: &Definition, text: &str) {
        if self.waiting.as_ref().is_some_and(|(earlier, lack)| is_unrelated(text, earlier, lack)) {
            self.stop_waiting();
        }
        let earlier = self.waiting.as_ref().map_or("", |(earlier, _)| earlier);
        let source = Source::new(INPUT, format!("{earlier}{text}\n"));
        let (could_compare, mut extension) = (earlier.is_empty(), None);
        self.context.perform(|context| match definition.extend(&source, &context.budget) {
            Ok(extended) => {
                extension = Some(extended);
                Ok(Reply::done())
            }
            // `1 + 1 = 2` declares nothing, but it is an expression.
            Err(error) if could_compare && error.stop_reason().is_none() => {
                let outcome = definition.eval(text, &context.budget).map_err(|_| error)?;
                Ok(context.outcome(&outcome))
            }
            Err(error) => Err(error),
        });
        match extension {
            Some(Extension::Done(extended)) => {
                (self.context.current, self.waiting) = (Some(extended), None);
                self.declared.push(source);
            }
            Some(Extension::Incomplete(lack)) => {
                if let Some(first) = lack.diagnostics().first().filter(|_| self.is_terminal) {
                    remark(&format!("waiting for more: {}", first.message()));
                }
                self.waiting = Some((source.text().to_owned(), lack));
            }
            _ => {}
        }
    }

    fn command(
        &mut self,
        definition: &Definition,
        name: &str,
        rest: &str,
    ) -> Result<(), Diagnostic> {
        let name = words::command_named(name)?;
        match (&*name, rest) {
            ("type" | "load", "") => {
                let example = if name == "type" { "λn. n + 1" } else { "while" };
                return Err(Diagnostic::new(format!(
                    "`:{name}` needs an argument, as in `:{name} {example}`"
                )));
            }
            ("type", _) => {
                _ = self.context.perform(|context| {
                    let expression = context.expression(&symbols::expand(&words::unquoted(rest)));
                    let definition = definition.clone().with_spelling(context.spelling());
                    let domain = definition.domain_of(expression, &context.budget)?;
                    Ok(Reply::answer(&domain, json!({ "domain": domain })))
                })
            }
            ("load", _) => {
                let earlier = std::mem::take(&mut self.declared);
                self.language = Some(words::unquoted(rest));
                if self.load() != Status::Answer {
                    self.declared = earlier;
                }
            }
            ("reload", _) => _ = self.load(),
            ("set", "") => self.context.options = self.first_options.clone(),
            ("set", _) => {
                if let Some(line) = self.parse(&words::split(rest)?) {
                    self.context.options = line.options.or(&self.context.options);
                }
            }
            ("help", "") => self.help(),
            ("help", _) => match &*words::command_named(rest.trim_start_matches(':'))? {
                own if OWN_COMMANDS.iter().any(|(name, _)| *name == own) => self.help(),
                shared => self.perform(&[shared, "--help"]),
            },
            ("quit", _) => self.context.current = None,
            _ => self.perform(&words::command_line(&name, definition.name(), rest)?),
        }
        Ok(())
    }

    fn parse(&self, words: &[impl AsRef<str>]) -> Option<CommandLine> {
        let json = self.context.options.json.then_some("--json");
        let words = ["denota"].into_iter().chain(json).chain(words.iter().map(AsRef::as_ref));
        let words: Vec<_> = words.map(OsString::from).collect();
        arguments::parse(&words).map_err(|refusal| arguments::refuse(&refusal, &words)).ok()
    }

    /// Runs a command as the command line would, with its options in force only for that time.
    fn perform(&mut self, words: &[impl AsRef<str>]) {
        let Some(CommandLine { command: Some(command), options }) = self.parse(words) else {
            return;
        };
        let options = options.or(&self.context.options);
        let usual = std::mem::replace(&mut self.context.options, options);
        self.context.perform(|context| command.run(context));
        self.context.options = usual;
    }

    /// Reads the language, and declares again what was declared here, as far as it still fits.
    fn load(&mut self) -> Status {
        let (mut loaded, mut kept) = (None, Vec::new());
        let status = self.context.perform(|context| {
            let mut definition = match &self.language {
                Some(language) => context.load_afresh(language)?,
                None => Definition::load(EMPTY, &context.budget)?,
            };
            let mut reply = Reply::done();
            for source in &self.declared {
                match definition.extend(source, &context.budget) {
                    Ok(Extension::Done(extended)) => {
                        definition = extended;
                        kept.push(source.clone());
                    }
                    Err(error) if error.stop_reason().is_some() => return Err(error),
                    _ => reply.remarks.push(Remark::Line(format!(
                        "dropped, since it no longer fits: {}",
                        source.text().trim_end()
                    ))),
                }
            }
            loaded = Some(definition);
            Ok(reply)
        });
        if loaded.is_some() {
            (self.context.current, self.declared) = (loaded, kept);
        }
        status
    }

    fn help(&self) {
        let line = |(name, about): &(String, String)| format!("\n  :{name:10} {about}");
        let text = INTRODUCTION.to_owned() + &commands().iter().map(line).collect::<String>();
        self.show(&Reply::answer(&text, json!({ "text": text })));
    }
}

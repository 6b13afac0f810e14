//! The read-evaluate-print loop. `input` reads entries, and `words` reads a `:command` with the
//! parser of that command, so that every command of denota is also one of the REPL.

mod input;
mod words;

use crate::arguments;
use crate::context::Context;
use crate::options::Options;
use crate::output::{Output, remark};
use denota::session::{DomainOf, Enter, Load, Mistakes, Reply, Status, Text, expand_symbols};
use denota::{Diagnostic, Entry};
use input::Input;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use words::{Given, OWN_COMMANDS};

const INTRODUCTION: &str = r"Type an expression to evaluate it, or `x = …` to name it. A signature, an equation, a domain or
a syntax declaration replaces the old one. Input goes on while a bracket, `let` or `cases` is open.
Tab completes names, and turns \lambda, \to, \mapsto, \bot, \[[ and the like into symbols.
A command takes the rest of its line, up to any --option; quote words to give it several.
";

struct Repl<'a> {
    context: &'a mut Context,
    /// Those that the REPL was started with.
    first_options: Options,
    is_terminal: bool,
}

pub fn run(context: &mut Context, language: Option<String>) -> Status {
    let mut input = Input::open();
    context.is_interactive = true;
    let (first_options, is_terminal) = (context.options.clone(), input.is_terminal());
    let mut repl = Repl { context, first_options, is_terminal };
    let status = repl.load(language);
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
    while let Some(definition) = repl.context.session.get_mut().definition().cloned() {
        match input.entry(&definition, repl.lack().is_some()) {
            Ok(Some(entry)) => match catch_unwind(AssertUnwindSafe(|| repl.enter(&entry))) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => break,
                // The panic's message is out, and the user's declarations are worth keeping.
                Err(_) => repl.context.watchdog.finish(),
            },
            Ok(None) => break,
            Err(mistake) => repl.show(&Mistakes::from(mistake)),
        }
    }
    repl.stop_waiting();
    Status::Answer
}

impl Repl<'_> {
    fn show(&self, reply: &dyn Reply) {
        Output::new(&self.context.options).show(reply);
    }

    /// The first thing that waiting declarations lack.
    fn lack(&self) -> Option<String> {
        Some(self.context.session.borrow().lack()?.diagnostics().first()?.message().to_owned())
    }

    fn stop_waiting(&mut self) {
        if let Some(mistakes) = self.context.session.get_mut().stop_waiting() {
            self.show(&mistakes);
        }
    }

    fn enter(&mut self, text: &str) -> ControlFlow<()> {
        if let Some((name, rest)) = words::split_command(text) {
            self.stop_waiting();
            match words::command_named(name).as_deref() {
                Ok("quit") => return ControlFlow::Break(()),
                Ok(name) => self.command(name, rest),
                Err(mistake) => Err(mistake.clone()),
            }
            .unwrap_or_else(|mistake| self.show(&Mistakes::from(mistake)));
        } else if Entry::of(text) != Entry::Blank {
            let mut request = Enter::default();
            (request.text, request.width) = (text.into(), self.context.usual_width());
            let status = self.context.perform(|context| context.reply(request));
            if let Some(lack) = self.lack().filter(|_| self.is_terminal && status == Status::Answer)
            {
                remark(&format!("waiting for more: {lack}"));
            }
        } else if self.is_terminal && text.trim().is_empty() {
            self.stop_waiting();
        }
        ControlFlow::Continue(())
    }

    fn command(&mut self, name: &str, rest: &str) -> Result<(), Diagnostic> {
        match (name, rest) {
            ("type" | "load", "") => {
                let example = if name == "type" { "λn. n + 1" } else { "while" };
                return Err(Diagnostic::new(format!(
                    "`:{name}` needs an argument, as in `:{name} {example}`"
                )));
            }
            ("type", _) => {
                let mut request = DomainOf::default();
                request.expression = arguments::expression(&expand_symbols(&words::unquoted(rest)));
                self.context.perform(|context| context.reply(request));
            }
            ("load", _) => _ = self.load(Some(words::unquoted(rest))),
            ("reload", _) => _ = self.load(None),
            ("set", "") => self.context.options = self.first_options.clone(),
            ("set", _) => {
                if let Some(options) = words::options(rest, &self.context.options)? {
                    self.context.options = options;
                }
            }
            ("help", "") => self.help(),
            ("help", _) => match &*words::command_named(rest.trim_start_matches(':'))? {
                own if OWN_COMMANDS.iter().any(|(name, _)| *name == own) => self.help(),
                shared => self.command(shared, "--help")?,
            },
            _ => {
                if let Some(Given { command, options }) =
                    words::command(name, rest, &self.context.options)?
                {
                    // Its options are in force only for this once.
                    let usual = std::mem::replace(&mut self.context.options, options);
                    self.context.perform(|context| command.run(context));
                    self.context.options = usual;
                }
            }
        }
        Ok(())
    }

    fn load(&mut self, language: Option<String>) -> Status {
        let mut request = Load::default();
        request.language = language;
        self.context.perform(|context| context.reply(request))
    }

    fn help(&self) {
        let line = |(name, about): &(String, String)| format!("\n  :{name:10} {about}");
        let lines: String = words::commands().iter().map(line).collect();
        self.show(&Text::from(INTRODUCTION.to_owned() + &lines));
    }
}

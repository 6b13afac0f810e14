//! The `denota` command: it turns a command line into a request of the library's `Session`, and
//! prints the reply. All input and output, the clock and the memory gauge are here.

mod arguments;
mod command_line;
mod commands;
mod context;
mod files;
mod lean;
mod limits;
mod lsp;
mod options;
mod output;
mod repl;
mod solver;
mod watchdog;

use command_line::Action;
use context::Context;
use denota::session::Mistakes;
use output::Output;

fn main() {
    let words: Vec<_> = std::env::args_os().collect();
    let status = match command_line::parse(&words) {
        Err(refusal) => command_line::refuse(&refusal, &words),
        Ok(line) => match Context::new(line.options.clone()) {
            Ok(mut context) => {
                let status = match line.action {
                    None => repl::run(&mut context, None),
                    Some(Action::Repl { language }) => repl::run(&mut context, language),
                    Some(Action::Lsp { solver, .. }) => lsp::run(&context, solver.as_deref()),
                    Some(Action::Completions { shell }) => {
                        Output::new(&line.options).show(&command_line::completions(shell))
                    }
                    Some(Action::Command(command)) => context.perform(|it| command.run(it)),
                };
                // Freeing a large definition or program would only delay the exit.
                std::mem::forget(context);
                status
            }
            Err(error) => Output::new(&line.options).show(&Mistakes::from(error)),
        },
    };
    std::process::exit(status.code());
}

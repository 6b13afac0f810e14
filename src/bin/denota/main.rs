//! The `denota` command. All input and output, the clock and the memory gauge are here, outside
//! the library.

mod arguments;
mod commands;
mod context;
mod files;
mod limits;
mod output;
mod repl;
mod watchdog;

use commands::Command;
use context::Context;
use output::{Output, Reply};

fn main() {
    let words: Vec<_> = std::env::args_os().collect();
    let status = match arguments::parse(&words) {
        Err(refusal) => arguments::refuse(&refusal, &words),
        Ok(line) => match Context::new(line.options.clone()) {
            Ok(mut context) => {
                let status = match line.command {
                    None => repl::run(&mut context, None),
                    Some(Command::Repl { language }) => repl::run(&mut context, language),
                    Some(command) => context.perform(|context| command.run(context)),
                };
                // Freeing a large definition or program would only delay the exit.
                std::mem::forget(context);
                status
            }
            Err(error) => Output::new(&line.options).show(&Reply::mistakes(error.diagnostics())),
        },
    };
    std::process::exit(status as i32);
}

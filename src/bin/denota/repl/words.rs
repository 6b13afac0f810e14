//! From `:command text --option` to a command.

use crate::command_line::{refuse, shielded};
use crate::commands::Command;
use crate::options::Options;
use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser};
use denota::Diagnostic;
use denota::session::expand_symbols;
use std::ffi::OsString;

pub const OWN_COMMANDS: [(&str, &str); 6] = [
    ("type", "Print the domain of an expression"),
    ("load", "Start again with another language"),
    ("reload", "Read the language's files again, keeping what was declared here"),
    ("set", "Change the global options, as in `:set --timeout 60`; alone, reset them"),
    ("help", "Print this, or the help of one command"),
    ("quit", "Leave; so does Ctrl-D"),
];

/// A command that the REPL shares with the command line.
#[derive(Parser)]
#[command(name = "", no_binary_name = true, args_override_self = true)]
pub struct Given {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
}

/// The commands, without their colons, each with what it does.
pub fn commands() -> Vec<(String, String)> {
    let described =
        |it: &clap::Command| (it.get_name().into(), it.get_about().unwrap_or_default().to_string());
    let own = OWN_COMMANDS.map(|(name, about)| (name.into(), about.into()));
    Given::command().get_subcommands().map(described).chain(own).collect()
}

/// The name after the colon, and the rest of the entry.
pub fn split_command(entry: &str) -> Option<(&str, &str)> {
    let command = entry.trim().strip_prefix(':')?;
    let (name, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    Some((name, rest.trim()))
}

/// The command that a name spells, or is the start of.
pub fn command_named(name: &str) -> Result<String, Diagnostic> {
    let name = match name {
        "t" => "type",
        "l" => "load",
        "r" => "reload",
        "q" | "exit" => "quit",
        "?" => "help",
        _ => name,
    };
    let all: Vec<_> = commands().into_iter().map(|(name, _)| name).collect();
    let longer: Vec<_> = all.iter().filter(|command| command.starts_with(name)).collect();
    match longer[..] {
        _ if all.iter().any(|command| command == name) => Ok(name.to_owned()),
        [only] => Ok(only.clone()),
        _ => Err(Diagnostic::new(format!("there is no command `:{name}`"))
            .suggest(name, all.iter().map(String::as_str))
            .help("`:help` lists the commands")),
    }
}

/// The words as a shell would split them.
fn split(text: &str) -> Result<Vec<String>, Diagnostic> {
    shlex::split(text).ok_or_else(|| Diagnostic::new("a quote is never closed"))
}

/// The text without the single quotes round it, or the double ones round a file's name.
pub fn unquoted(text: &str) -> String {
    match shlex::split(text).as_deref() {
        Some([only]) if text.starts_with('\'') || text.ends_with(".den\"") => only.clone(),
        _ => text.to_owned(),
    }
}

/// The names, as the help shows them, of a command's positional arguments.
fn positionals(name: &str) -> Vec<String> {
    let shown = |argument: &Arg| match argument.get_value_names() {
        Some([first, ..]) => first.to_uppercase(),
        _ => argument.get_id().as_str().to_uppercase(),
    };
    let line = Given::command();
    line.find_subcommand(name).into_iter().flat_map(|it| it.get_positionals()).map(shown).collect()
}

/// Whether the text after this command is in the notation, and not in the object language.
pub fn takes_notation(name: &str) -> bool {
    let is_notation = |shown: &String| shown.starts_with("EXPR") || shown == "CLAIM";
    command_named(name)
        .is_ok_and(|name| name == "type" || positionals(&name).iter().any(is_notation))
}

/// The command, with the `usual` options for those that it does not give. If it asks for help or
/// has a mistake, that is shown instead.
pub fn command(name: &str, rest: &str, usual: &Options) -> Result<Option<Given>, Diagnostic> {
    // An empty `LANG` stands for the session's. `:show` and `:check` take nothing else, so a word
    // after them is another language.
    let is_alone = positionals(name).len() == 1;
    let language = |argument: Arg| {
        let argument = argument.required(false).default_value("").hide_default_value(true);
        if is_alone { argument } else { argument.long("language").hide(true) }
    };
    let parser = Given::command().mut_subcommand(name, |parser| {
        let parser = parser.allow_negative_numbers(true).bin_name(format!(":{name}"));
        parser.mut_args(|it| if it.get_id() == "language" { language(it) } else { it })
    });
    let given = parse::<Given>(parser, words(name, rest)?, usual);
    Ok(given.map(|it| Given { options: it.options.or(usual), ..it }))
}

/// The options after `:set`, over the `usual` ones.
pub fn options(rest: &str, usual: &Options) -> Result<Option<Options>, Diagnostic> {
    let parser = clap::Command::new(":set").no_binary_name(true).args_override_self(true);
    Ok(parse::<Options>(Options::augment_args(parser), split(rest)?, usual).map(|it| it.or(usual)))
}

fn parse<T: FromArgMatches>(
    parser: clap::Command,
    words: Vec<String>,
    usual: &Options,
) -> Option<T> {
    let json = usual.json.then(|| "--json".into());
    let words: Vec<_> = json.into_iter().chain(words).map(OsString::from).collect();
    let parsed =
        parser.try_get_matches_from(shielded(&words)).and_then(|it| T::from_arg_matches(&it));
    parsed.map_err(|refusal| refuse(&refusal, &words)).ok()
}

/// What was typed, in words. Unless it is quoted, all before the first option is one text.
fn words(name: &str, rest: &str) -> Result<Vec<String>, Diagnostic> {
    let positionals = positionals(name);
    let mut words = vec![name.to_owned()];
    let takes_text = positionals.len() > 1 && positionals[0].starts_with("LANG");
    let (text, options) = rest.split_at(start_of_options(rest));
    let text = text.trim();
    // For `:eval`, double quotes make a string.
    let is_quoted = text.starts_with('\'') || (text.starts_with('"') && name != "eval");
    if !takes_text || is_quoted || text.is_empty() {
        words.extend(split(rest)?.into_iter().filter(|word| !matches!(&**word, "≡" | "==")));
        return Ok(words);
    }
    words.extend(split(options)?);
    words.push("--".into());
    if takes_notation(name) {
        words.push(expand_symbols(text));
    } else if name == "equiv" {
        words.extend(sides(text)?.map(|side| side.trim().to_owned()));
    } else {
        words.push(text.to_owned());
    }
    Ok(words)
}

/// Where the first `--option` is, or `-f` or `-h` at the very start.
fn start_of_options(text: &str) -> usize {
    if matches!(text.split(' ').next(), Some("-f" | "-h")) {
        return 0;
    }
    let is_option = |at: &usize| {
        (*at == 0 || text[..*at].ends_with(char::is_whitespace))
            && text[at + 2..].starts_with(|next: char| next.is_ascii_alphabetic())
    };
    text.match_indices("--").map(|(at, _)| at).find(is_option).unwrap_or(text.len())
}

/// The two programs of `P ≡ Q`. Since programs may hold `==`, that parts them only if it is alone.
fn sides(text: &str) -> Result<[&str; 2], Diagnostic> {
    let only = |sign| text.split_once(sign).filter(|(_, right)| !right.contains(sign));
    only("≡").or_else(|| only("==")).map(<[_; 2]>::from).ok_or_else(|| {
        Diagnostic::new("`:equiv` needs two programs, with one `≡` or `==` between them")
            .help("if the programs hold `==` themselves, write `≡` or quote each of them")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_takes_its_line_up_to_the_first_option() {
        let words = |name, rest| words(name, rest).unwrap().join("|");
        assert_eq!(words("run", "X - -1 --by E"), "run|--by|E|--|X - -1");
        assert_eq!(words("run", "'Z := A.' 3 --json"), "run|Z := A.|3|--json");
        assert_eq!(words("run", "-f sum.while 3"), "run|-f|sum.while|3");
        assert_eq!(words("eval", r#""a" concat s'"#), r#"eval|--|"a" concat s'"#);
        assert_eq!(words("show", ""), "show");
        assert_eq!(words("show", "editor"), "show|editor");
        assert_eq!(words("new", "mine"), "new|mine");
    }

    #[test]
    fn two_programs_part_at_the_one_sign() {
        assert_eq!(sides("a == b ≡ c").unwrap(), ["a == b ", " c"]);
        assert_eq!(sides("a == b").unwrap(), ["a ", " b"]);
        assert!(sides("a == b == c").is_err());
    }
}

//! The commands that show a meaning being worked out.

use crate::arguments::{self, Language};
use crate::context::{Context, Replied};
use clap::{Args, Subcommand, ValueEnum};
use denota::session::{self, FixView};
use denota::{ExplainDetail, ExplainOptions};

#[derive(Subcommand)]
pub enum Command {
    /// Work an expression out step by step, naming the equation that each step uses
    #[command(after_help = "Examples:
  denota explain assignment 'P[[Z := A + 1.]] 2'
  denota explain while 'C[[while A < 2 do A := A + 1]] newstore' --detail equations
  denota explain recursion 'fac 3' --latex")]
    Explain(Explain),
    /// Tabulate the approximations of a recursive operation or a loop
    #[command(after_help = "Examples:
  denota fix recursion fac --at 0..4 --steps 5
  denota fix while 'C[[while A > 0 do (A := A - 1; B := B + 1)]]' --at 'A=0..2, B=0..1'
  denota fix recursion fac --formulas --steps 2
  denota fix recursion fac --unfold --at 3")]
    Fix(Fix),
    /// List a domain's elements, say what kind of order it is, or draw its Hasse diagram
    #[command(after_help = "Examples:
  denota domain recursion 'Tr⊥ → Tr⊥'
  denota domain signs Sign --to svg > sign.svg
  denota domain recursion 'Set(Tr)' --chain 'λu. {true} ∪ u'")]
    Domain(Domain),
}

#[derive(Args)]
pub struct Domain {
    #[command(flatten)]
    language: Language,
    /// A domain, as a definition writes it
    domain: String,
    /// Draw the Hasse diagram
    #[arg(long, value_name = "FORMAT")]
    to: Option<Picture>,
    /// Mark the Kleene chain of this functional
    #[arg(long, value_name = "EXPR")]
    chain: Option<String>,
    /// Which order to use [default: the declared one, if there is any]
    #[arg(long)]
    order: Option<Order>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Picture {
    Svg,
    Dot,
    Tikz,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Definedness,
    Declared,
}

#[derive(Clone, Copy, ValueEnum)]
enum Markup {
    Latex,
    Html,
}

impl Domain {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::ListDomain::default();
        request.language = self.language.language;
        request.domain = denota::Source::new("<domain>", self.domain);
        request.chain = self.chain.as_deref().map(arguments::expression);
        request.order = self.order.map(|order| match order {
            Order::Definedness => session::Order::Definedness,
            Order::Declared => session::Order::Declared,
        });
        request.to = self.to.map(|to| match to {
            Picture::Svg => session::Picture::Svg,
            Picture::Dot => session::Picture::Dot,
            Picture::Tikz => session::Picture::Tikz,
        });
        context.reply(request)
    }
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    language: Language,
    /// An expression of the notation
    #[arg(value_name = "EXPR")]
    expression: String,
    /// Which steps get a line of their own
    #[arg(long, value_name = "LEVEL", default_value = "operations")]
    detail: Level,
    /// Show about this many lines and count the rest; 0 for all
    #[arg(long, value_name = "N", default_value_t = ExplainOptions::default().lines)]
    lines: usize,
    /// Write an `align*` environment for LaTeX
    #[arg(long)]
    latex: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    /// Valuation equations
    Equations,
    /// Equations and operations
    Operations,
    /// Arithmetic, conditionals and `let` too
    All,
}

#[derive(Args)]
pub struct Fix {
    #[command(flatten)]
    language: Language,
    /// A recursive operation, a `fix`, or the meaning of a loop
    #[arg(value_name = "EXPR")]
    expression: String,
    /// The arguments: `0..4`, `A=0..4, B=0..4` for a store, or values as in `nil | <|1|>`
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    at: Vec<String>,
    /// The last approximation
    #[arg(long, value_name = "N", default_value_t = 5)]
    steps: usize,
    /// Write each approximation as an expression
    #[arg(long, conflicts_with_all = ["at", "unfold", "calls"])]
    formulas: bool,
    /// Unfold the call at each argument, a recursive call to a line
    #[arg(long, conflicts_with_all = ["steps", "calls"])]
    unfold: bool,
    /// Count the calls that each argument takes
    #[arg(long, conflicts_with = "steps")]
    calls: bool,
    /// Write the table for a document
    #[arg(long, value_name = "FORMAT", conflicts_with_all = ["formulas", "unfold", "calls"])]
    to: Option<Markup>,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        match self {
            Command::Explain(explain) => explain.run(context),
            Command::Fix(fix) => fix.run(context),
            Command::Domain(domain) => domain.run(context),
        }
    }
}

impl Explain {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::Explain::default();
        request.language = self.language.language;
        request.expression = arguments::expression(&self.expression);
        (request.lines, request.latex) = (Some(self.lines), self.latex);
        request.detail = match self.detail {
            Level::Equations => ExplainDetail::Equations,
            Level::Operations => ExplainDetail::Operations,
            Level::All => ExplainDetail::All,
        };
        context.reply(request)
    }
}

impl Fix {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::Fix::default();
        request.language = self.language.language;
        request.expression = arguments::expression(&self.expression);
        (request.at, request.steps) = (self.at.join(", "), self.steps);
        request.to = self.to.map(|to| match to {
            Markup::Latex => session::Markup::Latex,
            Markup::Html => session::Markup::Html,
        });
        request.view = match (self.formulas, self.unfold, self.calls) {
            (true, ..) => FixView::Formulas,
            (_, true, _) => FixView::Unfold,
            (.., true) => FixView::Calls,
            _ => FixView::Table,
        };
        context.reply(request)
    }
}

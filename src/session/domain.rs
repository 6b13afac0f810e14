//! A domain's elements, its properties and its Hasse diagram.

use super::context::{Context, Request};
use super::reply::{Reply, counted};
use crate::api::{Extent, Listed};
use crate::finite::{self, Diagram, Node};
use crate::{Budget, Definition, Error, Source, Spelling, StopReason};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

/// Lists a domain, or draws it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ListDomain {
    /// See [`Request`].
    pub language: String,
    /// As a definition writes it.
    pub domain: Source,
    /// By default, the declared order if the domain has one, and else that of definedness.
    pub order: Option<Order>,
    /// A functional, whose Kleene chain is marked.
    pub chain: Option<Source>,
    /// Draws the Hasse diagram.
    pub to: Option<Picture>,
}

/// The two orders that a domain may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Order {
    /// That of `⊥` and `fix`.
    Definedness,
    /// That of `⊔` and `lfp`.
    Declared,
}

/// A format for a diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Picture {
    /// An image.
    Svg,
    /// For Graphviz.
    Dot,
    /// A `tikzpicture`.
    Tikz,
}

/// The reply to [`ListDomain`]. What is not known, or is infinite, is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ListedDomain {
    /// In the notation.
    pub domain: String,
    /// The order that the rest is about.
    pub order: Order,
    /// The number of elements.
    pub size: Option<usize>,
    /// The number of steps in the longest chain.
    pub height: Option<usize>,
    /// Whether it has a least element.
    pub pointed: bool,
    /// Whether it is a set with ⊥ beneath it.
    pub flat: Option<bool>,
    /// Whether it has a least and a greatest element, and any two have a join.
    pub lattice: Option<bool>,
    /// All of the domain, a part of it, or the last of its stages.
    #[serde(flatten)]
    pub shown: Elements,
    /// For a recursive domain, the first stages of its inverse limit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Elements>,
    /// The places of ⊥, F(⊥), F²(⊥), … among the elements that are shown.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<usize>,
    /// The diagram, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<String>,
    #[serde(skip)]
    summary: String,
}

/// A finite partial order.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Elements {
    /// Each after all that are below it.
    pub elements: Vec<String>,
    /// The number of covers.
    pub edges: usize,
    /// The edges of the Hasse diagram, each as the places of its lower and its upper element.
    pub covers: Vec<(usize, usize)>,
}

impl Request for ListDomain {
    type Reply = ListedDomain;

    fn perform(self, context: &mut Context<'_>) -> Result<ListedDomain, Error> {
        let (definition, budget) = (context.load(&self.language)?, context.budget);
        let spelling = context.spelling();
        let listed =
            definition.listed(&self.domain, self.order.map(|it| it == Order::Declared), budget)?;
        let chain = self.chain.map(|it| definition.kleene_chain(&listed, &it, budget));
        let chain = chain.transpose()?.unwrap_or_default();
        let mut stages = Vec::new();
        for part in &listed.parts {
            let labels = part.elements().iter().map(|it| definition.element(it, spelling, budget));
            let elements: Vec<String> = labels.map_ok(|label| label.0).try_collect()?;
            let covers = part.covers();
            stages.push(Elements { elements, edges: covers.len(), covers });
        }
        let (part, shown) = (&listed.parts[stages.len() - 1], stages[stages.len() - 1].clone());
        let tells_of_whole = matches!(listed.extent, Extent::Whole | Extent::Part { .. });
        let is_bounded =
            tells_of_whole && listed.extent != Extent::Part { has_unbounded_chains: true };
        let picture = self.to.map(|to| picture(&definition, &listed, &chain, to, spelling, budget));
        let mut reply = ListedDomain {
            domain: spelling.domain(&listed.domain),
            order: if listed.is_declared { Order::Declared } else { Order::Definedness },
            size: (listed.extent == Extent::Whole).then_some(shown.elements.len()),
            height: is_bounded.then(|| part.height()),
            pointed: part.least().is_some()
                && (listed.extent != Extent::Stages || listed.domain.is_pointed()),
            flat: tells_of_whole.then(|| part.is_flat()),
            lattice: tells_of_whole.then(|| part.is_lattice()),
            shown,
            stages: if listed.extent == Extent::Stages { stages } else { Vec::new() },
            chain,
            picture: picture.transpose()?,
            summary: String::new(),
        };
        let unjoined = if reply.lattice == Some(false) { part.unjoined() } else { None };
        reply.summary = reply.summary(listed.extent, unjoined);
        Ok(reply)
    }
}

fn picture(
    definition: &Definition,
    listed: &Listed,
    chain: &[usize],
    to: Picture,
    spelling: Spelling,
    budget: &Budget,
) -> Result<String, StopReason> {
    let spelling = if to == Picture::Tikz { Spelling::Latex } else { spelling };
    let mut diagrams = Vec::new();
    for (stage, part) in listed.parts.iter().enumerate() {
        let mut nodes = Vec::new();
        for (at, (element, rank)) in part.elements().iter().zip(part.ranks()).enumerate() {
            let plain = definition.element(element, Spelling::Unicode, budget)?.1;
            let lines = definition.element(element, spelling, budget)?.1;
            let measured = if spelling == Spelling::Latex { &plain } else { &lines };
            let columns = measured.iter().map(|line| line.width()).max().unwrap_or(0);
            let index =
                chain.iter().position(|it| *it == at).filter(|_| stage + 1 == listed.parts.len());
            nodes.push(Node { lines, columns, mark: index.map(|it| power(it, spelling)), rank });
        }
        let caption = match listed.extent {
            Extent::Stages if spelling == Spelling::Latex => format!(r"\mbox{{stage {stage}}}"),
            Extent::Stages => format!("stage {stage}"),
            _ => spelling.domain(&listed.domain),
        };
        diagrams.push(Diagram { caption, nodes, covers: part.covers() });
    }
    Ok(match to {
        Picture::Svg => finite::svg(&diagrams),
        Picture::Dot => finite::dot(&diagrams),
        Picture::Tikz => finite::tikz(&diagrams),
    })
}

/// `F²`
fn power(index: usize, spelling: Spelling) -> String {
    match spelling {
        Spelling::Latex => format!("F^{{{index}}}"),
        _ => super::table::Signs { is_ascii: spelling == Spelling::Ascii }.power(index),
    }
}

impl ListedDomain {
    fn summary(&self, extent: Extent, unjoined: Option<(usize, usize)>) -> String {
        let by = if self.order == Order::Declared { ", by its declared order," } else { "" };
        let size = match (extent, self.size) {
            (_, Some(size)) => format!("has {}", counted(size, "element")),
            (Extent::Stages, _) => {
                "is recursive: it is the limit of stages, of which these are the first".into()
            }
            _ => "is infinite".into(),
        };
        let height = match (extent, self.height) {
            (_, Some(height)) => format!(", and its height is {height}"),
            (Extent::Part { .. }, _) => ", and so is its height".into(),
            _ => String::new(),
        };
        let known =
            [(Some(self.pointed), "pointed"), (self.flat, "flat"), (self.lattice, "a lattice")];
        let not = |holds: bool| if holds { "" } else { "not " };
        let known =
            known.into_iter().filter_map(|(holds, it)| Some(format!("{}{it}", not(holds?))));
        let witness =
            unjoined.map(|(one, other)| format!(": #{one} and #{other} have no least upper bound"));
        let witness = witness.unwrap_or_default();
        format!("{}{by} {size}{height}.\nIt is {}{witness}.", self.domain, known.format(", "))
    }
}

impl Elements {
    /// An element to a line, with those that it covers.
    fn text(&self, chain: &[usize]) -> String {
        /// A longer element does not push the others' covers out of sight.
        const WIDEST: usize = 60;
        let widest = self.elements.iter().map(|it| it.width()).max().unwrap_or(0).min(WIDEST);
        let digits = self.elements.len().saturating_sub(1).to_string().len();
        let lowers = self.covers.iter().map(|(lower, upper)| (*upper, lower)).into_group_map();
        let line = |(at, element): (usize, &String)| {
            let above = lowers
                .get(&at)
                .map(|it| format!("  above {}", it.iter().map(|it| format!("#{it}")).join(" ")));
            let mark = chain
                .iter()
                .position(|it| *it == at)
                .map(|it| format!("  (step {it} of the chain)"));
            let (padding, [above, mark]) = (
                " ".repeat(widest.saturating_sub(element.width())),
                [above, mark].map(Option::unwrap_or_default),
            );
            format!("#{at:<digits$}  {element}{padding}{above}{mark}").trim_end().to_owned()
        };
        self.elements.iter().enumerate().map(line).join("\n")
    }
}

impl Reply for ListedDomain {
    fn text(&self) -> Option<String> {
        if let Some(picture) = &self.picture {
            return Some(picture.trim_end().to_owned());
        }
        let stage = |(at, stage): (usize, &Elements)| {
            let chain = if at + 1 == self.stages.len() { &self.chain[..] } else { &[] };
            let text = format!(
                "Stage {at} has {}.\n{}",
                counted(stage.elements.len(), "element"),
                stage.text(chain)
            );
            text.trim_end().to_owned()
        };
        let elements = match &self.stages[..] {
            [] => self.shown.text(&self.chain),
            stages => stages.iter().enumerate().map(stage).join("\n\n"),
        };
        Some(format!("{}\n\n{elements}", self.summary))
    }
}

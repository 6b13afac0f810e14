// Each tool: what it asks of the user, the request that it makes of that, and how the reply is shown.
// The names of tools and fields are in stored work and in links, so they never change.
import type { ComponentType } from "preact";
import type { Order } from "../engine/protocol";
import { Derivation } from "./Derivation";
import { Fixpoint } from "./Fixpoint";
import { Domain, States } from "./Graphs";
import { Answer, Document, Page } from "./Plain";
import { Proof, Tests } from "./Proof";
import { Trace } from "./Trace";
import type { Result } from "./useRun";

export interface Field {
  name: string;
  label: string;
  kind: "program" | "notation" | "text" | string[];
  hint?: string;
  /** A narrow one shares its line. */
  isNarrow?: boolean;
}

export interface Given {
  /** The text of a field, or its first choice. */
  text(name: string): string;
  /** `F⟦program⟧`, by the valuation function that takes the program. */
  denotation(): Promise<string>;
}

type Asked = Pick<Order, "command" | "request" | "input"> | undefined;

export interface Tool {
  id: string;
  label: string;
  about: string;
  fields: Field[];
  /** Undefined if there is nothing to do yet. */
  ask(given: Given): Asked | Promise<Asked>;
  View: ComponentType<{ result: Result; language: string }>;
}

const MOST_TRANSITIONS = 500;

const PROGRAM: Field = { name: "program", label: "Program", kind: "program" };
const ARGUMENTS: Field = { name: "arguments", label: "Arguments", kind: "notation", hint: "one to a line", isNarrow: true };
const BY: Field = { name: "by", label: "By", kind: "text", hint: "the first function", isNarrow: true };
const FOR: Field = { name: "for", label: "For all phrases", kind: "text", hint: "as in B, C", isNarrow: true };
const INVARIANT: Field = { name: "invariant", label: "Invariant", kind: "notation", hint: "found for you", isNarrow: true };

const source = (name: string, text: string) => ({ name: `<${name}>`, text });
const items = (text: string, separator: string) => text.split(separator).map((it) => it.trim()).filter(Boolean);
const optional = (text: string) => text.trim() || undefined;

function call({ text }: Given) {
  const given = items(text("arguments"), "\n").map((it, index) => source(`argument ${index + 1}`, it));
  return { program: source("program", text("program")), arguments: given, by: optional(text("by")) };
}

function hints({ text }: Given) {
  return { phrases: items(text("for"), ","), invariants: items(text("invariant"), "\n") };
}

/** The expression in a field, or else the program's denotation at its arguments. */
async function expression(given: Given, field: string) {
  const applied = items(given.text("arguments"), "\n").map((it) => (/^\w+$/.test(it) ? it : `(${it})`));
  return source("expression", optional(given.text(field)) ?? [await given.denotation(), ...applied].join(" "));
}

const has = ({ text }: Given, ...fields: string[]) => fields.some((it) => text(it).trim());

export const RUN: Tool = {
  id: "run",
  label: "Run",
  about: "Applies the program's denotation to its arguments.",
  fields: [PROGRAM, ARGUMENTS, { name: "input", label: "Input", kind: "text", hint: "lines to read", isNarrow: true }, BY],
  ask: (given) => (has(given, "program") ? { command: "run", request: call(given), input: given.text("input") } : undefined),
  View: Answer,
};

export const TOOLS: Tool[] = [
  RUN,
  {
    id: "eval",
    label: "Evaluate",
    about: "An expression's value, or its normal form with all syntax unfolded away.",
    fields: [
      { name: "expression", label: "Expression", kind: "notation", hint: "the program's denotation" },
      { name: "form", label: "Show", kind: ["value", "normal form"], isNarrow: true },
    ],
    async ask(given) {
      if (!has(given, "expression", "program")) return undefined;
      const simplify = given.text("form") === "normal form";
      const subject = simplify && !has(given, "expression") ? source("expression", await given.denotation()) : await expression(given, "expression");
      return { command: "eval", request: { expression: subject, simplify, width: 64 } };
    },
    View: Answer,
  },
  {
    id: "explain",
    label: "Derive",
    about: "Works a value out, and names the equation that each step uses.",
    fields: [
      { name: "expression", label: "Expression", kind: "notation", hint: "the program's denotation" },
      { name: "detail", label: "Steps for", kind: ["operations", "equations", "all"], isNarrow: true },
    ],
    async ask(given) {
      if (!has(given, "expression", "program")) return undefined;
      return { command: "explain", request: { expression: await expression(given, "expression"), detail: given.text("detail"), lines: 400 } };
    },
    View: Derivation,
  },
  {
    id: "fix",
    label: "Fixpoint",
    about: "The approximations of a loop or a recursive operation.",
    fields: [
      { name: "recursion", label: "Loop or operation", kind: "notation", hint: "the program's denotation" },
      { name: "at", label: "At", kind: "text", hint: "0..4, or x=0..3", isNarrow: true },
      { name: "steps", label: "Up to", kind: ["5", "10", "20", "3"], isNarrow: true },
      { name: "view", label: "Show", kind: ["table", "formulas", "unfold", "calls"], isNarrow: true },
    ],
    async ask(given) {
      if (!has(given, "recursion", "program")) return undefined;
      const subject = source("expression", optional(given.text("recursion")) ?? (await given.denotation()));
      return { command: "fix", request: { expression: subject, at: given.text("at"), steps: Number(given.text("steps")), view: given.text("view") } };
    },
    View: Fixpoint,
  },
  {
    id: "equiv",
    label: "Equivalence",
    about: "Proves that two programs mean the same, or finds an input on which they differ.",
    fields: [{ name: "left", label: "Left", kind: "program" }, { name: "right", label: "Right", kind: "program" }, FOR, INVARIANT],
    ask(given) {
      const [left, right] = ["left", "right"].map((side) => source(side, given.text(side)));
      return has(given, "left") && has(given, "right") ? { command: "equiv", request: { left, right, ...hints(given) } } : undefined;
    },
    View: Proof,
  },
  {
    id: "prove",
    label: "Claim",
    about: "Decides a ≡ b, a ⊑ b or {P} c {Q}.",
    fields: [{ name: "claim", label: "Claim", kind: "notation", hint: "those of the definition" }, FOR, INVARIANT],
    ask: (given) => (has(given, "claim") ? { command: "prove", request: { claim: source("claim", given.text("claim")), ...hints(given) } } : { command: "check" }),
    View: Proof,
  },
  {
    id: "compare",
    label: "Compare",
    about: "Decides whether another definition gives every phrase the same meaning.",
    fields: [{ name: "other", label: "Other language", kind: "text", hint: "another of your files, or a bundled one" }],
    ask: (given) => (has(given, "other") ? { command: "compare", request: { other: given.text("other").trim().replace(/\.den$/, "") } } : undefined),
    View: Proof,
  },
  {
    id: "trace",
    label: "Trace",
    about: "Follows the transition rules. Open a step to see its tree.",
    fields: [PROGRAM, ARGUMENTS, BY],
    ask: (given) => (has(given, "program") ? { command: "trace", request: { ...call(given), detail: "derivations", steps: MOST_TRANSITIONS } } : undefined),
    View: Trace,
  },
  {
    id: "search",
    label: "States",
    about: "Explores every schedule or transition.",
    fields: [
      PROGRAM,
      ARGUMENTS,
      { name: "find", label: "Find the answer", kind: "text", isNarrow: true },
      { name: "ltl", label: "Temporal formula", kind: "text", hint: "always …", isNarrow: true },
    ],
    ask(given) {
      const request = { ...call(given), find: optional(given.text("find")), ltl: optional(given.text("ltl")), graph: true };
      return has(given, "program") ? { command: "search", request } : undefined;
    },
    View: States,
  },
  {
    id: "agree",
    label: "Test rules",
    about: "Runs generated programs by the equations and by the rules.",
    fields: [{ name: "tests", label: "Tests", kind: ["500", "4000"], isNarrow: true }],
    ask: ({ text }) => ({ command: "agree", request: { tests: Number(text("tests")) } }),
    View: Tests,
  },
  {
    id: "domain",
    label: "Domain",
    about: "Lists a domain's elements and draws its Hasse diagram.",
    fields: [{ name: "domain", label: "Domain", kind: "notation", hint: "Tr⊥ → Tr⊥" }, { name: "chain", label: "Mark the Kleene chain of", kind: "notation", hint: "a functional" }],
    ask: ({ text }) => ({ command: "domain", request: { domain: source("domain", optional(text("domain")) ?? "Tr⊥ → Tr⊥"), chain: optional(text("chain")), to: "svg" } }),
    View: Domain,
  },
  { id: "typeset", label: "Page", about: "The definition, as a textbook would set it.", fields: [], ask: () => ({ command: "typeset", request: { to: "html" } }), View: Page },
  { id: "latex", label: "LaTeX", about: "The definition as a document for pdflatex.", fields: [], ask: () => ({ command: "typeset", request: { to: "latex" } }), View: Document },
];

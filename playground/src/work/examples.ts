// The works that the gallery offers.
import type { Bundled } from "../engine/protocol";
import first from "./first.den";
import { type Work, work } from "./work";

export interface Example {
  title: string;
  summary: string;
  work: Work;
}

export const FIRST: Work = work([first], "run", {
  program: "f := 1;\nwhile n do f := f * n; n := n - 1 end;\nreturn f",
  arguments: "5",
  expression: "C⟦x := 6; while x do y := x * 7; x := 0 end⟧ newstore",
  recursion: "C⟦while n do t := t + n; n := n - 1 end⟧",
  at: "n=0..3",
  left: "while n do t := t + 2; n := n - 1 end",
  right: "t := t + 2 * n; n := 0",
  claim: "C⟦x := y; y := x⟧ ≡ C⟦y := x; x := y⟧",
});

const { mine, loops, steps, mended } = TUTORIAL;
const FACTORIAL = "n := 25; f := 1;\nwhile 0 < n do f := f * n; n := n - 1 end;\nreturn f";

export const LESSONS: Example[] = [
  {
    title: "1. Start",
    summary: "Assignments and arithmetic: a grammar, a store, and an equation for each production.",
    work: work([mine], "explain", { program: "x := 6; return x + 1" }),
  },
  {
    title: "2. Add conditionals and loops",
    summary: "A second file extends the first. A loop is a least fixed point.",
    work: work([mine, loops], "run", { program: FACTORIAL }),
  },
  {
    title: "3. See what a loop means",
    summary: "Each approximation is defined on one more store.",
    work: work([mine, loops], "fix", { program: FACTORIAL, recursion: "C⟦while 0 < n do t := t + n; n := n - 1 end⟧", at: "n=0..3" }),
  },
  {
    title: "4. Prove something",
    summary: "A loop and a multiplication denote one function on stores.",
    work: work([mine, loops], "equiv", { program: FACTORIAL, left: "while 0 < n do t := t + 2; n := n - 1 end", right: "t := t + 2 * n; n := 0" }),
  },
  {
    title: "5. Add rules",
    summary: "An operational semantics with one wrong rule, which testing finds.",
    work: work([mine, loops, steps], "agree", { program: FACTORIAL }),
  },
  {
    title: "6. Mend the rule",
    summary: "A rule of the same name replaces it, and the trace goes round the loop.",
    work: work([mine, loops, steps, mended], "trace", { program: "while n < 1 do n := n + 1 end; return n" }),
  },
];

/** A bundled language, set up as the command line in its header would have it. */
export function exampleOf({ name, summary, text, example }: Bundled): Example {
  const [, command = "check", , ...rest] = example;
  const fields: Work["fields"] = {};
  const texts: string[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (["--by", "--find", "--ltl", "--seed"].includes(word)) fields[word.slice(2)] = rest.shift() ?? "";
    else if (!word.startsWith("--")) texts.push(word);
  }
  const [subject = "", ...others] = texts;
  const given: Work["fields"] = command === "eval" ? { expression: subject } : { program: subject, arguments: others.join("\n") };
  return { title: name, summary, work: work([text], command, { ...fields, ...given }) };
}

// The language server's help, in the definition's editor.
import type { CompletionSource } from "@codemirror/autocomplete";
import { type Diagnostic, lintGutter } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorSelection, EditorState, type Extension, type Text } from "@codemirror/state";
import { Decoration, type EditorView, WidgetType, drawSelection, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import type { Analysed, Checked, File, Found, Position, Problem, Range } from "../engine/protocol";
import type { Services } from "../services";
import { checking, element, mistake, setMarks } from "./marks";
import { notation } from "./notation";

const SECONDS = 10;
const VERDICTS = { holds: "✓ proved", fails: "✗ false", unknown: "? unknown" };

function offset(doc: Text, { line, character }: Position): number {
  if (line >= doc.lines) return doc.length;
  const { from, to } = doc.line(line + 1);
  return Math.min(from + character, to);
}

function offsets(doc: Text, { start, end }: Range): { from: number; to: number } {
  return { from: offset(doc, start), to: offset(doc, end) };
}

function diagnostic(doc: Text, problem: Problem): Diagnostic {
  const { from, to } = offsets(doc, problem.range);
  const notes = [...(problem.label ? [problem.label] : []), ...problem.notes];
  const actions = problem.fixes.map(({ title, range, text }) => ({
    name: title,
    apply: (view: EditorView) => {
      if (view.state.doc === doc) view.dispatch({ changes: { ...offsets(doc, range), insert: text } });
    },
  }));
  return { ...mistake(from, to, { ...problem, notes }), severity: problem.severity, actions };
}

class VerdictMark extends WidgetType {
  constructor(private readonly decision: NonNullable<Checked["decisions"]>[number]) {
    super();
  }

  toDOM(): HTMLElement {
    const { verdict, explanation } = this.decision;
    return Object.assign(element("span", `claim ${verdict}`, VERDICTS[verdict]), { title: explanation.join("\n") });
  }
}

/** `files` gives the work's files, the edited one first. */
export function definitionHelp(services: Services, files: () => File[], report: (problems: Problem[]) => void): Extension {
  const { helper, prover, gallery } = services;
  const source = (doc: Text): File => ({ name: files()[0]?.name ?? "", text: doc.toString() });
  let analysed: Text | undefined;

  function analyse(doc: Text) {
    analysed = doc;
    return helper.perform<Analysed>({ command: "analyse", request: { source: source(doc) }, files: files(), seconds: SECONDS });
  }

  async function ask(query: string, doc: Text, at: number): Promise<Found> {
    if (analysed !== doc) void analyse(doc);
    const { number, from } = doc.lineAt(at);
    const position = { line: number - 1, character: at - from };
    const reply = await helper.perform<Found>({ command: "ask", request: { query, position }, seconds: SECONDS });
    if (reply.status !== 0) analysed = undefined;
    return reply.json;
  }

  async function decide(view: EditorView, doc: Text, claims: Range[]): Promise<void> {
    const order = { command: "check", request: { language: source(doc).name.slice(0, -".den".length) }, files: files(), seconds: SECONDS };
    const { decisions = [] } = (await prover.perform<Checked>(order)).json;
    const marks = decisions.flatMap((decision, index) => {
      const claim = claims[index];
      return claim ? [Decoration.widget({ widget: new VerdictMark(decision), side: 1 }).range(offset(doc, claim.end))] : [];
    });
    if (view.state.doc === doc) setMarks(view, marks);
  }

  async function lint(view: EditorView): Promise<Diagnostic[]> {
    const { doc } = view.state;
    prover.stop();
    const { problems = [], claims = [] } = (await analyse(doc)).json;
    if (view.state.doc !== doc || !view.dom.isConnected) return [];
    report(problems);
    setMarks(view, []);
    if (claims.length > 0) void decide(view, doc, claims);
    return problems.map((problem) => diagnostic(doc, problem));
  }

  const names: CompletionSource = async (context) => {
    const word = context.matchBefore(/\\?[\p{L}_][\p{L}\p{N}_']*/u);
    if (word?.text.startsWith("\\") || (!context.explicit && (word?.text.length ?? 0) < 3)) return null;
    const { completions = [] } = await ask("completions", context.state.doc, context.pos);
    const options = completions.map(({ label, detail, text }) => ({ label, detail: detail ?? "", apply: text }));
    // A word that is whole needs no list, which would swallow the next Enter.
    if (!completions[0] || (!context.explicit && options.some((it) => it.label === word?.text))) return null;
    return { from: offset(context.state.doc, completions[0].range.start), options };
  };

  const hover = hoverTooltip(async ({ state: { doc } }, at) => {
    const found = (await ask("hover", doc, at)).hover;
    if (!found) return null;
    const dom = element("div", "hover", "");
    dom.append(element("pre", "", found.code), ...(found.comment ? [element("p", "", found.comment)] : []));
    const { from, to } = offsets(doc, found.range);
    return { pos: from, end: to, above: true, create: () => ({ dom }) };
  });

  /** A command that selects places in this file. Typing over all of a name's uses renames it. */
  const select = (query: string, places: (found: Found) => NonNullable<Found["references"]>) => (view: EditorView) => {
    const { doc, selection } = view.state;
    void ask(query, doc, selection.main.head).then((found) => {
      const here = places(found).filter(({ file }) => file === source(doc).name);
      const ranges = here.map(({ range }) => EditorSelection.range(offset(doc, range.start), offset(doc, range.end)));
      if (ranges.length > 0 && view.state.doc === doc) view.dispatch({ selection: EditorSelection.create(ranges), scrollIntoView: true });
    });
    return true;
  };

  return [
    lineNumbers(),
    lintGutter(),
    drawSelection(),
    EditorState.allowMultipleSelections.of(true),
    highlightSelectionMatches({ minSelectionLength: 2 }),
    notation(gallery.symbols, names),
    checking(lint),
    hover,
    keymap.of([
      { key: "F12", run: select("declaration", ({ declaration }) => (declaration ? [declaration] : [])) },
      { key: "F2", run: select("references", ({ references }) => references ?? []) },
      ...searchKeymap,
    ]),
  ];
}

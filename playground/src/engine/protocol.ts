// What passes between the page and the engine. `engine/src/lib.rs` has the other side.

export interface File {
  name: string;
  text: string;
}

export interface Order {
  command: string;
  request?: Record<string, unknown>;
  files?: File[];
  /** The language to load first, and what has been declared in it. */
  load?: string;
  declared?: string[];
  input?: string;
  /** Zero for no limit. */
  seconds: number;
}

/** `status` is the command line's exit status, and `json` is what its `--json` prints. */
export interface Reply<Json = Record<string, unknown>> {
  status: number;
  text: string | null;
  remarks: string[];
  json: Json;
  /** What waiting declarations still lack. */
  lack?: string | null;
}

export interface Written {
  stream: "output" | "errors";
  text: string;
}

export type Event =
  | { written: Written }
  | { part: Reply }
  /** With whether the worker is of no more use. */
  | { reply: Reply; isSpent?: boolean };

export const NO_ANSWER = 3;

export function noAnswer(reason: string, remark: string): Reply {
  return { status: NO_ANSWER, text: null, remarks: [remark], json: { outcome: "no answer", reason } };
}

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Problem {
  severity: "error" | "warning";
  message: string;
  range: Range;
  label: string | null;
  notes: string[];
  help: string[];
  fixes: { title: string; range: Range; text: string }[];
}

export interface Analysed {
  problems?: Problem[];
  claims?: Range[];
}

export interface Checked {
  decisions?: { verdict: "holds" | "fails" | "unknown"; explanation: string[] }[];
}

export interface Found {
  hover?: { range: Range; code: string; comment: string | null } | null;
  completions?: { label: string; kind: string; detail: string | null; range: Range; text: string }[];
  declaration?: { file: string; range: Range } | null;
  references?: { file: string; range: Range }[];
}

export interface Offsets {
  start: number;
  end: number;
}

export interface Highlighted {
  tokens?: [Offsets, string][];
  valuation?: string | null;
  mistake?: [Offsets, { message: string; notes: string[]; help: string[] }] | null;
}

export interface Bundled {
  name: string;
  source: string | null;
  summary: string;
  text: string;
  /** The words of a command line. */
  example: string[];
}

export interface Gallery {
  languages: Bundled[];
  symbols: [name: string, symbol: string][];
}

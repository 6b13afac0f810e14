// What a user has written. This is stored data: a later version must go on reading it.
import type { File } from "../engine/protocol";

export const VERSION = 1;
/** In characters, for a file, a link or a stored work. */
export const LARGEST = 2_000_000;

export interface Work {
  version: typeof VERSION;
  /** Definitions. They may extend and import each other. */
  files: string[];
  /** The index of the one in use. */
  active: number;
  /** The tool that is open. */
  tool: string;
  /** The program, and what has been typed for each tool. */
  fields: Record<string, string>;
}

export function work(files: string[], tool: string, fields: Work["fields"]): Work {
  return { version: VERSION, files, active: files.length - 1, tool, fields };
}

/** Reads JSON that may have come from anyone. */
export function parse(json: string): Work {
  const { version, files, active, tool, fields } = JSON.parse(json) as Record<string, unknown>;
  if (typeof version === "number" && version > VERSION) throw new Error("it is from a newer playground");
  const isText = (value: unknown): value is string => typeof value === "string";
  const isWhole =
    version === VERSION &&
    Array.isArray(files) &&
    files.length <= 100 &&
    files.every(isText) &&
    typeof active === "number" &&
    isText(files[active]) &&
    isText(tool) &&
    typeof fields === "object" &&
    fields !== null &&
    Object.values(fields).every(isText);
  if (!isWhole) throw new Error("it is damaged");
  return { version, files, active, tool, fields: fields as Work["fields"] };
}

export function nameOf(definition: string): string {
  return /^language[ \t]+([\p{L}\p{N}_']+)/mu.exec(definition)?.[1] ?? "untitled";
}

export function definitionOf({ files, active }: Work): string {
  return files[active] ?? "";
}

/** For the engine. The one in use is first, so that it wins over another of its name. */
export function filesOf(current: Work): File[] {
  const texts = [definitionOf(current), ...current.files.filter((_, index) => index !== current.active)];
  return texts.map((text) => ({ name: `${nameOf(text)}.den`, text }));
}

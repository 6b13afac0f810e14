// The user's own works, each under a key of its own, so that opening one thing never replaces another.
import { type Work, parse } from "./work";

const PREFIX = "denota.work.";
const LAST = "denota.last";

export interface Shelved {
  key: string;
  work: Work;
}

export function newKey(): string {
  return `${PREFIX}${Date.now()}.${Math.random().toString(36).slice(2, 8)}`;
}

export function createdAt(key: string): Date {
  return new Date(Number.parseInt(key.slice(PREFIX.length)));
}

/** What cannot be read, such as a work of a newer version, is left where it is. */
export function read(key: string): Shelved | undefined {
  try {
    return { key, work: parse(localStorage.getItem(key) ?? "") };
  } catch {
    return undefined;
  }
}

/** The newest first. A browser may forbid storage altogether. */
export function all(): Shelved[] {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.toSorted().toReversed().flatMap((key) => read(key) ?? []);
  } catch {
    return [];
  }
}

/** What this tab last worked on, or else any tab. */
export function last(): Shelved | undefined {
  try {
    return read(sessionStorage.getItem(LAST) ?? localStorage.getItem(LAST) ?? "");
  } catch {
    return undefined;
  }
}

/** Says whether it could. */
export function keep({ key, work }: Shelved): boolean {
  try {
    localStorage.setItem(key, JSON.stringify(work));
    for (const storage of [sessionStorage, localStorage]) storage.setItem(LAST, key);
    return true;
  } catch {
    return false;
  }
}

export function discard(key: string): void {
  localStorage.removeItem(key);
}

// The work on the screen. An example or a link is only borrowed: its first change makes a new work.
import { useEffect, useState } from "preact/hooks";
import { FIRST } from "./examples";
import { forgetLink, hasLink, linked } from "./link";
import * as shelf from "./shelf";
import type { Work } from "./work";

interface Open {
  work: Work;
  /** Unset while it is borrowed. */
  key?: string | undefined;
  /** Counts the openings, so that undoing never crosses from one work to another. */
  opening: number;
}

export interface Desk extends Open {
  open(work: Work, key?: string): void;
  /** For what the user has written. */
  write(change: (work: Work) => Partial<Work>): void;
  /** For what is only a way of looking. */
  look(change: Partial<Work>): void;
}

const usual = () => shelf.last() ?? { work: FIRST };

/** Undefined while a link is being read. */
export function useWork(tell: (notice: string) => void): Desk | undefined {
  const [state, setState] = useState<Open | undefined>(() => (hasLink() ? undefined : { ...usual(), opening: 0 }));

  useEffect(() => {
    async function follow(): Promise<void> {
      if (!hasLink()) return;
      try {
        const work = await linked();
        setState((old) => ({ work, opening: (old?.opening ?? 0) + 1 }));
      } catch (error) {
        tell(`The link cannot be opened: ${(error as Error).message}.`);
        forgetLink();
        setState((old) => old ?? { ...usual(), opening: 0 });
      }
    }
    // Another tab may be on the same work.
    const keepUp = ({ key }: StorageEvent) => setState((old) => (old && key === old.key ? { ...old, ...shelf.read(key) } : old));
    void follow();
    addEventListener("hashchange", follow);
    addEventListener("storage", keepUp);
    return () => {
      removeEventListener("hashchange", follow);
      removeEventListener("storage", keepUp);
    };
  }, [tell]);

  function change(changes: (work: Work) => Partial<Work>, isWriting: boolean): void {
    setState((old) => {
      if (!old) return old;
      const work = { ...old.work, ...changes(old.work) };
      const key = old.key ?? (isWriting ? shelf.newKey() : undefined);
      if (key && shelf.keep({ key, work })) forgetLink();
      else if (key) tell("This browser will not store your work. Download it, or share a link, to keep it.");
      return { ...old, work, key };
    });
  }

  return (
    state && {
      ...state,
      open(work, key) {
        forgetLink();
        if (key) shelf.keep({ key, work });
        setState((old) => ({ work, key, opening: (old?.opening ?? 0) + 1 }));
      },
      write: (changes) => change(changes, true),
      look: (changes) => change(() => changes, false),
    }
  );
}

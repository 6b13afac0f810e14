import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Bundled } from "./engine/protocol";
import { type Example, FIRST, LESSONS, exampleOf } from "./work/examples";
import * as shelf from "./work/shelf";
import type { Desk } from "./work/useWork";
import { definitionOf, nameOf } from "./work/work";

type Card = Example & { key?: string };

function groups(languages: Bundled[]): Map<string, Card[]> {
  const own = shelf.all().map(({ key, work }) => ({
    key,
    work,
    title: nameOf(definitionOf(work)),
    summary: `Begun ${shelf.createdAt(key).toLocaleString()}. ${work.fields.program?.slice(0, 60) ?? ""}`,
  }));
  const first = { title: "tiny", summary: "The first language: loops, by equations and by rules.", work: FIRST };
  const all = new Map<string, Card[]>([["Your work", own], ["Tutorial", [first, ...LESSONS]]]);
  for (const language of languages.toSorted((one, other) => Number(!one.source) - Number(!other.source))) {
    const heading = language.source?.replace(/\.$/, "") ?? "Other languages and algebras";
    all.set(heading, [...(all.get(heading) ?? []), exampleOf(language)]);
  }
  return all;
}

export function Gallery({ desk, languages, onClose }: { desk: Desk; languages: Bundled[]; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [sought, setSought] = useState("");
  const [all, setAll] = useState(() => groups(languages));
  useLayoutEffect(() => dialog.current?.showModal(), []);

  function choose({ work, key }: Card): void {
    desk.open(work, key);
    dialog.current?.close();
  }

  function discard({ key, title }: Card): void {
    if (!key || !confirm(`Delete your work on ${title}?`)) return;
    shelf.discard(key);
    if (key === desk.key) desk.open(FIRST);
    setAll(groups(languages));
  }

  const matches = (...texts: string[]) => texts.join(" ").toLowerCase().includes(sought.toLowerCase());
  const shown = [...all].map(([heading, cards]) => ({ heading, cards: cards.filter((it) => matches(heading, it.title, it.summary)) }));
  return (
    <dialog ref={dialog} onClose={onClose} aria-label="Gallery">
      <div class="bar">
        <h2>Gallery</h2>
        <input type="search" aria-label="Search" placeholder="Search" onInput={({ currentTarget }) => setSought(currentTarget.value)} />
        <button onClick={() => dialog.current?.close()}>Close</button>
      </div>
      {shown.filter(({ cards }) => cards.length > 0).map(({ heading, cards }) => (
        <section key={heading}>
          <h3>{heading}</h3>
          <ul class="cards">
            {cards.map((card) => (
              <li key={card.key ?? card.title}>
                <button class="card" onClick={() => choose(card)}>
                  <strong>{card.title}</strong>
                  <span>{card.summary}</span>
                </button>
                {card.key && <button class="discard" aria-label={`Delete ${card.title}`} onClick={() => discard(card)}>×</button>}
              </li>
            ))}
          </ul>
        </section>
      ))}
      <p class="small"><a href="licences.txt">Licences</a> of the fonts and libraries in this page.</p>
    </dialog>
  );
}

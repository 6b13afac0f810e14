// Colours and mistakes for a program, from the grammar of the user's own language.
import type { Extension } from "@codemirror/state";
import { Decoration } from "@codemirror/view";
import type { Highlighted } from "../engine/protocol";
import type { Services } from "../services";
import { type Work, definitionOf, filesOf, nameOf } from "../work/work";
import { checking, mistake, setMarks } from "./marks";

export async function highlight({ helper }: Services, work: Work, program: string): Promise<Highlighted> {
  const request = { language: nameOf(definitionOf(work)), program };
  return (await helper.perform<Highlighted>({ command: "highlight", request, files: filesOf(work), seconds: 5 })).json;
}

export function programHelp(services: Services, work: () => Work): Extension {
  return checking(async (view) => {
    const { doc } = view.state;
    if (doc.length === 0) return [];
    const found = await highlight(services, work(), doc.toString());
    // While the definition has mistakes, the old colours stay.
    if (view.state.doc !== doc || !found.tokens) return [];
    const within = found.tokens.filter(([{ end }]) => end <= doc.length);
    setMarks(view, within.map(([{ start, end }, kind]) => Decoration.mark({ class: `token-${kind}` }).range(start, end)));
    if (!found.mistake) return [];
    const [{ start, end }, told] = found.mistake;
    return [mistake(Math.min(start, doc.length), Math.min(end, doc.length), told)];
  });
}

// Files on the user's disk.
import { LARGEST } from "./work";

/** In the encoding that its byte-order mark names, or else UTF-8, as `FileReader` has it. */
export function textOf(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    if (file.size > LARGEST) throw new Error(`${file.name} is larger than the limit of 2 MB`);
    const reader = new FileReader();
    reader.addEventListener("error", () => reject(new Error(`${file.name} cannot be read`)));
    reader.addEventListener("load", () => {
      const text = reader.result as string;
      if (text.includes("\uFFFD") || text.includes("\0")) reject(new Error(`${file.name} is not text: save it as UTF-8`));
      else resolve(text.replaceAll(/\r\n?/g, "\n").normalize());
    });
    reader.readAsText(file);
  });
}

export function download(name: string, text: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

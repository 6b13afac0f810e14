import { readFile } from "node:fs/promises";
import { expect } from "@playwright/test";
import { link, test } from "./playground";

const HUNGRY = `language hungry
domains
  Stream = (Nat × Stream)⊥
operations
  from : Nat → Stream
  from n = (n, from (n + 1))
  dbl : Nat → String → String
  dbl n s = n = 0 → s [] dbl (n - 1) (s concat s)
  sum : Nat → Nat⊥
  sum n = n = 0 → 0 [] n + sum (n - 1)`;

test("Stop ends an endless run, and keeps what it wrote", async ({ app, page }) => {
  await app.open(HUNGRY, "eval", { expression: "from 0" });
  await page.getByLabel("Time limit").selectOption("0");
  await app.press("Run now");
  await expect(app.result).toContainText("the rest of the output is not shown");
  await app.press("Stop");
  await expect(app.result).toContainText(/^\(0, \(1, .*stopped$/s);
  await app.write("Expression", "1 + 1");
  await expect(app.result).toHaveText("2");
});

test("hungry and deep input is refused, and the next run works", async ({ app }) => {
  await app.open(HUNGRY, "eval", { expression: 'length (characters (dbl 25 "a"))' });
  await expect(app.result).toContainText("the memory limit was reached");
  await app.write("Expression", `${"(".repeat(900)}1${")".repeat(900)}`);
  await expect(app.result).toContainText("nests too deeply");
  await app.write("Expression", "sum 100000");
  await expect(app.result).toHaveText("5000050000");
});

test("work survives a reload, and a link does not replace it", async ({ app, page }) => {
  await app.write("Program", "x := 7; return x");
  await page.reload();
  await expect(app.result).toHaveText("7");
  await app.open("language theirs", "eval", { expression: "1" });
  await expect(app.result).toHaveText("1");
  await app.write("Expression", "2");
  // The work is now the reader's own, and no longer the link's.
  await expect(page).toHaveURL("./");
  await page.reload();
  await expect(app.result).toHaveText("2");
  await app.choose("tiny");
  await expect(app.field("Program")).toHaveText("x := 7; return x");
});

test("stored work of the first version opens, and that of a later one is left alone", async ({ app, page }) => {
  const [first, later] = ['{"version":1,"files":["language old"],"active":0,"tool":"eval","fields":{"expression":"6 * 7"}}', '{"version":2}'];
  await page.evaluate((stored) => Object.assign(localStorage, stored), { "denota.work.1": first, "denota.work.2": later, "denota.last": "denota.work.2" });
  await page.reload();
  await app.write("Program", "x := 1; return x");
  await app.choose("old");
  await expect(app.result).toHaveText("42");
  expect(await page.evaluate(() => localStorage.getItem("denota.work.2"))).toBe(later);
});

test("a bad link says what is wrong with it", async ({ app, page }) => {
  const links = { "cut short": link({ version: 1 }).slice(0, -6), "newer playground": link({ version: 2 }), "it is damaged.": link({ version: 1, files: [1] }), "more than": link("a".repeat(9_000_000)) };
  for (const [cause, address] of Object.entries(links)) {
    await page.goto(address);
    await expect(page.locator(".notice")).toContainText(cause);
    await expect(app.result).toHaveText("120");
  }
});

test("text stays text", async ({ app, page }) => {
  const markup = "<img src=x id=made></head></text>&amp;";
  const definition = `-- ${markup}\nlanguage a\nsyntax\n  P ∈ Program ::= "go"\nsemantics\n  P : Program → Choice(String)\n  P⟦go⟧ = ⟨"${markup}"⟩`;
  await app.open(definition, "run", { program: "go" });
  await expect(app.result).toHaveText(markup);
  await app.press("States");
  await expect(app.result.locator("svg")).toContainText(markup);
  await app.press("Derive");
  await expect(app.result).toContainText(markup);
  await expect(page.locator("#made")).toHaveCount(0);
  await app.press("Page");
  await expect(page.frameLocator("iframe").locator("p").first()).toHaveText(markup);
});

test("files open as editors save them, and download", async ({ app, page }) => {
  const text = "language saved extends while\n-- café ⊥\n";
  const choose = (name: string, buffer: Buffer) => page.getByLabel("Files to open").setInputFiles({ name, buffer, mimeType: "text/plain" });
  await choose("latin.den", Buffer.from(text, "latin1"));
  await expect(page.locator(".notice")).toContainText("save it as UTF-8");
  await choose("saved.den", Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"));
  await expect(app.field("Definition")).toContainText("café");
  await choose("square.while", Buffer.from("Z := A * A."));
  await expect(app.result).toHaveText("25");
  const [download] = await Promise.all([page.waitForEvent("download"), app.press("Download")]);
  expect([download.suggestedFilename(), await readFile(await download.path(), "utf8")]).toEqual(["saved.den", text]);
});

test("it fits a phone, and the keyboard is never trapped", async ({ app, page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await expect(app.result).toBeInViewport();
  await app.press("Definition");
  await app.field("Definition").press("Tab");
  await expect(page.getByRole("button", { name: "⟦" })).toBeFocused();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

import { expect } from "@playwright/test";
import { test } from "./playground";

const SUMS = `language sums2
syntax
  E in Expression ::= N > left: E "+" E
  N in Numeral ::= numeral
semantics
  E : Expression -> Nat
  E[[N]] = number [[N]]
  E[[E1 + E2]] = E[[E1]] pluss E[[E2]]
`;

test("a newcomer defines a language, mends it, runs it, proves something and shares it", async ({ app, page, browser }) => {
  await expect(app.result).toHaveText("120");
  await expect(page.locator(".definition output")).toHaveText("✓ Well formed");
  await app.write("Definition", SUMS);
  await expect(page.locator(".definition .cm-lintRange-error")).toHaveText("pluss");
  await page.locator(".definition .cm-lintRange-error").hover();
  await page.locator(".cm-diagnosticAction").click();
  await expect(page.locator(".definition output")).toHaveText("✓ Well formed");

  await app.write("Arguments", " ");
  await app.write("Program", "40 + + 2");
  await expect(page.locator(".tools .cm-lintRange-error")).toHaveText("+");
  await app.write("Program", "40 + 2");
  await expect(app.result).toHaveText("42");
  await expect(app.field("Program").locator(".token-number")).toHaveText(["40", "2"]);

  await app.press("Equivalence");
  await app.write("Left", "1 + 2");
  await app.write("Right", "2 + 1");
  await expect(app.result.locator(".verdict")).toHaveText("✓ equivalent");
  await app.press("Share");
  const reader = await browser.newPage();
  await reader.goto(await app.field("Link").inputValue());
  await expect(reader.locator(".verdict")).toHaveText("✓ equivalent");
  await expect(reader.getByRole("textbox", { name: "Definition" })).toContainText("language sums2");
  await reader.close();
});

test("the editor shows domains and verdicts, and types symbols", async ({ app, page }) => {
  await app.open("language a extends recursion\noperations\n  big = fac 5\nclaims\n  big ≡ 120\n  big ≡ 7", "eval", { expression: "big" });
  await expect(page.locator(".claim")).toHaveText(["✓ proved", "✗ false"]);
  await app.field("Definition").getByText("fac").hover({ position: { x: 72, y: 8 } });
  await expect(page.locator(".hover")).toContainText("fac : Nat");
  await app.write("Expression", "");
  await app.field("Expression").pressSequentially("\\lamb");
  await page.getByRole("option", { name: "\\lambda" }).click();
  await page.keyboard.type("n. n ");
  await app.press("≤");
  await expect(app.field("Expression")).toHaveText("λn. n ≤");
});

test("every tool answers on the first language", async ({ app, page }) => {
  await app.press("Evaluate");
  await expect(app.result).toHaveText("[⟦y⟧ ↦ 42]newstore");

  await app.press("Derive");
  const part = app.result.locator("details").first();
  await expect(part.locator(".chain").first()).toBeHidden();
  await part.locator("summary").first().click();
  await expect(part.locator(".chain").first()).toBeVisible();

  await app.press("Fixpoint");
  await expect(app.result).toContainText("defined at 4 of 4");
  await page.getByRole("slider").fill("2");
  await expect(app.result).toContainText("defined at 2 of 4");
  await expect(app.result.locator(".new")).toHaveText("[⟦t⟧ ↦ 1]newstore");

  await app.press("Equivalence");
  await expect(app.result).toContainText("invariant");
  await app.press("Claim");
  await expect(app.result.locator(".witness dd")).toHaveCount(2);
  await app.press("Trace");
  await expect(app.result.locator(".rule")).toHaveText(["assign", "next"]);
  await expect(app.result).toContainText("the answer is 120");
  await app.press("States");
  await expect(app.result.locator("svg .node")).toHaveCount(18);
  await app.press("Test rules");
  await expect(app.result).toContainText("no test fails");
  await app.press("Domain");
  await expect(app.result).toContainText("11 elements");
  await expect(app.result.locator("svg")).toBeVisible();
  await app.press("Page");
  await expect(page.frameLocator("iframe").getByRole("heading", { name: "tiny" })).toBeVisible();
  await app.press("LaTeX");
  await expect(app.result).toContainText("\\begin{document}");
});

test("the tutorial's steps and the bundled languages open on a result", async ({ app }) => {
  const shown = { "2. Add conditionals and loops": "15511210043330985984000000", "5. Add rules": "a test fails", while: "2432902008176640000", threads: "answer: 2", l: "the answer is" };
  for (const [title, text] of Object.entries(shown)) {
    await app.choose(title);
    await expect(app.result).toContainText(text);
  }
});

test("two definitions are compared", async ({ app }) => {
  await app.open("language a extends assignment\nsemantics\n  E⟦N⟧ = λs. 0", "compare", { other: "assignment" });
  await expect(app.result.locator(".verdict")).toHaveText("✗ not equivalent");
});

test("a dialogue reads its input", async ({ app }) => {
  const definition = 'language talk imports dialogues\nsyntax\n  P ∈ Program ::= "echo"\nsemantics\n  P : Program → Dialogue\n  P⟦echo⟧ = write_error "> " echo';
  await app.open(definition, "run", { program: "echo", input: "one\ntwo" });
  await expect(app.result.locator(".output")).toHaveText("one\ntwo\n");
  await expect(app.result.locator(".errors")).toHaveText("> ");
});

test("a claim that stays unknown mentions Z3", async ({ app }) => {
  await app.open("language a", "prove", { claim: "λ(x : Nat). λ(y : Nat). x * x * x + y * y * y = 33 * 33 * 33 * 33 * 33 + 4 ≡ λx. λy. false" });
  await expect(app.result).toContainText("Z3 may decide this");
});

test("the REPL keeps its declarations through Stop and a reload", async ({ app, page }) => {
  await app.open("language a extends recursion", "repl", {});
  const enter = async (text: string) => {
    await expect(app.result).toHaveAttribute("aria-busy", "false");
    await app.write("Entry", text);
    await app.press("Enter");
  };
  await enter("twice : Nat → Nat");
  await expect(app.result).toContainText("Waiting for more");
  await enter("twice n = n + n");
  await enter("q 1");
  await app.press("Stop");
  await expect(app.result).toContainText("stopped");
  await page.reload();
  await enter("twice 21");
  await expect(app.result.locator(".answer")).toHaveText("42");
});

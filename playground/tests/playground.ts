// The page as a user sees it. Every test fails on an error in the page, or a request elsewhere.
import { deflateSync } from "node:zlib";
import { type Page, test as base, expect } from "@playwright/test";

export class Playground {
  constructor(readonly page: Page) {}

  get result() {
    return this.page.getByRole("region", { name: "Result" });
  }

  field(name: string) {
    return this.page.getByRole("textbox", { name, exact: true });
  }

  press(name: string) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  async write(name: string, text: string) {
    await this.field(name).press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  async choose(title: string) {
    await this.press("Gallery");
    await this.page.locator(".card", { has: this.page.getByText(title, { exact: true }) }).first().click();
  }

  open(definition: string, tool: string, fields: Record<string, string>) {
    return this.page.goto(link({ version: 1, files: [definition], active: 0, tool, fields }));
  }
}

export function link(work: unknown): string {
  return `./#work=${deflateSync(JSON.stringify(work)).toString("base64url")}`;
}

export const test = base.extend<{ app: Playground }>({
  app: async ({ page, baseURL }, run) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(String(error)));
    page.context().on("request", (request) => request.url().startsWith(String(baseURL)) || faults.push(request.url()));
    await page.goto("./");
    await run(new Playground(page));
    expect(faults).toEqual([]);
  },
});

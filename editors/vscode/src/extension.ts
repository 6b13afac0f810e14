// Starts `denota lsp` for .den files. All the help comes from there.

import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const output = window.createOutputChannel("denota", { log: true });
  const files = workspace.createFileSystemWatcher("**/*.den");

  async function restart(): Promise<void> {
    await deactivate();
    const settings = workspace.getConfiguration("denota");
    const command = settings.get<string>("path") || "denota";
    client = new LanguageClient(
      "denota",
      { command, args: ["lsp"] },
      {
        documentSelector: [{ language: "den" }],
        initializationOptions: { claimSeconds: settings.get<number>("claimSeconds") },
        synchronize: { fileEvents: files },
        outputChannel: output,
      },
    );
    try {
      await client.start();
    } catch {
      void window.showErrorMessage(
        `Cannot start "${command} lsp". Install denota, or give its path in the setting denota.path.`,
      );
    }
  }

  context.subscriptions.push(
    output,
    files,
    commands.registerCommand("denota.restart", restart),
    workspace.onDidChangeConfiguration(async (change): Promise<void> => {
      if (change.affectsConfiguration("denota")) {
        await restart();
      }
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) {
    await stopping.stop();
  }
}

// Starts `netdesign lsp` for scripts.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client = null;

function start() {
  const command = workspace.getConfiguration("netdesign").get("path");
  client = new LanguageClient("netdesign", { command, args: ["lsp"] }, { documentSelector: [{ language: "netdesign" }] });
  return client.start();
}

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  if (workspace.isTrusted) await start();
  else context.subscriptions.push(workspace.onDidGrantWorkspaceTrust(start));
};

exports.deactivate = () => client?.stop();

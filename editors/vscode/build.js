// Gathers what the extension ships: its code in one file, the grammar and the licence.

const { copyFileSync } = require("node:fs");
const { buildSync } = require("esbuild");

buildSync({ entryPoints: ["extension.js"], outdir: "built", bundle: true, platform: "node", external: ["vscode"] });
copyFileSync("../../grammar/netdesign.tmLanguage.json", "built/netdesign.tmLanguage.json");
copyFileSync("../../LICENSE", "LICENSE");

// Opening a script, and keeping it: in the browser and in links on a site, or else in its file.

import { announce, bringInStep, forgetWhatWasSent, fromBase64, inTurn, job, refresh, toBase64 } from "./job.js";
import { part, say } from "./panel.js";
import { leaveDialogue } from "./prompt.js";
import { choose, plan } from "./selection.js";
import { ask, isSite, startAfresh, stop } from "./server.js";
import { documents, keep } from "./storage.js";
import { layUnder } from "./underlay.js";

const IN_LINK = "#script=";
/** Of a script in a link, unpacked. */
const MOST_IN_A_LINK = 2_000_000;

/** As it is kept: its key, name, text, files and underlays. */
let current = null;
let keeping = Promise.resolve();
/** How many changes are not kept yet. */
let unkept = 0;

/** @param {{key?: string, name: string, text: string, files?: Map, underlays?: string[]}} document
 * @returns {Promise<void>} */
export function open(document) {
  part("start").close();
  leaveDialogue();
  if (isSite()) stop();
  return inTurn(async () => {
    choose([]);
    if (isSite()) {
      current = { key: `${Date.now()} ${Math.random()}`, files: new Map(), underlays: [], ...document };
      startAfresh();
      forgetWhatWasSent();
      job.files = current.files;
      job.editor.open(document.text);
      plan.underlays.clear();
      part("file").value = document.name;
      part("said").replaceChildren();
      history.replaceState(current.changed ? current.key : null, "", location.pathname);
    } else {
      job.editor.change(document.text);
    }
    await bringInStep();
    for (const name of current?.underlays ?? []) await layUnder(name);
    plan.fit();
    plan.redraw();
    announce("files");
  });
}

/** On a site, after any change. */
export function keepWork() {
  if (!current) return;
  const document = current;
  Object.assign(document, { name: part("file").value, text: job.editor.text, underlays: [...plan.underlays.keys()] });
  unkept += 1;
  const number = unkept;
  keeping = keeping.then(async () => {
    if (number < unkept && document === current) return;
    try {
      await keep(document);
      if (number === unkept) unkept = 0;
      if (document === current) history.replaceState(document.key, "");
    } catch {
      part("unsaved").hidden = false;
      say("This browser will not keep your work. Download it before you leave.", "error");
    }
  });
}

/** @returns {boolean} */
export function wouldLoseWork() {
  return unkept > 0;
}

/** @param {Uint8Array} bytes
 * @param {TransformStream} packer
 * @returns {Promise<Uint8Array>} */
async function through(bytes, packer) {
  let length = 0;
  const limit = new TransformStream({
    transform(piece, stream) {
      length += piece.length;
      if (length > MOST_IN_A_LINK) throw new Error("too long");
      stream.enqueue(piece);
    },
  });
  return new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(packer).pipeThrough(limit)).arrayBuffer());
}

/** The script is after the #, which a browser sends to nobody. */
export async function makeLink() {
  const bytes = new TextEncoder().encode(job.editor.text);
  if (bytes.length > MOST_IN_A_LINK) {
    say("This script is too long for a link. Download it instead.", "error");
    return;
  }
  const packed = toBase64(await through(bytes, new CompressionStream("deflate")));
  const link = location.origin + location.pathname + IN_LINK + packed.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
  const files = job.files.size > 0 ? ", but not its files" : "";
  say(`${isCopied ? "Copied this link, which" : "This link"} carries the script${files}:\n${link}`);
}

/** @returns {Promise<boolean>} whether the address had a script */
export async function openLink() {
  if (!location.hash.startsWith(IN_LINK)) return false;
  let text;
  try {
    const packed = fromBase64(location.hash.slice(IN_LINK.length).replaceAll("-", "+").replaceAll("_", "/"));
    text = new TextDecoder().decode(await through(packed, new DecompressionStream("deflate")));
  } catch {
    await openBlank();
    say("The script in this link is damaged, or was cut short.", "error");
    return true;
  }
  await open({ name: "shared.nd", text });
  keepWork();
  return true;
}

/** @returns {Promise<void>} */
export function openBlank() {
  return open({ name: "design.nd", text: "" });
}

/** @returns {Promise<boolean>} whether this tab had work in it */
export async function reopen() {
  const last = (await documents()).find(({ key }) => key === history.state);
  if (last) await open(last);
  return Boolean(last);
}

/** @param {string} name
 * @param {Uint8Array | string} content */
export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name.split("/").at(-1) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {boolean} replace */
async function saveInFolder(replace) {
  await bringInStep();
  const name = part("file").value.trim();
  const { said, exists } = await ask({ ask: "save", name, replace, exactly: true });
  if (exists && confirm(`${name} holds something else. Replace it?`)) return saveInFolder(true);
  if (said) say(said, said.startsWith("Wrote") ? "output" : "error");
  return refresh();
}

export function save() {
  const name = part("file").value.trim().replace(/\.nd$/i, "") || "design";
  if (isSite()) download(`${name}.nd`, job.editor.text);
  else inTurn(() => saveInFolder(false));
}

// Files in and out: what is dropped on the page, and what is exported from it.

import { add, quoted } from "./actions.js";
import { download, keepWork, open } from "./documents.js";
import { announce, bringInStep, fromBase64, inTurn, job, put } from "./job.js";
import { button, element, openTab, part, row, say } from "./panel.js";
import { perform } from "./prompt.js";
import { plan } from "./selection.js";
import { ask, isSite } from "./server.js";
import { DRAWING, PICTURE, WORLD_FILE, layUnder } from "./underlay.js";

const SCRIPT = /\.nd$/i;
/** A grid may be ground or a geoid, so the script must say what it is. */
const GRID = /\.(tiff?|asc|gtx)$/i;
/** In bytes: the interpreter's own limit. */
const LARGEST = 500_000_000;

/** For each: the end of the file's name, and the rest of its statement. */
const EXPORTS = {
  "Report (HTML)": [".html", ""],
  "Field sheet (HTML)": ["-sheet.html", " report sheet"],
  "Plan (SVG)": [".svg", ""],
  "Stations (CSV)": ["-stations.csv", " report stations"],
  "Points (PNEZD)": ["-points.csv", " order PNEZD"],
  "Points (GSI)": [".gsi", ""],
  "Points (LandXML)": [".landxml", ""],
  "Drawing (DXF)": [".dxf", ""],
  GeoJSON: [".geojson", ""],
  KML: [".kml", ""],
};

/** Scripts that an editor saved may be UTF-16, or in a Western code page.
 * @param {Uint8Array} bytes
 * @returns {string} */
function decode(bytes) {
  const marked = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[bytes[0] * 256 + bytes[1]];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** It must have its turn.
 * @param {string} name
 * @param {Uint8Array} bytes
 * @returns {Promise<any>} how it could be imported, if it was taken */
async function take(name, bytes) {
  if (PICTURE.test(name) || WORLD_FILE.test(name)) {
    job.files.set(name, bytes);
    return {};
  }
  let answer = await put(name, bytes, false);
  if (answer.exists && confirm(`There is another ${name} here. Replace it?`)) answer = await put(name, bytes, true);
  if (answer.refusal) say(answer.refusal, "error");
  if (!answer.import) return null;
  job.files.set(name, bytes);
  return answer;
}

/** @param {string} name
 * @param {{import?: string, then?: string}} offer */
async function use(name, offer) {
  if (job.editor.text.includes(quoted(name))) {
    await bringInStep(true);
  } else if (DRAWING.test(name) || PICTURE.test(name)) {
    await layUnder(name);
  } else if (WORLD_FILE.test(name)) {
    const waiting = [...job.files.keys()].filter((other) => PICTURE.test(other) && !plan.underlays.has(other));
    for (const picture of waiting) await layUnder(picture);
  } else if (GRID.test(name)) {
    say(`Added ${name}. If it is the ground, enter: terrain ${quoted(name)}`);
  } else {
    const isFirst = job.state.names.length === 0;
    openTab("script");
    if ((await perform(offer.import)) && isFirst && offer.then) await perform(offer.then);
  }
}

/** A script among them is opened, and the others are then only there for it to read.
 * @param {File[]} dropped */
async function addFiles(dropped) {
  const files = new Map();
  for (const file of dropped) {
    if (file.size > LARGEST) say(`${file.name} is past the file size limit.`, "error");
    else await file.arrayBuffer().then((bytes) => files.set(file.name, new Uint8Array(bytes)), () => say(`Cannot read ${file.name}.`, "error"));
  }
  part("start").close();
  const scripts = [...files.keys()].filter((name) => SCRIPT.test(name) && !job.editor.text.includes(quoted(name)));
  const isIncluded = (name) => scripts.some((other) => decode(files.get(other)).includes(quoted(name)));
  const script = scripts.find((name) => !isIncluded(name));
  if (script) {
    await open({ name: script, text: decode(files.get(script)) });
    files.delete(script);
  }
  await inTurn(async () => {
    await bringInStep();
    const offers = new Map();
    for (const [name, bytes] of files) offers.set(name, await take(name, bytes));
    if (script && files.size > 0) await bringInStep(true);
    for (const [name, offer] of offers) {
      if (offer && (!script || PICTURE.test(name))) await use(name, offer);
    }
  });
  keepWork();
  announce("files");
}

/** @param {string} name */
async function fetchWritten(name) {
  const { data, refusal } = await ask({ ask: "get", name });
  if (refusal) say(refusal, "error");
  else download(name, fromBase64(data));
}

/** @param {string} kind */
async function exportAs(kind) {
  const [ending, rest] = EXPORTS[kind];
  const name = (part("file").value.trim().replace(SCRIPT, "") || "design") + ending;
  const answer = await perform(`export ${quoted(name)}${rest}`);
  if (!isSite()) return;
  for (const written of answer?.written ?? []) await fetchWritten(written);
}

/** @param {string} name
 * @returns {HTMLElement} */
function underlaySwitch(name) {
  const box = element("input", { type: "checkbox", checked: plan.underlays.has(name) });
  box.onchange = async () => {
    if (!plan.underlays.delete(name)) await inTurn(() => layUnder(name));
    plan.redraw();
    keepWork();
    showFiles();
  };
  return element("label", {}, box, " under the map");
}

function showFiles() {
  const rows = [];
  for (const [name, bytes] of job.files) {
    const shown = DRAWING.test(name) || PICTURE.test(name) ? underlaySwitch(name) : "added";
    const asObstacles = DRAWING.test(name) && button("Use as obstacles", () => add(`import ${quoted(name)}`));
    rows.push(row([name, shown, button("Download", () => download(name, bytes)), asObstacles]));
  }
  for (const name of job.written) {
    rows.push(row([name, "written", button("Download", () => inTurn(() => fetchWritten(name))), ""]));
  }
  part("files").replaceChildren(element("table", { className: "words" }, element("tbody", {}, ...rows)));
}

export function listenForFiles() {
  addEventListener("files", showFiles);
  // Before the editor, which would take a file as text.
  const withFiles = (act) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    act([...event.dataTransfer.files]);
  };
  addEventListener("dragover", withFiles(() => {}), true);
  addEventListener("drop", withFiles(addFiles), true);
  const chooser = part("chooser");
  chooser.onchange = async () => {
    await addFiles([...chooser.files]);
    chooser.value = "";
  };
  part("add-files").onclick = () => chooser.click();
  part("from-file").onclick = () => chooser.click();

  const menu = part("export");
  menu.append(...Object.keys(EXPORTS).map((kind) => element("option", {}, kind)));
  menu.onchange = () => {
    const kind = menu.value;
    menu.value = "";
    if (kind) inTurn(() => exportAs(kind));
  };
}

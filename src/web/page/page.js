// Puts the workbench together.

import { optimise, performAndShow } from "./actions.js";
import * as codemirror from "./codemirror.js";
import { keepWork, makeLink, openBlank, openLink, reopen, save, wouldLoseWork } from "./documents.js";
import { Editor } from "./editor.js";
import { listenForFiles } from "./files.js";
import { isDragging, listenToTheMap } from "./gestures.js";
import { bringInStep, inTurn, job, refresh } from "./job.js";
import { makeLegend, showLegend } from "./legend.js";
import { makeLibrary, showStart } from "./library.js";
import { makeTabs, openTab, part, say, showPanels, showVerdict } from "./panel.js";
import { PlainEditor } from "./plain.js";
import { makePrompt } from "./prompt.js";
import { plan, showMap, showSuggestions } from "./selection.js";
import { ask, connect, isBusy, isSite, stop } from "./server.js";
import { makeTables } from "./tables.js";

/** What one press of a button does to the size of the ellipses. */
const ELLIPSE_STEP = 1.5;
/** In milliseconds: the pause in typing after which the script is run. */
const PAUSE = 250;
/** In milliseconds: between looks at whether the script was saved elsewhere. */
const LOOK_EVERY = 400;


let pause = null;

function scriptChanged() {
  keepWork();
  clearTimeout(pause);
  pause = setTimeout(() => inTurn(bringInStep), PAUSE);
}

function run() {
  openTab("output");
  inTurn(() => bringInStep(true));
}

/** Ends a conflict between the page and the saved file.
 * @param {boolean} reload */
async function settle(reload) {
  await ask({ ask: "settle", reload });
  await refresh();
}

const BUTTONS = {
  run,
  stop,
  save,
  link: makeLink,
  optimise: () => inTurn(optimise),
  adjust: () => performAndShow("adjust"),
  snoop: () => performAndShow("snoop"),
  undo: () => job.editor.undo(),
  redo: () => job.editor.redo(),
  fit: () => plan.fit(),
  smaller: () => plan.magnify(1 / ELLIPSE_STEP),
  larger: () => plan.magnify(ELLIPSE_STEP),
  suggest: () => inTurn(showSuggestions),
  keep: () => inTurn(() => settle(false)),
  reload: () => inTurn(() => settle(true)),
};

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  const key = event.key.toLowerCase();
  const hasOwnUndo = event.target.matches("input, textarea, #script");
  if (key === "enter") run();
  else if (key === "s") save();
  else if (key === "z" && !hasOwnUndo) BUTTONS[event.shiftKey ? "redo" : "undo"]();
  else return;
  event.preventDefault();
}

/** @param {any} catalogue */
function assemble(catalogue) {
  const place = part("script");
  job.editor = codemirror.EditorView ? new Editor(place, catalogue.words, scriptChanged) : new PlainEditor(place, scriptChanged);
  addEventListener("state", () => {
    showPanels(job.state);
    showMap();
    showLegend(plan);
  });
  makeTables();
  makePrompt(catalogue.words.dialogues);
  makeLibrary(catalogue);
  listenToTheMap();
  listenForFiles();
  for (const [id, act] of Object.entries(BUTTONS)) {
    part(id).addEventListener("click", () => {
      act();
      plan.redraw();
    });
  }
  addEventListener("keydown", shortcut);
  makeLegend(plan);
}

async function startAsSite() {
  part("save").textContent = "Download";
  part("link").hidden = false;
  part("file").onchange = keepWork;
  addEventListener("hashchange", openLink);
  addEventListener("beforeunload", (event) => wouldLoseWork() && event.preventDefault());
  const offline = navigator.serviceWorker?.register("offline.js") ?? Promise.reject();
  if (!(await openLink()) && !(await reopen())) {
    await openBlank();
    await showStart();
  }
  offline.catch(() => say("This page will not open again without a network, since the browser keeps only sites with https.", "quiet"));
}

async function startAsView() {
  await inTurn(refresh);
  part("file").value = job.state.file;
  if (!job.editor.text.trim()) await showStart();
  setInterval(() => {
    if (!isBusy() && !isDragging()) inTurn(bringInStep);
  }, LOOK_EVERY);
}

try {
  makeTabs();
  showVerdict({ good: null, sentence: "Loading…" });
  const catalogue = await (await fetch("catalogue.json")).json();
  await connect(catalogue);
  assemble(catalogue);
  await (isSite() ? startAsSite() : startAsView());
} catch (error) {
  showVerdict({ good: false, sentence: `The workbench cannot start: ${error.message}` });
}

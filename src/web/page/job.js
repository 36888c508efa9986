// The script in the editor, kept in step with the interpreter, and what that last made of it.

import { Restart } from "./engine.js";
import { say, showVerdict } from "./panel.js";
import { ask, enqueue, isSite } from "./server.js";

/** Of text or of a file. Written as JSON, it is still less than a server takes. */
const PIECE = 150_000;

export const job = {
  editor: null,
  state: { revision: 0, names: [] },
  /** The files that were added, by name. */
  files: new Map(),
  /** The names of those that the script wrote. */
  written: new Set(),
};

/** The lines that the interpreter has, and their version; or null, if it has none. */
let sent = null;
let version = 0;
/** Whether it is running the script, and the text that it was last stopped in. */
let isRunning = false;
let stoppedIn = null;

/** @param {string} news "state", "files" or "choice" */
export function announce(news) {
  dispatchEvent(new Event(news));
}

/** @param {Error} error */
function recover(error) {
  job.state.revision = 0;
  const wasRunning = isRunning;
  isRunning = false;
  if (!(error instanceof Restart)) {
    showVerdict({ good: false, sentence: error.message });
    return;
  }
  forgetWhatWasSent();
  say(error.message, "warning");
  if (wasRunning) {
    stoppedIn = job.editor.text;
    job.state.behind = true;
    showVerdict({ good: false, sentence: `${error.message} What is shown is not the result of this script. Change it, or press Run.` });
  } else {
    inTurn(bringInStep);
  }
}

export function forgetWhatWasSent() {
  sent = null;
  stoppedIn = null;
  job.state.revision = 0;
  job.written.clear();
}

/** @param {() => Promise<any>} work
 * @returns {Promise<any>} */
export function inTurn(work) {
  return enqueue(work, recover);
}

/** As `ask`, and notes the files that were written.
 * @param {object} question
 * @returns {Promise<any>} */
export async function consult(question) {
  const answer = await ask(question);
  if (answer.warning) say(answer.warning, "warning");
  if (answer.written) {
    for (const name of answer.written) job.written.add(name);
    announce("files");
  }
  return answer;
}

/** @param {Uint8Array} bytes
 * @returns {string} */
export function toBase64(bytes) {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** @param {string} text
 * @returns {Uint8Array} */
export function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return bytes;
}

/** @param {string} name
 * @param {Uint8Array} bytes
 * @param {boolean} replace
 * @returns {Promise<any>} */
export async function put(name, bytes, replace) {
  for (let start = 0; ; start += PIECE) {
    const more = start + PIECE < bytes.length;
    const data = toBase64(bytes.subarray(start, start + PIECE));
    const answer = await ask({ ask: "put", name, start, data, more, replace });
    if (!more || answer.refusal) return answer;
  }
}

/** @param {string[]} old
 * @param {string[]} lines
 * @returns {{from: number, removed: number, added: string[]}} */
export function difference(old, lines) {
  const shorter = Math.min(old.length, lines.length);
  let from = 0;
  while (from < shorter && old[from] === lines[from]) from += 1;
  let after = 0;
  while (from + after < shorter && old.at(-1 - after) === lines.at(-1 - after)) after += 1;
  return { from, removed: old.length - from - after, added: lines.slice(from, lines.length - after) };
}

/** @param {string[]} lines
 * @returns {string[][]} at least one */
function inPieces(lines) {
  const pieces = [[]];
  let length = 0;
  for (const line of lines) {
    length += line.length + 1;
    if (length > PIECE) {
      pieces.push([]);
      length = line.length;
    }
    pieces.at(-1).push(line);
  }
  return pieces;
}

/** @param {boolean} afresh */
async function send(afresh) {
  const lines = job.editor.text.split("\n");
  let { from, removed, added } = difference(sent ?? [], lines);
  if (sent && removed === 0 && added.length === 0 && !afresh) return;
  let known = sent ? version : null;
  const pieces = inPieces(added);
  isRunning = true;
  for (const piece of pieces) {
    const more = piece !== pieces.at(-1);
    const answer = await consult({ ask: "edit", version: known, from, removed, lines: piece, more, afresh });
    if (answer.refusal) throw new Error(answer.refusal);
    if (answer.stale) {
      say("The script was changed elsewhere. Undo brings back what you typed.", "warning");
      job.state.revision = 0;
      return;
    }
    known = answer.version;
    from += piece.length;
    removed = 0;
  }
  version = known;
  sent = lines;
}

/** Takes the interpreter's picture, and its text if that is newer. */
export async function refresh() {
  const state = await consult({ ask: "state", seen: job.state.revision, version });
  isRunning = false;
  if (!state.revision) return;
  if (state.text !== undefined) {
    if (sent) job.editor.change(state.text);
    else job.editor.open(state.text);
    sent = state.text.split("\n");
    version = state.version;
  }
  job.state = state;
  if (job.editor.text === sent.join("\n")) job.editor.showProblems(state.said.problems);
  announce("state");
}

/** @param {boolean} afresh whether to run it all again */
export async function bringInStep(afresh = false) {
  if (job.editor.text === stoppedIn && !afresh) return;
  stoppedIn = null;
  if (!sent && isSite()) {
    for (const [name, bytes] of job.files) await put(name, bytes, true);
  }
  await send(afresh);
  await refresh();
}

/** @returns {boolean} whether the script runs, so that there is something to add to */
export async function isReady() {
  await bringInStep();
  if (job.state.behind) say("The script does not run as it stands. Mend it first.", "error");
  return !job.state.behind;
}

/** Changes the lines of the script, unless it would then not run. It must have its turn.
 * @param {(lines: string[]) => void} edit
 * @returns {Promise<boolean>} */
export async function changeLines(edit) {
  if (!(await isReady())) return false;
  const before = job.editor.text;
  const lines = before.split("\n");
  edit(lines);
  if (lines.at(-1) !== "") lines.push("");
  const after = lines.join("\n");
  job.editor.change(after);
  await bringInStep();
  if (!job.state.behind) return true;
  say(job.state.error, "error");
  // What was typed in the meantime stays.
  if (job.editor.text === after) job.editor.undo();
  await bringInStep();
  return false;
}

/** Puts statements after the last that changes anything. It must have its turn.
 * @param {string} statements
 * @returns {Promise<boolean>} */
export function append(statements) {
  return changeLines((lines) => lines.splice(job.state.body, 0, statements.trimEnd()));
}

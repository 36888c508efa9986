// The prompt. What is entered there is run, and goes into the script if it changes anything.

import { append, bringInStep, consult, inTurn, isReady, job } from "./job.js";
import { hint, part, say, sayAll } from "./panel.js";
import { ask } from "./server.js";

const OPENS_A_BLOCK = /^\s*(for|if|procedure)\b/i;
const CLOSES_A_BLOCK = /^\s*end\b/i;

/** The words that start a dialogue. */
let dialogueWords = [];
/** The one that is going on: its word, and the answers so far. */
let dialogue = null;
const history = [];
let recalled = 0;

/** It must have its turn.
 * @param {string} text
 * @returns {Promise<any>} the answer, if it was accepted */
export async function perform(text) {
  say(`> ${text}`, "typed");
  if (!(await isReady())) return null;
  const answer = await consult({ ask: "prompt", text });
  if (answer.refusal) {
    say(answer.refusal, "error");
    return null;
  }
  sayAll(answer.entries);
  const mistake = answer.entries.find(([tone]) => tone === "error");
  if (mistake) hint(mistake[1].split("\n")[0], true);
  if (answer.keep && !(await append(answer.keep))) return null;
  return answer.accepted ? answer : null;
}

/** @param {string} script of a classic dialogue, which starts from nothing */
async function keepClassic(script) {
  if (!script.trim()) return;
  job.editor.change(script);
  say("The script is now that of the dialogue. Undo brings back the one before.");
  await bringInStep();
}

async function converse() {
  const { entries, question, statements = [], script } = await ask({ ask: "dialogue", ...dialogue });
  sayAll(entries);
  for (const statement of statements.slice(dialogue.entered)) await perform(statement);
  dialogue.entered = statements.length;
  part("question").textContent = question ?? ">";
  if (question) return;
  dialogue = null;
  if (script) await keepClassic(script);
}

/** @param {string} text
 * @returns {Promise<boolean>} whether it was accepted */
async function enter(text) {
  const word = text.trim().toLowerCase();
  if (dialogue) {
    say(`${part("question").textContent} ${text}`, "typed");
    dialogue.answers.push(text);
    await converse();
  } else if (dialogueWords.includes(word)) {
    say(`> ${word}`, "typed");
    dialogue = { word, answers: [], entered: 0 };
    await converse();
  } else if (word === "undo" || word === "redo") {
    say(`> ${word}`, "typed");
    job.editor[word]();
    await bringInStep();
  } else if (word) {
    return Boolean(await perform(text));
  }
  return true;
}

/** @param {string} text
 * @returns {boolean} */
export function isUnfinished(text) {
  let depth = 0;
  for (const line of text.split("\n")) {
    if (OPENS_A_BLOCK.test(line)) depth += 1;
    if (CLOSES_A_BLOCK.test(line)) depth -= 1;
  }
  return depth > 0;
}

/** As if it were typed.
 * @param {string} text
 * @returns {Promise<boolean>} */
export function type(text) {
  return inTurn(() => enter(text));
}

/** @param {string} text */
function show(text) {
  part("typed").value = text;
  part("typed").rows = Math.min(8, text.split("\n").length);
}

async function submit() {
  const text = part("typed").value;
  if (text.trim()) history.push(text);
  recalled = history.length;
  show("");
  const isAccepted = await type(text);
  if (!isAccepted && !part("typed").value) show(text);
}

async function complete() {
  const line = part("typed").value;
  const answer = await inTurn(() => ask({ ask: "complete", line }));
  if (!answer || part("typed").value !== line) return;
  const { start, options } = answer;
  if (options.length === 1) show(`${line.slice(0, start)}${options[0]}`);
  else say(options.join("  ") || (answer.outline ?? "Nothing completes that."), "quiet");
}

/** @param {KeyboardEvent} event */
function keyDown(event) {
  const text = part("typed").value;
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (event.key === "Enter" && !event.shiftKey && (dialogue || !isUnfinished(text))) {
    submit();
  } else if (event.key === "Tab" && !event.shiftKey && /\S$/.test(text) && !dialogue) {
    complete();
  } else if (step && !text.includes("\n")) {
    recalled = Math.min(history.length, Math.max(0, recalled + step));
    show(history[recalled] ?? "");
  } else if (event.key === "Escape") {
    leaveDialogue();
  } else {
    return;
  }
  event.preventDefault();
}

export function leaveDialogue() {
  inTurn(async () => {
    dialogue = null;
    part("question").textContent = ">";
  });
}

/** @param {string[]} words that ask for entries */
export function makePrompt(words) {
  dialogueWords = [...words, "classic"];
  part("typed").addEventListener("keydown", keyDown);
  part("typed").addEventListener("input", () => show(part("typed").value));
}

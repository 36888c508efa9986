// Questions to the interpreter, one at a time: to a worker on a site, or else to `netdesign view`.

import { Engine } from "./engine.js";
import { part } from "./panel.js";

/** After so many milliseconds, work can be stopped. */
const PATIENCE = 700;

let engine = null;
let queue = Promise.resolve();
let waiting = 0;

/** @param {{engine?: string}} catalogue */
export async function connect(catalogue) {
  if (catalogue.engine) engine = await Engine.load(catalogue.engine);
}

/** @returns {boolean} */
export function isSite() {
  return engine !== null;
}

/** @returns {boolean} */
export function isBusy() {
  return waiting > 0;
}

/** @param {object} question
 * @returns {Promise<any>} */
export async function ask(question) {
  if (engine) return engine.ask(question);
  const response = await fetch("ask", { method: "POST", body: JSON.stringify(question) }).catch(() => {
    throw new Error("netdesign has stopped, so this page can no longer change anything.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export function stop() {
  if (!engine) ask({ ask: "stop" });
  else if (engine.pending) engine.restart("Stopped.");
}

/** Clears a site's engine of its files. */
export function startAfresh() {
  engine?.restart("");
}

/** Does the work after all that was asked before it, so that statements keep their order.
 * @param {() => Promise<any>} work
 * @param {(error: Error) => void} onFailure
 * @returns {Promise<any>} */
export function enqueue(work, onFailure) {
  waiting += 1;
  document.body.ariaBusy = true;
  const slow = setTimeout(() => {
    part("stop").hidden = false;
  }, PATIENCE);

  queue = queue.then(async () => {
    try {
      return await work();
    } catch (error) {
      onFailure(error);
    } finally {
      clearTimeout(slow);
      waiting -= 1;
      document.body.ariaBusy = waiting > 0;
      if (waiting === 0) part("stop").hidden = true;
    }
  });
  return queue;
}

// What is chosen on the map: its card, its line in the script, and the suggestions beside it.

import { add } from "./actions.js";
import { announce, inTurn, job } from "./job.js";
import { Plan } from "./map.js";
import { button, element, part } from "./panel.js";
import { ask } from "./server.js";

const NO_CANDIDATES = "Say first what could be observed, for example: candidate distance within 800m sigma 3mm";

export const plan = new Plan(part("map"));
/** Their names, which outlast a change of the script. */
let chosen = [];
let suggestions = [];

/** @param {string} name
 * @returns {number} its place in the list of stations, or -1 */
function stationNamed(name) {
  return job.state.names.findIndex(([own]) => own === name);
}

/** @param {number} station
 * @returns {string} */
export function nameOf(station) {
  return job.state.names[station][0];
}

/** Its name as a statement needs it.
 * @param {number} station
 * @returns {string} */
export function typed(station) {
  return job.state.names[station][1];
}

/** @returns {string[]} */
export function chosenNames() {
  return plan.chosen.map(nameOf);
}

/** @param {number[]} stations */
export function choose(stations) {
  plan.chosen = stations;
  plan.band = null;
  chosen = chosenNames();
  const line = stations.length === 1 ? job.state.declared[stations[0]] : null;
  if (line !== null) job.editor.goTo(line);
  plan.redraw();
  inTurn(showCard);
  announce("choice");
}

/** Brings them into view too.
 * @param {string[]} names
 * @param {number | null} line of the script */
export function chooseByName(names, line = null) {
  choose(names.map(stationNamed).filter((station) => station >= 0).slice(0, 2));
  plan.reveal(plan.chosen);
  if (line !== null) job.editor.goTo(line);
}

async function showCard() {
  let rows = [];
  if (plan.chosen.length === 2) {
    const [from, to] = chosenNames();
    const observations = await ask({ ask: "line", from, to });
    rows = observations.map(observationRow);
  } else if (plan.chosen.length === 1 && part("select").ariaPressed === "true") {
    rows = stationRows(plan.chosen[0]);
  }
  part("selection").replaceChildren(...rows);
}

/** @param {{words: string, sigma: string, redundancy: string | null}} observation
 * @returns {HTMLElement} */
function observationRow({ words, sigma, redundancy }) {
  const entry = element("input", { value: sigma, size: 6, ariaLabel: `Sigma of ${words}` });
  entry.onchange = () => add(`reweight ${words} sigma ${entry.value}`);
  const heading = element("span", {}, redundancy ? `${words}, r = ${redundancy}` : words);
  entry.className = "far";
  return element("p", { className: "group" }, heading, entry, button("Delete", () => add(`delete ${words}`)));
}

/** @param {number} station
 * @returns {HTMLElement[]} */
function stationRows(station) {
  const { symbol, ellipse, interval } = plan.spots[station];
  const sizes = ellipse ? ellipse.slice(0, 2) : [];
  if (interval) sizes.push(interval);

  let words = `: ${symbol}`;
  if (sizes.length > 0) {
    // To a tenth of a millimetre, or a thousandth of a foot.
    const [unit, metres] = job.state.small;
    const decimals = unit === "mm" ? 1 : 3;
    const shown = sizes.map((size) => (size / metres).toFixed(decimals));
    words += `, ${shown.join(" × ")} ${unit}`;
  }
  const verb = symbol === "fixed" ? "Free" : "Fix";
  const name = typed(station);
  const buttons = [button(verb, () => add(`${verb.toLowerCase()} ${name}`)), button("Delete", () => add(`delete station ${name}`))];
  return [element("p", {}, element("b", {}, nameOf(station)), words), element("p", { className: "group" }, ...buttons)];
}

/** @param {number} number */
export function acceptSuggestion(number) {
  add(suggestions[number].text);
}

export async function showSuggestions() {
  const isWanted = part("suggest").checked;
  let answer = { suggestions: [], said: NO_CANDIDATES };
  if (isWanted && job.state.candidates) answer = await ask({ ask: "suggest" });
  suggestions = answer.suggestions;

  const rows = [];
  plan.suggestions = [];
  for (const [number, { text, cost, lines }] of suggestions.entries()) {
    const words = ` ${text.replaceAll("observe ", "").replaceAll("\n", "; ")} (costs ${cost})`;
    rows.push(element("p", {}, button("Accept", () => acceptSuggestion(number)), words));
    for (const [from, to] of lines) {
      plan.suggestions.push([stationNamed(from), stationNamed(to), number]);
    }
  }
  if (isWanted && rows.length === 0) {
    rows.push(element("p", { className: "quiet" }, answer.said ?? "No candidate would help."));
  }
  part("suggestions").replaceChildren(...rows);
  plan.redraw();
}

/** Puts the new state on the map. */
export function showMap() {
  const before = plan.spots.length;
  plan.state = job.state;
  plan.setShapes(job.state.shapes);
  plan.chosen = chosen.map(stationNamed).filter((station) => station >= 0);
  plan.suggestions = [];
  // Stations that were typed or imported may be anywhere.
  const added = plan.points().slice(before).filter(Boolean);
  if (added.some((point) => !plan.isInView(point)) || (before === 0 && added.length > 1)) plan.fit();
  plan.redraw();
  inTurn(showCard);
  inTurn(showSuggestions);
}

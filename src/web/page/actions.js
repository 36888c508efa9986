// What each gesture and button writes into the script.

import { append, changeLines, inTurn, isReady, job } from "./job.js";
import { openTab, say } from "./panel.js";
import { perform } from "./prompt.js";

/** @typedef {[number, number]} Point */

const TOTAL_STATION = 'instrument total direction 3" distance 3mm + 2ppm';
/** In a larger job a move is added at the end, which is an update and not a run from the start. */
const MOST_EDITED_IN_PLACE = 1000;
/** Candidates reach this many usual lines. */
const REACH = 2;
/** In the script's unit. */
const SAME_PLACE = 1e-6;

/** @param {string} text
 * @returns {string} in quotes, in which a quote or a brace is written twice */
export function quoted(text) {
  return `"${text.replace(/["{}]/g, "$&$&")}"`;
}

/** @param {string} statements
 * @returns {Promise<boolean>} */
export function add(statements) {
  return inTurn(() => append(statements));
}

/** The script says what was assumed.
 * @param {string} statement
 * @returns {string} */
function withInstrument(statement) {
  if (job.state.instruments) return statement;
  return `${TOTAL_STATION}  # Assumed: put in your own.\n${statement}`;
}

/** @param {string} name
 * @param {string} place
 * @param {boolean} isFixed
 * @returns {Promise<boolean>} */
export function addStation(name, place, isFixed) {
  const written = /^\w+$/.test(name) ? name : quoted(name);
  return add(`station ${written} ${place}${isFixed ? " fixed" : ""}`);
}

/** @param {string} kind
 * @param {string} from
 * @param {string} to
 * @param {string} sigma or nothing, for that of the instrument */
export function observe(kind, from, to, sigma) {
  const statement = `observe ${kind} ${from} ${to}`;
  if (sigma) add(`${statement} sigma ${sigma}`);
  else inTurn(() => append(withInstrument(statement)));
}

/** @param {string[]} corners each east and north */
export function addObstacle(corners) {
  inTurn(() => {
    let number = 1;
    while (job.state.obstacles.includes(`obstacle${number}`)) number += 1;
    return append(`obstacle obstacle${number} [${corners.join(" ").replaceAll(" ", ", ")}]`);
  });
}

/** The line that gives a station its place in plain figures, split around them.
 * @param {string[]} lines
 * @param {string} typed its name
 * @returns {{at: number, before: string, after: string} | null} */
function lineThatPlaces(lines, typed) {
  const { names, declared, shapes, unit, body } = job.state;
  const station = names.findIndex(([, own]) => own === typed);
  const [, place] = shapes.spots[station] ?? [];
  if (!place || names.length > MOST_EDITED_IN_PLACE) return null;
  // The given part of a hand-out is sealed.
  const firstOwn = lines.findIndex((line) => /^submission\b/i.test(line));
  for (const at of [body - 1, declared[station]]) {
    const found = lines[at]?.match(/^((?:station|move) +(\S+) +)(-?[\d.]+) +(-?[\d.]+)( .*|)$/);
    if (!found || found[2] !== typed || at < firstOwn) continue;
    const isThere = [0, 1].every((axis) => Math.abs(found[3 + axis] - place[axis] / unit[1]) < SAME_PLACE);
    if (isThere) return { at, before: found[1], after: found[5] };
  }
  return null;
}

/** @param {string} typed its name
 * @param {string} place east and north
 * @returns {Promise<boolean>} */
export function moveStation(typed, place) {
  const edit = (lines) => {
    const line = lineThatPlaces(lines, typed);
    if (line) lines[line.at] = line.before + place + line.after;
    else lines.splice(job.state.body, 0, `move ${typed} ${place}`);
  };
  return inTurn(() => changeLines(edit));
}

/** @param {string} words those of the requirement as it stands
 * @param {string} next or nothing, to take it away */
export function changeRequirement(words, next) {
  const edit = (lines) => {
    const at = job.state.required[words];
    if (next) lines[at] = lines[at].replace(words, () => next);
    else lines.splice(at, 1);
  };
  return inTurn(() => changeLines(edit));
}

/** @param {string} statement
 * @returns {Promise<void>} */
export async function performAndShow(statement) {
  openTab("script");
  await inTurn(() => perform(statement));
}

export async function optimise() {
  if (!(await isReady())) return;
  const { margins, candidates, adjusted, usual, unit } = job.state;
  if (margins.length === 0) {
    openTab("requirements");
    say("Say first what the plan must achieve, such as: require point 10mm", "error");
    return;
  }
  if (!candidates && !adjusted) {
    const reach = Number(((REACH * usual) / unit[1]).toPrecision(2));
    const offer = `candidate sight within ${reach}${unit[0]}  # Assumed: what could be observed.`;
    if (!(await append(withInstrument(offer)))) return;
  }
  openTab("script");
  await perform("optimize plan");
}

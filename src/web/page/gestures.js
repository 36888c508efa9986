// The pointer and the keyboard on the map.

import { addObstacle, addStation, moveStation, observe } from "./actions.js";
import { announce, inTurn, job } from "./job.js";
import { hint, part, say, showVerdict } from "./panel.js";
import { acceptSuggestion, choose, nameOf, plan, typed } from "./selection.js";
import { ask } from "./server.js";
import { showRequirements } from "./tables.js";

/** @typedef {[number, number]} Point */

const USUAL_SIGMAS = {
  sight: "",
  distance: "3mm + 2ppm",
  direction: '2"',
  azimuth: '5"',
  level: "1mm",
  slope: "3mm + 2ppm",
  zenith: '3"',
  vector: "5mm + 1ppm",
};
const HINTS = {
  select: "Drag a new station to move it, or onto another to sight that.",
  place: "Click where the station is to stand, or type its coordinates.",
  observe: "Drag from a station to its target, or click one and then the other.",
  obstacle: "Click its corners, then the first again. Two corners and Finish make a wall.",
};
const TOOL_KEYS = { v: "select", s: "place", o: "observe", b: "obstacle" };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** A pointer that moves more dots than this is dragging, not clicking. */
const LEAST_DRAG = 4;
/** So much scrolling changes the scale by a factor of e. */
const SCROLL_PER_ZOOM = 500;
/** What a key does: in dots, and to the scale. */
const ARROW_STEP = 30;
const ZOOM_STEP = 1.5;
/** A click so many dots from the first corner closes an outline. */
const CLOSING = 12;

let tool = "select";
let drag = null;
/** Where each finger is. */
const pointers = new Map();

/** @returns {boolean} */
export function isDragging() {
  return drag !== null;
}

/** In the script's unit, to a fifth of a dot or better.
 * @param {Point} place
 * @returns {string} */
function coordinates(place) {
  const [, metres] = job.state.unit;
  const needed = Math.ceil(Math.log10(5 * plan.scale));
  const decimals = Math.min(4, Math.max(0, needed));
  return place.map((value) => (value / metres).toFixed(decimals)).join(" ");
}

/** @param {string} next */
function takeUp(next) {
  tool = next;
  for (const id of Object.keys(HINTS)) part(id).ariaPressed = id === tool;
  part("for-place").hidden = tool !== "place";
  part("for-observe").hidden = tool !== "observe";
  part("finish").hidden = tool !== "obstacle";
  hint(HINTS[tool]);
  plan.outline = [];
  choose([]);
}

function offerSigma() {
  part("sigma").value = job.state.instruments ? "" : USUAL_SIGMAS[part("kind").value];
  part("sigma").placeholder = "by instrument";
  part("sigma").hidden = part("kind").value === "sight";
}

/** Numbers the name of the next station on, if it is taken.
 * @param {string[]} alsoUsed */
function offerName(...alsoUsed) {
  const used = new Set([...job.state.names.map(([name]) => name), ...alsoUsed]);
  const field = part("name");
  if (field.value && !used.has(field.value)) return;
  const stem = field.value.replace(/\d+$/, "") || "P";
  let number = Number(field.value.slice(stem.length)) || 1;
  while (used.has(stem + number)) number += 1;
  field.value = stem + number;
}

/** @param {string} place
 * @returns {Promise<boolean>} */
function placeStation(place) {
  const name = part("name").value.trim();
  offerName(name);
  return addStation(name, place, part("fixed").checked);
}

/** @param {SubmitEvent} event */
async function placeAsTyped(event) {
  event.preventDefault();
  const place = ["east", "north"].map((id) => part(id).value.trim());
  if (!(await placeStation(place.join(" ")))) return;
  part("east").value = "";
  part("north").value = "";
  part("east").focus();
  
}

/** @param {number} from
 * @param {number} to */
function sight(from, to) {
  if (tool === "observe") observe(part("kind").value, typed(from), typed(to), part("sigma").value.trim());
  else if (job.state.schematic) observe("level", typed(from), typed(to), job.state.instruments ? "" : USUAL_SIGMAS.level);
  else observe("sight", typed(from), typed(to), "");
  choose([]);
}

function finishOutline() {
  if (plan.outline.length >= 2) addObstacle(plan.outline.map(coordinates));
  plan.outline = [];
  plan.redraw();
}

/** @param {Point} point */
function addCorner(point) {
  const [x, y] = plan.toScreen(plan.outline[0] ?? [Infinity, Infinity], plan.size);
  if (Math.hypot(point[0] - x, point[1] - y) < CLOSING) finishOutline();
  else plan.outline.push(plan.toGround(point));
  plan.redraw();
}

/** @param {Point} point */
function clickAwayFromStations(point) {
  const suggested = plan.lineAt(point, plan.suggestions);
  if (suggested) acceptSuggestion(suggested[2]);
  const line = tool === "select" && !suggested ? plan.lineAt(point, job.state.lines) : undefined;
  choose(line ? line.slice(0, 2) : []);
}

/** @param {Point} point
 * @param {number} station the one under the pointer, or -1 */
function click(point, station) {
  const [from] = plan.chosen;
  if (tool === "place") placeStation(job.state.schematic ? "height 0" : coordinates(plan.toGround(point)));
  else if (tool === "obstacle") addCorner(point);
  else if (station < 0) clickAwayFromStations(point);
  else if (tool === "observe" && from !== undefined && from !== station) sight(from, station);
  else choose([station]);
}

/** Asks again as soon as the last answer is in, for wherever the station has got to.
 * @param {any} held */
async function preview(held) {
  if (held.isAsking || !held.place) return;
  const place = held.place;
  const [east, north] = place;
  held.isAsking = true;
  const answer = await inTurn(() => ask({ ask: "preview", station: nameOf(held.station), east, north }));
  held.isAsking = false;
  if (drag !== held || !held.place) return;
  if (answer?.shapes) {
    plan.setShapes(answer.shapes);
    showVerdict(answer.verdict);
    showRequirements(answer.margins);
  }
  plan.spots[held.station].place = held.place;
  plan.redraw();
  if (held.place !== place) preview(held);
}

/** The coordinates of control are given, so a slip of the hand must not change them.
 * @param {number} station
 * @returns {boolean} */
function canBeMoved(station) {
  const isControl = ["fixed", "weighted"].includes(plan.spots[station].symbol);
  return tool === "select" && !isControl && !job.state.schematic && !job.state.behind;
}

/** @param {Point} point */
function dragFromStation(point) {
  drag.target = plan.stationAt(point, drag.station);
  const wasMoved = Boolean(drag.place);
  drag.place = drag.target < 0 && canBeMoved(drag.station) ? plan.toGround(point) : null;
  if (drag.place) {
    plan.spots[drag.station].place = drag.place;
    preview(drag);
  } else if (wasMoved) {
    announce("state");
  }
  plan.chosen = [drag.station];
  plan.band = drag.place ? null : point;
}

/** @param {MouseEvent} event
 * @returns {Point} */
function pointOf(event) {
  return [event.offsetX, event.offsetY];
}

/** @param {PointerEvent} event */
function pointerDown(event) {
  if (event.button !== 0 || !plan.state) return;
  plan.canvas.setPointerCapture(event.pointerId);
  const start = pointOf(event);
  pointers.set(event.pointerId, start);
  hint(HINTS[tool]);
  if (pointers.size > 1) {
    letGo();
    return;
  }
  const takesStations = tool === "select" || tool === "observe";
  drag = { start, centre: plan.centre, station: takesStations ? plan.stationAt(start) : -1, target: -1, hasMoved: false };
}

/** @param {number} finger
 * @param {Point} point */
function pinch(finger, point) {
  const [, still] = [...pointers].find(([other]) => other !== finger);
  const apart = ([x, y]) => Math.max(1, Math.hypot(x - still[0], y - still[1]));
  plan.zoom(still, apart(point) / apart(pointers.get(finger)));
}

/** @param {PointerEvent} event */
function pointerMove(event) {
  const point = pointOf(event);
  if (pointers.size === 2 && pointers.has(event.pointerId)) pinch(event.pointerId, point);
  if (pointers.has(event.pointerId)) pointers.set(event.pointerId, point);
  const isDrawing = tool === "observe" ? plan.chosen.length === 1 : plan.outline.length > 0;
  if (isDrawing) plan.band = point;
  if (isDrawing || pointers.size > 0) plan.redraw();
  if (!drag) return;

  const right = point[0] - drag.start[0];
  const down = point[1] - drag.start[1];
  drag.hasMoved ||= Math.hypot(right, down) > LEAST_DRAG;
  if (!drag.hasMoved) return;
  if (drag.station >= 0) dragFromStation(point);
  else plan.centre = [drag.centre[0] - right / plan.scale, drag.centre[1] + down / plan.scale];
}

/** @param {PointerEvent} event */
async function pointerUp(event) {
  pointers.delete(event.pointerId);
  const held = drag;
  drag = null;
  if (!held) return;
  if (!held.hasMoved) {
    click(pointOf(event), held.station);
  } else if (held.target >= 0) {
    sight(held.station, held.target);
  } else if (held.place) {
    await moveStation(typed(held.station), coordinates(held.place));
    announce("state");
  } else if (held.station >= 0) {
    const refusal = `${nameOf(held.station)} stays put: control is moved only by typing its coordinates.`;
    if (tool === "select" && !job.state.schematic && !job.state.behind) say(refusal, "error");
    choose([]);
  }
}

function letGo() {
  drag = null;
  plan.band = null;
  announce("state");
}

/** @param {WheelEvent} event */
function wheel(event) {
  event.preventDefault();
  plan.zoom(pointOf(event), Math.exp(-event.deltaY / SCROLL_PER_ZOOM));
  plan.redraw();
}

/** The middle of the map stands for the pointer.
 * @param {KeyboardEvent} event */
function keyDown(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !plan.state) return;
  const middle = plan.size.map((side) => side / 2);
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  if (ARROWS[key]) plan.centre = plan.toGround(middle.map((at, axis) => at + ARROW_STEP * ARROWS[key][axis]));
  else if (TOOL_KEYS[key]) takeUp(TOOL_KEYS[key]);
  else if (key === "+" || key === "=") plan.zoom(middle, ZOOM_STEP);
  else if (key === "-") plan.zoom(middle, 1 / ZOOM_STEP);
  else if (key === "f") plan.fit();
  else if (key === "n") plan.centreOnNext(event.shiftKey ? -1 : 1);
  else if (key === "Enter") click(middle, plan.stationAt(middle));
  else if (key === "Escape") takeUp(tool);
  else return;
  event.preventDefault();
  plan.showsMiddle = true;
  plan.redraw();
}

export function listenToTheMap() {
  const { canvas } = plan;
  canvas.addEventListener("pointerdown", pointerDown);
  canvas.addEventListener("pointermove", pointerMove);
  canvas.addEventListener("pointerup", pointerUp);
  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    letGo();
  });
  canvas.addEventListener("wheel", wheel, { passive: false });
  canvas.addEventListener("keydown", keyDown);
  canvas.addEventListener("blur", () => {
    plan.showsMiddle = false;
    plan.redraw();
  });
  
  for (const id of Object.keys(HINTS)) part(id).onclick = () => takeUp(id);
  part("finish").onclick = finishOutline;
  part("for-place").onsubmit = placeAsTyped;
  part("kind").onchange = offerSigma;

  let hadInstruments = null;
  addEventListener("state", () => {
    if (job.state.instruments !== hadInstruments) offerSigma();
    hadInstruments = job.state.instruments;
    offerName();
    for (const id of ["east", "north"]) part(id).placeholder = `${id}, ${job.state.unit[0]}`;
  });
  takeUp("select");
}

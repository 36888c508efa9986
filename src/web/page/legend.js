// The key to what the map has on it, drawn by the map's own pen.

import { BLUE, FAMILIES, GREEN, INK, PURPLE, RED, drawSymbol } from "./drawing.js";
import { element, part } from "./panel.js";
import { Pen } from "./pen.js";

const SIZE = [34, 16];
const MIDDLE = [17, 9];

/** In dots: a narrower map has its legend folded, and an open one hides so much. */
const ROOM_FOR_LEGEND = 700;
const WIDTH = 210;

const SYMBOLS = { fixed: "Fixed", weighted: "Weighted", new: "New station", undetermined: "Undetermined" };

/** @param {string} name
 * @param {(pen: Pen) => void} draw
 * @returns {HTMLElement} */
function key(name, draw) {
  const canvas = element("canvas", {});
  draw(new Pen(canvas, SIZE));
  return element("div", {}, canvas, name);
}

/** @param {import("./map.js").Plan} plan */
export function showLegend({ spots, relatives, state }) {
  const keys = [];
  for (const [symbol, name] of Object.entries(SYMBOLS)) {
    if (spots.some((spot) => spot.symbol === symbol)) keys.push(key(name, (pen) => drawSymbol(pen, symbol, MIDDLE, 5.6)));
  }
  for (const [bit, style] of FAMILIES.entries()) {
    const draw = (pen) => pen.stroke(style, () => pen.line([0, 8], [34, 8]));
    if (state.lines.some((line) => line[2] & (1 << bit))) keys.push(key(style.name, draw));
  }
  const addOval = (isShown, name, style, axes) => {
    if (isShown) keys.push(key(name, (pen) => pen.stroke(style, () => pen.ellipse([17, 8], axes, 1))));
  };
  addOval(spots.some((spot) => spot.ellipse), "Error ellipse", { colour: BLUE, width: 1 }, [12, 5, 0.2]);
  addOval(spots.some((spot) => spot.interval), "Height interval", { colour: BLUE, width: 1 }, [0, 7, 0]);
  addOval(spots.some((spot) => spot.fails && (spot.ellipse || spot.interval)), "Misses its accuracy ✗", { colour: RED, width: 2.4 }, [12, 5, 0.2]);
  addOval(relatives.some(Boolean), "Relative ellipse", { colour: PURPLE, width: 1 }, [12, 5, 0.2]);
  addOval(spots.some((spot) => spot.accuracy), "Design circle", { colour: GREEN, width: 1, dashes: [4, 3] }, [7, 7, 0]);
  addOval(state.site.setups.length > 0, "Set-up", { colour: INK, width: 1.6 }, [7, 7, 0]);
  if (state.site.obstacles.length > 0) keys.push(key("Obstacle", (pen) => pen.square(MIDDLE, 13, "#d0d0d0")));
  if (state.site.places.length > 0) keys.push(key("Possible station", (pen) => pen.square(MIDDLE, 2.5, "#a8a8a8")));
  part("keys").replaceChildren(...keys);
}

/** The map makes room for it.
 * @param {import("./map.js").Plan} plan */
export function makeLegend(plan) {
  let wasRoomy = null;
  const arrange = () => {
    const isRoomy = plan.size[0] > ROOM_FOR_LEGEND;
    if (isRoomy !== wasRoomy) part("legend").open = isRoomy;
    wasRoomy = isRoomy;
    plan.covered = isRoomy && part("legend").open ? WIDTH : 0;
    plan.fitAgain();
  };
  new ResizeObserver(arrange).observe(plan.canvas);
  part("legend").ontoggle = arrange;
}

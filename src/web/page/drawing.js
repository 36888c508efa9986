// Draws what is in view of the scene. Lengths are in dots.

import { Pen } from "./pen.js";

/** @typedef {[number, number]} Point */
/** @typedef {import("./map.js").Plan} Plan */

/** The colours of the printed plan. */
export const BLUE = "#0072b2";
export const RED = "#d55e00";
const DARK_RED = "#b34700";
export const GREEN = "#009e73";
const ORANGE = "#e69f00";
export const PURPLE = "#cc79a7";
export const INK = "#1a1a1a";
const GREY = "#777777";

/** For directions, distances, azimuths, levels, zeniths and vectors, in the order of their bits. */
export const FAMILIES = [
  { name: "Direction or angle", colour: GREY, width: 0.8 },
  { name: "Distance", colour: INK, width: 1.1, dashes: [7, 4] },
  { name: "Azimuth", colour: PURPLE, width: 1.5, dashes: [12, 3, 2, 3] },
  { name: "Level", colour: GREEN, width: 1.5 },
  { name: "Zenith angle", colour: ORANGE, width: 1.3, dashes: [1.5, 3] },
  { name: "GNSS or vector", colour: BLUE, width: 1.3, dashes: [14, 4] },
];

/** In a crowd, lines are only a grey blur, and slow to draw. */
const MOST_STYLED_LINES = 2500;
const MOST_LINES = 12000;
/** Among more lines, only those of the chosen station have relative ellipses. */
const MOST_RELATIVES = 16;
/** Among more stations than this, only a few are named. */
const MOST_NAMED = 300;

/** Lines must usually be this long for relative ellipses to fit, and for design circles. */
const ROOM_FOR_RELATIVES = 60;
const ROOM_FOR_CIRCLES = 20;
/** Closer than this, ellipses are one blot, so only those that fail are drawn. */
const ROOM_FOR_ELLIPSES = 6;
/** Ellipses stop growing, and shrinking, when lines are usually this long. */
const LONGEST_SPACING = 300;
const SHORTEST_SPACING = 12;

/** A station this far off the screen may still reach into it. */
const REACHING_IN = 80;
/** Every other station must be this many times as far from a name as its own. */
const CLEARLY = 1.25;
/** A value that is round but for its last bits counts as round. */
const ROUNDING = 1e-6;

/** The largest of 1, 2, 5, 10 and so on that is not above the value.
 * @param {number} value
 * @returns {number} */
function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((step) => step * power <= value * (1 + ROUNDING));
}

/** @param {Point} a
 * @param {Point} b
 * @returns {number} */
function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/** @param {Pen} pen
 * @param {string} symbol
 * @param {Point} point
 * @param {number} side of a new station */
export function drawSymbol(pen, symbol, [x, y], side) {
  if (symbol === "new") {
    pen.square([x, y], side, INK);
  } else if (symbol === "undetermined") {
    pen.stroke({ colour: RED, width: 2 }, () => {
      pen.line([x - 4.5, y - 4.5], [x + 4.5, y + 4.5]);
      pen.line([x + 4.5, y - 4.5], [x - 4.5, y + 4.5]);
    });
  } else {
    pen.stroke({ colour: INK, width: 1 }, () => {
      pen.line([x, y - 7], [x + 6, y + 4], [x - 6, y + 4], [x, y - 7]);
      pen.fill(symbol === "weighted" ? "white" : INK);
    });
  }
}

/** @param {Plan} plan */
export function draw(plan) {
  const drawing = new Drawing(plan);
  if (!plan.state.schematic) drawing.underlays();
  if (!plan.state.schematic) drawing.grid();
  drawing.site();
  const lines = drawing.linesInView();
  drawing.lines(lines);
  drawing.relatives(lines);
  drawing.suggestions();
  drawing.choice();
  const stations = drawing.stationsInView();
  drawing.precision(stations);
  drawing.symbols(stations);
  drawing.names(stations);
  drawing.outline();
  drawing.scaleBar(stations);
  if (plan.showsMiddle) drawing.middle();
}

class Drawing {
  /** @param {Plan} plan */
  constructor(plan) {
    this.plan = plan;
    this.size = plan.size;
    this.pen = new Pen(plan.canvas, this.size);
    this.points = plan.points();
    /** The usual length of a line. */
    this.spacing = plan.state.usual * plan.scale;
    const readable = Math.min(LONGEST_SPACING, Math.max(SHORTEST_SPACING, this.spacing));
    /** Dots for a metre of an ellipse. */
    this.errorScale = (plan.state.magnification * plan.boost * readable) / plan.state.usual;
  }

  /** Whether the box round two points comes within `margin` of the screen.
   * @param {Point} a
   * @param {Point} b
   * @param {number} margin
   * @returns {boolean} */
  isNear(a, b, margin) {
    return [0, 1].every(
      (k) => Math.max(a[k], b[k]) > -margin && Math.min(a[k], b[k]) < this.size[k] + margin,
    );
  }

  /** @returns {any[]} */
  stationsInView() {
    const stations = [];
    for (const [at, point] of this.points.entries()) {
      if (point && this.isNear(point, point, REACHING_IN)) {
        stations.push({ ...this.plan.spots[at], at, point });
      }
    }
    return stations;
  }

  /** @returns {any[]} */
  linesInView() {
    const { chosen } = this.plan;
    const lines = [];
    for (const [at, [first, second, families]] of this.plan.state.lines.entries()) {
      const from = this.points[first];
      const to = this.points[second];
      if (from && to && this.isNear(from, to, 0)) {
        const isChosen = chosen.length > 0 && chosen.every((station) => station === first || station === second);
        lines.push({ from, to, families, isChosen, relative: this.plan.relatives[at] });
      }
    }
    return lines;
  }

  underlays() {
    const { pen, plan } = this;
    const onScreen = (place) => plan.toScreen(place, this.size);
    for (const { image, lines } of plan.underlays.values()) {
      if (image) {
        pen.picture(image, lines[0].map(onScreen));
        continue;
      }
      pen.stroke({ colour: "#9db4c4", width: 1 }, () => {
        for (const line of lines) {
          for (let end = 1; end < line.length; end++) pen.line(onScreen(line[end - 1]), onScreen(line[end]));
        }
      });
    }
  }

  /** An obstacle that is being drawn. */
  outline() {
    const { pen, plan } = this;
    const corners = plan.outline.map((place) => plan.toScreen(place, this.size));
    if (corners.length === 0) return;
    pen.stroke({ colour: ORANGE, width: 2 }, () => pen.line(...corners, plan.band ?? corners.at(-1)));
    for (const corner of corners) pen.square(corner, 7, ORANGE);
  }

  middle() {
    const [x, y] = this.size.map((side) => side / 2);
    this.pen.stroke({ colour: ORANGE, width: 1.5 }, () => {
      this.pen.line([x - 14, y], [x + 14, y]);
      this.pen.line([x, y - 14], [x, y + 14]);
    });
  }

  grid() {
    const { pen, plan } = this;
    const [width, height] = this.size;
    const [, metres] = plan.state.unit;
    const step = roundBelow(220 / plan.scale / metres);
    const [west, south] = plan.toGround([0, height]);
    const [east, north] = plan.toGround([width, 0]);
    const roundValues = (least, most) => {
      const values = [];
      for (let count = Math.ceil(least / metres / step); count * step * metres < most; count++) {
        values.push(Number((count * step).toPrecision(12)));
      }
      return values;
    };
    pen.setLetters(11);
    pen.stroke({ colour: "#e9e9e9", width: 1 }, () => {
      for (const value of roundValues(west, east)) {
        const [x] = plan.toScreen([value * metres, 0], this.size);
        pen.line([x, 0], [x, height]);
        pen.text(`${value}`, [x + 3, 12], GREY);
      }
      for (const value of roundValues(south, north)) {
        const [, y] = plan.toScreen([0, value * metres], this.size);
        pen.line([0, y], [width, y]);
        pen.text(`${value}`, [3, y - 3], GREY);
      }
    });
  }

  /** Contours, obstacles, unused places and set-ups. */
  site() {
    const { pen, plan, points } = this;
    const { contours, obstacles, places, setups } = plan.state.site;
    const onScreen = (place) => plan.toScreen(place, this.size);
    pen.stroke({ colour: "#cdb48c", width: 0.8 }, () => {
      for (const piece of contours) pen.line(...piece.map(onScreen));
    });
    for (const path of obstacles) {
      pen.stroke({ colour: "#8c8c8c", width: path.length > 2 ? 1 : 3 }, () => {
        pen.line(...path.map(onScreen));
        pen.fill("#d0d0d0");
      });
    }
    for (const place of places) pen.square(onScreen(place), 2.5, "#a8a8a8");
    pen.stroke({ colour: INK, width: 1.6 }, () => {
      for (const at of setups) {
        if (points[at] && this.spacing > ROOM_FOR_CIRCLES) pen.ellipse(points[at], [9, 9, 0], 1);
      }
    });
  }

  /** @param {any[]} lines */
  lines(lines) {
    const { pen } = this;
    const drawAll = (style, some) =>
      pen.stroke(style, () => {
        for (const { from, to } of some) pen.line(from, to);
      });
    if (lines.length < MOST_STYLED_LINES) {
      for (const [bit, style] of FAMILIES.entries()) {
        const own = lines.filter(({ families }) => families & (1 << bit));
        drawAll(style, own);
      }
    } else if (lines.length < MOST_LINES) {
      drawAll({ colour: "#bbbbbb", width: 1 }, lines);
    }
  }

  /** @param {any[]} lines */
  relatives(lines) {
    if (this.spacing <= ROOM_FOR_RELATIVES ) return;
    const shown = lines.filter(({ isChosen }) => isChosen || lines.length <= MOST_RELATIVES);
    this.pen.stroke({ colour: PURPLE, width: 1 }, () => {
      for (const { from, to, relative } of shown) {
        const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
        if (relative) this.pen.ellipse(middle, relative, this.errorScale);
      }
    });
  }

  suggestions() {
    const { pen, points } = this;
    pen.stroke({ colour: GREEN, width: 2.5, dashes: [3, 6] }, () => {
      for (const [from, to] of this.plan.suggestions) {
        if (points[from] && points[to]) pen.line(points[from], points[to]);
      }
    });
  }

  choice() {
    const { pen, plan } = this;
    const [first, second] = plan.chosen.map((station) => this.points[station]).filter(Boolean);
    if (!first) return;
    pen.stroke({ colour: "#e69f0099", width: 5 }, () => {
      if (second) pen.line(first, second);
      else pen.ellipse(first, [11, 11, 0], 1);
    });
    if (plan.band) {
      pen.stroke({ colour: ORANGE, width: 1.5, dashes: [5, 4] }, () => pen.line(first, plan.band));
    }
  }

  /** Design circles, ellipses and height intervals.
   * @param {any[]} stations */
  precision(stations) {
    const { pen, errorScale } = this;
    const isRoomy = this.spacing > ROOM_FOR_CIRCLES;
    pen.stroke({ colour: GREEN, width: 1, dashes: [4, 3] }, () => {
      for (const { point, accuracy } of stations) {
        if (accuracy && isRoomy) pen.ellipse(point, [accuracy, accuracy, 0], errorScale);
      }
    });
    const traceAll = (some) => {
      for (const { point, ellipse, interval, fails } of some) {
        const [x, y] = point;
        if (ellipse && (fails || this.spacing > ROOM_FOR_ELLIPSES)) pen.ellipse(point, ellipse, errorScale);
        if (interval) pen.line([x, y - interval * errorScale], [x, y + interval * errorScale]);
      }
    };
    const passing = stations.filter(({ fails }) => !fails);
    const failing = stations.filter(({ fails }) => fails);
    pen.stroke({ colour: BLUE, width: 1 }, () => traceAll(passing));
    pen.stroke({ colour: RED, width: isRoomy ? 2.4 : 1 }, () => traceAll(failing));
  }

  /** @param {any[]} stations */
  symbols(stations) {
    const side = Math.min(5.6, Math.max(1.5, this.spacing / 11));
    for (const { point, symbol } of stations) drawSymbol(this.pen, symbol, point, side);
  }

  /** The middle of a name: in a corner where its own station is the nearest, or else at the end of
   * a leader line.
   * @param {any} station
   * @param {number} width
   * @param {any[]} stations
   * @returns {Point} */
  placeName(station, width, stations) {
    const [x, y] = station.point;
    const inCorner = (right, down, gap) => [x + right * (gap + width / 2), y + down * (gap + 4)];
    for (const down of [-1, 1]) {
      for (const right of [1, -1]) {
        const middle = inCorner(right, down, 8);
        const clear = CLEARLY * distance(middle, station.point);
        const isClear = (other) => other === station || distance(middle, other.point) > clear;
        if (stations.every(isClear)) return middle;
      }
    }
    this.pen.stroke({ colour: INK, width: 0.7 }, () => this.pen.line([x, y], [x + 23, y - 23]));
    return inCorner(1, -1, 24);
  }

  /** One name for each patch of the screen, with control first.
   * @param {any[]} stations */
  names(stations) {
    const { pen } = this;
    const [patchWidth, patchHeight] = stations.length > MOST_NAMED ? [150, 90] : [50, 16];
    const control = stations.filter(({ symbol }) => symbol !== "new");
    const others = stations.filter(({ symbol }) => symbol === "new");
    const taken = new Set();
    pen.setLetters(13);
    for (const station of control.concat(others)) {
      const [x, y] = station.point;
      const patch = `${Math.round(x / patchWidth)} ${Math.round(y / patchHeight)}`;
      if (taken.has(patch)) continue;
      taken.add(patch);

      const [own] = this.plan.state.names[station.at];
      const name = station.fails ? `${own} ✗` : own;
      const width = pen.widthOf(name);
      const middle = this.placeName(station, width, stations);
      const start = [middle[0] - width / 2, middle[1] + 4];
      pen.halo(name, start);
      pen.text(name, start, station.fails ? DARK_RED : INK);
    }
  }

  /** @param {any[]} stations */
  scaleBar(stations) {
    const isToScale = ({ ellipse, interval, accuracy, fails }) => interval || ((ellipse || accuracy) && (fails || this.spacing > ROOM_FOR_ELLIPSES));
    if (!stations.some(isToScale)) return;
    const [unit, metres] = this.plan.state.small;
    const amount = roundBelow(120 / this.errorScale / metres);
    const length = amount * metres * this.errorScale;
    const y = this.size[1] - 30;
    this.pen.stroke({ colour: BLUE, width: 3 }, () => this.pen.line([70, y], [70 + length, y]));
    this.pen.text(`${Number(amount.toPrecision(3))} ${unit} of error`, [70, y - 8], INK);
  }
}

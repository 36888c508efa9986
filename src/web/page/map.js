// The part of the ground that is in view, and what is under the pointer.

import { draw } from "./drawing.js";

/** @typedef {[number, number]} Point */

/** A click within so many dots takes a station, or a line. */
const STATION_REACH = 12;
const LINE_REACH = 7;
/** In dots a metre: from a continent to a hundredth of a millimetre. */
const LEAST_SCALE = 1e-6;
const MOST_SCALE = 1e5;

/** @param {Point} point
 * @param {Point} from
 * @param {Point} to
 * @returns {number} */
function distanceToLine([x, y], [fromX, fromY], [toX, toY]) {
  const dx = toX - fromX;
  const dy = toY - fromY;
  const foot = ((x - fromX) * dx + (y - fromY) * dy) / (dx ** 2 + dy ** 2);
  const share = Math.min(1, Math.max(0, foot));
  return Math.hypot(fromX + share * dx - x, fromY + share * dy - y);
}

export class Plan {
  /** East and north, in metres. */
  centre = [500, 400];
  /** Dots a metre. */
  scale = 0.6;
  /** How much larger than usual the user wants the ellipses. */
  boost = 1;
  state = null;
  spots = [];
  relatives = [];
  /** Each line of a suggestion: its two stations, and the number of the suggestion. */
  suggestions = [];
  /** One station, or the two ends of a line. */
  chosen = [];
  /** The loose end of an observation that is being drawn. */
  band = null;
  /** The corners so far of an obstacle. */
  outline = [];
  /** By their files: each has lines, or a picture and three of its corners. */
  underlays = new Map();
  /** Whether the keyboard is in use, which points with the middle of the map. */
  showsMiddle = false;
  /** The dots at the right that the legend hides. */
  covered = 0;
  /** The middle and the scale as `fit` left them. */
  fitted = "";
  frame = null;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
  }

  /** @param {{spots: any[][], relatives: any[]}} shapes */
  setShapes({ spots, relatives }) {
    this.spots = [];
    for (const [symbol, place, ellipse, interval, accuracy, meets] of spots) {
      this.spots.push({ symbol, place, ellipse, interval, accuracy, fails: meets === false });
    }
    this.relatives = relatives;
  }

  /** @returns {Point} */
  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  /** @param {Point} place
   * @param {Point} size the canvas's, which is slow to ask for
   * @returns {Point} */
  toScreen([east, north], [width, height]) {
    const x = width / 2 + (east - this.centre[0]) * this.scale;
    const y = height / 2 - (north - this.centre[1]) * this.scale;
    return [x, y];
  }

  /** @param {Point} point
   * @returns {Point} */
  toGround([x, y]) {
    const [width, height] = this.size;
    const east = this.centre[0] + (x - width / 2) / this.scale;
    const north = this.centre[1] - (y - height / 2) / this.scale;
    return [east, north];
  }

  /** Where each station is on the screen, if it has a place.
   * @returns {(Point | null)[]} */
  points() {
    const size = this.size;
    return this.spots.map(({ place }) => place && this.toScreen(place, size));
  }

  fit() {
    let places = this.spots.map((spot) => spot.place).filter(Boolean);
    if (places.length === 0) places = [...this.underlays.values()].flatMap(({ lines }) => lines.flat());
    if (places.length === 0) return;
    const middles = [];
    const scales = [];
    for (const axis of [0, 1]) {
      let least = Infinity;
      let most = -Infinity;
      for (const place of places) {
        least = Math.min(least, place[axis]);
        most = Math.max(most, place[axis]);
      }
      // A tenth to spare, and room for the outer ellipses.
      const extent = 1.1 * (most - least) + this.state.usual;
      middles.push((least + most) / 2);
      const room = this.size[axis] - (axis === 0 ? this.covered : 0);
      scales.push(Math.max(1, room) / extent);
    }
    this.scale = Math.min(...scales);
    this.centre = [middles[0] + this.covered / 2 / this.scale, middles[1]];
    this.fitted = `${this.centre} ${this.scale}`;
  }

  /** After the room for it has changed, unless the user has chosen a view. */
  fitAgain() {
    if (this.fitted === `${this.centre} ${this.scale}`) this.fit();
    this.redraw();
  }

  /** @param {Point | null} point
   * @returns {boolean} */
  isInView(point) {
    const size = this.size;
    return Boolean(point) && [0, 1].every((axis) => point[axis] >= 0 && point[axis] <= size[axis]);
  }

  /** @param {number[]} stations */
  reveal(stations) {
    const points = this.points();
    const hidden = stations.find((station) => points[station] && !this.isInView(points[station]));
    if (hidden !== undefined) this.centre = this.spots[hidden].place;
    this.redraw();
  }

  /** @param {number} step 1 or -1, in the list of stations */
  centreOnNext(step) {
    const now = this.spots.findIndex(({ place }) => `${place}` === `${this.centre}`);
    const next = this.spots.at((now + step) % this.spots.length);
    this.centre = next?.place ?? this.centre;
  }

  /** What is at the point stays there.
   * @param {Point} point
   * @param {number} factor */
  zoom(point, factor) {
    const before = this.toGround(point);
    this.scale = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, this.scale * factor));
    const after = this.toGround(point);
    this.centre = [this.centre[0] + before[0] - after[0], this.centre[1] + before[1] - after[1]];
  }

  /** @param {number} factor */
  magnify(factor) {
    this.boost *= factor;
  }

  /** @param {Point} point
   * @param {number} except
   * @returns {number} its place in the list, or -1 */
  stationAt([x, y], except = -1) {
    let nearest = -1;
    let least = STATION_REACH;
    for (const [station, point] of this.points().entries()) {
      const away = point && station !== except ? Math.hypot(point[0] - x, point[1] - y) : Infinity;
      if (away < least) {
        nearest = station;
        least = away;
      }
    }
    return nearest;
  }

  /** @param {Point} point
   * @param {number[][]} lines each starts with its two stations
   * @returns {number[] | undefined} */
  lineAt(point, lines) {
    const points = this.points();
    let nearest;
    let least = LINE_REACH;
    for (const line of lines) {
      const from = points[line[0]];
      const to = points[line[1]];
      const away = from && to ? distanceToLine(point, from, to) : Infinity;
      if (away < least) {
        nearest = line;
        least = away;
      }
    }
    return nearest;
  }

  /** Once, however often it is asked for before the next frame. */
  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.state) draw(this);
    });
  }
}

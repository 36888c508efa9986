// Lines, ellipses and text on a canvas. Lengths are in dots.

/** @typedef {[number, number]} Point */
/** @typedef {{colour: string, width: number, dashes?: number[]}} Style */

/** Without a graphics card, one path of thousands of figures is far slower than short ones. */
const FIGURES_IN_A_PATH = 16;
/** A canvas is slow to draw an ellipse that reaches much farther off the screen. */
const LONGEST_AXIS = 1e5;
/** A picture lets so much of its colour through, to keep the network legible. */
const PALE = 0.55;

export class Pen {
  figures = 0;

  /** Clears the canvas.
   * @param {HTMLCanvasElement} canvas
   * @param {Point} size */
  constructor(canvas, [width, height]) {
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
  }

  /** Draws the figures that `trace` makes with `line` and `ellipse`.
   * @param {Style} style
   * @param {() => void} trace */
  stroke({ colour, width, dashes = [] }, trace) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.setLineDash(dashes);
    this.context.beginPath();
    trace();
    this.context.stroke();
  }

  /** @param {Point} point */
  beginFigure([x, y]) {
    if (this.figures % FIGURES_IN_A_PATH === 0) {
      this.context.stroke();
      this.context.beginPath();
    }
    this.figures += 1;
    this.context.moveTo(x, y);
  }

  /** @param {Point} first
   * @param {...Point} rest */
  line(first, ...rest) {
    this.beginFigure(first);
    for (const [x, y] of rest) {
      this.context.lineTo(x, y);
    }
  }

  /** @param {Point} centre
   * @param {number[]} ellipse its semi-axes, and theta anticlockwise from east
   * @param {number} times */
  ellipse([x, y], [major, minor, theta], times) {
    const a = Math.min(major * times, LONGEST_AXIS);
    const b = Math.min(minor * times, LONGEST_AXIS);
    this.beginFigure([x + a * Math.cos(theta), y - a * Math.sin(theta)]);
    this.context.ellipse(x, y, a, b, -theta, 0, 2 * Math.PI);
  }

  /** Fills the figure that was traced last.
   * @param {string} colour */
  fill(colour) {
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /** @param {Point} centre
   * @param {number} side
   * @param {string} colour */
  square([x, y], side, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x - side / 2, y - side / 2, side, side);
  }

  /** @param {ImageBitmap} image
   * @param {Point[]} corners top left, top right and bottom left */
  picture(image, [[x, y], right, below]) {
    const { width, height } = image;
    this.context.save();
    this.context.transform((right[0] - x) / width, (right[1] - y) / width, (below[0] - x) / height, (below[1] - y) / height, x, y);
    this.context.globalAlpha = PALE;
    this.context.drawImage(image, 0, 0);
    this.context.restore();
  }

  /** @param {number} size */
  setLetters(size) {
    this.context.font = `${size}px system-ui`;
  }

  /** @param {string} text
   * @returns {number} */
  widthOf(text) {
    return this.context.measureText(text).width;
  }

  /** @param {string} text
   * @param {Point} start
   * @param {string} colour */
  text(text, [x, y], colour) {
    this.context.fillStyle = colour;
    this.context.fillText(text, x, y);
  }

  /** A white edge for text that stands on lines.
   * @param {string} text
   * @param {Point} start */
  halo(text, [x, y]) {
    this.stroke({ colour: "white", width: 3 }, () => this.context.strokeText(text, x, y));
  }
}

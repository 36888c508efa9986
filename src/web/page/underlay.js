// Drawings and pictures under the map. They take no part in any result.

import { job } from "./job.js";
import { say } from "./panel.js";
import { plan } from "./selection.js";
import { ask } from "./server.js";

export const DRAWING = /\.(dxf|geojson)$/i;
export const PICTURE = /\.(png|jpe?g|webp|gif|bmp)$/i;
export const WORLD_FILE = /\.(pgw|jgw|gfw|bpw|pngw|jpe?gw|wld)$/i;

/** @param {string} name
 * @returns {string} */
function stem(name) {
  return name.replace(/\.[^.]*$/, "").toLowerCase();
}

/** A world file has six numbers: how east and north change along a row, then down a column, then
 * the middle of the top left dot.
 * @param {string} name of the picture
 * @returns {Promise<object>} */
async function picture(name) {
  const world = [...job.files.keys()].find((other) => WORLD_FILE.test(other) && stem(other) === stem(name));
  if (!world) throw new Error("add its world file, which has the same name and ends in .pgw, .jgw or .wld");
  const figures = new TextDecoder().decode(job.files.get(world)).trim().replaceAll(",", ".").split(/\s+/).map(Number);
  const [a, d, b, e] = figures;
  if (figures.length !== 6 || !figures.every(Number.isFinite) || a * e === b * d) throw new Error(`${world} is not the six numbers of a world file`);
  const image = await createImageBitmap(new Blob([job.files.get(name)]));
  const corners = [];
  for (const [column, row] of [[0, 0], [image.width, 0], [0, image.height]]) {
    const east = figures[4] + a * (column - 0.5) + b * (row - 0.5);
    const north = figures[5] + d * (column - 0.5) + e * (row - 0.5);
    corners.push([east, north].map((value) => value * job.state.unit[1]));
  }
  return { image, lines: [corners] };
}

/** @param {string} name
 * @returns {Promise<object>} */
async function drawing(name) {
  const { lines, unread, refusal } = await ask({ ask: "underlay", name });
  if (refusal) throw new Error(refusal);
  if (unread > 0) say(`${unread} of the things in ${name} are not lines, and are not drawn.`, "warning");
  return { lines };
}

/** It must have its turn.
 * @param {string} name of a file that was added */
export async function layUnder(name) {
  try {
    plan.underlays.set(name, await (PICTURE.test(name) ? picture(name) : drawing(name)));
  } catch (error) {
    say(`Cannot show ${name}: ${error.message}`, "error");
    return;
  }
  if (plan.spots.length === 0) plan.fit();
  plan.redraw();
}

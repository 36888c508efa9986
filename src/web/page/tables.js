// The tables of stations, observations and requirements. An entry that is changed changes the script.

import { add, changeRequirement, moveStation } from "./actions.js";
import { inTurn, job } from "./job.js";
import { button, element, marked, part, row, table } from "./panel.js";
import { chooseByName, chosenNames } from "./selection.js";
import { ask } from "./server.js";

/** For each long table: its first row, and the fields above it. */
const views = {};

/** @param {string | number} value
 * @param {string} label
 * @param {(text: string) => Promise<boolean>} change
 * @returns {HTMLElement} */
function entry(value, label, change) {
  const field = element("input", { value, ariaLabel: label, size: Math.max(4, `${value}`.length), spellcheck: false });
  field.onchange = async () => {
    if (!(await change(field.value.trim()))) field.value = value;
  };
  return field;
}

/** @param {boolean} checked
 * @param {string} label
 * @param {(isOn: boolean) => string} statement
 * @returns {HTMLElement} */
function tick(checked, label, statement) {
  const box = element("input", { type: "checkbox", checked, ariaLabel: label });
  box.onchange = async () => {
    if (!(await add(statement(box.checked)))) box.checked = checked;
  };
  return box;
}

/** A column that is empty in every row is left out.
 * @param {any[]} records
 * @param {[string, (record: any) => Node | string | null][]} columns
 * @returns {HTMLElement} */
function tableOf(records, columns) {
  const cells = records.map((record) => columns.map(([, cellOf]) => cellOf(record)));
  const isUsed = (_, column) => cells.some((own) => own[column]);
  return table(columns.map(([heading]) => heading).filter(isUsed), cells.map((own) => row(own.filter(isUsed))));
}

/** @param {any} station
 * @param {number} axis
 * @returns {HTMLElement | null} */
function coordinate({ name, typed, declared }, axis) {
  if (declared[axis] === null) return null;
  const change = (text) => {
    if (axis === 2) return add(`move ${typed} height ${text}`);
    return moveStation(typed, declared.slice(0, 2).with(axis, text).join(" "));
  };
  return entry(declared[axis], `${["East", "North", "Height"][axis]} of ${name}`, change);
}

/** @param {any[]} records
 * @returns {HTMLElement} */
function stations(records) {
  const [unit] = job.state.unit;
  const made = tableOf(records, [
    ["Station", ({ name, line }) => button(name, () => chooseByName([name], line))],
    [`East [${unit}]`, (station) => coordinate(station, 0)],
    [`North [${unit}]`, (station) => coordinate(station, 1)],
    [`Height [${unit}]`, (station) => coordinate(station, 2)],
    ["Fixed", ({ fixed, name, typed }) => tick(fixed, `${name} is fixed`, (isOn) => `${isOn ? "fix" : "free"} ${typed}`)],
    ["Adjusted east", ({ adjusted }) => adjusted[0]],
    ["Adjusted north", ({ adjusted }) => adjusted[1]],
    ["Adjusted height", ({ adjusted }) => adjusted[2]],
    ["Major", ({ major, status }) => major ?? (status === "undetermined" ? marked(false, status) : null)],
    ["Minor", ({ minor }) => minor],
    ["In height", ({ interval }) => interval],
    ["Accuracy", ({ meets }) => (meets === null ? null : marked(meets, meets ? "met" : "missed"))],
  ]);
  for (const [at, { name }] of records.entries()) {
    made.tBodies[0].rows[at].classList.toggle("chosen", chosenNames().includes(name));
  }
  return made;
}

/** @param {any[]} records
 * @returns {HTMLElement} */
function observations(records) {
  const reweight = (words, clause) => (text) => add(`reweight ${words} ${clause} ${text}`);
  return tableOf(records, [
    ["Observation", ({ words, stations, line }) => button(words, () => chooseByName(stations, line))],
    ["Measured", ({ measured }) => measured],
    ["Sigma", ({ words, sigma }) => entry(sigma, `Sigma of ${words}`, reweight(words, "sigma"))],
    ["Repeats", ({ words, repeat }) => entry(repeat, `Repeats of ${words}`, reweight(words, "repeat"))],
    ["Redundancy", ({ redundancy }) => redundancy],
    ["Residual", ({ residual }) => residual],
    ["w", ({ w, suspect }) => (suspect ? marked(false, w) : w)],
    ["Used", ({ words, enabled }) => tick(enabled, `${words} is used`, (isOn) => `${isOn ? "enable" : "disable"} ${words}`)],
    ["", ({ words }) => button("Delete", () => add(`delete ${words}`))],
  ]);
}

/** The entry that has the keyboard keeps it.
 * @param {HTMLElement} place
 * @param {Node} content */
function fill(place, content) {
  const labelOf = (control) => control.ariaLabel ?? control.textContent;
  const focused = place.contains(document.activeElement) ? labelOf(document.activeElement) : null;
  place.replaceChildren(content);
  [...place.querySelectorAll("input, button")].find((control) => labelOf(control) === focused)?.focus();
}

/** @param {string} of
 * @param {boolean} followsChoice whether to turn to the page of the chosen station */
async function showLongTable(of, followsChoice) {
  const view = views[of];
  const chosen = of === "observations" || followsChoice ? chosenNames() : [];
  const { start, step, total, rows } = await ask({ ask: "table", of, start: view.start, chosen, find: view.find.value });
  Object.assign(view, { start, step });
  const whose = of === "observations" && chosen.length > 0 ? ` at ${chosen.join(" and ")}` : "";
  view.count.textContent = total === 0 ? `None${whose}` : `${start + 1} to ${start + rows.length} of ${total}${whose}`;
  view.back.disabled = start === 0;
  view.on.disabled = start + step >= total;
  view.back.hidden = total <= step;
  view.on.hidden = total <= step;
  fill(view.place, { stations, observations }[of](rows));
  if (followsChoice) view.place.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

/** @param {boolean} followsChoice */
function showOpenTable(followsChoice = false) {
  const of = document.body.dataset.tab;
  if (views[of] && job.state.unit) inTurn(() => showLongTable(of, followsChoice));
}

/** @param {string} of */
function makeLongTable(of) {
  const view = { start: 0, step: 0, count: element("span", { className: "quiet far" }), place: element("div", {}) };
  const turn = (pages) => () => {
    view.start += pages * view.step;
    showOpenTable();
  };
  view.find = element("input", { type: "search", placeholder: "Find a station", ariaLabel: "Find a station", size: 14, oninput: turn(0) });
  view.back = button("Back", turn(-1));
  view.on = button("Next", turn(1));
  part(`${of}-panel`).append(element("p", { className: "group" }, view.find, view.count, view.back, view.on), view.place);
  views[of] = view;
}

/** @param {string[][]} margins each a requirement, its worst place, value, limit, margin, failures and verdict */
export function showRequirements(margins) {
  if (margins.length === 0) {
    const why = job.state.requirements.notes?.[0] ?? "Nothing is required yet.";
    part("requirements").replaceChildren(element("p", { className: "quiet" }, why));
    return;
  }
  const lines = job.editor.text.split("\n");
  const isPlain = (words) => lines[job.state.required[words]]?.includes(words);
  const change = (words) => (text) => changeRequirement(words, text);
  const stationsOf = (at) => at.split(/\s+/);
  const shown = tableOf(margins, [
    ["Requirement", ([words]) => (isPlain(words) ? entry(words, words, change(words)) : words)],
    ["Margin", (cells) => marked(cells[6] === "passes", cells[4] && `${cells[4]}%`)],
    ["Worst at", ([, at]) => at && button(at, () => chooseByName([at, ...stationsOf(at)]))],
    ["Value", (cells) => cells[2]],
    ["Limit", (cells) => cells[3]],
    
    ["Failing", (cells) => cells[5]],
    ["", ([words]) => isPlain(words) && button("Delete", () => changeRequirement(words, ""))],
  ]);
  fill(part("requirements"), shown);
}

export function makeTables() {
  makeLongTable("stations");
  makeLongTable("observations");
  addEventListener("tab", () => showOpenTable(true));
  addEventListener("choice", () => showOpenTable(true));
  addEventListener("state", () => {
    showRequirements(job.state.margins);
    showOpenTable();
  });
  part("require").onsubmit = async (event) => {
    event.preventDefault();
    if (await add(`require ${part("requirement").value}`)) part("requirement").value = "";
  };
}

// The side panel. Users' text only ever goes in as text.

/** @param {string} id
 * @returns {HTMLElement} */
export function part(id) {
  return document.getElementById(id);
}

/** @param {string} tag
 * @param {object} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElement} */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Hides the part when there is no text.
 * @param {string} id
 * @param {string | null} text */
function showOrHide(id, text) {
  part(id).hidden = !text;
  part(id).textContent = text;
}

/** @param {string | null} text */
export function showError(text) {
  showOrHide("error", text);
}

/** @param {string} text
 * @param {boolean} isRefusal */
export function say(text, isRefusal = false) {
  part("said").textContent = text;
  part("said").className = isRefusal ? "fail" : "";
}

/** @param {any} state */
export function showPanel(state) {
  document.title = state.title ?? "netdesign";
  part("title").textContent = document.title;
  part("confidence").textContent = `${state.confidence}\nCost ${state.cost}`;
  showOrHide("failure", state.failure);
  showError(state.error);
  part("conflict").hidden = !state.conflict;
  part("unsaved").hidden = !state.unsaved;
  part("script").textContent = state.script;
  part("script").scrollTop = part("script").scrollHeight;
  showRequirements(state.requirements);
  showMovement(state.movement);
  offerName(state.names);
}

/** @param {{calm: boolean, sentence: string, pictures: string[]} | null} movement */
function showMovement(movement) {
  part("movement").replaceChildren();
  if (!movement) return;
  const sentence = element("p", { className: movement.calm ? "pass" : "fail" }, movement.sentence);
  const parse = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  part("movement").append(element("h2", {}, "Movement"), sentence, ...movement.pictures.map(parse));
}

/** @param {{requirements?: any[], notes?: string[]}} report */
function showRequirements({ requirements = [], notes = [] }) {
  const rows = requirements.map(requirementRow);
  if (rows.length === 0) {
    const why = notes[0] ?? "None yet. Type, for example: require point 10mm";
    rows.push(element("p", { className: "quiet" }, why));
  }
  part("requirements").replaceChildren(...rows);
}

/** @param {any} worstCase
 * @returns {HTMLElement} */
function requirementRow({ requirement, at, margin, value, passes }) {
  // Without a margin, the value says why: it is undetermined, or uncontrolled.
  let spare = value;
  if (margin !== undefined) {
    const sign = margin > 0 ? "+" : "";
    spare = `${sign}${(100 * margin).toFixed(1)}%`;
  }
  const mark = passes ? "✓" : "✗";
  const verdict = element("span", { className: passes ? "pass" : "fail" }, `${mark} ${spare}`);
  const place = at ? `, at ${at}` : "";
  return element("p", {}, verdict, ` ${requirement}${place}`);
}

/** Numbers the name of the next station on, if it is taken.
 * @param {string[][]} names */
function offerName(names) {
  const used = new Set(names.map(([name]) => name));
  const field = part("name");
  if (field.value && !used.has(field.value)) return;
  const stem = field.value.replace(/\d+$/, "") || "P";
  let number = 1;
  while (used.has(stem + number)) {
    number += 1;
  }
  field.value = stem + number;
}

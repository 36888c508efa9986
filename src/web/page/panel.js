// The verdict, the tabs and the panels that only show. Users' text only ever goes in as text.

/** The panels, by the names on their tabs. The script has a tab only on a narrow screen. */
const TABS = ["Script", "Output", "Stations", "Observations", "Requirements", "Checks", "Movement", "Files"];
/** So many pieces of what the prompt said are kept. */
const MOST_SAID = 200;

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

/** @param {string} label
 * @param {() => any} act
 * @returns {HTMLElement} */
export function button(label, act) {
  return element("button", { type: "button", onclick: () => act() }, label);
}

/** @param {(Node | string)[]} cells
 * @param {string} tag
 * @returns {HTMLElement} */
export function row(cells, tag = "td") {
  return element("tr", {}, ...cells.map((cell) => element(tag, {}, cell || "")));
}

/** @param {string[]} headings
 * @param {HTMLElement[]} rows
 * @returns {HTMLElement} */
export function table(headings, rows) {
  return element("table", {}, element("thead", {}, row(headings, "th")), element("tbody", {}, ...rows));
}

/** @param {boolean} passes
 * @param {string} text
 * @returns {HTMLElement} */
export function marked(passes, text = "") {
  const mark = passes ? "✓" : "✗";
  return element("span", { className: passes ? "pass" : "fail" }, `${mark} ${text}`);
}

/** Adds to what stands above the prompt.
 * @param {[string, string][]} entries each a tone and a text */
export function sayAll(entries) {
  const said = part("said");
  for (const [tone, text] of entries) {
    // Sentences are broken to fit, and the rows of tables are not.
    const lineOf = (line) => element("span", { className: line.includes("  ") ? "" : "prose" }, line);
    said.append(element("span", { className: tone }, ...text.split(/^/m).map(lineOf)));
  }
  while (said.childElementCount > MOST_SAID) said.firstChild.remove();
  said.scrollTop = said.scrollHeight;
}

/** @param {string} text
 * @param {string} tone */
export function say(text, tone = "output") {
  sayAll([[tone, `${text.trimEnd()}\n`]]);
  if (tone === "error") hint(text.split("\n")[0], true);
}

/** Over the map, where it is seen even if the prompt is not.
 * @param {string} text
 * @param {boolean} isRefusal */
export function hint(text, isRefusal = false) {
  part("hint").textContent = text;
  part("hint").className = isRefusal ? "fail" : "";
}

/** @param {{good: boolean | null, sentence: string}} verdict */
export function showVerdict({ good, sentence }) {
  const [className, mark] = { true: ["pass", "✓ "], false: ["fail", "✗ "], null: ["", ""] }[good];
  part("status").className = className;
  part("verdict").textContent = mark + sentence;
}

/** A mistake comes before anything that the network could say.
 * @param {any} state
 * @returns {{good: boolean | null, sentence: string}} */
function verdictOf({ error, behind, said, verdict, movement }) {
  if (error) {
    const first = said.problems.find(({ tone }) => tone === "error");
    const reason = first ? `Line ${first.range.start.line + 1}: ${first.message}` : error;
    const caveat = behind ? " The map and tables are not those of this script." : "";
    return { good: false, sentence: `${reason.split("\n")[0].replace(/\.$/, "")}.${caveat}` };
  }
  const failure = said.problems.find(({ tone }) => tone === "failure");
  const sentences = [movement?.sentence, verdict.sentence];
  if (failure) sentences.push(`The claim on line ${failure.range.start.line + 1} fails.`);
  const isBad = Boolean(failure) || movement?.calm === false;
  return { good: isBad ? false : verdict.good, sentence: sentences.filter(Boolean).join(" ") };
}

/** @param {any} state */
export function showPanels(state) {
  document.title = state.title ? `${state.title} – netdesign` : "netdesign";
  showVerdict(verdictOf(state));
  part("cost").textContent = state.adjusted ? "Adjusted" : `Cost ${state.cost}`;
  part("confidence").textContent = state.confidence;
  part("conflict").hidden = !state.conflict;
  part("unsaved").hidden = !state.unsaved;
  part("output").replaceChildren(...state.said.entries.map(([tone, text]) => element("span", { className: tone }, text)));
  if (state.said.entries.length === 0) {
    part("output").append(element("span", { className: "quiet" }, "The script prints nothing yet. End it with: report"));
  }
  showMovement(state.movement);
  showChecks(state.said.marks);
}

/** @param {{calm: boolean, sentence: string, pictures: string[]} | null} movement */
function showMovement(movement) {
  offerTab("movement", Boolean(movement));
  if (!movement) return;
  const parse = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const sentence = element("p", {}, marked(movement.calm, movement.sentence));
  part("movement-panel").replaceChildren(sentence, ...movement.pictures.map(parse));
}

/** @param {any[]} marks */
function showChecks(marks) {
  // They stay in view while a line is half typed.
  if (marks.length === 0 && document.body.dataset.tab === "checks") {
    part("checks-panel").replaceChildren(element("p", { className: "quiet" }, "The checks are made once the script runs."));
    return;
  }
  offerTab("checks", marks.length > 0);
  const rows = [];
  let passed = 0;
  for (const mark of marks) {
    const advice = mark.passed ? "" : [mark.hint, mark.reason].find(Boolean);
    rows.push(row([marked(mark.passed, mark.name), `${mark.score}/${mark.max_score}`, advice]));
    if (mark.passed) passed += 1;
  }
  const summary = `${passed} of ${marks.length} shown checks pass. The marking may have more. Download the script to hand it in.`;
  const checks = Object.assign(table(["Check", "Points", "Hint"], rows), { className: "words" });
  part("checks-panel").replaceChildren(element("p", {}, summary), checks);
}

/** @param {string} name
 * @param {boolean} isOffered */
function offerTab(name, isOffered) {
  part(`${name}-tab`).hidden = !isOffered;
  if (!isOffered && document.body.dataset.tab === name) openTab("output");
}

/** @param {string} name */
export function openTab(name) {
  if (name === "script" && !part("script-tab").offsetParent) return;
  document.body.dataset.tab = name;
  for (const title of TABS) {
    const own = title.toLowerCase();
    part(`${own}-tab`).ariaSelected = own === name;
    if (own !== "script") part(`${own}-panel`).hidden = own !== name;
  }
  dispatchEvent(new Event("tab"));
}

export function makeTabs() {
  for (const title of TABS) {
    const name = title.toLowerCase();
    const tab = button(title, () => openTab(name));
    part("tabs").append(Object.assign(tab, { id: `${name}-tab`, role: "tab" }));
  }
  openTab("output");
  openTab("script");
  addEventListener("resize", () => {
    if (document.body.dataset.tab === "script" && !part("script-tab").offsetParent) openTab("output");
  });
}

// What the page opens with: earlier work, exercises, examples and the manual.

import { keepWork, open, openBlank } from "./documents.js";
import { announce, inTurn, job, put } from "./job.js";
import { button, element, openTab, part, row, say } from "./panel.js";
import { isUnfinished, type } from "./prompt.js";
import { ask, isSite } from "./server.js";
import { discard, documents } from "./storage.js";

let chapters = [];

/** @param {string} title
 * @param {string} summary
 * @param {() => void} act
 * @returns {HTMLElement} */
function card(title, summary, act) {
  return element("button", { onclick: act }, element("b", {}, title), element("span", { className: "quiet" }, summary));
}

/** Work that was begun is taken up again.
 * @param {{name: string, file: string}} exercise */
async function openExercise({ name, file }) {
  const id = part("student").value.trim();
  const key = `exercise ${name} ${id}`;
  let document = (await documents()).find((kept) => kept.key.startsWith(`${key}\n`));
  if (id && !document) {
    const handOut = async () => ask({ ask: "handout", of: await (await fetch(encodeURIComponent(file))).json(), id });
    const text = (await inTurn(handOut))?.text;
    if (text) document = { key: `${key}\n`, name: `${name}-${id}.nd`, text };
  }
  part("about-id").textContent = "";
  if (!document) {
    part("about-id").textContent = id ? "That id is not on the class list." : "Give your id first.";
    part("student").focus();
    return;
  }
  await open(document);
  job.editor.goTo(0);
  if (!part("checks-tab").hidden) openTab("checks");
}

async function showDocuments() {
  const rows = [];
  for (const kept of await documents()) {
    const remove = async () => {
      if (confirm(`Delete ${kept.name} from this browser?`)) await discard(kept.key);
      showDocuments();
    };
    rows.push(row([button(kept.name, () => open(kept)), new Date(kept.changed).toLocaleString(), button("Delete", remove)]));
  }
  part("own").hidden = rows.length === 0;
  part("documents").replaceChildren(element("table", {}, element("tbody", {}, ...rows)));
}

export async function showStart() {
  if (isSite()) await showDocuments();
  part("start").showModal();
}

/** What a person types in a session that the manual shows.
 * @param {string} session
 * @returns {string[]} */
function entriesOf(session) {
  const entries = [];
  for (const line of session.split("\n")) {
    const [, prompt, text] = line.match(/^(>|\.\.\.|[A-Z][A-Z(),\d ]+\?) (.*)$/) ?? [];
    if (prompt === "..." && isUnfinished(entries.at(-1))) entries.push(`${entries.pop()}\n${text}`);
    else if (prompt) entries.push(text);
  }
  return entries;
}

/** @param {string} name
 * @param {string} text */
async function addFileOfManual(name, text) {
  const bytes = new TextEncoder().encode(text);
  const answer = await put(name, bytes, false);
  if (!answer.import) {
    say(answer.refusal ?? `There is another ${name} here already.`, "error");
    return;
  }
  job.files.set(name, bytes);
  say(`Added ${name}.`);
  keepWork();
  announce("files");
}

/** @param {HTMLElement} block of code */
function offerToRun(block) {
  const [kind, name] = block.dataset.kind.split(" ");
  const text = block.textContent;
  if (kind === "session") block.after(button("Enter these", () => entriesOf(text).forEach(type)));
  if (kind === "file") block.after(button(`Add ${name}`, () => inTurn(() => addFileOfManual(name, text))));
}

/** A link to another chapter turns to it. Any other is left as its words.
 * @param {HTMLAnchorElement} link */
function followWithin(link) {
  const [file, anchor] = link.getAttribute("href").split("#");
  const name = file || part("chapter").value;
  if (!chapters.some((chapter) => chapter.name === name)) link.replaceWith(...link.childNodes);
  link.onclick = (event) => {
    event.preventDefault();
    showChapter(name, anchor);
  };
}

/** @param {string} name
 * @param {string} anchor of a heading */
function showChapter(name, anchor = "") {
  const pages = part("pages");
  part("chapter").value = name;
  // It is the program's own text. Its pictures are not part of the page.
  const parsed = new DOMParser().parseFromString(chapters.find((chapter) => chapter.name === name).html, "text/html");
  for (const picture of parsed.querySelectorAll("img")) picture.remove();
  pages.replaceChildren(...parsed.body.childNodes);
  pages.querySelectorAll("pre[data-kind]").forEach(offerToRun);
  pages.querySelectorAll("a").forEach(followWithin);
  const anchorOf = (heading) => heading.textContent.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  const heading = [...pages.querySelectorAll("h2, h3")].find((own) => anchorOf(own) === anchor);
  pages.scrollTop = heading?.offsetTop ?? 0;
}

/** @param {boolean} isShown */
function showManual(isShown) {
  part("manual").hidden = !isShown;
  part("help").ariaPressed = isShown;
  if (isShown && !part("pages").hasChildNodes()) showChapter("workbench.md");
}

/** @param {any} catalogue */
export function makeLibrary({ examples, exercises, manual }) {
  chapters = manual;
  part("examples").append(...examples.map((example) => card(example.name, example.summary, () => open(example))));
  part("exercises").append(...exercises.map((exercise) => card(exercise.title, exercise.name, () => openExercise(exercise))));
  part("course").hidden = exercises.length === 0;
  part("chapter").append(...manual.map(({ name, title }) => element("option", { value: name }, title)));
  part("chapter").onchange = () => showChapter(part("chapter").value);
  part("open").onclick = showStart;
  part("blank").onclick = openBlank;
  part("close-start").onclick = () => part("start").close();
  part("help").onclick = () => showManual(part("manual").hidden);
  part("close-manual").onclick = () => showManual(false);
  part("tutorial").onclick = () => {
    openBlank();
    showManual(true);
    showChapter("tutorial.md");
  };
}

// The script, in CodeMirror.

import * as cm from "./codemirror.js";
import { difference, inTurn } from "./job.js";
import { ask } from "./server.js";

const SEVERITIES = { error: "error", failure: "error", warning: "warning" };

const NUMBER = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?([a-z%]+|["'°])?/i;
/** A quote inside is written twice. */
const TEXT = /^"([^"]|"")*"?/;
const WORD = /^[\p{L}_][\p{L}\d_]*/u;

const ENDS_IN_A_WORD = /(^|[\s(,[])\p{L}[\p{L}\d_]*$/u;

/** @param {Object<string, string[]>} words of the language, by kind
 * @returns {any} */
function language(words) {
  const statements = new Set(words.statements);
  const keywords = new Set([...words.subjects, ...words.clauses]);
  const functions = new Set(words.functions);
  const token = (stream) => {
    const isFirst = stream.pos === stream.string.search(/\S/);
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(NUMBER)) return "number";
    if (stream.match(TEXT)) return "string";
    if (!stream.match(WORD)) {
      stream.next();
      return null;
    }
    const word = stream.current();
    if (isFirst && statements.has(word.toLowerCase())) return "keyword";
    if (stream.peek() === "(" && functions.has(word)) return "macroName";
    return keywords.has(word) ? "propertyName" : null;
  };
  return cm.StreamLanguage.define({ token, languageData: { commentTokens: { line: "#" } } });
}

/** @returns {any[]} */
function looks() {
  const colours = cm.HighlightStyle.define([
    { tag: cm.tags.keyword, color: "#005a8f", fontWeight: "bold" },
    { tag: cm.tags.propertyName, color: "#005a8f" },
    { tag: cm.tags.macroName, color: "#8a3b76" },
    { tag: cm.tags.number, color: "#006b4e" },
    { tag: cm.tags.string, color: "#a83c00" },
    { tag: cm.tags.comment, color: "#667079" },
  ]);
  const theme = cm.EditorView.theme({
    "&": { height: "100%" },
    "&.cm-focused": { outline: "none" },
    ".cm-scroller": { font: "inherit" },
    ".cm-gutters": { background: "#f5f7f9", color: "#667079", border: "none" },
    ".cm-activeLine": { background: "#0072b20d" },
    ".cm-help, .cm-diagnostic": { whiteSpace: "pre-wrap", maxWidth: "min(640px, 90vw)", fontSize: "12px" },
    ".cm-help": { padding: "6px 8px", maxHeight: "260px", overflow: "auto" },
  });
  return [cm.syntaxHighlighting(colours), theme];
}

/** @param {any} context
 * @returns {Promise<any>} */
async function completions(context) {
  const line = context.state.doc.lineAt(context.pos);
  const typed = line.text.slice(0, context.pos - line.from);
  if (typed.includes("#") || !(context.explicit || ENDS_IN_A_WORD.test(typed))) return null;
  const answer = await inTurn(() => ask({ ask: "complete", line: typed }));
  if (!answer) return null;
  return { from: line.from + answer.start, options: answer.options.map((option) => ({ label: option.trimEnd() })), validFor: /^\w*$/ };
}

/** @param {any} view
 * @param {number} position
 * @returns {Promise<any>} */
async function help(view, position) {
  const line = view.state.doc.lineAt(position);
  const answer = await inTurn(() => ask({ ask: "hover", line: line.text, column: position - line.from }));
  if (!answer?.text) return null;
  const dom = Object.assign(document.createElement("div"), { className: "cm-help", textContent: answer.text });
  return { pos: position, create: () => ({ dom }) };
}

export class Editor {
  /** @param {HTMLElement} place
   * @param {Object<string, string[]>} words
   * @param {() => void} onChange */
  constructor(place, words, onChange) {
    // Enter always ends the line, and Ctrl-Enter runs the script. Tab takes a completion.
    const keys = [{ key: "Tab", run: cm.acceptCompletion }, { key: "Mod-Enter", run: () => true }];
    this.extensions = [
      cm.lineNumbers(),
      cm.lintGutter(),
      cm.history(),
      cm.highlightActiveLine(),
      cm.bracketMatching(),
      cm.search(),
      cm.autocompletion({ override: [completions], defaultKeymap: false, icons: false }),
      cm.hoverTooltip(help),
      cm.keymap.of([...keys, ...cm.completionKeymap.filter(({ key }) => key !== "Enter")]),
      cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap]),
      cm.placeholder("Write here, draw on the map, or drop in a file."),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": "Script" }),
      cm.EditorView.updateListener.of((update) => update.docChanged && onChange()),
      language(words),
      looks(),
    ];
    // In a shadow root its styles need no style element, which the page's policy forbids.
    this.view = new cm.EditorView({ parent: place.attachShadow({ mode: "open" }) });
    this.open("");
  }

  /** @returns {string} */
  get text() {
    return this.view.state.doc.toString();
  }

  /** With nothing to undo.
   * @param {string} text */
  open(text) {
    this.view.setState(cm.EditorState.create({ doc: text, extensions: this.extensions }));
  }

  /** As one step of `undo`.
   * @param {string} text */
  change(text) {
    const pieces = this.text.split(/^/m);
    const { from, removed, added } = difference(pieces, text.split(/^/m));
    const start = pieces.slice(0, from).join("").length;
    const end = start + pieces.slice(from, from + removed).join("").length;
    this.view.dispatch({
      changes: { from: start, to: end, insert: added.join("") },
      effects: cm.EditorView.scrollIntoView(start),
      annotations: cm.isolateHistory.of("full"),
    });
  }

  undo() {
    cm.undo(this.view);
  }

  redo() {
    cm.redo(this.view);
  }

  /** @param {{line: number, character: number}} place
   * @returns {number} */
  offsetOf({ line, character }) {
    const { doc } = this.view.state;
    const own = doc.line(Math.min(line + 1, doc.lines));
    return Math.min(own.from + character, own.to);
  }

  /** @param {number} line from 0 */
  goTo(line) {
    const anchor = this.offsetOf({ line, character: 0 });
    this.view.dispatch({ selection: { anchor }, effects: cm.EditorView.scrollIntoView(anchor, { y: "center" }) });
  }

  /** @param {any[]} problems */
  showProblems(problems) {
    const marks = [];
    for (const { tone, message, range } of problems) {
      marks.push({ from: this.offsetOf(range.start), to: this.offsetOf(range.end), severity: SEVERITIES[tone], message });
    }
    this.view.dispatch(cm.setDiagnostics(this.view.state, marks));
  }
}

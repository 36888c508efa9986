// The script in a text area, for a program that was built without CodeMirror. It is as `Editor`.

import { element } from "./panel.js";

export class PlainEditor {
  /** @param {HTMLElement} place
   * @param {() => void} onChange */
  constructor(place, onChange) {
    this.onChange = onChange;
    this.area = element("textarea", { ariaLabel: "Script", spellcheck: false, oninput: onChange });
    place.append(this.area);
    this.open("");
  }

  /** @returns {string} */
  get text() {
    return this.area.value;
  }

  /** @param {string} text */
  open(text) {
    this.area.value = text;
    this.earlier = [];
    this.later = [];
  }

  /** @param {string[]} kept where the text that stands is put
   * @param {string} text */
  replace(kept, text) {
    kept.push(this.text);
    this.area.value = text;
    this.onChange();
  }

  /** @param {string} text */
  change(text) {
    this.later = [];
    this.replace(this.earlier, text);
  }

  undo() {
    if (this.earlier.length > 0) this.replace(this.later, this.earlier.pop());
  }

  redo() {
    if (this.later.length > 0) this.replace(this.earlier, this.later.pop());
  }

  /** @param {number} line from 0 */
  goTo(line) {
    const share = line / this.text.split("\n").length;
    this.area.scrollTop = share * this.area.scrollHeight - this.area.clientHeight / 2;
  }

  /** The verdict has the first, and the output all.
   * @param {any[]} problems */
  showProblems(problems) {
    this.area.ariaInvalid = problems.some(({ tone }) => tone === "error");
  }
}

// The sample sheet's cells, with the keys and the pasting of a spreadsheet.

import { button, h } from "../report/dom.js";
import { redraw } from "./dialogs.js";
import { change, copiedCells, currentSheet, paste, put } from "./sheet.js";
import { known } from "./status.js";
import { store, watch } from "./store.js";

const SUGGESTED = { type: ["sample", "qc", "blank"], label: ["13C", "15N", "2H", "none"] };
const placeOf = ({ dataset }) => [Number(dataset.row), Number(dataset.column)];

export class Grid {
  anchor = null; // the row at which a run of selected cells starts
  lists = h("div");

  constructor() {
    const on = (listener) => (event) =>
      event.target.matches("input") && listener.call(this, event, ...placeOf(event.target));
    const events = {
      onchange: on(this.commit),
      onkeydown: on(this.key),
      onpaste: on(this.paste),
      onpointerdown: on(this.press),
    };
    this.table = h("table", { class: "cells", "aria-label": "Sample sheet", onfocusin: on(this.mark), ...events });
    this.element = h("div", { class: "sheet" }, this.table, this.lists);
    watch(() => this.draw());
  }

  cell = (row, column) => this.table.rows[row + 1]?.cells[column + 1]?.querySelector("input");

  draw() {
    const [sheet, faults] = [currentSheet(), (store.work.sheet && known.check?.data.faults) || {}];
    const state = JSON.stringify([sheet, faults]);
    if (state === this.state) return;
    this.state = state;
    const active = this.table.contains(document.activeElement) && placeOf(document.activeElement);
    redraw(this.table, [sheet.header.length, sheet.rows.length], () => this.frame(sheet));
    [sheet.header, ...sheet.rows].forEach((cells, i) => {
      cells.forEach((text, column) => {
        const [input, heading] = [this.cell(i - 1, column), sheet.header[column]];
        if (input.held !== text) input.value = input.held = text; // what is being typed stays
        input.setAttribute("aria-label", i ? `${heading}, row ${i + 1}` : `Heading ${column + 1}`);
        input.placeholder = i && heading.toLowerCase() === "type" ? "sample" : "";
        if (!i) input.size = Math.min(Math.max(5, ...sheet.rows.map((row) => row[column].length), text.length), 50);
      });
      const [line, fault] = [this.table.rows[i], faults[i - 1]];
      line.classList.toggle("wrong", Boolean(fault));
      line.title = fault ?? "";
    });
    if (active && !this.table.contains(document.activeElement)) this.cell(...active)?.focus();
  }

  frame({ header, rows }) {
    const input = (row, column) =>
      h("input", { "data-row": row, "data-column": column, size: 1, spellcheck: "false", autocomplete: "off" });
    const cross = (label, alter) =>
      button("×", () => change(alter), { class: "quiet", tabindex: -1, "aria-label": label, title: label });
    const dropColumn = (column) => (sheet) => [sheet.header, ...sheet.rows].forEach((cells) => cells.splice(column, 1));
    const heads = header.map((_, column) =>
      h(
        "th",
        null,
        h("div", null, input(-1, column), header.length > 1 && cross("Remove the column", dropColumn(column))),
      ),
    );
    const line = (_, row) => {
      const cells = header.map((_, column) => h("td", null, input(row, column)));
      return h(
        "tr",
        null,
        h("th", null, row + 2),
        cells,
        h(
          "td",
          null,
          cross("Remove the row", (sheet) => sheet.rows.splice(row, 1)),
        ),
      );
    };
    return [h("thead", null, h("tr", null, h("th", null, 1), heads, h("th"))), h("tbody", null, rows.map(line))];
  }

  /** The rows from the anchor to this one. */
  range(row) {
    const from = row < 0 ? row : (this.anchor ?? row);
    return Array.from({ length: Math.abs(row - from) + 1 }, (_, i) => Math.min(row, from) + i);
  }

  /** Shows the selected cells, and offers the column's usual words. */
  mark({ target }, row, column) {
    for (const own of this.table.querySelectorAll(".chosen")) own.classList.remove("chosen");
    if (this.anchor !== null) for (const own of this.range(row)) this.cell(own, column)?.classList.add("chosen");
    const { header, rows } = currentSheet();
    const used = [...new Set(rows.map((cells) => cells[column]).filter(Boolean))];
    const words = SUGGESTED[header[column].toLowerCase()] ?? (used.length < Math.min(rows.length / 2, 20) ? used : []);
    redraw(this.lists, words, () =>
      h(
        "datalist",
        { id: "cell-words" },
        words.map((own) => h("option", { value: own })),
      ),
    );
    if (row >= 0 && words.length) target.setAttribute("list", "cell-words");
    else target.removeAttribute("list");
    target.select();
  }

  press(event, row, column) {
    const [from, own] = this.table.contains(document.activeElement) ? placeOf(document.activeElement) : [];
    this.settle();
    this.anchor = event.shiftKey && own === column && from >= 0 && row >= 0 ? (this.anchor ?? from) : null;
  }

  /** Takes what was typed before the selection changes. */
  settle() {
    const input = document.activeElement;
    if (this.table.contains(input) && input.matches("input") && input.value !== input.held)
      this.commit({ target: input }, ...placeOf(input));
  }

  commit({ target }, row, column) {
    if (target.value === target.held) return;
    const text = target.value;
    target.value = target.held;
    change((sheet) => this.range(row).forEach((own) => put(sheet, own, column, text)));
  }

  key(event, row, column) {
    const { key, target, shiftKey } = event;
    const whole = target.selectionEnd - target.selectionStart === target.value.length;
    const down = { ArrowDown: 1, ArrowUp: -1, Enter: shiftKey ? -1 : 1 }[key] ?? 0;
    const across = whole && !shiftKey ? ({ ArrowRight: 1, ArrowLeft: -1 }[key] ?? 0) : 0;
    if (key === "Escape") target.value = target.held;
    if (key === "Delete" && this.anchor !== null)
      change((sheet) => this.range(row).forEach((own) => put(sheet, own, column, "")));
    if (event.altKey || (!down && !across && key !== "Tab")) return;
    this.settle();
    this.anchor = shiftKey && key.startsWith("Arrow") && Math.min(row, row + down) >= 0 ? (this.anchor ?? row) : null;
    if (key === "Tab") return;
    event.preventDefault();
    const next = this.cell(row + down, column + across) ?? this.cell(row, column);
    next.focus();
    this.mark({ target: next }, ...placeOf(next));
  }

  paste(event, row, column) {
    const block = copiedCells(event.clipboardData.getData("text/plain"));
    const [rows, single] = [this.range(row), block.length === 1 && block[0].length === 1];
    if (single && rows.length === 1 && !/[\r\n]/.test(event.clipboardData.getData("text/plain"))) return;
    event.preventDefault();
    event.target.value = event.target.held;
    change((sheet) => paste(sheet, rows[0], column, single ? rows.map(() => block[0]) : block));
  }
}

// A table that sorts and pages, and whose rows can be chosen with the mouse or the arrow keys.
//
// A column is { label, value(row), cell(row), title, numeric, falling }. `value` sorts; `cell` shows, and defaults to it.

import { button, empty, h, menu, replace } from "./dom.js";
import { count } from "./format.js";

const collator = new Intl.Collator("en", { numeric: true });
const missing = (value) => value === "" || value === null || value === undefined || Number.isNaN(value);
const PAGE_SIZES = [10, 25, 100].map((size) => [size, String(size)]);

export class DataTable {
  page = 0;
  sorted = null;
  chosen = undefined;

  constructor({ name, columns, rows, pageSize = 10, onChoose, rowClass, nothing = "Nothing matches." }) {
    Object.assign(this, { columns: columns.filter(Boolean), pageSize, onChoose, rowClass, nothing });
    this.heads = this.columns.map((column) => {
      const label = button(column.label, () => this.sortBy(column), { title: column.title });
      return h("th", { scope: "col", class: column.numeric && "number" }, label);
    });
    this.body = h("tbody", { onkeydown: (event) => this.key(event) });
    this.status = h("span", { role: "status" });
    this.turners = [-1, 1].map((step) => button(step < 0 ? "Previous" : "Next", () => this.turn(this.page + step)));
    const sizes = menu("Rows", PAGE_SIZES, pageSize, (size) => this.resize(size));
    this.pager = h("div", { class: "pager" }, this.status, pageSize === 10 && sizes, this.turners);
    this.notice = h("div");
    const table = h("table", { "aria-label": name }, h("thead", null, h("tr", null, this.heads)), this.body);
    this.element = h("div", { class: "data" }, h("div", { class: "scroll" }, table), this.notice, this.pager);
    this.setRows(rows);
  }

  setRows(rows) {
    this.given = rows;
    this.rows = this.sorted ? ordered(rows, this.sorted) : rows;
    this.turn(0);
  }

  sortBy(column) {
    const falling = this.sorted?.column === column ? !this.sorted.falling : Boolean(column.falling);
    this.sorted = { column, falling };
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[this.columns.indexOf(column)].setAttribute("aria-sort", falling ? "descending" : "ascending");
    this.setRows(this.given);
  }

  resize(size) {
    const first = this.page * this.pageSize;
    this.pageSize = size;
    this.turn(Math.floor(first / size));
  }

  /** Marks a row and turns to its page. */
  show(row) {
    const [place, focused] = [this.rows.indexOf(row), this.body.contains(document.activeElement)];
    this.chosen = row;
    this.turn(place < 0 ? this.page : Math.floor(place / this.pageSize));
    if (focused) this.focus();
  }

  focus() {
    this.body.querySelector("[tabindex='0']")?.focus({ preventScroll: this.pageSize <= 10 });
  }

  /** Chooses the row that lies `by` after the chosen one. */
  step(by) {
    const from = this.rows.indexOf(this.chosen);
    const first = this.page * this.pageSize;
    const place = from >= first && from < first + this.pageSize ? from + by : first;
    if (this.rows.length) this.onChoose(this.rows[Math.min(Math.max(place, 0), this.rows.length - 1)]);
  }

  key(event) {
    const far = this.rows.length;
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: this.pageSize, PageUp: -this.pageSize, End: far, Home: -far };
    const by = event.key === "Enter" && event.target.tagName === "TR" ? 0 : steps[event.key];
    if (!this.onChoose || by === undefined) return;
    event.preventDefault();
    this.step(by);
  }

  turn(page) {
    const [first, total] = [page * this.pageSize, this.rows.length];
    const rows = this.rows.slice(first, first + this.pageSize);
    const stop = rows.includes(this.chosen) ? this.chosen : rows[0]; // the one row that Tab reaches
    this.page = page;
    replace(
      this.body,
      rows.map((row) => this.line(row, row === stop)),
    );
    replace(this.notice, !total && empty(this.nothing));
    this.status.textContent = `${count(first + 1)}–${count(first + rows.length)} of ${count(total)}`;
    this.pager.hidden = total <= Math.min(this.pageSize, 10);
    this.turners[0].disabled = page === 0;
    this.turners[1].disabled = first + this.pageSize >= total;
  }

  line(row, stop) {
    const cell = (column) => h("td", { class: column.numeric && "number" }, (column.cell ?? column.value)(row));
    const attributes = { class: this.rowClass?.(row), "aria-current": row === this.chosen && "true" };
    const choose = { tabindex: stop ? 0 : -1, onclick: (event) => event.target.closest("a") || this.onChoose(row) };
    return h("tr", { ...attributes, ...(this.onChoose && choose) }, this.columns.map(cell));
  }
}

/** Empty cells come last whichever way it is sorted. */
function ordered(rows, { column, falling }) {
  const pairs = rows.map((row) => [column.value(row), row]);
  const compare = column.numeric ? (a, b) => (a > b) - (a < b) : collator.compare;
  const filled = pairs.filter(([value]) => !missing(value)).sort(([a], [b]) => (falling ? -1 : 1) * compare(a, b));
  return [...filled, ...pairs.filter(([value]) => missing(value))].map(([, row]) => row);
}

/** A column of numbers, shown by `format(value, digits)`. */
export const numberColumn = (label, value, format, digits, more) => ({
  label,
  value,
  cell: (row) => format(value(row), digits),
  numeric: true,
  ...more,
});

// A table as the run wrote it.

import { groupBy, range } from "./numbers.js";

export const toNumber = (text) => (text ? Number(text.replace("inf", "Infinity")) : NaN);

/** Columns of text, as the run wrote them. A column that it lacks reads as empty cells. */
export class Table {
  constructor(columns = {}) {
    this.columns = new Map(Object.entries(columns));
    this.rows = range(Object.values(columns)[0]?.length ?? 0);
  }

  /** Whether any cell of the column is filled. */
  has = (name) => this.columns.get(name)?.some(Boolean) ?? false;
  text = (name, row) => this.columns.get(name)?.[row] ?? "";
  number = (name, row) => toNumber(this.text(name, row));
  numbers = (name, rows = this.rows) => rows.map((row) => this.number(name, row));
  rowsBy = (name) => groupBy(this.rows, (row) => this.text(name, row));
}

// The statistics' tables, by contrast and model.

import { Table } from "./columns.js";

export const SPARSE = "too few seen"; // the note on what could not be tested

class Contrast {
  constructor(about, tests, rows, study) {
    Object.assign(this, about, { tests, rows });
    this.rowOf = new Map(rows.map((row) => [study.analyteNamed.get(tests.text("analyte_id", row)), row]));
  }

  text = (name, analyte) => this.tests.text(name, this.rowOf.get(analyte));
  number = (name, analyte) => this.tests.number(name, this.rowOf.get(analyte));
}

export class Results {
  constructor({ tables, ...records }, study) {
    Object.assign(this, records);
    for (const [name, columns] of Object.entries(tables)) this[name] = new Table(columns);
    const rows = this.tests.rowsBy("contrast");
    const included = (this.question?.contrasts ?? []).filter(({ name }) => rows.has(name));
    this.contrasts = included.map((own) => new Contrast(own, this.tests, rows.get(own.name), study));
  }

  /** Whether an analyte is significant in any contrast. */
  changed = (analyte) => this.contrasts.some((own) => own.number("q", analyte) < this.question.max_q);
}

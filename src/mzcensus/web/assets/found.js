// A page of the features that a search found. The server orders and pages them.

import { button, empty, h, menu } from "../report/dom.js";
import { count, counted, figures, fixed, formula, ion, signed } from "../report/format.js";

const LAST_NAMED_LEVEL = 3;
const MOST_EXPORTED = 100000;
const ORDERS = [["area", "area"], ["mz", "m/z"], ["rt", "time"], ["error", "mass error"]];
const LEVELS = ["", "matches a standard", "matches a library", "tentative structure", "formula only", "mass only"];

const reportOf = (own) => `/data/${own.data_set}/report#feature=${encodeURIComponent(own.feature_id)}`;
const status = (own) => h("span", { class: `badge ${own.status === "kept" ? "good" : "bad"}` }, own.status === "kept" ? "kept" : `fails ${own.status}`);
const name = (own) => own.name && h("span", { class: `name ${own.level > LAST_NAMED_LEVEL ? "guess" : ""}`, title: own.name }, own.name);

// A label, the field without which the column is left out, the cell, and whether it is a number.
const COLUMNS = [
  ["m/z", "mz", (own) => h("a", { href: reportOf(own) }, fixed(own.mz, 5)), true],
  ["Error (ppm)", "ppm", (own) => signed(own.ppm, 1), true],
  ["Time (s)", "rt", (own) => fixed(own.rt, 1), true],
  ["Ion", "ion", (own) => ion(own.ion ?? "")],
  ["Name", "name", name],
  ["Formula", "formula", (own) => formula(own.formula ?? "")],
  ["Level", "level", (own) => own.level && [own.level, h("span", { class: "hint" }, ` ${LEVELS[own.level] ?? ""}`)]],
  ["Carbons", "carbons", (own) => own.carbons, true],
  ["Mean area", "area", (own) => figures(own.area), true],
  ["Status", "status", status],
  ["Analyte", "analyte_id", (own) => own.analyte_id],
  ["Data set", "data_set", (own) => own.data_set_name],
];

function meaning(asked) {
  const within = (mass) => `± ${asked.ppm > 100 ? figures(1e-6 * asked.ppm * mass, 2) : `${figures(asked.ppm)} ppm`}`;
  const parts = [
    asked.mz && `at m/z ${asked.mz} ${within(asked.mz)}`,
    asked.mass && `of analytes with a neutral mass of ${asked.mass} ${within(asked.mass)}`,
    asked.mz_max && `from m/z ${asked.mz_min ?? 0} to ${asked.mz_max}`,
    asked.formula && `with the formula ${formula(asked.formula)}`,
    asked.inchikey && `with the InChIKey ${asked.inchikey}`,
    asked.name && `with “${asked.name}” in the name`,
  ];
  return parts.filter(Boolean).join(" ");
}

/** What else the text may have meant. */
function otherReadings(asked, text, change) {
  return asked.formula && h("p", { class: "actions" },
    button(`Search its neutral mass, ${fixed(asked.formula_mass, 5)}`, () => change({ q: "", formula: "", offset: "", mass: asked.formula_mass })),
    text && button(`Search “${text}” as a name`, () => change({ q: `"${text}"`, offset: "" })),
  );
}

function table(rows) {
  const columns = COLUMNS.filter(([, key]) => rows.some((own) => own[key] !== null));
  const head = columns.map(([label, , , numeric]) => h("th", { scope: "col", class: numeric && "number" }, label));
  const open = (own) => (event) => event.target.closest("a") || String(getSelection()) || location.assign(reportOf(own));
  const line = (own) => h("tr", { onclick: open(own) }, columns.map(([, , cell, numeric]) => h("td", { class: numeric && "number" }, cell(own))));
  return h("div", { class: "data scroll" }, h("table", { "aria-label": "Features" }, h("thead", null, h("tr", null, head)), h("tbody", null, rows.map(line))));
}

/** `change({name: value})` searches again with those parameters; an empty value removes one. */
export function foundPanel({ total, offset, limit, items, next, warnings, understood }, values, change) {
  const all = new URLSearchParams([...values].filter(([key]) => key !== "offset"));
  const save = total > MOST_EXPORTED ? `Download the first ${count(MOST_EXPORTED)}` : "Download CSV";
  const orders = ORDERS.filter(([key]) => key !== "error" || understood.mz || understood.mass);
  const controls = total > 0 && h("div", { class: "actions" },
    menu("Order by", orders, understood.order, (order) => change({ order, offset: "" })),
    h("a", { class: "button", href: `/api/v1/features.csv?${all}` }, save),
  );
  const pager = total > limit && h("div", { class: "pager" },
    h("span", null, `${count(offset + 1)}–${count(offset + items.length)} of ${count(total)}`),
    button("Previous", () => change({ offset: Math.max(offset - limit, 0) }), { disabled: !offset }),
    button("Next", () => change({ offset: offset + limit }), { disabled: !next }),
  );
  const unnamed = understood.name || understood.formula ? " Only analytes that a run has identified have names and formulae." : "";
  return [
    h("header", null, h("h3", { role: "status" }, `${counted(total, "feature")} ${meaning(understood)}`), controls),
    warnings.map((text) => h("p", { class: "banner warn" }, `Not searched: ${text}`)),
    items.length ? table(items) : empty(`Nothing matches.${unnamed}`),
    pager,
    otherReadings(understood, values.get("q"), change),
  ];
}

// The table of data sets.

import { empty, h } from "../report/dom.js";
import { count } from "../report/format.js";
import { DataTable, numberColumn } from "../report/table.js";

const COUNTS = { samples: "Injections", features: "Features", analytes: "Analytes", kept: "Kept" };
const RARER = { credentialed: "Credentialed", spectra: "MS2 spectra" };

function nameCell(own) {
  const address = `/data/${own.id}${own.features === null ? "" : "/report"}`;
  const name = own.problem ? own.name : h("a", { href: address }, own.name);
  return [h("b", null, name), h("small", { class: own.problem && "problem" }, own.problem || own.description)];
}

const placeCell = (own) => [h("span", { class: `badge ${own.kind}` }, own.kind === "catalog" ? "catalogue" : "result"), " ", own.path];

export function dataSetTable(rows) {
  if (!rows.length) return empty("No result or catalogue is here yet. Try: mzcensus demo -o demo");
  const shown = [...Object.entries(COUNTS), ...Object.entries(RARER).filter(([key]) => rows.some((own) => own[key]))];
  const columns = [
    { label: "Name", value: (own) => own.name, cell: nameCell },
    { label: "Where", value: (own) => own.path, cell: placeCell },
    { label: "Polarity", value: (own) => own.polarities },
    ...shown.map(([key, label]) => numberColumn(label, (own) => own[key] || null, count, 0, { falling: true })),
    { label: "Processed", value: (own) => own.processed, cell: (own) => own.processed.slice(0, 10), falling: true },
    { label: "More", value: () => "", cell: (own) => !own.problem && h("a", { href: `/data/${own.id}` }, own.features === null ? "Files" : "Method and files") },
  ];
  return h("div", { class: "card" }, new DataTable({ name: "Data sets", columns, rows, pageSize: 25 }).element);
}

// What the ion source and the solvents add: frequent mass differences and background ions.

import { chart } from "./chart.js";
import { card, empty, h } from "./dom.js";
import { count, figures, fixed, formula, percent } from "./format.js";
import { groupBy } from "./numbers.js";
import { DataTable, numberColumn } from "./table.js";

const USES = {
  known: ["known rule", "#0072b2"],
  learned: ["learned from this study", "#d55e00"],
  homologous: ["homologues, not joined", "#009e73"],
  unused: ["not used", "#9aa3ad"],
};
const POLARITIES = { positive: ["positive", "#0072b2"], negative: ["negative", "#d55e00"] };

export const chemistryPanels = (study) => [differences(study), background(study)];

/** A stick spectrum above a table of the same rows, the highest first. */
function sticks({ name, table, x, y, kind, kinds, label, tip, columns }) {
  const rows = [...table.rows].sort((a, b) => table.number(y.column, b) - table.number(y.column, a));
  const place = (own) => ({ x: table.numbers(x.column, own), y: table.numbers(y.column, own) });
  const layers = [...groupBy(rows, (row) => table.text(kind, row))].map(([key, own]) => {
    const [label, color] = kinds[key] ?? [key, "#0072b2"];
    return { type: "segments", ...place(own), y1: 0, key, label, color, tip: (i) => tip(own[i]) };
  });
  const labels = { type: "labels", ...place(rows), text: rows.map(label), fit: false };
  const legend = layers.length > 1 || kind !== "polarity" ? layers.filter(({ label }) => label) : [];
  return [
    chart({ name, x, y: { ...y, min: 0, pad: 0.15 }, layers: [layers, labels], legend }),
    new DataTable({ name, columns, rows, pageSize: 6 }).element,
  ];
}

const polarityColumn = (table) =>
  table.rowsBy("polarity").size > 1 && { label: "Polarity", value: (row) => table.text("polarity", row) };

function differences({ differences: table }) {
  const title = "Frequent mass differences";
  if (!table.rows.length) return card({ title }, empty("No mass difference recurs more often than chance."));
  const [text, number] = [(name) => (row) => table.text(name, row), (name) => (row) => table.number(name, row)];
  const label = (row) => formula(text("formula")(row)) || fixed(number("mass")(row), 4);
  const content = sticks({
    name: "frequent mass differences",
    table,
    x: { column: "mass", label: "Mass difference (Da)", min: 0 },
    y: { column: "pairs", label: "Co-eluting pairs" },
    kind: "use",
    kinds: USES,
    label,
    tip: (row) => `${label(row)}\n${fixed(number("mass")(row), 4)} Da, ${count(number("pairs")(row))} pairs`,
    columns: [
      numberColumn("Da", number("mass"), fixed, 4),
      { label: "Formula", title: "A proposal", value: text("formula"), cell: (row) => formula(text("formula")(row)) },
      polarityColumn(table),
      numberColumn("Pairs", number("pairs"), count, 0, { falling: true }),
      numberColumn("By chance", number("chance"), fixed, 1),
      { label: "Use", value: (row) => USES[text("use")(row)]?.[0] ?? text("use")(row) },
    ],
  });
  return card(
    { title, note: "Differences that recur among co-eluting ions: this method's adducts and losses." },
    content,
  );
}

function background({ background: table, imported, samples }) {
  const title = "Background ions";
  if (!table.rows.length) {
    return card({ title }, empty(imported ? "Only raw files show them." : "No ion persists through the run."));
  }
  const number = (name) => (row) => table.number(name, row);
  const [mass, known] = [(row) => fixed(number("mz")(row), 4), (row) => table.text("contaminant", row)];
  const content = sticks({
    name: "background ions",
    table,
    x: { column: "mz", label: "m/z" },
    y: { column: "intensity", label: "Median intensity", scale: "sqrt" },
    kind: "polarity",
    kinds: POLARITIES,
    label: mass,
    tip: (row) => `m/z ${mass(row)}\n${figures(number("intensity")(row))}\n${known(row)}`.trim(),
    columns: [
      numberColumn("m/z", number("mz"), fixed, 4),
      polarityColumn(table),
      numberColumn("Intensity", number("intensity"), figures, 2, { falling: true }),
      numberColumn("Scans", number("presence"), percent, 0, {
        falling: true,
        title: "The share of the scans that hold it",
      }),
      numberColumn("Files", number("n"), (n) => `${n} of ${samples.length}`, 0, { falling: true }),
      table.has("contaminant") && {
        label: "Has the mass of",
        value: known,
        cell: (row) => h("span", { class: "name", title: known(row) }, known(row)),
      },
    ],
  });
  return card(
    { title, note: "Ions that persist through the run, on a square-root scale. They count as features only where they have a peak." },
    content,
  );
}

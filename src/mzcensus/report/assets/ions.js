// An analyte's ions as an annotated MS1 spectrum (Mahieu 2017, figures 4.2 B and 4.3 C) and as a table.

import { chart } from "./chart.js";
import { card, h, swatch } from "./dom.js";
import { figures, fixed, ion, percent } from "./format.js";
import { describeIon, isLobe, isotopeName, parentOf, relationOf } from "./graph.js";
import { groupBy, highest } from "./numbers.js";
import { DataTable, numberColumn } from "./table.js";
import { statusBadge } from "./verdicts.js";

const SHARES = [0, 1, 5, 10, 25, 50, 100];

export function spectrumCard(study, analyte, choose) {
  const { features } = study;
  const rows = [...study.members.get(analyte)].sort((a, b) => features.number("area", b) - features.number("area", a));
  const both = new Set(rows.map((row) => features.text("polarity", row))).size > 1;
  const down = (row) => both && features.text("polarity", row) === "negative";
  const tops = new Map([...groupBy(rows, down)].map(([below, own]) => [below, highest(features.numbers("area", own))]));
  const height = (row) => ((down(row) ? -100 : 100) * features.number("area", row)) / tops.get(down(row));
  const place = (own) => ({ x: features.numbers("mz", own), y: own.map(height) });
  const byRole = groupBy(rows, (row) => features.text("role", row));
  const roles = Object.keys(study.roleColors).flatMap((role) => (byRole.has(role) ? [[role, byRole.get(role)]] : []));
  const layers = roles.map(([key, own]) => {
    const derived = key === "main" || key === "isotope" ? [] : own.filter((row) => !isLobe(study, row)).slice(0, 12);
    const color = study.roleColors[key];
    const ends = place(derived);
    const tip = (i) => describeIon(study, own[i]);
    return [
      {
        type: "arcs",
        key,
        color,
        opacity: 0.3,
        ...place(derived.map((row) => parentOf(study, row))),
        x1: ends.x,
        y1: ends.y,
      },
      { type: "segments", key, color, ...place(own), y1: 0, width: 2, tip, pick: (i) => choose(own[i]) },
    ];
  });
  const isotope = (row) => features.text("role", row) === "isotope";
  const text = (row) =>
    isotope(row)
      ? isotopeName(study, row)
      : `${ion(features.text("ion", row))}\n${fixed(features.number("mz", row), 4)}`;
  const rank = (row) => (row === study.main[analyte] ? 0 : 1 + isotope(row));
  const named = rows.filter((row) => !isLobe(study, row)).sort((a, b) => rank(a) - rank(b));
  const labels = [...groupBy(named, down)].map(([below, own]) => ({
    type: "labels",
    ...place(own),
    text: own.map(text),
    below,
    most: 16,
  }));
  const shares = both ? [0, 10, 50, 100].flatMap((at) => (at ? [at, -at] : at)) : SHARES;
  const ticks = shares.map((at) => ({ at, label: String(Math.abs(at)) }));
  const plot = chart({
    name: `MS1 spectrum of ${study.id(analyte)}`,
    x: { label: "m/z", pad: 0.08 },
    y: { label: "Mean area (% of the highest)", scale: "sqrt", ticks, min: both ? -170 : 0, max: both ? 170 : 132 },
    layers: [both && { type: "rule", atY: 0, dash: null }, layers.reverse(), labels],
    legend: roles.map(([key]) => ({ key, label: key, color: study.roleColors[key] })),
    height: 296,
  });
  const note = `Square-root scale, so that weak ions show. Drag to zoom.${both ? " Negative ions point down, on their own scale." : ""}`;
  return card({ title: "MS1 spectrum", note }, plot);
}

export function ionTable(study, analyte, chosen, choose) {
  const { features, relations } = study;
  const rows = [...study.members.get(analyte)].sort((a, b) => features.number("area", b) - features.number("area", a));
  const [text, number] = [(name) => (row) => features.text(name, row), (name) => (row) => features.number(name, row)];
  const related =
    (name, read = relations.text) =>
    (row) =>
      read(name, relationOf(study, row));
  const top = features.number("area", rows[0]);
  const columns = [
    {
      label: "Feature",
      value: study.featureId,
      cell: (row) => h("a", { href: study.featureHref(row), tabindex: -1 }, study.featureId(row)),
    },
    {
      label: "Ion",
      value: text("ion"),
      cell: (row) => [swatch(study.roleColors[text("role")(row)]), ion(text("ion")(row))],
    },
    numberColumn("m/z", number("mz"), fixed, 4),
    numberColumn("Time (s)", number("rt"), fixed, 1),
    numberColumn("Relative area", (row) => features.number("area", row) / top, percent, 2, { falling: true }),
    { label: "Relation", value: (row) => related("kind")(row) || text("role")(row).replace("isotope", "labelled") },
    numberColumn("ppm", related("ppm", relations.number), fixed, 2),
    numberColumn("q", related("q", relations.number), figures, 2, {
      title: "The share of coincidences among such relations",
    }),
    rows.some(related("alternative")) && { label: "Might instead be", value: related("alternative") },
    study.withSpectrum.size > 0 && { label: "MS2", value: (row) => (study.withSpectrum.has(row) ? "✓" : "") },
    { label: "Status", value: text("status"), cell: (row) => statusBadge(text("status")(row)) },
  ];
  const table = new DataTable({ name: "Ions", columns, rows, pageSize: 8, onChoose: choose });
  table.show(chosen);
  return { table, element: card({ title: `Its ${rows.length} ions`, span: 8 }, table.element) };
}

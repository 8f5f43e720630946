// The leading analytes as a clustered heat map, by sample or against each other.

import { chart } from "./chart.js";
import { switchCard } from "./dom.js";
import { clipped, fixed, shortened, signed } from "./format.js";
import { groupBy, range } from "./numbers.js";
import { go } from "./route.js";

const ENDS = [
  [27, 120, 55],
  [247, 247, 247],
  [118, 42, 131],
];
const STEPS = 12; // shades on either side of zero
const MOST_NAMES = 60; // of rows

/** From -1, green, through white to 1, purple: no group has these colours. */
function shade(share) {
  const end = ENDS[share < 0 ? 0 : 2];
  return `rgb(${ENDS[1].map((middle, k) => Math.round(middle + Math.abs(share) * (end[k] - middle))).join(",")})`;
}

export function heatmapCard(study) {
  const { heatmap, correlation, contrasts } = study.statistics;
  if (!heatmap.rows.length) return null;
  const analytes = heatmap.rows.map((row) => study.analyteNamed.get(heatmap.text("analyte_id", row)));
  const draw = (table) => {
    const names = [...table.columns.keys()].filter((name) => name !== "analyte_id");
    const bySample = table === heatmap;
    const labels = names.map((name) => name.slice(2));
    return plot(study, analytes, labels, (row, column) => table.number(names[row], column), bySample);
  };
  const chosen = contrasts.length
    ? "with the lowest p-values, so groups may part by selection alone"
    : "that vary most";
  const note = `The ${analytes.length} analytes ${chosen}. Rows and columns are clustered. Click a cell to open its analyte.`;
  return switchCard(
    { title: "Heat map", span: 8, note },
    [
      [heatmap, "By sample"],
      [correlation, "Correlation"],
    ],
    draw,
  );
}

/** A column for each analyte, and a row for each of the labels. */
function plot(study, analytes, labels, value, bySample) {
  const [reach, n] = [bySample ? 2 : 1, analytes.length];
  const cells = range(n * labels.length).map((i) => [Math.floor(i / n), i % n]);
  const step = ([row, column]) => Math.round(STEPS * Math.max(Math.min(value(row, column) / reach, 1), -1));
  const boxes = (rows, x, width) => {
    const y = rows.map((row) => 0.5 - row);
    return { type: "boxes", x, x1: x.map((at) => at + width), y, y1: y.map((at) => at - 1) };
  };
  const layers = [...groupBy(cells, step)].map(([level, own]) => ({
    ...boxes(
      own.map(([row]) => row),
      own.map(([, column]) => column - 0.5),
      1,
    ),
    color: Number.isNaN(level) ? "#c5ccd5" : shade(level / STEPS),
    tip: (i) => `${study.describe(analytes[own[i][1]])}\n${labels[own[i][0]]}: ${fixed(value(...own[i]), 2)}`,
    pick: (i) => go(study.href(analytes[own[i][1]])),
  }));
  const samples = bySample ? labels.map((name) => study.sampleNamed.get(name)) : [];
  const strip = study.layersByGroup(
    range(samples.length),
    (row) => samples[row],
    (rows) => ({
      ...boxes(
        rows,
        rows.map(() => -0.5 - 0.02 * n),
        0.014 * n,
      ),
      tip: (i) => labels[rows[i]],
    }),
  );
  const columns = analytes.map((own, at) => ({ at, label: clipped(study.brief(own), 19) }));
  const rows =
    labels.length <= MOST_NAMES ? labels.map((label, row) => ({ at: -row, label: shortened(label, 21) })) : [];
  const key = [-1, -0.5, 0.5, 1].map((share) => ({
    label: `${bySample ? "z" : "r"} = ${signed(share * reach, bySample ? 0 : 1)}`,
    color: shade(share),
  }));
  return chart({
    name: bySample ? "heat map" : "correlations",
    x: { label: "", ticks: columns, min: -0.5 - (bySample ? 0.02 * n : 0), max: n - 0.5 },
    y: { label: "", ticks: rows, min: 0.5 - labels.length, max: 0.5 },
    layers: [layers, strip],
    legend: [...study.legend(samples).map(({ label, color }) => ({ label, color })), ...key],
    height: Math.max(13 * Math.min(labels.length, MOST_NAMES) + 140, 290),
    zoom: false,
  });
}

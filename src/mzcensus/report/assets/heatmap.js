// The leading analytes as a clustered heat map, by sample or against each other.

import { chart } from "./chart.js";
import { switchCard } from "./dom.js";
import { clipped, fixed, signed } from "./format.js";
import { groupBy, range } from "./numbers.js";
import { go } from "./route.js";

const ENDS = [[5, 85, 150], [247, 247, 247], [190, 75, 0]];
const STEPS = 12; // shades on either side of zero
const MOST_NAMES = 70; // of columns

/** From -1, blue, through white to 1, orange. */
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
    return plot(study, analytes, labels, (row, column) => table.number(names[column], row), bySample);
  };
  const chosen = contrasts.length ? "with the lowest p-values, so groups may part by selection alone" : "that vary most";
  const note = `The ${analytes.length} analytes ${chosen}. Rows and columns are clustered. Click a cell to open its analyte.`;
  return switchCard({ title: "Heat map", span: 12, note }, [[heatmap, "By sample"], [correlation, "Correlation"]], draw);
}

function plot(study, analytes, labels, value, bySample) {
  const [reach, n] = [bySample ? 2.5 : 1, analytes.length];
  const cells = range(n * labels.length).map((i) => [Math.floor(i / labels.length), i % labels.length]);
  const step = ([row, column]) => Math.round(STEPS * Math.max(Math.min(value(row, column) / reach, 1), -1));
  const boxes = (own, top, height) => {
    const [x, y] = [own.map(([, column]) => column - 0.5), own.map(top)];
    return { type: "boxes", x, x1: x.map((at) => at + 1), y, y1: y.map((at) => at - height) };
  };
  const layers = [...groupBy(cells, step)].map(([level, own]) => ({
    ...boxes(own, ([row]) => 0.5 - row, 1),
    color: Number.isNaN(level) ? "#c5ccd5" : shade(level / STEPS),
    tip: (i) => `${study.label(analytes[own[i][0]])}\n${labels[own[i][1]]}: ${fixed(value(...own[i]), 2)}`,
    pick: (i) => go(study.href(analytes[own[i][0]])),
  }));
  const samples = bySample ? labels.map((name) => study.sampleNamed.get(name)) : [];
  const strip = study.layersByGroup(cells.slice(0, samples.length), ([, column]) => samples[column], (own) => ({
    ...boxes(own, () => 1.8, 0.9),
    tip: (i) => labels[own[i][1]],
  }));
  const ticks = labels.length <= MOST_NAMES ? labels.map((label, at) => ({ at, label: clipped(label, 18) })) : [];
  const key = [-1, -0.5, 0, 0.5, 1].map((share) => ({ label: `${bySample ? "z" : "r"} ${signed(share * reach, bySample ? 2 : 1)}`, color: shade(share) }));
  return chart({
    name: bySample ? "heat map" : "correlations",
    x: { label: "", ticks, min: -0.5, max: labels.length - 0.5 },
    y: { label: "", ticks: analytes.map((own, row) => ({ at: -row, label: clipped(study.label(own), 32) })), min: 0.5 - n, max: bySample ? 1.8 : 0.5 },
    layers: [layers, strip],
    legend: [...key, ...study.legend(samples).map(({ label, color }) => ({ label, color }))],
    height: 12.5 * n + 110,
    zoom: false,
  });
}

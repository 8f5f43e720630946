// The pieces of a step's output, as the server describes them. `pick(focus)` is called with what was clicked.

import { chart } from "../report/chart.js";
import { facts, h } from "../report/dom.js";
import { count, figures, fixed } from "../report/format.js";
import { DataTable } from "../report/table.js";
import { banner, lines } from "./dialogs.js";

const picked = (picks, i) => Object.fromEntries(Object.entries(picks).map(([key, values]) => [key, values[i]]));
const hasPicks = (own) => Object.keys(own.picks ?? {}).length > 0;

function number(label, value) {
  if (value === null) return "";
  if (/m\/z|mass/.test(label)) return fixed(Number(value), 4);
  if (/^(time|from|to|Retention time \(s\))$/.test(label)) return fixed(Number(value), 1);
  return Number.isInteger(value) && Math.abs(value) < 1e5 ? count(value) : figures(Number(value));
}

function plot(panel, pick) {
  const layers = panel.layers.map((layer) => {
    const place = (i) => [
      panel.x && `${panel.x}: ${number(panel.x, layer.x[i])}`,
      `${panel.y}: ${number(panel.y, layer.y[i])}`,
    ];
    const tip = (i) => [layer.names?.[i] ?? layer.name, ...place(i)].filter(Boolean).join("\n");
    const tipped = layer.x && layer.type !== "labels" && !layer.quiet;
    return { ...layer, tip: tipped && tip, pick: hasPicks(layer) ? (i) => pick(picked(layer.picks, i)) : undefined };
  });
  const ticks = panel.ticks?.map((label, at) => ({ at, label }));
  const legend = Object.entries(panel.legend ?? {}).map(([label, color]) => ({ label, color, key: label }));
  const scale = panel.log ? "log" : "linear";
  return chart({
    name: panel.title,
    x: {
      label: panel.x,
      scale,
      ticks,
      min: panel.span?.[0],
      max: panel.span?.[1],
      whole: panel.whole,
      pad: panel.headroom ? 0.1 : 0.03,
    },
    y: { label: panel.y, scale, min: panel.floor ? 0 : undefined, pad: panel.headroom ? 0.18 : 0.06 },
    height: ticks ? 240 : 190,
    zoom: panel.zoom ?? "x",
    layers,
    legend,
  });
}

function table(panel, pick) {
  const columns = panel.columns.map(({ label, numeric, values }) => {
    const value = (row) => (numeric && values[row] !== null ? Number(values[row]) : values[row]);
    const word = (row) => (values[row] === true ? "yes" : values[row] === false ? "no" : values[row]);
    return { label, numeric, value, cell: (row) => (numeric ? number(label, values[row]) : word(row)) };
  });
  const onChoose = hasPicks(panel) && ((row) => (own.show(row), pick(picked(panel.picks, row), true)));
  const rows = panel.columns[0].values.map((_, row) => row);
  const own = new DataTable({ name: panel.title, columns, rows, onChoose });
  return own.element;
}

function structures({ items }) {
  const picture = ([image, caption]) =>
    h(
      "figure",
      null,
      image && h("img", { src: `data:image/svg+xml,${encodeURIComponent(image)}`, alt: "" }),
      h("figcaption", null, caption),
    );
  return h("div", { class: "structures" }, items.map(picture));
}

const KINDS = {
  warnings: (own) => banner("warn", lines(own.warnings, 2)),
  chart: plot,
  table,
  structures,
  facts: (own) => facts(own.facts),
  note: (own) => h("p", null, own.text),
};

export const drawPanel = (panel, pick) =>
  h(
    "div",
    { class: `panel is-${panel.type}` },
    panel.title && h("h4", null, panel.title),
    KINDS[panel.type](panel, pick),
  );

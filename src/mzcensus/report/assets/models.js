// The PCA, PLS and OPLS models.

import { chart } from "./chart.js";
import { h, switchCard } from "./dom.js";
import { clipped, count, figures, fixed, percent } from "./format.js";
import { groupBy, range } from "./numbers.js";
import { go } from "./route.js";

const SCALINGS = { pareto: "Pareto-scaled", unit: "autoscaled", centre: "centred" };

const named = (models) => models.map((own) => [own, own.model]);

/** A dot for each sample, and the names of those that `marked` picks. */
function scores(study, table, rows, [across, up], spec, marked = () => false) {
  const sampleOf = (row) => study.sampleNamed.get(table.text("sample", row));
  const place = (own) => ({ x: table.numbers(across, own), y: table.numbers(up, own) });
  const layers = study.layersByGroup(rows, sampleOf, (own) => ({
    type: "points",
    ...place(own),
    r: rows.length > 150 ? 2.5 : 5,
    opacity: 0.85,
    tip: (i) => table.text("sample", own[i]),
  }));
  const odd = rows.filter(marked);
  const labels = { type: "labels", ...place(odd), text: odd.map((row) => clipped(table.text("sample", row), 20)) };
  const lines = [{ type: "rule", atX: 0, color: "#c5ccd5", dash: null }, spec.under];
  return chart({ ...spec, layers: [lines, layers, labels], legend: study.legend(rows.map(sampleOf)), zoom: "xy" });
}

export function pcaCard(study) {
  const { pca, pcaScores: table } = study.statistics;
  if (!pca.length) return null;
  const rowsOf = table.rowsBy("model");
  const views = pca.flatMap((model) =>
    [1, 2]
      .filter((up) => up < Math.max(model.r2x.length, 2))
      .map((up) => {
        const label = `${pca.length > 1 ? `${model.model}: ` : ""}PC1 and ${up + 1}`;
        return [{ model, up }, label];
      }),
  );
  const draw = ({ model, up }) => {
    const axis = (k) => ({ label: `PC${k + 1} (${percent(model.r2x[k] ?? 0)} of the variance)`, pad: 0.08 });
    const turn = range(73).map((i) => (i * Math.PI) / 36);
    const [x, y] = [Math.cos, Math.sin].map((wave, k) => turn.map((angle) => wave(angle) * (model.ellipse[k] ?? NaN)));
    const rows = rowsOf.get(model.model);
    // With few samples the ellipse is so wide that it would crowd them into its middle.
    const under = up === 1 && rows.length >= 10 && { type: "line", x, y, color: "#8d97a3", dash: "4 3", width: 1 };
    const spec = { name: "PCA scores", x: axis(0), y: axis(up), under, height: 320 };
    return scores(study, table, rows, ["pc1", `pc${up + 1}`], spec, (row) => table.text("outlier", row) === "1");
  };
  const ellipse = table.rows.length >= 10 ? " Dashed: Hotelling's 95% limit." : "";
  const note = `Log areas of ${count(pca[0].analytes)} analytes, ${SCALINGS[pca[0].scaling]}. QCs should lie close together.${ellipse}`;
  return switchCard({ title: "PCA", note }, views, draw);
}

function fit({ r2y, q2, p, permutations: n }) {
  const tested = p === null ? "" : `, p = ${figures(p, 2)} by ${count(n)} permutations`;
  const doubt = q2 > 0 && !(p > 0.05) ? "" : " It is not shown to predict better than chance: do not trust the separation.";
  return h("p", { class: "note" }, `R²Y = ${fixed(r2y, 2)}, Q² = ${fixed(q2, 2)}${tested}.${doubt}`);
}

export function plsCard(study) {
  const { pls, plsScores: table, question } = study.statistics;
  if (!pls.length) return null;
  table.columns.set("place", table.rows.map((row) => String(row + 1))); // spreads the scores of a single component
  const draw = (model) => {
    const [up, y] = model.components > 1 ? ["p2", { label: "Component 2" }] : ["place", { label: "Sample", whole: true }];
    const spec = { name: "PLS scores", x: { label: "Component 1", pad: 0.08 }, y };
    return [scores(study, table, table.rowsBy("model").get(model.model), ["p1", up], spec), fit(model)];
  };
  return switchCard({ title: `${question?.levels?.length ? "PLS-DA" : "PLS"} scores`, span: 4 }, named(pls), draw);
}

export function oplsCards(study, models) {
  if (!models.length) return null;
  const { oplsScores, oplsLoadings, permutations } = study.statistics;
  const drawScores = (model) => {
    const rows = oplsScores.rowsBy("model").get(model.model);
    const flat = !model.orthogonal;
    const axes = {
      x: { label: "Predictive score", pad: 0.08 },
      y: { label: flat ? "Cross-validated response" : "Orthogonal score", pad: 0.1 },
    };
    const plot = scores(study, oplsScores, rows, ["predictive", flat ? "predicted" : "orthogonal"], {
      name: "OPLS scores",
      ...axes,
    });
    return [plot, fit(model)];
  };
  const views = models.flatMap((model) => {
    const whose = models.length > 1 ? `: ${model.model}` : "";
    const shuffled = permutations.rowsBy("model").get(model.model);
    return [
      [() => sPlot(study, oplsLoadings, oplsLoadings.rowsBy("model").get(model.model)), `S-plot${whose}`],
      ...(shuffled ? [[() => permuted(permutations, shuffled, model), `Permutations${whose}`]] : []),
    ];
  });
  return [
    switchCard({ title: "OPLS scores", span: 4 }, named(models), drawScores),
    switchCard({ title: "OPLS model", span: 4 }, views, (draw) => draw()),
    comparisonCard(study, models),
  ];
}

/** A model's loadings against those of the same contrast in the reference level (Beisken 2014, figure 3.7). */
function comparisonCard(study, models) {
  const table = study.statistics.comparison;
  const rowsOf = table.rowsBy("model");
  const compared = models.filter(({ model }) => rowsOf.has(model));
  if (!compared.length) return null;
  const analyte = (row) => study.analyteNamed.get(table.text("analyte_id", row));
  const place = (own) => ({ x: table.numbers("reference_loading", own), y: table.numbers("loading", own) });
  const gap = (row) => Math.abs(table.number("loading", row) - table.number("reference_loading", row));
  const draw = ({ model }) => {
    const rows = rowsOf.get(model);
    const kinds = groupBy(rows, (row) => table.text("opposed", row) === "1");
    const layers = [false, true].map((opposed) => {
      const own = kinds.get(opposed) ?? [];
      return {
        type: "points",
        ...place(own),
        key: opposed,
        label: `${opposed ? "opposed" : "others"} (${count(own.length)})`,
        color: opposed ? "#882255" : "#aab2bc",
        r: rows.length > 1000 ? 1.6 : 3,
        tip: (i) => study.describe(analyte(own[i])),
        pick: (i) => go(study.href(analyte(own[i]))),
      };
    });
    const best = [...(kinds.get(true) ?? [])].sort((a, b) => gap(b) - gap(a));
    const labels = { type: "labels", ...place(best), text: best.map((row) => clipped(study.brief(analyte(row)), 19)), most: 4 };
    const axis = (name) => ({ label: `Loading in ${clipped(name.split(" in ").at(-1), 24)}`, symmetric: true });
    const axes = { x: axis(table.text("reference", rows[0])), y: axis(model) };
    const zero = { type: "rule", atX: 0, color: "#c5ccd5", dash: null };
    return chart({ name: "loadings compared", ...axes, layers: [zero, layers, labels], legend: layers, zoom: "xy" });
  };
  const note = "Opposed: in the highest quarter of one model's loadings and the lowest of the other's.";
  return switchCard({ title: "OPLS models compared", span: 4, note }, named(compared), draw);
}

function sPlot(study, table, rows) {
  const analyte = (row) => study.analyteNamed.get(table.text("analyte_id", row));
  const place = (own) => ({ x: table.numbers("loading", own), y: table.numbers("correlation", own) });
  const layers = [...groupBy(rows, (row) => table.number("vip", row) > 1)]
    .sort(([a], [b]) => a - b)
    .map(([high, own]) => ({
      type: "points",
      ...place(own),
      key: high,
      label: high ? "VIP above 1" : "others",
      color: high ? "#332288" : "#aab2bc",
      r: rows.length > 1000 ? 1.6 : 3,
      opacity: 0.7,
      tip: (i) => `${study.describe(analyte(own[i]))}\nVIP ${fixed(table.number("vip", own[i]), 2)}`,
      pick: (i) => go(study.href(analyte(own[i]))),
    }));
  const best = [...rows].sort((a, b) => table.number("vip", b) - table.number("vip", a)).slice(0, 5);
  const labels = {
    type: "labels",
    ...place(best),
    text: best.map((row) => clipped(study.name(analyte(row)) || study.id(analyte(row)), 18)),
  };
  const axes = {
    x: { label: "Loading", symmetric: true },
    y: { label: "Correlation with the score", min: -1.1, max: 1.2 },
  };
  return chart({ name: "S-plot", ...axes, layers: [layers, labels], legend: layers, zoom: "xy" });
}

function permuted(table, rows, model) {
  const series = [
    ["r2y", "R²Y", "#009e73"],
    ["q2", "Q²", "#332288"],
  ];
  const layers = series.map(([key, label, color]) => [
    {
      type: "points",
      x: table.numbers("similarity", rows),
      y: table.numbers(key, rows),
      key,
      color,
      r: 2.2,
      opacity: 0.6,
    },
    {
      type: "points",
      x: [1],
      y: [model[key]],
      key,
      color,
      r: 6,
      tip: () => `the true model's ${label}: ${fixed(model[key], 2)}`,
    },
  ]);
  const axes = {
    x: { label: "Correlation with the true response", min: -0.04, max: 1.06 },
    y: { label: "R²Y and Q²" },
  };
  return chart({
    name: "permutations",
    ...axes,
    layers,
    legend: series.map(([key, label, color]) => ({ key, label, color })),
    zoom: false,
  });
}

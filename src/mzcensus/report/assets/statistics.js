// The statistics section: what was compared, the volcano, ROC curves and the drift correction.

import { chart } from "./chart.js";
import { card, empty, h, menu, replace, switchCard } from "./dom.js";
import { clipped, count, counted, figures, fixed, percent, signed } from "./format.js";
import { heatmapCard } from "./heatmap.js";
import { oplsCards, pcaCard, plsCard } from "./models.js";
import { groupBy, lowest } from "./numbers.js";
import { SPARSE } from "./results.js";
import { go } from "./route.js";

const CHANGES = { up: "#d55e00", down: "#0072b2", none: "#aab2bc" };
const CURVES = ["#222b36", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const NORMALISED = {
  pqn: "probabilistic quotients",
  total: "total signal",
  standard: "internal standards",
  amount: "sample amount",
};

export function statisticsPanels(study) {
  const { statistics } = study;
  if (!statistics.pca.length && !statistics.contrasts.length) {
    const why = statistics.ran.length
      ? "They need several samples, and tests need their groups."
      : "Its workflow has no such steps.";
    return h("div", { class: "span-12" }, empty(`This run made no statistics. ${why}`));
  }
  const [host, [first]] = [h("div", { class: "grid span-12" }), statistics.contrasts];
  const [heatmap, drift] = [heatmapCard(study), driftCard(study)];
  const show = (contrast) => {
    const models = statistics.opls.filter(({ model }) => modelOf(model, statistics.contrasts) === contrast);
    const tests = contrast
      ? volcanoCard(study, contrast)
      : card({ title: "Differences" }, empty("Name a group or another factor in the sample sheet to test it."));
    replace(
      host,
      pcaCard(study),
      tests,
      plsCard(study),
      oplsCards(study, models),
      contrast && rocCard(study, contrast),
      heatmap,
      drift,
    );
  };
  show(first);
  const contrasts = statistics.contrasts.map((own) => [own, own.name]);
  const controls = contrasts.length > 1 && menu("Contrast", contrasts, first, show);
  return [h("div", { class: "span-12 intro" }, h("p", null, introduction(study)), controls), host];
}

/** A model's name has its contrast's in it. */
function modelOf(model, contrasts) {
  const fitting = contrasts.filter(({ name }) => model.includes(name));
  return fitting.sort((a, b) => b.name.length - a.name.length)[0] ?? contrasts[0];
}

function introduction(study) {
  const { preparation, question, contrasts, ran, opls } = study.statistics;
  const prepared = preparation.map((own) => {
    const steps = [
      NORMALISED[own.normalisation] ? `normalised by ${NORMALISED[own.normalisation]}` : "not normalised",
      own.correction !== "none" && `corrected for ${own.correction} from ${own.qcs} QCs`,
    ];
    const cv =
      own.qc_cv_after !== null &&
      ` (median CV of the QCs ${percent(own.qc_cv_before, 1)} → ${percent(own.qc_cv_after, 1)})`;
    const what = preparation.length > 1 ? `The ${own.polarity} ions'` : "The kept analytes'";
    return `${what} areas were ${steps.filter(Boolean).join(" and ")}${cv || ""}.`;
  });
  const left = question ? question.contrasts.length - contrasts.length : 0;
  const adjusted = question?.adjusted_for.length ? `; adjusted for ${question.adjusted_for.join(" and ")}` : "";
  const tested = question && `The factor “${question.factor}” was tested (${question.test}${adjusted}).`;
  const sparse = study.all.filter((own) => study.kept(own) && contrasts[0]?.text("note", own) === SPARSE).length;
  return [
    ...prepared,
    tested,
    sparse > 0 && `${counted(sparse, "kept analyte")} had too many missing areas to be tested.`,
    contrasts.length > 0 && ran.includes("opls") && !opls.length && "There are too few samples for an OPLS model.",
    left > 0 && `${counted(left, "more contrast")} in statistics.csv.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function volcanoCard(study, contrast) {
  const [number, limit] = [contrast.number, study.statistics.question.max_q];
  const tested = study.all
    .filter((analyte) => number("q", analyte) >= 0)
    .sort((a, b) => number("p", a) - number("p", b));
  const title = `Volcano: ${contrast.name}`;
  if (!tested.length)
    return card({ title }, empty(`Nothing could be tested: ${contrast.text("note", study.all.find(study.kept)) || "too few samples"}.`));
  const height = (analyte) => -Math.log10(Math.max(number("p", analyte), 1e-300));
  const place = (own) => ({ x: own.map((analyte) => number("log2_fold_change", analyte)), y: own.map(height) });
  const kinds = groupBy(tested, (own) =>
    number("q", own) < limit ? (number("log2_fold_change", own) > 0 ? "up" : "down") : "none",
  );
  const inLevel = ["higher", "lower"].map((word) => `${word} in ${contrast.level}`);
  const words = { levels: inLevel, slope: ["rises", "falls"] }[contrast.kind] ?? ["differs"];
  const layers = [
    ["none", "not significant"],
    ["down", words[1]],
    ["up", words[0]],
  ].flatMap(([key, label]) => {
    const own = kinds.get(key) ?? [];
    const tip = (i) =>
      `${study.describe(own[i])}\nlog₂ ${signed(number("log2_fold_change", own[i]), 2)}, q = ${figures(number("q", own[i]), 2)}`;
    const look = { color: CHANGES[key], r: (tested.length > 1000 ? 1.8 : 3) + (key !== "none"), opacity: 0.8 };
    const pick = (i) => go(study.href(own[i]));
    return own.length
      ? { type: "points", ...place(own), ...look, key, label: `${label} (${count(own.length)})`, tip, pick }
      : [];
  });
  const changed = tested.filter((analyte) => number("q", analyte) < limit);
  const labels = {
    type: "labels",
    ...place(changed),
    text: changed.map((own) => clipped(study.brief(own), 22)),
    most: 8,
  };
  const rule = { type: "rule", atY: lowest(changed.map(height)), label: `q < ${limit}` };
  const across =
    { levels: "log₂ fold change", slope: "log₂ change per unit" }[contrast.kind] ??
    "log₂ of the highest level over the lowest";
  const axes = { x: { label: across, symmetric: contrast.kind !== "any" }, y: { label: "−log₁₀ p", min: 0, pad: 0.1 } };
  const sizes =
    contrast.kind === "levels"
      ? `${contrast.n} against ${contrast.n_reference} samples`
      : counted(contrast.n, "sample");
  const note = `${sizes}. ${count(changed.length)} of ${counted(tested.length, "analyte")} at q < ${limit}. Click one to open it.`;
  return card(
    { title, note },
    chart({ name: "volcano", ...axes, layers: [rule, layers, labels], legend: layers, height: 320, zoom: "xy" }),
  );
}

function rocCard(study, contrast) {
  const { roc } = study.statistics;
  const curves = [...groupBy(roc.rowsBy("contrast").get(contrast.name) ?? [], (row) => roc.text("analyte_id", row))];
  if (!curves.length) return null;
  const layers = curves.map(([id, rows], i) => {
    const analyte = study.analyteNamed.get(id);
    const label = `${clipped(study.label(analyte), 20)} (${fixed(roc.number("auc", rows[0]), 2)})`;
    const [x, y] = ["false", "true"].map((kind) => roc.numbers(`${kind}_positive_rate`, rows));
    const pick = () => go(study.href(analyte));
    return { type: "line", x, y, key: id, label, color: CURVES[i % CURVES.length], width: 1.8, tip: () => label, pick };
  });
  const unit = { min: -0.03, max: 1.03 };
  const axes = { x: { label: "False positive rate", ...unit }, y: { label: "True positive rate", ...unit } };
  const chance = { type: "line", x: [0, 1], y: [0, 1], color: "#8d97a3", dash: "4 3", width: 1 };
  const plot = chart({
    name: "ROC curves",
    ...axes,
    layers: [chance, [...layers].reverse()],
    legend: layers,
    zoom: false,
  });
  return card(
    {
      title: "ROC",
      span: 4,
      note: "The best analytes, with their AUC. They were chosen on these samples, which flatters them.",
    },
    plot,
  );
}

function driftCard(study) {
  const { drift } = study.statistics;
  const examples = [...drift.rowsBy("analyte_id")].map(([id, rows]) => [rows, study.label(study.analyteNamed.get(id))]);
  if (!examples.length) return null;
  const sampleOf = (row) => study.sampleNamed.get(drift.text("sample", row));
  const draw = (rows) => {
    const { place, axis } = study.lineUp(rows.map(sampleOf));
    const y = {
      label: "log₂ area over the QCs' mean",
      include: ["before", "after"].flatMap((own) => drift.numbers(own, rows)),
    };
    const plots = ["before", "after"].map((stage) => {
      const layers = study.layersByGroup(rows, sampleOf, (own) => ({
        type: "points",
        x: own.map((row) => place(sampleOf(row))),
        y: drift.numbers(stage, own),
        r: rows.length > 100 ? 2 : 3.5,
        tip: (i) => drift.text("sample", own[i]),
      }));
      const plot = chart({
        name: `signal drift ${stage}`,
        x: axis,
        y,
        layers,
        legend: study.legend(rows.map(sampleOf)),
        height: 230,
      });
      return h("div", null, h("h4", null, stage === "before" ? "Before correction" : "After"), plot);
    });
    return h("div", { class: "pair" }, plots);
  };
  const note = "Each QC is corrected from the others, so their agreement afterwards is a fair test.";
  return switchCard({ title: "Drift and batch correction", span: 12, note }, examples, draw);
}

// One polarity's total chromatograms, retention drift and mass errors.

import { chart } from "./chart.js";
import { card, h, switchCard } from "./dom.js";
import { count, figures, fixed, signed } from "./format.js";
import { highest, range } from "./numbers.js";

const TIME = { label: "Retention time (s)", pad: 0 };
const STAGES = [
  ["before", "Before correction"],
  ["after", "After"],
];

const sampleName = (study, sample) => study.samples[sample].name;

export function totals(study, { runs, samples }, title) {
  const draw = (kind) =>
    chart({
      name: kind === "tic" ? "total-ion chromatograms" : "base-peak chromatograms",
      x: TIME,
      y: { label: kind === "tic" ? "Total intensity" : "Base-peak intensity", min: 0 },
      layers: study.layersByGroup(
        runs,
        (run) => run.sample,
        (own) =>
          own.map((run) => ({
            type: "line",
            x: run.rt,
            y: run[kind],
            width: 1,
            opacity: 0.75,
            tip: (i) => `${sampleName(study, run.sample)}\n${figures(run[kind][i])} at ${fixed(run.rt[i], 1)} s`,
          })),
      ),
      legend: study.legend(runs.map((run) => run.sample)),
    });
  const some = runs.length < samples.length ? ` ${runs.length} of ${count(samples.length)} injections are drawn.` : "";
  const note = `Times are corrected for drift. Drag to zoom; click the legend to hide a group.${some}`;
  return switchCard(
    { title, span: 12, note },
    [
      ["tic", "Total ion"],
      ["basePeak", "Base peak"],
    ],
    draw,
  );
}

export function drift(study, { runs, landmarks }, title, polarity) {
  const sizes = runs.flatMap((run) => [...run.drift, ...run.before].map(Math.abs)).sort((a, b) => a - b);
  const reach = 1.2 * sizes[Math.floor(0.998 * sizes.length)] || 1;
  const marks = (stage) => (run) => {
    const tip = (values) => (i) => `${sampleName(study, run.sample)}\n${signed(values[i], 2)} s`;
    return [
      { type: "points", x: landmarks, y: run[stage], r: 1.6, opacity: 0.5, tip: tip(run[stage]) },
      stage === "before" && { type: "line", x: run.knots, y: run.drift, width: 1.2, tip: tip(run.drift) },
    ];
  };
  const plots = STAGES.map(([stage, label]) =>
    h(
      "div",
      null,
      h("h4", null, label),
      chart({
        name: `retention drift ${stage} correction`,
        x: { ...TIME, include: runs.flatMap(({ knots }) => [knots[0], knots.at(-1)]) },
        y: { label: "Deviation (s)", min: -reach, max: reach },
        layers: study.layersByGroup(
          runs,
          (run) => run.sample,
          (own) => own.flatMap(marks(stage)),
        ),
        height: 230,
      }),
    ),
  );
  const { reference } = study.polarities[polarity];
  const note = `Dots are strong peaks, against their median time. Lines are the corrections${
    reference ? `, fitted against ${reference}` : ""
  }.`;
  return card({ title, span: 7, note }, h("div", { class: "pair" }, plots));
}

export function massErrors(study, { samples, ppmBefore, ppmAfter }, title, polarity) {
  const { place, axis } = study.lineUp(samples);
  const reach = highest([...ppmBefore, ...ppmAfter].flat().map(Math.abs));
  const draw = (stage) => {
    const ppm = stage === "before" ? ppmBefore : ppmAfter;
    const layers = study.layersByGroup(
      range(samples.length),
      (i) => samples[i],
      (own) => {
        const [x, at] = [own.map((i) => place(samples[i])), (k) => own.map((i) => ppm[i][k])];
        const tip = (i) => `${sampleName(study, samples[own[i]])}\nmedian ${signed(ppm[own[i]][2], 2)} ppm`;
        const few = samples.length <= 60;
        return [
          { type: "segments", x, y: at(0), y1: at(4), width: 1, opacity: few ? 1 : 0.25 },
          few && { type: "segments", x, y: at(1), y1: at(3), width: samples.length > 20 ? 4 : 8, opacity: 0.45 },
          { type: "points", x, y: at(2), r: few ? 3 : 1.5, tip },
        ];
      },
    );
    const y = { label: "Distance from consensus (ppm)", symmetric: true, include: [reach] };
    return chart({ name: `mass error ${stage} correction`, x: axis, y, layers, height: 250 });
  };
  const offset = study.massOffsets[polarity];
  const shared = offset
    ? `The consensus itself is ${signed(offset.offset_ppm, 1)} ppm from the masses of common metabolites.`
    : "An offset in all files does not show.";
  const note = `Median, quartiles and 5–95% of the peaks. ${shared}`;
  return switchCard(
    { title, span: 5, note },
    [
      ["before", "Before"],
      ["after", "After"],
    ],
    draw,
  );
}

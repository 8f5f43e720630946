// Run quality: chromatograms, drift, mass error, repeatability and the injections.

import { chart } from "./chart.js";
import { card, empty, facts, h, swatch, switchCard } from "./dom.js";
import { capital, count, figures, fixed, percent, signed } from "./format.js";
import { histogram, highest, median, range } from "./numbers.js";
import { DataTable, numberColumn } from "./table.js";

const TIME = { label: "Retention time (s)", pad: 0 };
const STAGES = [
  ["before", "Before correction"],
  ["after", "After"],
];

export function qualityPanels(study) {
  const polarities = Object.entries(study.curves);
  const named = (title, polarity) => (polarities.length > 1 ? `${title}, ${polarity} ions` : title);
  const why = study.imported
    ? "The run began with feature tables, which hold no chromatograms, drift or mass errors."
    : "This folder holds no chromatograms, drift or mass errors. Run the study again to store them.";
  return [
    !polarities.length && h("div", { class: "span-12" }, empty(why)),
    polarities.map(([polarity, curves]) => [
      totals(study, curves, named("Chromatograms", polarity)),
      curves.samples.length > 1 && drift(study, curves, named("Retention drift", polarity), polarity),
      curves.samples.length > 1 && massErrors(study, curves, named("Mass error", polarity)),
    ]),
    study.samples.length > 1 && study.all.length > 0 && [signal(study), missing(study), repeatability(study)],
    injections(study),
    parameters(study),
  ];
}

const sampleName = (study, sample) => study.samples[sample].name;

function totals(study, { runs, samples }, title) {
  const draw = (kind) =>
    chart({
      name: kind === "tic" ? "total-ion chromatograms" : "base-peak chromatograms",
      x: TIME,
      y: { label: kind === "tic" ? "Total intensity" : "Base-peak intensity", min: 0 },
      layers: study.layersByGroup(runs, (run) => run.sample, (own) =>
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
  return switchCard({ title, span: 12, note }, [["tic", "Total ion"], ["basePeak", "Base peak"]], draw);
}

function drift(study, { runs, landmarks }, title, polarity) {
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
    h("div", null, h("h4", null, label), chart({
      name: `retention drift ${stage} correction`,
      x: { ...TIME, include: runs.flatMap(({ knots }) => [knots[0], knots.at(-1)]) },
      y: { label: "Deviation (s)", min: -reach, max: reach },
      layers: study.layersByGroup(runs, (run) => run.sample, (own) => own.flatMap(marks(stage))),
      height: 230,
    })),
  );
  const { reference } = study.polarities[polarity];
  const note = `Dots are strong peaks, against their median time. Lines are the corrections${
    reference ? `, fitted against ${reference}` : ""
  }.`;
  return card({ title, span: 7, note }, h("div", { class: "pair" }, plots));
}

function massErrors(study, { samples, ppmBefore, ppmAfter }, title) {
  const { place, axis } = study.lineUp(samples);
  const reach = highest([...ppmBefore, ...ppmAfter].flat().map(Math.abs));
  const draw = (stage) => {
    const ppm = stage === "before" ? ppmBefore : ppmAfter;
    const layers = study.layersByGroup(range(samples.length), (i) => samples[i], (own) => {
      const [x, at] = [own.map((i) => place(samples[i])), (k) => own.map((i) => ppm[i][k])];
      const tip = (i) => `${sampleName(study, samples[own[i]])}\nmedian ${signed(ppm[own[i]][2], 2)} ppm`;
      const few = samples.length <= 60;
      return [
        { type: "segments", x, y: at(0), y1: at(4), width: 1, opacity: few ? 1 : 0.25 },
        few && { type: "segments", x, y: at(1), y1: at(3), width: samples.length > 20 ? 4 : 8, opacity: 0.45 },
        { type: "points", x, y: at(2), r: few ? 3 : 1.5, tip },
      ];
    });
    const y = { label: "Distance from consensus (ppm)", symmetric: true, include: [reach] };
    return chart({ name: `mass error ${stage} correction`, x: axis, y, layers, height: 250 });
  };
  const note = "Median, quartiles and 5–95% of the peaks. An offset in all files does not show.";
  return switchCard({ title, span: 5, note }, [["before", "Before"], ["after", "After"]], draw);
}

function byInjection(study, name, y, value, format) {
  const samples = range(study.samples.length);
  const { place, axis } = study.lineUp(samples);
  const dots = (own) => ({ type: "points", x: own.map(place), y: own.map(value) });
  const layers = study.layersByGroup(samples, (sample) => sample, (own) => ({
    ...dots(own),
    r: samples.length > 100 ? 2 : 4,
    tip: (i) => [sampleName(study, own[i]), format(value(own[i])), ...study.samples[own[i]].flags].join("\n"),
  }));
  const flagged = samples.filter((sample) => study.samples[sample].flags.length);
  const ring = { label: "flagged", color: "#b3261e", hollow: true };
  const legend = [...study.legend(samples), ...(flagged.length ? [ring] : [])];
  return chart({ name, x: axis, y, layers: [layers, { ...dots(flagged), ...ring, r: 7 }], legend, height: 220 });
}

function signal(study) {
  const y = { label: "Summed area", include: [0], pad: 0.06 };
  const plot = byInjection(study, "signal by injection", y, (sample) => study.samples[sample].signal, figures);
  return card({ title: "Signal", span: 4, note: "Of the kept analytes, before any normalisation." }, plot);
}

function missing(study) {
  const kinds = { missing: "Kept analytes with no area (%)", filled: "Kept analytes with no peak (%)" };
  const draw = (kind) => {
    const share = (sample) => 100 * (study.samples[sample][kind] ?? NaN);
    const y = { label: kinds[kind], min: -4, max: 104 };
    return byInjection(study, "missingness by injection", y, share, (value) => `${fixed(value, 1)}%`);
  };
  const note = !study.imported && "Where no peak is detected, what lies within the bounds is still integrated.";
  const options = [["missing", "No area"], ...(study.imported ? [] : [["filled", "No peak"]])];
  return switchCard({ title: "Missingness", span: 4, note }, options, draw);
}

function repeatability(study) {
  const heading = { title: "Repeatability", span: 4 };
  if (!study.features.has("cv")) return card(heading, empty("A CV needs two or more QC injections in the sample sheet."));
  const cv = (kept) => study.all.filter((own) => study.kept(own) === kept).map((own) => 100 * study.number("cv", own));
  const [step, kept] = [2.5, cv(true)];
  const [lower, upper] = [kept, cv(false)].map((own) => histogram(own, 100, 100 / step));
  const [x, limit] = [lower.map((_, i) => i * step), 100 * study.limits.quality.max_cv];
  const bars = (counts, base, label, color) => ({
    type: "boxes",
    x,
    x1: x.map((own) => own + 0.88 * step),
    y: counts.map((own, i) => own + base[i]),
    y1: base,
    color,
    label,
    tip: (i) => `${count(counts[i])} ${label}\nCV ${x[i]}${x[i] + step < 100 ? `–${x[i] + step}%` : "% or more"}`,
  });
  const layers = [bars(lower, x.map(() => 0), "kept", "#0072b2"), bars(upper, lower, "rejected", "#e69f00")];
  const below = kept.filter((own) => own <= limit).length / kept.filter(Number.isFinite).length;
  const note = below >= 0 && `Kept analytes: median CV ${fixed(median(kept), 1)}%; ${percent(below)} within ${limit}%.`;
  const axes = { x: { label: "CV in the replicates (%)", min: 0, max: 100 }, y: { label: "Analytes", min: 0, whole: true } };
  const rule = { type: "rule", atX: limit };
  return card({ ...heading, note }, chart({ name: "CV", ...axes, layers: [layers, rule], legend: layers, height: 220 }));
}

function injections(study) {
  const own = (key) => (sample) => study.samples[sample][key];
  const given = (key) => study.samples.some((sample) => sample[key] !== null);
  const number = (label, key, format, digits, title) => given(key) && numberColumn(label, own(key), format, digits, { title });
  const flags = (sample) => study.samples[sample].flags.join(" ");
  const rows = range(study.samples.length).sort((a, b) => Boolean(flags(b)) - Boolean(flags(a)));
  const columns = [
    { label: "Injection", value: own("name"), cell: (row) => [swatch(study.color(row)), own("name")(row)] },
    study.grouping.name !== "injection" && { label: capital(study.grouping.name), value: (row) => study.grouping.labels[study.grouping.of[row]] },
    given("batch") && study.grouping.name !== "batch" && { label: "Batch", value: own("batch") },
    number("Order", "order", figures, 6),
    number("Dilution", "dilution", figures),
    number("Peaks", "peaks", count),
    number("Width (s)", "peak_width", fixed, 1, "The usual peak's width at half height"),
    number("Drift (s)", "rt_error_before", fixed, 2, "Median distance from the reference's times"),
    number("Corrected (s)", "rt_error_after", fixed, 2, "The same after the correction"),
    number("Missing", "missing", percent, 0, "Kept analytes with no area"),
    rows.some(flags) && { label: "Flag", value: flags, cell: (row) => h("span", { class: "flag" }, flags(row)) },
  ];
  const note = rows.some(flags) ? "Flagged injections come first. All stay in features.csv." : "None is flagged.";
  const table = new DataTable({ name: "Injections", columns, rows, pageSize: 8 });
  return Object.assign(card({ title: "Injections", span: 8, note }, table.element), { id: "injections" });
}

function parameters(study) {
  const masses = (own) => `${figures(own.mz_ppm)} ppm or ${Number(own.mz_abs.toPrecision(2))} m/z`;
  const estimated = Object.entries(study.polarities).filter(([, own]) => "noise" in own.estimates);
  const lists = estimated.map(([polarity, { estimates }]) => [
    h("h4", null, polarity === "unknown" ? "Scans" : `${capital(polarity)} ions`),
    facts([
      ["Mass tolerance", masses(estimates)],
      ["Noise level", count(Math.round(estimates.noise))],
      ["Peak width", `${figures(estimates.peak_width)} s, ${fixed(estimates.peak_width / estimates.scan_interval, 0)} scans`],
      ["Drift left", study.samples.length > 1 && estimates.drift !== null && `${figures(estimates.drift, 2)} s`],
    ]),
  ]);
  const { tolerances } = study;
  const related = tolerances && [
    h("h4", null, "Ions of one analyte agree within"),
    facts([["Mass", masses(tolerances)], ["Time", `${figures(tolerances.rt_tolerance)} s`]]),
  ];
  const note = "From the data, unless the workflow sets them.";
  return card({ title: "Estimated parameters", span: 4, note }, h("div", { class: "listed" }, lists, related));
}

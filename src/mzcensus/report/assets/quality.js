// Run quality: chromatograms, drift, mass error, repeatability and the injections.

import { chart } from "./chart.js";
import { drift, massErrors, totals } from "./curves.js";
import { card, empty, facts, h, swatch, switchCard } from "./dom.js";
import { capital, count, counted, figures, fixed, percent, signed } from "./format.js";
import { histogram, median, range } from "./numbers.js";
import { DataTable, numberColumn } from "./table.js";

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
      curves.samples.length > 1 && massErrors(study, curves, named("Mass error", polarity), polarity),
    ]),
    study.samples.length > 1 && study.all.length > 0 && [signal(study), missing(study), repeatability(study)],
    injections(study),
    parameters(study),
  ];
}

function byInjection(study, name, y, value, format) {
  const samples = range(study.samples.length);
  const { place, axis } = study.lineUp(samples);
  const dots = (own) => ({ type: "points", x: own.map(place), y: own.map(value) });
  const layers = study.layersByGroup(
    samples,
    (sample) => sample,
    (own) => ({
      ...dots(own),
      r: samples.length > 100 ? 2 : 4,
      tip: (i) => [study.samples[own[i]].name, format(value(own[i])), ...study.samples[own[i]].flags].join("\n"),
    }),
  );
  const flagged = samples.filter((sample) => study.samples[sample].flags.length);
  const ring = { label: "flagged", color: "#b3261e", hollow: true };
  const legend = [...study.legend(samples), ...(flagged.length ? [ring] : [])];
  return chart({ name, x: axis, y, layers: [layers, { ...dots(flagged), ...ring, r: 7 }], legend, height: 220 });
}

function signal(study) {
  const y = { label: `Summed ${study.areaLabel.toLowerCase()}`, include: [0], pad: 0.06 };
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
  if (!study.features.has("cv"))
    return card(heading, empty("A CV needs two or more QC injections in the sample sheet."));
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
  const layers = [
    bars(
      lower,
      x.map(() => 0),
      "kept",
      "#0072b2",
    ),
    bars(upper, lower, "rejected", "#e69f00"),
  ];
  const below = kept.filter((own) => own <= limit).length / kept.filter(Number.isFinite).length;
  const note = below >= 0 && `Kept analytes: median CV ${fixed(median(kept), 1)}%; ${percent(below)} within ${limit}%.`;
  const axes = {
    x: { label: "CV in the replicates (%)", min: 0, max: 100 },
    y: { label: "Analytes", min: 0, whole: true },
  };
  const rule = { type: "rule", atX: limit };
  return card(
    { ...heading, note },
    chart({ name: "CV", ...axes, layers: [layers, rule], legend: layers, height: 220 }),
  );
}

function injections(study) {
  const own = (key) => (sample) => study.samples[sample][key];
  const given = (key) => study.samples.some((sample) => sample[key] !== null);
  const number = (label, key, format, digits, title) =>
    given(key) && numberColumn(label, own(key), format, digits, { title });
  const flags = (sample) => study.samples[sample].flags.join(" ");
  const rows = range(study.samples.length).sort((a, b) => Boolean(flags(b)) - Boolean(flags(a)));
  const columns = [
    { label: "Injection", value: own("name"), cell: (row) => [swatch(study.color(row)), own("name")(row)] },
    study.grouping.name !== "injection" && {
      label: capital(study.grouping.name),
      value: (row) => study.grouping.labels[study.grouping.of[row]],
    },
    given("batch") && study.grouping.name !== "batch" && { label: "Batch", value: own("batch") },
    number("Order", "order", figures, 6),
    number("Dilution", "dilution", figures),
    number("Peaks", "peaks", count),
    number("Width (s)", "peak_width", fixed, 1, "The usual peak's width at half height"),
    number("Drift (s)", "rt_error_before", fixed, 2, "Median distance from the reference's times"),
    number("Drift left (s)", "rt_error_after", fixed, 2, "The same after the correction"),
    number("Missing", "missing", percent, 0, "Kept analytes with no area"),
    rows.some(flags) && { label: "Flag", value: flags, cell: (row) => h("span", { class: "flag" }, flags(row)) },
  ];
  const skipped = study.skipped.length ? ` Skipped, and not listed: ${study.skipped.join(", ")}.` : "";
  const note = `${rows.some(flags) ? "Flagged injections come first. All stay in features.csv." : "None is flagged."}${skipped}`;
  const table = new DataTable({ name: "Injections", columns, rows, pageSize: 8 });
  return Object.assign(card({ title: "Injections", span: 8, note }, table.element), { id: "injections" });
}

function parameters(study) {
  const masses = (own) => `${figures(own.mz_ppm)} ppm or ${Number(own.mz_abs.toPrecision(2))} m/z`;
  const offset = (own) => own && `${signed(own.offset_ppm, 1)} ppm, by ${counted(own.anchors, "metabolite")}`;
  const estimated = Object.entries(study.polarities).filter(([, own]) => "noise" in own.estimates);
  const lists = estimated.map(([polarity, { estimates }]) => [
    h("h4", null, polarity === "unknown" ? "Scans" : `${capital(polarity)} ions`),
    facts([
      ["Mass tolerance", masses(estimates)],
      ["Mass offset", offset(study.massOffsets[polarity])],
      ["Noise level", count(Math.round(estimates.noise))],
      [
        "Peak width",
        `${figures(estimates.peak_width)} s, ${fixed(estimates.peak_width / estimates.scan_interval, 0)} scans`,
      ],
      ["Drift left", study.samples.length > 1 && estimates.drift !== null && `${figures(estimates.drift, 2)} s`],
    ]),
  ]);
  const { tolerances } = study;
  const related = tolerances && [
    h("h4", null, "Ions of one analyte agree within"),
    facts([
      ["Mass", masses(tolerances)],
      ["Time", `${figures(tolerances.rt_tolerance)} s`],
    ]),
  ];
  const note = "From the data, unless the workflow sets them.";
  return card({ title: "Estimated parameters", span: 4, note }, h("div", { class: "listed" }, lists, related));
}

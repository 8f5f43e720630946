// A feature's areas: by group, along the dilution series, in the 13C mixes and as isotopologues.

import { chart } from "./chart.js";
import { toNumber } from "./columns.js";
import { card, empty } from "./dom.js";
import { capital, figures, fixed, isotopes, percent, shortened, signed } from "./format.js";
import { finite, groupBy, highest, lowest, median, range } from "./numbers.js";
import { SPARSE } from "./results.js";
import { NO_ROOM } from "./shelves.js";

const measured = (study, { area }) => range(study.samples.length).filter((sample) => !Number.isNaN(area[sample]));
const categories = (labels) => ({
  ticks: labels.map((label, at) => ({ at, label: shortened(label, 18) })),
  min: -0.6,
  max: labels.length - 0.4,
});

/** A dot for each sample: solid where a peak was detected. */
function dots(study, samples, x, { area, filled }) {
  return study.layersByGroup(
    samples,
    (sample) => sample,
    (group) =>
      [...groupBy(group, (sample) => filled[sample])].map(([hollow, own]) => ({
        type: "points",
        x: own.map(x),
        y: own.map((sample) => area[sample]),
        hollow,
        r: samples.length > 150 ? 2 : hollow ? 3.2 : 4,
        opacity: 0.85,
        tip: (i) => `${study.samples[own[i]].name}\n${figures(area[own[i]])}${hollow ? ", no peak detected" : ""}`,
      })),
  );
}

/** What the statistics say of the analyte in its strongest contrast. */
function difference({ statistics, main, analyteOf }, row) {
  const analyte = analyteOf[row];
  const tested = statistics.contrasts.filter((own) => main[analyte] === row && own.number("q", analyte) >= 0);
  const [best] = tested.sort((a, b) => a.number("p", analyte) - b.number("p", analyte));
  if (!best) return statistics.contrasts[0]?.text("note", analyte) === SPARSE ? "\nToo few samples have it for a test." : "";
  const change = signed(best.number("log2_fold_change", analyte), 2);
  return `\n${capital(best.name)}: log₂ change ${change}, q = ${figures(best.number("q", analyte), 2)}.`;
}

export function abundanceCard(study, row, areas, span) {
  const heading = { title: "Abundance", span };
  if (!areas) return card(heading, empty(NO_ROOM));
  const diluted = (sample) => study.tests.includes("dilution") && study.samples[sample].dilution > least;
  const least = lowest(study.samples.filter(({ type }) => type !== "blank").map(({ dilution }) => dilution ?? NaN));
  const samples = measured(study, areas).filter((sample) => !diluted(sample));
  const groups = [...groupBy(samples, (sample) => study.grouping.of[sample])].sort(([a], [b]) => a - b);
  const places = new Map();
  groups.forEach(([, own], at) => {
    const width = Math.min(0.1 * own.length, 0.56);
    own.forEach((sample, i) => places.set(sample, at + width * ((i + 0.5) / own.length - 0.5)));
  });
  const middles = groups.map(([, own]) => (own.length < 2 ? NaN : median(own.map((sample) => areas.area[sample]))));
  const bars = {
    type: "segments",
    x: groups.map((_, at) => at - 0.36),
    x1: groups.map((_, at) => at + 0.36),
    y: middles,
  };
  const top = highest(samples.map((sample) => areas.area[sample]));
  const plot = chart({
    name: `abundance of feature ${study.featureId(row)}`,
    x: categories(groups.map(([key]) => study.grouping.labels[key])),
    y: { label: study.areaLabel, include: [0], ...(top > 0 ? {} : { max: 1 }) },
    layers: [{ ...bars, color: "#5d6875" }, dots(study, samples, (sample) => places.get(sample), areas)],
    height: 280,
    zoom: false,
  });
  const hollow = samples.some((sample) => areas.filled[sample]) ? "; open: no peak detected" : "";
  return card({ ...heading, note: `Raw areas and medians${hollow}.${difference(study, row)}` }, plot);
}

export function dilutionCard(study, row, areas) {
  if (!study.tests.includes("dilution") || !areas) return null;
  const dilution = (sample) => study.samples[sample].dilution;
  const all = measured(study, areas).filter((sample) => dilution(sample) && study.samples[sample].type !== "blank");
  const sets = [...groupBy(all, (sample) => `${study.samples[sample].type} ${study.samples[sample].group}`).values()];
  const series = sets.filter((own) => new Set(own.map(dilution)).size >= 3).flat();
  const samples = series.length ? series : all;
  const levels = [...groupBy(samples, dilution)].sort(([a], [b]) => a - b);
  const [x, y] = [levels.map(([level]) => level), levels.map(([, own]) => median(own.map((i) => areas.area[i])))];
  if (!samples.some((sample) => areas.area[sample] > 0)) {
    return card({ title: "Dilution series", span: 4 }, empty("It has no area in the series."));
  }
  const [from, to] = ["from", "to"].map((end) => study.features.number(`dilution_linear_${end}`, row));
  const ideal = { type: "line", x, y: x.map((level) => (y[0] * x[0]) / level), dash: "5 4", color: "#8d97a3" };
  const plot = chart({
    name: `dilution series of feature ${study.featureId(row)}`,
    x: { label: "Dilution (fold)", scale: "log", ticks: x.map((at) => ({ at, label: figures(at) })) },
    y: { label: study.areaLabel, scale: "log" },
    layers: [{ type: "band", from, to }, ideal, { type: "line", x, y }, dots(study, samples, dilution, areas)],
    zoom: false,
  });
  const zeros = samples.filter((sample) => !(areas.area[sample] > 0)).length;
  const note = `Dashed: proportional to the amount. Shaded: the linear range.${zeros ? ` ${zeros} with no area are not drawn.` : ""}`;
  return card({ title: "Dilution series", span: 4, note }, plot);
}

/** The 12C ion and its U-13C partner in each mix, whose ratio must follow the mix's. */
export async function credentialCard(study, row, details, areas) {
  const [pair] = details?.credential ?? [];
  const heavy = pair && (await study.shelves.areas(study.featureNamed.get(pair.partner)));
  if (!heavy || !areas) return null;
  const mixes = measured(study, areas).filter((sample) => study.samples[sample].mix_ratio);
  mixes.sort((a, b) => study.samples[b].mix_ratio - study.samples[a].mix_ratio);
  const name = (i) => study.samples[mixes[i]].name;
  const x = range(mixes.length);
  const bars = (own, shift, label, color) => ({
    type: "boxes",
    x: x.map((at) => at + shift),
    x1: x.map((at) => at + shift + 0.34),
    y: mixes.map((sample) => own.area[sample]),
    y1: 0,
    color,
    label,
    tip: (i) => `${name(i)}\n${label}: ${figures(own.area[mixes[i]])}`,
  });
  const layers = [
    bars(areas, -0.35, `¹²C, m/z ${fixed(toNumber(pair.mz), 4)}`, "#0072b2"),
    bars(heavy, 0.01, `U-¹³C, m/z ${fixed(toNumber(pair.partner_mz), 4)}`, "#e69f00"),
  ];
  const text = x.map((i) => {
    const expected = study.mixRatios[name(i)] ?? study.samples[mixes[i]].mix_ratio;
    return `ratio ${figures(toNumber(pair[`ratio_${name(i)}`]), 2) || "?"}\nmix ${figures(expected, 2)}`;
  });
  const ratios = { type: "labels", x, y: x.map((i) => highest(layers.map(({ y }) => y[i]))), text };
  const axes = { x: categories(x.map(name)), y: { label: study.areaLabel, min: 0, pad: 0.2 } };
  const plot = chart({ name: "credential", ...axes, layers: [layers, ratios], legend: layers, zoom: false });
  const note = `${pair.carbons} carbons apart, ${signed(toNumber(pair.ppm), 1)} ppm; q = ${figures(toNumber(pair.q), 2)}. The ¹²C/¹³C ratio should follow the mix's.`;
  return card({ title: "Credential", span: 4, note }, plot);
}

export function tracerCard(study, details) {
  const [[whole], rows] = [details?.enrichment ?? [], details?.isotopologues];
  if (!whole || !rows) return null;
  const share = (record, sample) => 100 * toNumber(record[`fraction_${study.samples[sample].name}`]);
  const samples = range(study.samples.length).filter((sample) => rows.some((own) => share(own, sample) >= 0));
  const groups = [...groupBy(samples, (sample) => study.grouping.of[sample])].sort(([a], [b]) => a - b);
  const width = 0.8 / groups.length;
  const layers = groups.map(([key, own], k) => {
    const x = rows.map((_, at) => at - 0.4 + k * width);
    const y = rows.map((record) => median(own.map((sample) => share(record, sample))));
    const tip = (i) => `${study.grouping.labels[key]}\nM+${rows[i].labels}: ${fixed(y[i], 1)}%`;
    return {
      type: "boxes",
      x,
      x1: x.map((at) => at + 0.92 * width),
      y,
      y1: 0,
      key,
      color: study.grouping.colors[key],
      tip,
    };
  });
  const axes = {
    x: categories(rows.map((own) => `M+${own.labels}`)),
    y: { label: "Share of the molecules (%)", min: 0 },
  };
  const labelled = samples.filter((sample) => study.samples[sample].label);
  const enrichment = median(
    finite(labelled.map((sample) => toNumber(whole[`enrichment_${study.samples[sample].name}`]))),
  );
  const note = `Medians, corrected for natural abundance. Enrichment ${percent(enrichment)}; q = ${figures(toNumber(whole.q), 2)}.`;
  const plot = chart({ name: "isotopologues", ...axes, layers, legend: study.legend(samples), zoom: false });
  return card({ title: `${isotopes(whole.label)} labelling`, span: 4, note }, plot);
}

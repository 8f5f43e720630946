// A feature's chromatograms: overlaid, one by one with each sample's own bounds, or beside its analyte's other ions.

import { chart } from "./chart.js";
import { card, choice, empty, h, replace, svg } from "./dom.js";
import { count, figures, fixed, ion } from "./format.js";
import { highest } from "./numbers.js";
import { NO_ROOM } from "./shelves.js";

const MOST_IONS = 8;
const HEIGHT = 270;
let view = "overlay"; // kept from one analyte to the next

export async function chromatogramCard(study, row, areas) {
  const heading = { title: "Chromatograms", span: 5 };
  if (!study.shelves.hasTraces) return null;
  const found = await study.shelves.traces(row);
  if (!found) return card(heading, empty(NO_ROOM));

  const several = study.members.get(study.analyteOf[row]).length > 1;
  const views = { overlay, each, ...(several && { ions }) };
  const labels = { overlay: "Overlay", each: "One by one", ions: "Ions" };
  const body = h("div");
  const show = async (name) => replace(body, await views[name](study, row, found, areas));
  const first = view in views ? view : "overlay";
  const options = Object.keys(views).map((name) => [name, labels[name]]);
  await show(first);
  return card({ ...heading, controls: choice("View", options, first, (name) => show((view = name))) }, body);
}

function frame(study, row, rt) {
  const bounds = { from: study.features.number("rt_start", row), to: study.features.number("rt_end", row) };
  return { x: { label: "Retention time (s)", min: rt[0], max: rt.at(-1) }, band: { type: "band", ...bounds } };
}

function overlay(study, row, { rt, traces }, areas) {
  const { x, band } = frame(study, row, rt);
  const layers = study.layersByGroup(
    traces,
    (own) => own.sample,
    (group) =>
      group.map(({ sample, intensity, start, end }) => ({
        type: "line",
        x: rt,
        y: intensity,
        width: traces.length > 20 ? 1 : 1.5,
        opacity: traces.length > 100 ? 0.35 : 0.85,
        dash: areas?.filled[sample] ? "3 2" : undefined,
        tip: (i) =>
          `${study.samples[sample].name}\n${figures(intensity[i])} at ${fixed(rt[i], 1)} s\n` +
          `integrated from ${fixed(start, 1)} to ${fixed(end, 1)} s`,
      })),
  );
  const name = `chromatograms of feature ${study.featureId(row)}`;
  const legend = study.legend(traces.map((own) => own.sample));
  const some = study.shelves.index.traced.length < study.samples.length;
  const note = `Shaded: consensus bounds; “One by one” has each injection's own. Dashed: no peak detected.${
    some ? ` ${traces.length} of ${count(study.samples.length)} injections are in this file.` : ""
  }`;
  const plot = chart({
    name,
    x,
    y: { label: "Intensity", min: 0, focus: [band.from, band.to] },
    layers: [band, layers],
    legend,
    height: HEIGHT,
  });
  return [plot, h("p", { class: "note" }, note)];
}

function each(study, row, { rt, traces }, areas) {
  const across = (time) => (100 * (time - rt[0])) / (rt.at(-1) - rt[0]);
  const sorted = [...traces].sort((a, b) => study.grouping.of[a.sample] - study.grouping.of[b.sample]);
  const tiles = sorted.map(({ sample, intensity, start, end, height }) => {
    const points = rt
      .map((time, i) => [across(time), 39 - (37 * intensity[i]) / (height || 1)])
      .filter(([, y]) => y >= 0);
    const inside = points.filter(([x]) => x >= across(start) && x <= across(end));
    const color = study.color(sample);
    const line = { points: points.join(" "), fill: "none", stroke: color, "vector-effect": "non-scaling-stroke" };
    const area = inside.length > 0 && [[inside[0][0], 39], ...inside, [inside.at(-1)[0], 39]].join(" ");
    const picture = svg(
      "svg",
      { viewBox: "0 0 100 40", preserveAspectRatio: "none", "aria-hidden": "true" },
      area && svg("polygon", { points: area, fill: color, opacity: 0.25 }),
      svg("polyline", { ...line, "stroke-dasharray": areas?.filled[sample] && "3 2" }),
    );
    const { name } = study.samples[sample];
    return h("li", { title: name }, picture, h("span", null, name), h("small", null, figures(height, 2)));
  });
  const note = "Each is scaled to its own highest point, given below it. Shaded: its own bounds.";
  return [
    h("ul", { class: "tiles", tabindex: 0, "aria-label": "Each injection" }, tiles),
    h("p", { class: "note" }, note),
  ];
}

async function ions(study, row, { rt, traces }) {
  const { features } = study;
  const strongest = [...study.members.get(study.analyteOf[row])]
    .sort((a, b) => (b === row) - (a === row) || features.number("area", b) - features.number("area", a))
    .slice(0, MOST_IONS);
  const best = (own) => own.reduce((top, trace) => (trace.height > top.height ? trace : top), own[0]);
  const sample = best(traces)?.sample;
  const found = await Promise.all(strongest.map((own) => study.shelves.traces(own)));
  const { x, band } = frame(study, row, rt);
  const layers = strongest.flatMap((own, k) => {
    const trace = found[k] && (found[k].traces.find((one) => one.sample === sample) ?? best(found[k].traces));
    if (!trace) return [];
    const [from, to] = ["rt_start", "rt_end"].map((name) => features.number(name, own));
    const top = highest(trace.intensity.filter((_, i) => found[k].rt[i] >= from && found[k].rt[i] <= to));
    const key = features.text("role", own);
    const tip = () => `${ion(features.text("ion", own))}\nm/z ${fixed(features.number("mz", own), 4)}`;
    const y = trace.intensity.map((value) => (100 * value) / top);
    return { type: "line", x: found[k].rt, y, key, color: study.roleColors[key], width: own === row ? 2.4 : 1.2, tip };
  });
  const legend = [...new Set(layers.map(({ key }) => key))].map((key) => ({
    key,
    label: key,
    color: study.roleColors[key],
  }));
  const y = { label: "Share of own apex (%)", min: 0, max: 110 };
  const plot = chart({ name: "co-elution of the ions", x, y, layers: [band, layers], legend, height: HEIGHT });
  const note = `The ${layers.length} strongest ions${sample === undefined ? "" : ` in ${study.samples[sample].name}`}.`;
  return [plot, h("p", { class: "note" }, `${note} Those of one compound rise and fall together.`)];
}

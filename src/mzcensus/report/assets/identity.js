// What an analyte may be: its MS2 spectrum, mirrored by a library's, and the candidate structures.

import { chart } from "./chart.js";
import { toNumber } from "./columns.js";
import { card, empty, h, switchCard } from "./dom.js";
import { clipped, counted, figures, fixed, formula, ion, percent, signed } from "./format.js";
import { groupBy, highest, range } from "./numbers.js";
import { NO_ROOM } from "./shelves.js";

export const LEVELS = ["", "matches a standard", "library match", "tentative structure", "formula only", "mass only"];
const KINDS = {
  structure: ["from the structure", "#0072b2"],
  formula: ["fits the formula", "#56b4e9"],
  other: ["unexplained", "#7c8794"],
  precursor: ["precursor", "#222b36"],
  plain: ["measured", "#0072b2"],
};
const FLAGS = {
  unresolved: "Another compound was isolated too, and some peaks may be its.",
  mixed_ions: "Other ions of this analyte shared the window.",
  deconvolved: "It was unmixed from a chimeric spectrum.",
  noisy: "The fragments hardly follow the precursor.",
};
const LIBRARY = "#d55e00";

/** `details` are the chosen ion's, and `main` those of its analyte's main ion. */
export function identityCards(study, details, main) {
  const named = main?.candidates ?? main?.hits?.filter(({ analogue }) => analogue !== "1") ?? [];
  if (!main && (study.withSpectrum.size || study.analytes.has("level"))) {
    return card({ title: "Spectra and candidates", span: 12 }, empty(NO_ROOM));
  }
  const spectrum = details?.spectrum && ms2Card(study, details, named.length ? 6 : 12);
  const span = spectrum ? 6 : named.length > 1 ? 12 : 4;
  return [spectrum, named.length > 0 && candidateCard(study, named, main.moreCandidates, span)];
}

function ms2Card(study, { spectrum, hits = [] }, span) {
  const row = study.featureNamed.get(spectrum.feature_id);
  const about = [
    `${spectrum.method.toUpperCase().replace("DECOMS2", "decoMS2")}, ${counted(Number(spectrum.scans), "scan")}`,
    spectrum.energy && `collision energy ${spectrum.energy}`,
    spectrum.purity && `purity ${percent(toNumber(spectrum.purity))}`,
  ];
  const flags = (spectrum.flags ?? "").split(/\W+/).map((flag) => FLAGS[flag]);
  const title = `MS2 of ${ion(study.features.text("ion", row))} ${fixed(toNumber(spectrum.precursor_mz), 4)}`;
  const note = [`${about.filter(Boolean).join("; ")}. Dashed: the precursor.`, ...flags].filter(Boolean).join(" ");
  const options = hits.length ? hits.map((hit, i) => [hit, `Hit ${i + 1}`]) : [[null, ""]];
  return switchCard({ title, span, note }, options, (hit) => [mirror(spectrum, hit), hit && caption(hit)]);
}

function relative({ mz, intensity }, sign) {
  const top = highest(intensity);
  return { x: mz, y: intensity.map((value) => (sign * 100 * value) / top) };
}

function labelled({ x, y }, text, below) {
  const order = range(x.length).sort((a, b) => Math.abs(y[b]) - Math.abs(y[a]));
  const pick = (values) => order.map((i) => values[i]);
  return { type: "labels", x: pick(x), y: pick(y), text: order.map(text), below, most: below ? 6 : 9 };
}

function mirror(spectrum, hit) {
  const own = relative(spectrum, 1);
  const notes = own.x.map((mz) => spectrum.explained.find(([other]) => Math.abs(other - mz) < 2e-4));
  const precursor = toNumber(spectrum.precursor_mz);
  const kind = (i) => {
    if (notes[i]) return notes[i][2] ? "structure" : "formula";
    if (Math.abs(own.x[i] - precursor) < 0.02) return "precursor";
    return notes.some(Boolean) ? "other" : "plain";
  };
  const text = (i) => [notes[i] && formula(notes[i][1]), fixed(own.x[i], 4)].filter(Boolean).join("\n");
  const kinds = groupBy(range(own.x.length), kind);
  const layers = Object.entries(KINDS).flatMap(([key, [label, color]]) => {
    const peaks = kinds.get(key) ?? [];
    const [x, y] = [own.x, own.y].map((values) => peaks.map((i) => values[i]));
    const tip = (i) => `${text(peaks[i])}\n${fixed(y[i], 1)}%`;
    return peaks.length ? { type: "segments", x, y, y1: 0, label, color, tip } : [];
  });
  const labels = [labelled(own, text)];
  if (hit) {
    const theirs = relative(hit, -1);
    const mass = (i) => fixed(theirs.x[i], 4);
    layers.push({ type: "segments", ...theirs, y1: 0, label: "library", color: LIBRARY, tip: mass });
    labels.push(labelled(theirs, mass, true));
  }
  const ticks = [-100, -50, 0, 50, 100].map((at) => ({ at, label: String(Math.abs(at)) }));
  return chart({
    name: `MS2 spectrum of feature ${spectrum.feature_id}`,
    x: { label: "m/z", include: [precursor], pad: 0.06 },
    y: { label: "Relative intensity (%)", ticks, min: hit ? -122 : 0, max: hit ? 132 : 118 },
    layers: [{ type: "rule", atX: precursor }, hit && { type: "rule", atY: 0, dash: null }, layers, labels],
    legend: layers,
    height: hit ? 320 : 296,
  });
}

function caption(hit) {
  const shift = hit.analogue === "1" && `an analogue, ${signed(toNumber(hit.mass_shift), 4)} Da away`;
  const score = `similarity ${fixed(toNumber(hit.score), 2)} over ${counted(Number(hit.matched), "peak")}`;
  const q = hit.rank === "1" && hit.q && `q = ${figures(toNumber(hit.q), 2)}`;
  const credit = [hit.library, hit.accession, hit.instrument, hit.energy, hit.authors, hit.license].filter(Boolean);
  return h(
    "p",
    { class: "note" },
    h("strong", null, hit.name ?? "Unnamed"),
    `: ${[shift, score, q].filter(Boolean).join(", ")}. `,
    h("span", { title: credit.join("; ") }, clipped(credit.join("; "), 170)),
  );
}

function candidateCard(study, candidates, more, span) {
  const tied = candidates.filter(({ rank }) => rank === "1").length > 1;
  const polarity = study.features.text("polarity", study.featureNamed.get(candidates[0].query));
  const offset = candidates[0].ion && study.massOffsets[polarity]?.offset_ppm;
  const note = [
    tied && "The evidence cannot separate those ranked first.",
    more && `${counted(more, "more candidate")} in identifications.csv.`,
    offset && `The ppm are after allowing for the run's offset of ${signed(offset, 1)} ppm.`,
    "Levels: 1 standard, 2 library, 3 tentative structure, 4 formula, 5 mass only.",
  ];
  return card(
    { title: "Candidates", span, note: note.filter(Boolean).join(" ") },
    h("ol", { class: `candidates${candidates.length <= 2 ? " few" : ""}` }, candidates.map(candidate)),
  );
}

function candidate(own) {
  const number = (name) => toNumber(own[name]);
  const parts = Object.keys(own).filter((name) => name.startsWith("score_") && number(name));
  const scored = parts.map((name) => `${name.slice(6)} ${signed(number(name), 1)}`).join(", ");
  const evidence = [
    own.ppm && `${ion(own.ion ?? "")} ${signed(number("ppm"), 1)} ppm`,
    own.explained && `explains ${percent(number("explained"))} of MS2`,
    own.similarity && `library ${fixed(number("similarity"), 2)}`,
    own.score && `score ${fixed(number("score"), own.hit ? 2 : 1)}`,
  ];
  const name = own.name ?? own.compound_id ?? own.inchikey;
  const picture = own.picture && `data:image/svg+xml,${encodeURIComponent(own.picture)}`;
  const level = h(
    "span",
    { class: `badge ${number("level") <= 2 ? "good" : "plain"}` },
    `${own.level}: ${LEVELS[own.level]}`,
  );
  return h(
    "li",
    null,
    picture
      ? h("img", { src: picture, alt: own.smiles, title: own.smiles })
      : own.smiles && h("code", { title: NO_ROOM }, own.smiles),
    h(
      "strong",
      { title: [name, own.inchikey, own.source].filter(Boolean).join("\n") },
      `${own.rank}. ${name ?? formula(own.formula ?? "")}`,
    ),
    h("span", null, name && `${formula(own.formula ?? "")} `, own.level && own.rank === "1" && level),
    h("small", { title: scored && `Parts of the score: ${scored}` }, evidence.filter(Boolean).join(" · ")),
    own.note && h("small", null, own.note),
  );
}

// The study as the panels see it. Features and analytes are numbered by their rows.

import { Table, toNumber } from "./columns.js";
import { h } from "./dom.js";
import { fixed } from "./format.js";
import { groupBy, range } from "./numbers.js";
import { Results } from "./results.js";
import { Shelves } from "./shelves.js";

export const KEPT = "kept";

export async function loadStudy(source) {
  const [overview, index] = await Promise.all([source.json("study"), source.json("shelves")]);
  const study = new Study(overview);
  study.shelves = new Shelves(source, index, study);
  return study;
}

class Study {
  constructor(overview) {
    Object.assign(this, overview);
    for (const name of ["features", "analytes", "relations", "differences", "background"]) {
      this[name] = new Table(overview[name]);
    }
    const { features, relations } = this;
    this.all = range(this.main.length);
    this.grouping = this.groupings[0];
    this.areaLabel = this.imported ? "Area" : "Area (intensity × s)";
    this.members = groupBy(features.rows, (row) => this.analyteOf[row]);
    this.featureNamed = new Map(features.rows.map((row) => [this.featureId(row), row]));
    this.analyteNamed = new Map(this.all.map((analyte) => [this.id(analyte), analyte]));
    this.relationOf = new Map(relations.rows.map((i) => [this.featureNamed.get(relations.text("feature", i)), i]));
    this.sampleNamed = new Map(this.samples.map(({ name }, sample) => [name, sample]));
    this.withSpectrum = new Set(overview.withSpectrum);
    this.statistics = new Results(overview.statistics, this);
  }

  featureId = (row) => this.features.text("feature_id", row);
  id = (analyte) => this.features.text(this.grouped ? "analyte_id" : "feature_id", this.main[analyte]);
  status = (analyte) => this.features.text("status", this.main[analyte]);
  kept = (analyte) => this.status(analyte) === KEPT;
  hasSpectrum = (analyte) => this.members.get(analyte).some((row) => this.withSpectrum.has(row));

  /** A column of analytes.csv, or else of the main feature. */
  text = (name, analyte) =>
    this.analytes.columns.has(name) ? this.analytes.text(name, analyte) : this.features.text(name, this.main[analyte]);
  number = (name, analyte) => toNumber(this.text(name, analyte));

  /** Its name, unless that rests on the mass alone. */
  name = (analyte) => (this.number("level", analyte) > 3 ? "" : this.text("name", analyte));
  label = (analyte) => `${this.id(analyte)} ${this.name(analyte)}`.trim();
  /** For a plot, where an id alone would say nothing. */
  brief = (analyte) => this.name(analyte) || `${this.id(analyte)} m/z ${fixed(this.number("mz", analyte), 3)}`;
  describe = (analyte) =>
    `${this.label(analyte)}\nm/z ${fixed(this.number("mz", analyte), 4)}, ${fixed(this.number("rt", analyte), 1)} s`;

  href = (analyte) => `#analyte=${encodeURIComponent(this.id(analyte))}`;
  featureHref = (row) => `#feature=${encodeURIComponent(this.featureId(row))}`;
  link = (analyte, text = this.id(analyte)) => h("a", { href: this.href(analyte) }, text);

  color = (sample) => this.grouping.colors[this.grouping.of[sample]];

  /** One layer for each colour among the items, made by `layerOf(items)`. The controls lie underneath. */
  layersByGroup(items, sampleOf, layerOf) {
    const groups = [...groupBy(items, (item) => this.grouping.of[sampleOf(item)])].sort(([a], [b]) => b - a);
    const colored = (key) => (layer) => layer && { key, color: this.grouping.colors[key], ...layer };
    return groups.flatMap(([key, own]) => [layerOf(own)].flat().map(colored(key)));
  }

  /** An axis for the samples: in the order of injection if the sheet gives it, and else by batch and colour. */
  lineUp(samples) {
    const [order, batch] = ["order", "batch"].map((key) => (sample) => this.samples[sample][key]);
    const ordered = samples.every((sample) => order(sample) !== null);
    const throughout = ordered && new Set(samples.map(order)).size === samples.length;
    const byBatch = (a, b) => (throughout ? 0 : String(batch(a)).localeCompare(batch(b), "en", { numeric: true }));
    const within = ordered ? order : (sample) => this.grouping.of[sample];
    const sorted = [...samples].sort((a, b) => byBatch(a, b) || within(a) - within(b));
    const places = new Map(sorted.map((sample, i) => [sample, i + 1]));
    const label = ordered
      ? "Injection, in run order"
      : `Injection${new Set(samples.map(batch)).size > 1 ? ", by batch" : ""}`;
    return { place: (sample) => places.get(sample), axis: { label, min: 0.4, max: sorted.length + 0.6, whole: true } };
  }

  legend(samples) {
    const keys = [...new Set(samples.map((sample) => this.grouping.of[sample]))].sort((a, b) => a - b);
    return keys.map((key) => ({ key, label: this.grouping.labels[key], color: this.grouping.colors[key] }));
  }
}

// All the evidence for one analyte, as seen in one of its ions.

import { abundanceCard, credentialCard, dilutionCard, tracerCard } from "./abundance.js";
import { chromatogramCard } from "./chromatogram.js";
import { button, empty, facts, h, replace } from "./dom.js";
import { clipped, count, figures, fixed, formula, ion } from "./format.js";
import { graphCard } from "./graph.js";
import { LEVELS, identityCards } from "./identity.js";
import { ionTable, spectrumCard } from "./ions.js";
import { KEPT } from "./study.js";
import { rejection, statusBadge, verdicts } from "./verdicts.js";

export class Detail {
  /** `step(by)` moves along the table, and `onChoose(row)` is told of a click on an ion. */
  constructor(study, step, onChoose) {
    Object.assign(this, { study, onChoose, title: h("div"), body: h("div") });
    const steps = h(
      "div",
      { class: "steps" },
      button("‹ Previous analyte", () => step(-1)),
      button("Next ›", () => step(1)),
    );
    const header = h("header", null, this.title, steps);
    this.element = h(
      "div",
      { id: "detail", tabindex: -1, role: "region", "aria-label": "Evidence" },
      header,
      this.body,
    );
  }

  async show(row) {
    this.row = row;
    const content = await this.panels(row).catch((error) => empty(`It could not be loaded: ${error.message}.`));
    if (this.row !== row) return; // another was chosen meanwhile
    const focused = this.body.contains(document.activeElement);
    replace(this.title, heading(this.study, row));
    replace(this.body, content);
    if (focused) this.ions?.table.focus();
  }

  async panels(row) {
    const { study, onChoose } = this;
    const analyte = study.analyteOf[row];
    const { shelves } = study;
    const [areas, details, main] = await Promise.all([
      shelves.areas(row),
      shelves.details(row),
      shelves.details(study.main[analyte]),
    ]);
    const traces = await chromatogramCard(study, row, areas);
    const several = study.members.get(analyte).length > 1;
    const labelled = [
      dilutionCard(study, row, areas),
      await credentialCard(study, row, details, areas),
      tracerCard(study, details),
    ];
    this.ions = several ? ionTable(study, analyte, row, onChoose) : null;
    const cards = [
      [traces, abundanceCard(study, row, areas, traces ? 4 : 9), verdicts(study, row)],
      several && [graphCard(study, analyte, row, onChoose), spectrumCard(study, analyte, onChoose)],
      identityCards(study, details, main),
      labelled,
      this.ions?.element,
    ];
    return [summary(study, row), rejection(study, row), h("div", { class: "grid" }, cards)];
  }
}

function heading(study, row) {
  const analyte = study.analyteOf[row];
  const level = study.text("level", analyte);
  const name = study.name(analyte) || (level === "5" ? "" : formula(study.text("formula", analyte)));
  const guess = !study.name(analyte) && study.text("name", analyte);
  const other = row !== study.main[analyte];
  return [
    h(
      "h3",
      null,
      study.link(analyte),
      name && h("span", null, name),
      guess && h("span", { class: "guess", title: `${guess}: only the mass matches` }, `${clipped(guess, 50)}?`),
      level && h("span", { class: "badge plain" }, `level ${level}: ${LEVELS[level]}`),
      statusBadge(study.status(analyte)),
    ),
    other &&
      h(
        "p",
        null,
        `Showing its ion ${ion(study.features.text("ion", row))}. `,
        study.link(analyte, "Back to the main ion"),
      ),
  ];
}

/** A name of level 3 or better there would have become the analyte's own. */
function inCatalog(study, analyte) {
  const [name, status] = ["catalog_name", "catalog_status"].map((own) => study.text(own, analyte));
  const verdict = status && (status === KEPT ? KEPT : `fails ${status}`);
  return [name && `${name}${study.name(analyte) ? "" : "?"}`, verdict].filter(Boolean).join(", ");
}

function summary(study, row) {
  const analyte = study.analyteOf[row];
  const [text, number] = [(name) => study.features.text(name, row), (name) => study.features.number(name, row)];
  return facts([
    ["Target", study.text("target", analyte)],
    ["Neutral mass", text("ion") && fixed(study.number("neutral_mass", analyte), 4)],
    ["m/z", `${fixed(number("mz"), 4)} ${ion(text("ion"))}`],
    ["Time", `${fixed(number("rt"), 1)} s (${fixed(number("rt") / 60, 2)} min)`],
    ["Feature", study.featureId(row)],
    ["Mean area", figures(number("area"))],
    ["Detected in", text("n") && `${count(number("n"))} of ${count(study.samples.length)}`],
    ["Peak shape", text("quality") && `${fixed(number("quality"), 2)} of 1`],
    ["Carbons", text("carbons")],
    ["In the catalogue", inCatalog(study, analyte)],
    ["Has the mass of the contaminant", text("contaminant")],
  ]);
}

// The analyte table with its search and filters, and the evidence for the chosen row beneath it.

import { Detail } from "./detail.js";
import { empty, h, menu, replace } from "./dom.js";
import { count, figures, fixed, formula, ion, percent, signed } from "./format.js";
import { groupBy } from "./numbers.js";
import { current, onRoute } from "./route.js";
import { search } from "./search.js";
import { KEPT } from "./study.js";
import { DataTable, numberColumn } from "./table.js";
import { statusBadge } from "./verdicts.js";

export class AnalyteBrowser {
  filter = "all";

  constructor(study, host) {
    this.study = study;
    if (!study.all.length) {
      replace(host, empty("There are no analytes to show."));
      return;
    }
    this.filters = filters(study);
    this.detail = new Detail(
      study,
      (by) => this.table.step(by),
      (row) => this.choose(row),
    );
    this.table = new DataTable({
      name: "Analytes",
      columns: columns(study),
      rows: study.all,
      onChoose: (analyte) => this.choose(study.main[analyte]),
      rowClass: (analyte) => !study.kept(analyte) && "rejected",
      nothing: "No analyte matches. Try fewer digits, or another filter.",
    });
    this.box = h("input", {
      type: "search",
      "aria-label": "Search the analytes",
      placeholder: "Search: name, formula, id, any ion's m/z, mz:100-200, rt:60-90",
      oninput: () => this.refresh(),
      onkeydown: (event) => this.enterTable(event),
    });
    const options = [...this.filters].map(([key, { label, rows }]) => [key, `${label} (${count(rows.length)})`]);
    this.menu = menu("Show", options, this.filter, (key) => this.refresh(key));
    const hint = h(
      "span",
      { class: "hint" },
      h("kbd", null, "/"),
      " search ",
      h("kbd", null, "↑"),
      h("kbd", null, "↓"),
      " browse",
    );
    const bar = h("div", { class: "toolbar" }, this.box, this.menu, hint);
    replace(host, h("div", { class: "card" }, bar, this.table.element), this.detail.element);
    addEventListener("keydown", (event) => this.shortcut(event));
    onRoute((route) => this.follow(route));
  }

  /** Shows what the address names, or else the first kept analyte. */
  async start() {
    if (this.table && !(await this.follow(current()))) {
      await this.open(this.study.main[this.study.all.find(this.study.kept) ?? 0]);
    }
  }

  redraw() {
    this.detail?.show(this.detail.row);
  }

  refresh(filter = this.filter) {
    this.filter = filter;
    this.menu.set(filter);
    this.table.setRows(search(this.study, this.filters.get(filter).rows, this.box.value));
    const { rows, chosen } = this.table;
    if (rows.length && !rows.slice(0, this.table.pageSize).includes(chosen)) this.open(this.study.main[rows[0]]);
  }

  open(row) {
    this.table.show(this.study.analyteOf[row]);
    return this.detail.show(row);
  }

  /** Browsing changes the address, and adds nothing to the history. */
  choose(row) {
    const analyte = this.study.analyteOf[row];
    history.replaceState(
      null,
      "",
      row === this.study.main[analyte] ? this.study.href(analyte) : this.study.featureHref(row),
    );
    this.open(row);
  }

  /** Whether it opened a feature. */
  async follow(route) {
    const { study } = this;
    const row =
      study.featureNamed.get(route.get("feature")) ?? study.main[study.analyteNamed.get(route.get("analyte"))];
    if (this.filters.has(route.get("status"))) {
      this.box.value = "";
      this.refresh(route.get("status"));
      document.getElementById("analytes").scrollIntoView();
      return this.detail.row !== undefined;
    }
    if (row === undefined) return false;
    await this.open(row);
    this.detail.element.scrollIntoView();
    this.detail.element.focus({ preventScroll: true });
    return true;
  }

  enterTable(event) {
    if (event.key !== "Enter" && event.key !== "ArrowDown") return;
    event.preventDefault();
    this.table.step(0);
    this.table.focus();
  }

  shortcut(event) {
    if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "/") {
      event.preventDefault();
      document.getElementById("analytes").scrollIntoView();
      this.box.select();
      this.box.focus({ preventScroll: true });
    } else if (event.key === "j" || event.key === "k") this.table.step(event.key === "j" ? 1 : -1);
  }
}

function filters(study) {
  const byStatus = groupBy(study.all, study.status);
  const some = (key, label, rows) =>
    rows.length > 0 && rows.length < study.all.length ? [[key, { label, rows }]] : [];
  const failed = [...byStatus].filter(([status]) => status !== KEPT);
  return new Map([
    ["all", { label: "all", rows: study.all }],
    ...some(KEPT, KEPT, byStatus.get(KEPT) ?? []),
    ...(failed.length > 1
      ? some(
          "rejected",
          "rejected",
          study.all.filter((own) => !study.kept(own)),
        )
      : []),
    ...failed.map(([status, rows]) => [status, { label: `fails ${status}`, rows }]),
    ...some(
      "several",
      "with several ions",
      study.all.filter((own) => study.members.get(own).length > 1),
    ),
    ...some("ms2", "with MS2", study.all.filter(study.hasSpectrum)),
    ...some("named", "with a structure", study.all.filter(study.name)),
    ...some("changed", "differs between groups", study.all.filter(study.statistics.changed)),
  ]);
}

function columns(study) {
  const has = (name) => study.analytes.has(name) || study.features.has(name);
  const text = (name) => (analyte) => study.text(name, analyte);
  const number = (label, name, format, digits, more) =>
    has(name) && numberColumn(label, (analyte) => study.number(name, analyte), format, digits, more);
  const guessed = (shown, guess, why) =>
    shown &&
    h("span", { class: guess ? "name guess" : "name", title: guess ? `${shown}: ${why}` : shown }, shown, guess && "?");
  const named = (analyte) => study.text("name", analyte) || study.text("contaminant", analyte).replace(/ \[.*/, "");
  const name = (analyte) => guessed(named(analyte), !study.name(analyte), "only the mass matches");
  const composition = (own) =>
    guessed(formula(study.text("formula", own)), study.number("level", own) > 4, "others fit too");
  const [contrast] = study.statistics.contrasts;
  const tested = (key) => (analyte) => contrast.number(key, analyte);
  return [
    {
      label: study.grouped ? "Analyte" : "Feature",
      value: study.id,
      cell: (own) => h("a", { href: study.href(own), tabindex: -1 }, study.id(own)),
    },
    has("target") && { label: "Target", value: text("target") },
    (has("name") || has("contaminant")) && { label: "Name", value: named, cell: name },
    has("formula") && { label: "Formula", value: text("formula"), cell: composition },
    number("Level", "level", fixed, 0, {
      title: "1 standard, 2 library, 3 tentative structure, 4 formula, 5 mass only",
    }),
    number("Mass", "neutral_mass", fixed, 4, { title: "Neutral monoisotopic mass" }),
    number("m/z", "mz", fixed, 4),
    has("ion") && { label: "Main ion", value: text("ion"), cell: (own) => ion(study.text("ion", own)) },
    number("Time (s)", "rt", fixed, 1),
    number("Ions", "features", count, 0, { falling: true }),
    number("Mean area", "area", figures, 2, { falling: true }),
    number("CV", "cv", percent, 0, { title: "In the replicates" }),
    number("Carbons", "carbons", fixed, 0),
    contrast && numberColumn("log₂ FC", tested("log2_fold_change"), signed, 2, { title: contrast.name, falling: true }),
    contrast && numberColumn("q", tested("q"), figures, 2, { title: contrast.name }),
    study.withSpectrum.size > 0 && { label: "MS2", value: (own) => (study.hasSpectrum(own) ? "✓" : "") },
    { label: "Status", value: study.status, cell: (own) => statusBadge(study.status(own)) },
  ];
}

// The first page: the files to run on, the sample sheet, and where the results go.

import { button, empty, h } from "../report/dom.js";
import { counted } from "../report/format.js";
import { banner, card, dialog, footer, lines, redraw } from "./dialogs.js";
import { pathItem } from "./fields.js";
import { baseName, openSheet, saveSheet } from "./files.js";
import { Grid } from "./grid.js";
import { bytes, pickData, pickName } from "./picker.js";
import { addAbsent, change, columnOf, currentSheet, guess } from "./sheet.js";
import { known } from "./status.js";
import { edit, remember, savedAs, store, watch } from "./store.js";

const MOST_NAMES = 6;
const COLUMNS = {
  type: "sample, qc or blank. Blanks and QCs each turn on a test.",
  group: "What the statistics compare, such as treated and control.",
  batch: "For correcting differences between batches.",
  order: "The injection order, for correcting drift.",
  dilution: "8 means diluted eightfold. It turns on the dilution test.",
  mix_ratio: "12C over 13C, for credentialing.",
  label: "13C, 15N or 2H, for isotope tracing.",
};

const facts = () => known.check?.data ?? {};

/** A part of the page that is drawn anew when `state()` changes. */
function part(state, make) {
  const element = h("div", { class: "part" });
  watch(() => redraw(element, state(), make));
  return element;
}

export function dataPage() {
  const next = button("Next: the workflow →", () => remember({ page: "workflow" }), { class: "primary" });
  const left = [
    card(
      "Files",
      part(() => [store.work.inputs, facts().files, facts().problem, known.check?.needs_study], chosenFiles),
    ),
    card("Folder for the results", outFolder()),
    card(
      "Options",
      option("skipBad", "Skip raw files that cannot be used", "Otherwise a damaged file stops the run."),
      option(
        "keepAll",
        "Keep every step’s output",
        "For looking at it and for quick reruns. It takes a few times the raw files’ room on disk.",
      ),
    ),
    next,
  ];
  return h("div", { class: "page data-page" }, h("div", { class: "column" }, left), card("Sample sheet", sheetPart()));
}

function chosenFiles() {
  const [{ inputs }, { kind, files, bytes: size, problem }] = [store.work, facts()];
  const choose = async (kept) => {
    const paths = await pickData(inputs.at(-1));
    if (paths) edit((work) => (work.inputs = [...new Set([...kept, ...paths])]));
  };
  const remove = (path) => edit((work) => (work.inputs = inputs.filter((own) => own !== path)));
  return [
    known.check?.needs_study === false &&
      banner("", "This workflow reads no raw files or feature tables. Its steps have their own files."),
    inputs.length
      ? h(
          "ul",
          { class: "paths" },
          inputs.map((path) => pathItem(path, () => remove(path))),
        )
      : h("p", { class: "help" }, "Raw files such as mzML, or the feature tables of another program."),
    files > 0 &&
      h("p", { class: "found" }, `${counted(files, kind === "raw" ? "raw file" : "feature table")}, ${bytes(size)}`),
    problem && banner("error", lines(problem.split("\n"))),
    problem?.includes('the step "import"') &&
      h("p", { class: "help" }, "The workflow “From a feature table” starts with that step."),
    h(
      "div",
      { class: "chips" },
      button(inputs.length ? "Change…" : "Choose a folder…", () => choose([]), { class: !inputs.length && "primary" }),
      inputs.length > 0 && button("Add more…", () => choose(inputs)),
    ),
  ];
}

function outFolder() {
  const set = (text) => edit((work) => (work.out = text.trim()));
  const input = h("input", {
    "aria-label": "Folder for the results",
    spellcheck: "false",
    onchange: () => set(input.value),
  });
  const shown = () => store.work.out || (known.check?.out.path ?? "");
  watch(() => document.activeElement !== input && (input.value = shown()));
  const browse = async () => {
    const path = await pickName("Name the folder for the results", {
      near: `${shown()}/..`,
      name: baseName(shown()),
      action: "Use",
    });
    if (path) set(path);
  };
  const notes = () => {
    const { problem, result } = known.check?.out ?? {};
    return problem
      ? banner("error", problem)
      : result && h("p", { class: "help" }, "It holds a result, which the next run replaces.");
  };
  return [h("div", { class: "joined" }, input, button("Browse…", browse)), part(() => known.check?.out, notes)];
}

function option(name, label, help) {
  const box = h("input", { type: "checkbox", onchange: () => edit((work) => (work[name] = box.checked)) });
  watch(() => (box.checked = store.work[name]));
  return h("label", { class: "tick" }, box, h("span", null, label, h("small", { class: "help" }, help)));
}

function sheetPart() {
  const own = () => Boolean(store.work.sheet);
  const saved = () => savedAs(store.memo.sheetFile, store.work.sheet);
  const tools = () => [
    button("Open…", () => openSheet()),
    button("Save…", saveSheet, { disabled: !own() }),
    button("Guess from the names", () => change(guess), { title: "Fill empty types and groups from the file names" }),
    button("Add a column…", addColumn),
    button("Start afresh", () => edit((work) => (work.sheet = null)), { disabled: !own() }),
    h("span", { class: "help" }, own() && (saved() || "Not saved to a file")),
  ];
  const body = h(
    "div",
    { class: "sheet-part" },
    part(
      () => [own(), saved()],
      () => h("div", { class: "chips" }, tools()),
    ),
    new Grid().element,
    part(() => [own(), { ...facts(), rows: null }], sheetNotes),
    h(
      "p",
      { class: "help" },
      "Type, or paste cells from Excel. To fill several cells at once, select them with Shift and type.",
    ),
  );
  const nothing = empty(
    "Choose the files first. Then say here which are blanks, QCs and groups: the sheet is optional, and turns on the tests and statistics.",
  );
  watch(() => (nothing.hidden = !(body.hidden = !facts().rows)));
  return [nothing, body];
}

function sheetNotes() {
  const { design, sheets = [], faults = {}, strays = [], absent = [], warnings = [], sheet_problem: problem } = facts();
  const wrong = [problem, ...Object.entries(faults).map(([row, text]) => `Row ${Number(row) + 2}: ${text}`)].filter(
    Boolean,
  );
  const dropStrays = () => change((sheet) => (sheet.rows = sheet.rows.filter((_, row) => !strays.includes(row))));
  const offers = sheets
    .filter((path) => !store.work.sheet || (strays.length && path !== store.memo.sheetFile?.path))
    .map((path) => button(`Use ${path}`, () => openSheet(path)));
  const others = warnings.filter((text) => !text.includes("has no row for"));
  return [
    offers.length > 0 && banner("", "There seems to be a sheet beside the data. ", offers),
    wrong.length > 0 &&
      banner(
        "error",
        lines(wrong, 3),
        strays.length > 0 && button(`Remove ${counted(strays.length, "row")} without a file`, dropStrays),
      ),
    absent.length > 0 &&
      banner(
        "warn",
        `No row describes ${counted(absent.length, "file")}. `,
        button("Add rows", () => change((sheet) => addAbsent(sheet, absent))),
      ),
    others.length > 0 && banner("warn", lines(others, 2)),
    design && h("p", { class: "found design" }, inWords(design)),
  ];
}

function inWords({ types, groups, also, factors }) {
  const kinds = Object.entries({ sample: "sample", qc: "QC", blank: "blank" }).filter(([type]) => types[type]);
  const named = groups.slice(0, MOST_NAMES).map(([name, size]) => `${name} (${size})`);
  return (
    [
      `Read as ${kinds.map(([type, noun]) => counted(types[type], noun)).join(", ")}`,
      groups.length && `groups ${named.join(", ")}${groups.length > MOST_NAMES ? " and more" : ""}`,
      also.length && `with ${also.join(", ")}`,
      factors.length && `other factors: ${factors.slice(0, MOST_NAMES).join(", ")}`,
    ]
      .filter(Boolean)
      .join("; ") + "."
  );
}

async function addColumn() {
  const missing = Object.entries(COLUMNS).filter(
    ([name]) => !currentSheet().header.some((own) => own.toLowerCase() === name),
  );
  const name = await dialog("Add a column", (close) => {
    const input = h("input", { placeholder: "such as sex or age" });
    input.addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), close(input.value)));
    const offers = missing.map(([own, about]) =>
      button([h("b", null, own), h("small", null, about)], () => close(own)),
    );
    const free = h("label", { class: "menu naming" }, "Or a factor of your own", input);
    return [
      h("div", { class: "starters" }, offers),
      free,
      footer(
        close,
        button("Add", () => close(input.value), { class: "primary" }),
      ),
    ];
  });
  if (name?.trim()) change((sheet) => columnOf(sheet, name.trim().toLowerCase()));
}

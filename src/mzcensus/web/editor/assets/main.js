// The editor's frame: three pages under one bar, and the keys that work everywhere.

import { button, h, replace } from "../report/dom.js";
import { counted } from "../report/format.js";
import { api, hasToken } from "../web/api.js";
import { removeBoxes, startFromTables } from "./actions.js";
import { Canvas } from "./canvas.js";
import { dataPage } from "./data.js";
import { banner, redraw } from "./dialogs.js";
import { baseName, newWorkflow, openWorkflow, saveWorkflow } from "./files.js";
import { inspector } from "./inspector.js";
import { Output } from "./output.js";
import { palette } from "./palette.js";
import { resultsPage } from "./results.js";
import { runButton, strip } from "./running.js";
import { keepInformed, known, verdictOf } from "./status.js";
import { load, redo, remember, savedAs, selected, store, undo, watch } from "./store.js";

const NEEDS_TOKEN =
  "The editor starts work and writes files, so it needs the token. Open the address that mzcensus serve printed when it started.";

function workflowPage() {
  const [canvas, notes] = [new Canvas(), h("div", { class: "notes" })];
  watch(() => {
    const tables = known.check?.data.kind === "tables";
    const unused = store.work.boxes
      .filter((box) => tables && verdictOf(box).state === "skipped")
      .map((box) => box.name);
    const adapt = button("Start from the tables instead", () => startFromTables(unused));
    redraw(notes, [known.check?.problem, unused], () => [
      known.check?.problem && banner("error", known.check.problem),
      unused.length > 0 &&
        banner(
          "",
          `The data are feature tables, so ${counted(unused.length, "step")} for raw files will not run. `,
          adapt,
        ),
    ]);
  });
  return h(
    "div",
    { class: "page workflow-page" },
    palette(canvas),
    notes,
    canvas.element,
    new Output().element,
    inspector(),
  );
}

/** A few words on each page's state, and whether it needs the user. */
function captions() {
  const [{ boxes, inputs }, { data = {}, out = {}, needs_study: study } = {}] = [store.work, known.check ?? {}];
  const faults = boxes.filter((box) => verdictOf(box).state === "faulty").length;
  const saved = savedAs(store.memo.workflowFile, boxes);
  const files = data.files ? counted(data.files, data.kind === "raw" ? "raw file" : "table") : "";
  const wrong = Boolean(data.problem || out.problem || data.design === null);
  return {
    data: [wrong ? "needs mending" : study === false ? "not needed" : inputs.length ? files : "none chosen", wrong],
    workflow: [
      faults
        ? `${faults} not configured`
        : saved
          ? baseName(saved)
          : boxes.length
            ? `${counted(boxes.length, "step")}, unsaved`
            : "empty",
      faults > 0,
    ],
    results: [out.result ? baseName(out.path) : "none yet", false],
  };
}

function bar(pages) {
  const tabs = Object.entries({ data: "Samples", workflow: "Workflow", results: "Results" }).map(([page, title], i) => {
    const caption = h("small");
    const tab = button([h("span", null, i + 1), h("b", null, title), caption], () => remember({ page }), {
      class: "tab",
      "data-page": page,
    });
    watch(() => {
      const [words, wrong] = captions()[page];
      caption.textContent = words;
      tab.classList.toggle("wrong", wrong);
      tab.setAttribute("aria-current", store.memo.page === page);
      pages[page].hidden = store.memo.page !== page;
    });
    return tab;
  });
  const [back, forth] = [button("↶ Undo", undo, { title: "Ctrl+Z" }), button("↷ Redo", redo, { title: "Ctrl+Y" })];
  const save = button("Save workflow…", saveWorkflow, { title: "Ctrl+S" });
  watch(
    () =>
      ([back.disabled, forth.disabled, save.disabled] = [store.undos, store.redos, store.work.boxes].map(
        (own) => !own.length,
      )),
  );
  const files = [button("New…", newWorkflow), button("Open workflow…", openWorkflow), save];
  return h(
    "div",
    { class: "bar" },
    h("div", { class: "tabs" }, tabs),
    h("div", { class: "chips" }, files),
    h("div", { class: "chips" }, back, forth),
    runButton(),
  );
}

function shortcut(event) {
  const { target, key } = event;
  if (event.defaultPrevented || document.querySelector("dialog[open]")) return;
  const typing = target.matches("input:not([type=checkbox])");
  const command = (event.ctrlKey || event.metaKey) && key.toLowerCase();
  const mayUndo = !typing || target.value === target.held; // a cell that is not being changed has nothing to undo
  if (command === "s" && store.work.boxes.length) (target.blur(), saveWorkflow());
  else if (command === "z" && mayUndo) (event.shiftKey ? redo : undo)();
  else if (command === "y" && mayUndo) redo();
  else if (key === "/" && !typing && store.memo.page === "workflow") document.getElementById("search").focus();
  else if (key === "Delete" && !typing && store.memo.page === "workflow" && selected()) removeBoxes([selected().name]);
  else return;
  event.preventDefault();
}

const main = document.querySelector("main");
try {
  if (!hasToken()) throw new Error(NEEDS_TOKEN);
  replace(main, h("p", { class: "help" }, "Loading the steps…"));
  load(await api("/editor/palette"));
  await keepInformed();
  const pages = { data: dataPage(), workflow: workflowPage(), results: resultsPage() };
  document.body.classList.add("editor");
  replace(main, bar(pages), Object.values(pages), strip());
  addEventListener("keydown", shortcut);
} catch (error) {
  replace(main, banner("warn", error.status === 401 ? NEEDS_TOKEN : error.message));
}

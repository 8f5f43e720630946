// The third page: what the latest run found and wrote, and how to repeat it without the editor.

import { button, empty, h } from "../report/dom.js";
import { banner, card, lines, redraw, toast } from "./dialogs.js";
import { saveSheet, saveWorkflow } from "./files.js";
import { reportLink } from "./running.js";
import { changedSinceRun, known } from "./status.js";
import { declared, savedAs, store, watch } from "./store.js";

export function resultsPage() {
  const [latest, again] = [h("div", { class: "column" }), h("div", { class: "column" })];
  watch(() => {
    const { job, check } = known;
    const stale = changedSinceRun();
    redraw(latest, [job?.id, job?.state, check?.out, stale], () => outcome(job, check?.out, stale));
    redraw(
      again,
      [check?.command, store.work.boxes.length],
      () => store.work.boxes.length > 0 && check && repeat(check.command),
    );
  });
  return h("div", { class: "page results-page" }, latest, again);
}

function outcome(job, out, stale) {
  const warnings = job?.warnings?.length > 0 && card("Warnings", banner("warn", lines(job.warnings)));
  if (job?.state === "running") return empty("The run is under way.");
  if (job?.state === "failed") return card("The run failed", banner("error", lines(job.error, 20)));
  if (!job?.files) {
    const earlier =
      out?.result &&
      card(`An earlier result is in ${out.path}`, h("div", { class: "chips" }, reportLink(out.path, "Open it")));
    return [earlier || empty("There is no result yet. Choose the data and a workflow, and press Run."), warnings];
  }
  const branches = job.branches.map((name) => reportLink(`${job.out}/${name}`, `Open the branch “${name}”`));
  const main = reportLink(job.out, job.files.includes("features.csv") ? undefined : "Open the result");
  return [
    card(
      `The result is in ${job.out}`,
      stale && banner("warn", "The workflow or the data have changed since this run."),
      h("div", { class: "chips" }, main, branches),
      h(
        "div",
        { class: "summary" },
        job.summary.map((line) => h("p", { class: /^\s/.test(line) && "under" }, line)),
      ),
      h("p", { class: "help" }, `Files: ${job.files.join(", ")}.`),
    ),
    warnings,
  ];
}

function repeat(command) {
  const { work, memo } = store;
  const unsaved = [
    !savedAs(memo.workflowFile, work.boxes) && button("Save the workflow…", saveWorkflow),
    command.includes("--samples") &&
      !savedAs(memo.sheetFile, work.sheet) &&
      button("Save the sample sheet…", saveSheet),
  ].filter(Boolean);
  const copy =
    navigator.clipboard && button("Copy", () => navigator.clipboard.writeText(command).then(() => toast("Copied.")));
  return card(
    "The same run on the command line",
    h("p", { class: "help" }, `In ${declared.home}:`),
    h(
      "pre",
      null,
      command.split(/( )/).map((word) => (word[0] === "-" ? h("span", null, word) : word)),
    ),
    h("div", { class: "chips" }, unsaved.length ? unsaved : copy),
  );
}

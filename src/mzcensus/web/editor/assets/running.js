// Starting and cancelling a run, and the strip that shows how it goes.

import { button, h } from "../report/dom.js";
import { count } from "../report/format.js";
import { api } from "../web/api.js";
import { select } from "./actions.js";
import { attempt, confirm, redraw, toast } from "./dialogs.js";
import { downstream, named } from "./graph.js";
import { allMarks, changedSinceRun, check, follow, isRunning, known, verdictOf } from "./status.js";
import { order, remember, store, watch } from "./store.js";

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** Turns to whatever stands in the way, and says what it is. */
function obstacle(until) {
  const [{ boxes, inputs }, { data, out, needs_study: study, problem }] = [store.work, known.check];
  const counts = (box) => !until || downstream(boxes, box).has(until);
  const faulty = boxes.find((box) => counts(box) && verdictOf(box).state === "faulty");
  const at = (page, text) => (remember({ page }), text);
  if (!boxes.length || problem) return at("workflow", problem ?? "Choose a workflow first.");
  if (study && !inputs.length) return at("data", "Choose the files first.");
  if (faulty) return (select(faulty.name), at("workflow", `The step “${faulty.name}” is not configured.`));
  if (data.problem || out.problem) return at("data", "Something here needs mending first.");
  return data.design === null && at("data", "The sample sheet needs mending first.");
}

/** The whole workflow, or only what leads to the box `until`. */
export async function run(until = "") {
  document.activeElement?.blur(); // so that what is being typed counts
  await check();
  const reason = known.trouble || obstacle(until);
  if (reason) return toast(reason);
  const { out, whole } = known.check;
  const own = store.memo.ownResults.includes(`${out.path} ${JSON.stringify(store.work.inputs)}`);
  const text = `The folder ${out.path} holds a result, which this run would replace. You can name another folder under Samples.`;
  if (!until && whole && out.result && !own && !(await confirm("Replace the earlier result?", text, "Replace"))) return;
  await attempt("The run cannot start", async () => {
    const json = { ...order(), until, keep_all: store.work.keepAll, marks: allMarks() };
    follow(await api("/editor/job", { json }));
    if (!until && whole && !own)
      remember({ ownResults: [...store.memo.ownResults.slice(-50), `${out.path} ${JSON.stringify(json.inputs)}`] });
    if (store.memo.page === "data") remember({ page: "workflow" });
  });
}

export function runButton() {
  const cancel = () =>
    attempt("The run cannot be cancelled", async () => follow(await api("/editor/job", { method: "DELETE" })));
  const [start, stop] = [
    button("▶ Run", () => run(), { class: "primary run" }),
    button("■ Cancel", cancel, { class: "run" }),
  ];
  watch(() => (stop.hidden = !(start.hidden = isRunning())));
  return [start, stop];
}

export function reportLink(path, label = "Open the report") {
  return h("a", { class: "primary", href: `/open?path=${encodeURIComponent(path)}`, target: "_blank" }, label);
}

export function strip() {
  const [words, bar, time] = [
    h("div", { class: "words", role: "status" }),
    h("progress"),
    h("span", { class: "help" }),
  ];
  const since = h("span", { class: "help" }, "You have changed something since this run.");
  const element = h("div", { class: "strip" }, words, bar, time, since);
  watch(() => {
    const { job, trouble } = known;
    element.hidden = !job && !trouble;
    element.dataset.state = trouble ? "failed" : (job?.state ?? "");
    const stale = !isRunning() && changedSinceRun();
    element.classList.toggle("stale", stale);
    since.hidden = !stale || Boolean(trouble);
    bar.hidden = time.hidden = !isRunning() || Boolean(trouble);
    redraw(words, [trouble, job && { ...job, seconds: null }], () => trouble || (job && NEWS[job.state](job)));
    if (!isRunning()) return;
    time.textContent = clock(job.seconds);
    if (job.planned) bar.value = share(job);
    else bar.removeAttribute("value");
  });
  return element;
}

/** The steps that are done, with the running ones counted in part. */
function share({ steps, planned, progress: [, done, total] = [] }) {
  const number = (state) => Object.values(steps).filter((own) => own === state).length;
  return (number("done") + (total ? (number("running") * done) / total : 0)) / (planned.length + 1);
}

const NEWS = {
  running: ({ progress: [title, done, total] = ["Starting"], compiling }) => [
    h("b", null, title, total > 1 && `: ${count(done)} of ${count(total)}`),
    compiling &&
      h(
        "span",
        null,
        "The first run compiles its code for this computer, which takes about a minute. Later runs skip that.",
      ),
  ],
  cancelled: () => [
    h("b", null, "Cancelled."),
    h("span", null, "What was finished is kept, and the next run goes on from there."),
  ],
  failed: ({ error, steps }) => {
    const name = Object.keys(steps).find((own) => steps[own] === "failed" && named(store.work.boxes, own));
    const show = () => (name ? remember({ page: "workflow", selected: name }) : remember({ page: "results" }));
    return [
      h("b", null, name ? `The step “${name}” failed.` : "The run failed."),
      h("span", null, error[0]),
      button("Show", show),
    ];
  },
  done: ({ seconds, files, until, out, warnings }) => [
    h(
      "b",
      null,
      until ? `Ran up to “${until}”` : "Finished",
      ` in ${seconds < 90 ? `${seconds.toFixed(0)} s` : clock(seconds)}.`,
    ),
    !files &&
      h(
        "span",
        null,
        until
          ? "Click a step to see its output."
          : "Click a step to see its output. No result was written, since no step makes the feature table.",
      ),
    warnings.length > 0 &&
      button(
        `${count(warnings.length)} warning${warnings.length > 1 ? "s" : ""}`,
        () => remember({ page: "results" }),
        { class: "link" },
      ),
    files && (files.includes("features.csv") ? reportLink(out) : reportLink(out, "Open the result")),
  ],
};

// What the server says about the work: its faults, the steps that are done, and the run.

import { api } from "../web/api.js";
import { announce, digest, order, savedAs, store, watch } from "./store.js";

const POLL = 400; // milliseconds
const WORDS = {
  faulty: "Not configured",
  waiting: "Held up",
  ready: "Configured",
  queued: "Queued",
  running: "Running",
  done: "Done",
  failed: "Failed",
  skipped: "Not used",
};

/** `done` says by mark whether a step's output was kept, and `edition` counts the changes to that. */
export const known = { check: null, done: new Map(), edition: 0, job: null, settled: true, trouble: "" };

export const isRunning = () => known.job?.state === "running";
export const verdictOf = (box) => known.check?.boxes[box.name] ?? { state: "ready", fields: {}, ports: {} };

let marked = {};

/** By name, a text that changes when the box, one before it, or the choice of data does. */
export function marks() {
  const { work } = store;
  if (marked.work !== work) {
    marked = { work, marks: new Map() };
    for (const { name, step, values, inputs } of work.boxes) {
      const sources = Object.entries(inputs).map(([argument, own]) => [argument, marked.marks.get(own)]);
      marked.marks.set(name, digest([step, values, sources.sort(), work.inputs, work.out]));
    }
  }
  return marked.marks;
}

/** What a run is told to hand back. Under "" is the rest of the work. */
export const allMarks = () => ({ "": digest([store.work.sheet, store.work.skipBad]), ...Object.fromEntries(marks()) });

export const changedSinceRun = () => Boolean(known.job) && digest(known.job.marks) !== digest(allMarks());

/** The latest run, if the box is still as it was then. */
export const jobOf = (box) => (known.job?.marks[box.name] === marks().get(box.name) ? known.job : null);

export function stateOf(box) {
  const [{ state }, job] = [verdictOf(box), jobOf(box)];
  if (state !== "ready") return state;
  if (known.done.has(marks().get(box.name))) return "done";
  const told = job?.steps[box.name];
  if (told === "failed" || (told === "done" && (isRunning() || !known.settled))) return told;
  if (isRunning() && job?.planned?.includes(box.name)) return told ?? "queued";
  return state;
}

export function wordsFor(box) {
  const [state, job] = [stateOf(box), jobOf(box)];
  if (state !== "done" || !job?.ran || !job.planned.includes(box.name)) return WORDS[state];
  const seconds = job.ran[box.name];
  return seconds === undefined
    ? "Done, reused"
    : `Done in ${seconds < 0.1 ? "<0.1" : seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
}

/** Runs `ask` one at a time. A call while it is busy runs it once more, and all callers wait for that. */
function oneAtATime(ask) {
  let [busy, again] = [null, false];
  const loop = async () => {
    do {
      again = false;
      await ask().then(
        () => (known.trouble = ""),
        (error) => (known.trouble = error.message),
      );
      announce();
    } while (again);
    busy = null;
  };
  return () => (busy ? ((again = true), busy) : (busy = loop()));
}

function question() {
  const { work, memo } = store;
  const files = {
    workflow_file: savedAs(memo.workflowFile, work.boxes),
    sheet_file: savedAs(memo.sheetFile, work.sheet),
  };
  return { ...order(), ...files };
}

export const check = oneAtATime(async () => {
  known.check = await api("/editor/check", { json: question() });
});

const refreshDone = oneAtATime(async () => {
  // Until a run has read the files, the server would have to hash them a second time.
  if (isRunning() && !known.job.noted) return;
  const [asked, over] = [marks(), !isRunning()];
  const done = await api("/editor/status", { json: order() });
  known.done = new Map(Object.entries(done).map(([name, kept]) => [asked.get(name), kept]));
  known.settled = over && !isRunning();
  known.edition++;
});

let timer;

/** Takes news of the run, and asks for more for as long as it runs. */
export function follow(job) {
  const before = JSON.stringify([known.job?.id, known.job?.state, known.job?.steps]);
  known.job = job;
  clearTimeout(timer);
  if (isRunning()) timer = setTimeout(poll, POLL);
  if (before !== JSON.stringify([job?.id, job?.state, job?.steps])) {
    known.settled = false;
    refreshDone();
    if (!isRunning()) check();
  }
  announce();
}

async function poll() {
  try {
    const [before, job] = [known.job, await api("/editor/job")];
    known.trouble = "";
    if (known.job === before) follow(job); // otherwise later news has come meanwhile
  } catch (error) {
    known.trouble = error.message;
    if (error.status !== 401) timer = setTimeout(poll, 5 * POLL);
    announce();
  }
}

export async function keepInformed() {
  await poll();
  let [asked, meant] = [];
  watch(() => {
    const now = JSON.stringify(question());
    if (now === asked) return;
    asked = now;
    check();
    const meaning = digest(allMarks());
    if (meaning !== meant) refreshDone();
    meant = meaning;
  });
  addEventListener("focus", () => Promise.all([check(), refreshDone(), poll()])); // files may have changed meanwhile
}

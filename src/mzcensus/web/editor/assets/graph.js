// What fits what, and the changes to a list of boxes. The list is always in an order in which it can run.

import { declared } from "./store.js";

const MISSING = { about: "This step is not installed.", inputs: [], params: [], output: { label: "nothing" } };
const SOURCES = { samples: ["sample"], polarities: ["polarity"] };
const OVER = { samples: " of every sample", polarities: " of each polarity" };

export const stepOf = (box) => declared.steps.get(box.step) ?? { ...MISSING, stage: declared.stages.length - 1 };
export const named = (boxes, name) => boxes.find((box) => box.name === name);
export const described = (port) => port.label + (OVER[port.over] ?? "");
export const sourcesOf = (boxes, box) => boxes.filter((own) => Object.values(box.inputs).includes(own.name));

/** The port through which a step takes what it also makes, as a filter does. */
const passage = (step) => step.inputs.find((port) => port.kind === step.output.kind && !port.over);

/** Whether it has a result for each sample, for each polarity, or one in all. Null until it is connected. */
function scopeOf(boxes, box, known = new Map()) {
  if (known.has(box)) return known.get(box);
  const { inputs, raw } = stepOf(box);
  const gathers = (over) => inputs.some((port) => port.over === over);
  const feeding = inputs.map((port) => [port, named(boxes, box.inputs[port.argument])]);
  const scopes = feeding.map(([port, own]) => {
    if (!own) return port.optional ? "all" : null;
    return stepOf(own).output.kind === port.kind ? scopeOf(boxes, own, known) : "all";
  });
  const narrowest = raw
    ? "sample"
    : ["sample", null, "polarity", "all"].find((own) => [...scopes, "all"].includes(own));
  known.set(box, gathers("polarities") ? "all" : gathers("samples") ? "polarity" : narrowest);
  return known.get(box);
}

/** The box and all that come after it. */
export function downstream(boxes, box) {
  const found = new Set([box.name]);
  for (const own of boxes) if (Object.values(own.inputs).some((name) => found.has(name))) found.add(own.name);
  return found;
}

/** Why `source` cannot feed the port of `target`, or "" if it can. */
export function misfit(boxes, source, target, port) {
  const step = stepOf(source);
  if (step.output.kind !== port.kind && step.lends !== port.kind) {
    return `“${target.name}” needs ${described(port)} there, but “${source.name}” makes ${step.output.label}.`;
  }
  if (downstream(boxes, target).has(source.name)) return "That would make a loop.";
  const scope = port.over && scopeOf(boxes, source);
  const fits = !scope || SOURCES[port.over].includes(scope);
  return fits ? "" : `“${target.name}” needs ${described(port)}, which “${source.name}” does not make.`;
}

export const candidates = (boxes, box, port) => boxes.filter((own) => !misfit(boxes, own, box, port));

function sort(boxes) {
  const waiting = boxes.splice(0);
  while (waiting.length) {
    const free = waiting.findIndex((box) => !sourcesOf(waiting, box).length);
    boxes.push(...waiting.splice(Math.max(free, 0), 1));
  }
}

export function connect(boxes, name, argument, source) {
  const { inputs } = named(boxes, name);
  if (source) inputs[argument] = source;
  else delete inputs[argument];
  sort(boxes);
}

function freeName(boxes, stem) {
  for (let n = 1; ; n++) if (!named(boxes, n > 1 ? `${stem}_${n}` : stem)) return n > 1 ? `${stem}_${n}` : stem;
}

/** Gives each open port the `preferred` box if that fits, and otherwise the latest that does. */
function connectOpen(boxes, box, preferred) {
  for (const port of stepOf(box).inputs.filter((own) => !box.inputs[own.argument])) {
    const fitting = candidates(boxes, box, port);
    const source = fitting.includes(preferred) ? preferred : fitting.at(-1);
    if (source) box.inputs[port.argument] = source.name;
  }
  sort(boxes);
}

/** Adds a step, connected. A filter goes between its source and what that fed. Returns the box, and those it feeds. */
export function add(boxes, step, after) {
  const box = { name: freeName(boxes, step.name), step: step.name, values: {}, inputs: {} };
  const novel = !boxes.some((own) => stepOf(own).output.kind === step.output.kind);
  const fed = new Set();
  const feed = (wanted) => {
    for (const other of [...boxes]) {
      for (const port of stepOf(other).inputs) {
        if (!wanted(port, other.inputs[port.argument]) || misfit(boxes, box, other, port)) continue;
        connect(boxes, other.name, port.argument, box.name);
        fed.add(other.name);
      }
    }
  };
  boxes.push(box);
  feed((port, now) => !now && !port.optional); // first, so that it does not take its own input from a step that needs it
  connectOpen(boxes, box, named(boxes, after));
  const replaced = box.inputs[passage(step)?.argument];
  feed((port, now) => (now ? now === replaced && port.kind === step.output.kind : novel));
  return { box, fed: [...fed] };
}

/** Points whatever `name` feeds to `other`, or to nothing. */
function redirect(boxes, name, other) {
  for (const box of boxes) {
    for (const port of stepOf(box).inputs.filter((own) => box.inputs[own.argument] === name)) {
      const step = other && stepOf(other);
      if (step && [step.output.kind, step.lends].includes(port.kind)) box.inputs[port.argument] = other.name;
      else delete box.inputs[port.argument];
    }
  }
}

/** What a box fed is given to the nearest one before it that makes the same, as a filter's source does. */
export function remove(boxes, names) {
  for (const box of boxes.filter((own) => names.includes(own.name))) {
    const same = (own) =>
      stepOf(own).output.kind === stepOf(box).output.kind && scopeOf(boxes, own) === scopeOf(boxes, box);
    const heir =
      named(boxes, box.inputs[passage(stepOf(box))?.argument]) ?? boxes.slice(0, boxes.indexOf(box)).findLast(same);
    redirect(boxes, box.name, heir);
    boxes.splice(boxes.indexOf(box), 1);
  }
}

/** Puts another step that makes the same in a box's place. Returns its name. */
export function exchange(boxes, name, step) {
  const old = named(boxes, name);
  const box = { ...old, name: freeName(boxes, step.name), step: step.name, values: {}, inputs: {} };
  for (const port of step.inputs) {
    const source = sourcesOf(boxes, old).find((own) => stepOf(own).output.kind === port.kind);
    if (source) box.inputs[port.argument] = source.name;
  }
  boxes.splice(boxes.indexOf(old), 1, box);
  redirect(boxes, name, box);
  connectOpen(boxes, box);
  return box.name;
}

export function rename(boxes, name, to) {
  const box = named(boxes, name);
  box.name = to;
  redirect(boxes, name, box);
}

/** For feature tables: the step "import" takes the place of the named boxes, which need raw files. */
export function startFromTables(boxes, names) {
  const importer = named(boxes, "import") ?? { name: "import", step: "import", values: {}, inputs: {} };
  if (!boxes.includes(importer)) boxes.unshift(importer);
  for (const box of boxes.filter((own) => names.includes(own.name))) {
    redirect(boxes, box.name, importer);
    boxes.splice(boxes.indexOf(box), 1);
  }
  sort(boxes);
}

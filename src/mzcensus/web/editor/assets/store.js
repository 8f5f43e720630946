// The user's work, with undo. It lives in this browser's storage, so a reload loses nothing.

const FORMAT = 1;
const MOST_UNDOS = 200;
const EMPTY = { boxes: [], inputs: [], out: "", sheet: null, skipBad: false, keepAll: true };

/** The declarations that the server sent. */
export const declared = { steps: new Map(), stages: [], starters: [], home: "" };

/** `work` changes only through `edit`. `memo` is kept too, but is not undone. */
export const store = {
  work: structuredClone(EMPTY),
  memo: { page: "data", selected: null, workflowFile: null, sheetFile: null, ownResults: [] },
  undos: [],
  redos: [],
};

const listeners = new Set();
const key = () => `mzcensus-editor:${declared.home}`;
let lastMerge = null;

/** Calls `listener` now, and after every change to the work or to what is known about it. */
export function watch(listener) {
  listeners.add(listener);
  listener();
}

export const announce = () => listeners.forEach((listener) => listener());

export function load(palette) {
  Object.assign(declared, palette, { steps: new Map(palette.steps.map((step) => [step.name, step])) });
  const restore = () => {
    const kept = JSON.parse(localStorage.getItem(key()) ?? "null");
    if (kept?.format !== FORMAT) return;
    store.work = { ...EMPTY, ...kept.work };
    Object.assign(store.memo, kept.memo);
  };
  restore();
  addEventListener("storage", (event) => {
    if (event.key !== key()) return;
    const { page, selected } = store.memo; // another tab's edits come over, but not where it looks
    restore();
    Object.assign(store.memo, { page, selected });
    announce();
  });
}

function changed() {
  try {
    localStorage.setItem(key(), JSON.stringify({ format: FORMAT, work: store.work, memo: store.memo }));
  } catch (error) {
    console.warn("The browser has no room to keep the work.", error);
  }
  announce();
}

/** `change(work)` gets a copy to alter. Edits in a row with the same `merge` are undone together. */
export function edit(change, merge = null) {
  const work = structuredClone(store.work);
  const outcome = change(work);
  if (JSON.stringify(work) !== JSON.stringify(store.work)) {
    if (merge === null || merge !== lastMerge) store.undos = [...store.undos.slice(1 - MOST_UNDOS), store.work];
    [store.work, store.redos, lastMerge] = [work, [], merge];
  }
  changed();
  return outcome;
}

function travel(from, to) {
  if (!from.length) return;
  to.push(store.work);
  [store.work, lastMerge] = [from.pop(), null];
  changed();
}

export const undo = () => travel(store.undos, store.redos);
export const redo = () => travel(store.redos, store.undos);

export function remember(values) {
  Object.assign(store.memo, values);
  changed();
}

export const selected = () => store.work.boxes.find((box) => box.name === store.memo.selected);

/** What the server needs to know. */
export function order() {
  const { boxes, inputs, out, sheet, skipBad } = store.work;
  return { boxes, inputs, out, sheet, skip_bad: skipBad };
}

/** A short text that differs for different values. */
export function digest(value) {
  let [a, b] = [17, 31];
  for (const letter of JSON.stringify(value)) {
    a = Math.imul(a ^ letter.codePointAt(0), 16777619);
    b = Math.imul(b + letter.codePointAt(0), 2654435761) ^ (b >>> 15);
  }
  return `${a >>> 0}-${b >>> 0}`;
}

/** The path of the file that holds the boxes or the sheet as they are now, or "". */
export const savedAs = (file, value) => (file && file.content === digest(value) ? file.path : "");

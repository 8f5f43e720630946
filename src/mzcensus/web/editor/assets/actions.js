// What the user can do to the boxes, whether by mouse, menu or key.

import { counted } from "../report/format.js";
import { toast } from "./dialogs.js";
import * as graph from "./graph.js";
import { isTidy, placeUnder, tidy } from "./layout.js";
import { edit, remember, store } from "./store.js";

export const select = (name) => remember({ selected: name });

/** A layout that nobody has touched stays tidy. */
function rearrange(change) {
  return edit(({ boxes }) => {
    const wasTidy = isTidy(boxes);
    const outcome = change(boxes, wasTidy);
    if (wasTidy) tidy(boxes);
    return outcome;
  });
}

/** At `place` if it was dropped there. */
export function addStep(step, place) {
  if (step.name === "import" && graph.named(store.work.boxes, "import")) return select("import");
  const added = (boxes) => {
    const found = graph.add(boxes, step, store.memo.selected);
    if (place) Object.assign(found.box, place);
    else placeUnder(boxes, found.box, graph.sourcesOf(boxes, found.box).at(-1));
    return found;
  };
  const { box, fed } = place ? edit(({ boxes }) => added(boxes)) : rearrange(added);
  select(box.name);
  if (fed.length)
    toast(`“${box.name}” now feeds ${fed.length > 3 ? counted(fed.length, "step") : fed.join(", ")}.`, {
      undoable: true,
    });
}

export function removeBoxes(names) {
  rearrange((boxes) => graph.remove(boxes, names));
  toast(`Removed ${names.length > 1 ? counted(names.length, "step") : `“${names[0]}”`}.`, { undoable: true });
}

export const exchange = (name, step) => select(rearrange((boxes) => graph.exchange(boxes, name, step)));

export const connect = (name, argument, source) => rearrange((boxes) => graph.connect(boxes, name, argument, source));

export function startFromTables(names) {
  edit(({ boxes }) => {
    graph.startFromTables(boxes, names);
    tidy(boxes);
  });
  select("import");
}

/** Says why not, if the name will not do. */
export function rename(name, typed) {
  const to = typed.trim().toLowerCase().replace(/\s+/g, "_");
  if (to === name) return;
  if (!/^[\p{L}\p{N}_][\p{L}\p{N}_-]{0,59}$/u.test(to)) return toast("A name may have letters, digits, _ and -.");
  const taken = [
    ...store.work.boxes.map((box) => box.name.toLowerCase()),
    "steps",
    "preset",
    "layout",
    "format_version",
    "import",
  ];
  if (taken.includes(to)) return toast(`The name “${to}” is taken.`);
  edit(({ boxes }) => graph.rename(boxes, name, to));
  select(to);
}

/** `undefined` is the default. */
export function setValue(name, param, value) {
  edit(({ boxes }) => {
    const { values } = graph.named(boxes, name);
    if (value === undefined) delete values[param];
    else values[param] = value;
  });
}

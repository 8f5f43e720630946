// The chosen step: what it does, its settings and its connections. All of it comes from the step's declaration.

import { button, h, swatch } from "../report/dom.js";
import { capital, counted } from "../report/format.js";
import { addStep, connect, exchange, removeBoxes, rename, select, setValue } from "./actions.js";
import { banner, redraw } from "./dialogs.js";
import { field } from "./fields.js";
import { candidates, described, downstream, stepOf } from "./graph.js";
import { run } from "./running.js";
import { isRunning, jobOf, known, stateOf, verdictOf } from "./status.js";
import { declared, selected, store, watch } from "./store.js";
import { colourOf } from "./wires.js";

export function inspector() {
  const element = h("aside", { class: "inspector", "aria-label": "Settings" });
  let updates = [];
  /** A part that is drawn anew when `state(box)` changes. */
  const part = (state, make, tag = "div") => {
    const own = h(tag);
    updates.push((box) => redraw(own, state(box), () => make(box)));
    return own;
  };
  watch(() => {
    const box = selected();
    redraw(element, [box?.name, box?.step], () => {
      updates = [];
      return box ? form(box, part, updates) : [part(() => [faulty(), store.work.boxes.length], overview), guide()];
    });
    updates.forEach((update) => update(box));
  });
  return element;
}

const faulty = () => store.work.boxes.filter((box) => stateOf(box) === "faulty").map((box) => box.name);

function overview() {
  const names = faulty().map((name) => button(name, () => select(name), { class: "link" }));
  const heading = h("h3", null, store.work.boxes.length ? counted(store.work.boxes.length, "step") : "No steps yet");
  return [heading, names.length > 0 && banner("warn", "Not configured: ", names)];
}

const guide = () =>
  h(
    "ul",
    { class: "guide" },
    h("li", null, h("b", null, "Click a step"), " to see its settings and, once it has run, its output."),
    h("li", null, h("b", null, "Add a step"), " from the list on the left. It connects itself where it can."),
    h(
      "li",
      null,
      h("b", null, "Connect two steps"),
      " by dragging from the dot under one to a dot on top of the other.",
    ),
    h("li", null, h("b", null, "Run"), " when you are ready. After a change, only the steps below it run again."),
  );

function form({ name, ...first }, part, updates) {
  const step = stepOf(first);
  const title = h("input", {
    class: "name",
    value: name,
    "aria-label": "Name",
    title: "Rename",
    disabled: name === "import",
  });
  title.addEventListener("change", () => (rename(name, title.value), (title.value = name)));
  const fields = step.params.map((param) => {
    const own = field(param, (value) => setValue(name, param.name, value));
    updates.push((box) => own.show(box.values[param.name], verdictOf(box).fields[param.name]));
    return own;
  });
  const ports = step.inputs.map((port) => input(name, port, part, updates));
  const origin = [first.step !== name && `Step ${first.step}. `, step.package && `From the package ${step.package}. `];
  return [
    title,
    step.about.split("\n\n").map((text, i) => h("p", { class: "about" }, !i && origin, text)),
    part((box) => [stateOf(box), verdictOf(box), jobOf(box)?.error, isRunning()], situation),
    h("h4", null, "Settings"),
    fields.length ? fields : h("p", { class: "help" }, "It has none."),
    h("h4", null, "Takes"),
    ports.length
      ? ports
      : h("p", { class: "help" }, step.raw || name === "import" ? "The files chosen under Samples." : "Nothing."),
    h("h4", null, "Makes"),
    h("p", null, swatch(colourOf(step.output.hue)), capital(step.output.label)),
    h("p", { class: "help" }, step.output.about),
    alternatives(name, step),
    part((box) => [...downstream(store.work.boxes, box)], removal),
  ];
}

function situation(box) {
  const [state, { fields, ports }] = [stateOf(box), verdictOf(box)];
  const unknown = Object.keys(fields).filter((own) => own && !stepOf(box).params.some((param) => param.name === own));
  const drop = (own) => button("Remove it", () => setValue(box.name, own, undefined));
  const unused =
    known.check?.data.kind === "tables"
      ? "It needs raw files, and the data are feature tables."
      : "It is for feature tables.";
  return [
    state === "failed" &&
      banner(
        "error",
        jobOf(box).error?.map((line) => h("p", null, line)),
      ),
    [fields[""], ports[""]].map((text) => text && banner("error", text)),
    unknown.map((own) => banner("error", `${own}: ${fields[own]} `, drop(own))),
    state === "waiting" && banner("warn", "A step before it is not configured."),
    state === "skipped" && banner("", unused),
    ["ready", "failed"].includes(state) && button("Run up to here", () => run(box.name), { disabled: isRunning() }),
  ];
}

function input(name, port, part, updates) {
  const [id, fitting] = [
    `input-${port.argument}`,
    (box) => candidates(store.work.boxes, box, port).map((own) => own.name),
  ];
  const list = h("select", { id, onchange: () => connect(name, port.argument, list.value) });
  updates.push((box) => {
    const names = [...new Set([...fitting(box), box.inputs[port.argument]])].filter(Boolean);
    const none = h("option", { value: "" }, port.optional ? "none" : "not connected");
    redraw(list, names, () => [none, names.map((own) => h("option", null, own))]);
    list.value = box.inputs[port.argument] ?? "";
    list.setAttribute("aria-invalid", port.argument in verdictOf(box).ports);
  });
  const cure = (box) => {
    const fault = verdictOf(box).ports[port.argument];
    const isMaker = (step) =>
      [step.output.kind, step.lends].includes(port.kind) &&
      !step.inputs.some((own) => own.kind === port.kind && !own.over);
    const makers = fitting(box).length
      ? []
      : [...declared.steps.values()].filter(isMaker).filter((step) => step.name !== box.step);
    const offers = makers.slice(0, 4).map((step) => button(step.name, () => addStep(step), { class: "link" }));
    return fault && h("p", { class: "fault" }, fault, offers.length > 0 && [" Add ", offers]);
  };
  const label = h("label", { for: id }, swatch(colourOf(port.hue)), capital(described(port)));
  return h(
    "div",
    { class: "field" },
    label,
    list,
    part((box) => [verdictOf(box).ports[port.argument], fitting(box)], cure),
  );
}

/** Other steps that make the same. A filter is exchanged only for a filter. */
function alternatives(name, step) {
  const isFilter = (own) => own.inputs.some((port) => port.kind === own.output.kind);
  const others = [...declared.steps.values()].filter(
    (own) =>
      own !== step && own.name !== "import" && own.output.kind === step.output.kind && isFilter(own) === isFilter(step),
  );
  const offers = others.map((own) => button(own.name, () => exchange(name, own), { title: own.about, class: "chip" }));
  return offers.length > 0 && [h("h4", null, "Replace with"), h("div", { class: "chips" }, offers)];
}

function removal(box) {
  const names = [...downstream(store.work.boxes, box)];
  const all = names.length > 1 && button(`Remove with the ${names.length - 1} after it`, () => removeBoxes(names));
  return h(
    "div",
    { class: "chips removal" },
    button("Remove", () => removeBoxes([box.name])),
    all,
  );
}

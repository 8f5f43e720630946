// The list of steps, by stage, with a search. A step is added by a click, by Enter, or by dragging it to the canvas.

import { empty, h } from "../report/dom.js";
import { addStep } from "./actions.js";
import { redraw, track } from "./dialogs.js";
import { described, stepOf } from "./graph.js";
import { HEIGHT, WIDTH, snap } from "./layout.js";
import { declared, selected, watch } from "./store.js";
import { colourOf } from "./wires.js";

const fold = (text) => text.toLowerCase().replace(/[_-]/g, " ").replace(/iz/g, "is");

/** Those with every word somewhere; first those that have it in the name. */
function matching(text) {
  const words = fold(text).split(/\s+/).filter(Boolean);
  const about = (step) => [step.name, step.title, step.about, step.package, declared.stages[step.stage]];
  const found = [...declared.steps.values()].filter((step) => {
    const all = fold([...about(step), ...step.params.map((own) => own.name)].join(" "));
    return words.every((word) => all.includes(word));
  });
  const rank = (step) => (fold(step.name) === words.join(" ") ? 0 : fold(step.name).includes(words[0]) ? 1 : 2);
  return words.length ? found.sort((a, b) => rank(a) - rank(b)) : found;
}

export function palette(canvas) {
  const opened = new Set([0]);
  const search = h("input", {
    type: "search",
    placeholder: "Search steps",
    "aria-label": "Search steps",
    id: "search",
  });
  const onlyNext = h("input", { type: "checkbox" });
  const [after, list] = [h("span"), h("div", { class: "steps" })];
  const filter = h("label", { class: "tick" }, onlyNext, after);

  function shown() {
    const kind = onlyNext.checked && selected() && stepOf(selected()).output.kind;
    return matching(search.value).filter((step) => !kind || step.inputs.some((port) => port.kind === kind));
  }

  function group(stage, steps) {
    const own = steps.filter((step) => step.stage === stage);
    const heading = h(
      "summary",
      { style: { color: colourOf(stage) } },
      declared.stages[stage],
      h("small", null, own.length),
    );
    const ontoggle = ({ target }) => (target.open ? opened.add(stage) : opened.delete(stage));
    return (
      own.length > 0 &&
      h(
        "details",
        { open: opened.has(stage), ontoggle },
        heading,
        own.map((step) => entry(step, canvas)),
      )
    );
  }

  function draw() {
    const [steps, box] = [shown(), selected()];
    onlyNext.disabled = !box;
    after.textContent = `Only what fits after ${box ? `“${box.name}”` : "a step"}`;
    redraw(
      list,
      steps.map((step) => step.name),
      () => {
        if (!steps.length) return empty("No step matches.");
        if (steps.length < declared.steps.size) return steps.map((step) => entry(step, canvas));
        return declared.stages.map((_, stage) => group(stage, steps));
      },
    );
  }

  search.addEventListener("input", draw);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !search.value.trim() || !shown().length) return;
    const [step] = shown();
    search.value = "";
    addStep(step);
  });
  onlyNext.addEventListener("change", draw);
  watch(draw);
  return h("aside", { class: "palette", "aria-label": "Steps" }, search, filter, list);
}

function entry(step, canvas) {
  const takes = step.raw ? "a raw file" : step.inputs.map(described).join(", ");
  const title = `${step.about}\n\n${takes && `Takes ${takes}. `}Makes ${step.output.label}.`;
  const onclick = () => addStep(step);
  const onpointerdown = (event) => event.button === 0 && carry(event, step, canvas);
  const from = step.package && h("span", { class: "badge plain" }, step.package);
  const attributes = { type: "button", class: "step", "data-step": step.name, title, onclick, onpointerdown };
  const style = { borderLeftColor: colourOf(step.stage) };
  return h("button", { ...attributes, style }, h("b", null, step.name, " ", from), h("small", null, step.about));
}

function carry(start, step, canvas) {
  const ghost = h("div", { class: "box ghost" }, h("b", null, step.name));
  ghost.style.setProperty("--hue", colourOf(step.stage));
  const move = (event) => {
    Object.assign(ghost.style, { left: `${event.clientX - WIDTH / 2}px`, top: `${event.clientY - HEIGHT / 2}px` });
    document.body.append(ghost);
  };
  track(start, move, (event, moved) => {
    ghost.remove();
    if (!moved || event.type !== "pointerup") return;
    if (!canvas.element.contains(document.elementFromPoint(event.clientX, event.clientY))) return;
    const [x, y] = canvas.place(event);
    addStep(step, { x: snap(x - WIDTH / 2), y: snap(y - HEIGHT / 2) });
  });
}

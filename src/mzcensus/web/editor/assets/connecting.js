// Making a connection: drag from port to port, or click one and then the other. What fits lights up.

import { h, svg } from "../report/dom.js";
import { connect } from "./actions.js";
import { toast, track } from "./dialogs.js";
import { described, misfit, named, stepOf } from "./graph.js";
import { inputAt, outputAt } from "./layout.js";
import { store } from "./store.js";
import { curve } from "./wires.js";

export class Connecting {
  line = svg("path", { class: "loose" });
  hint = h("p", { class: "hint", hidden: true });
  start = null; // { box, port }, without a port if it starts at the output

  /** `canvas` has the `element` that holds the boxes, and `place(event)`. */
  constructor(canvas) {
    this.canvas = canvas;
    addEventListener("keydown", (event) => event.key === "Escape" && this.stop());
    addEventListener("pointermove", (event) => this.start && this.stretch(event));
  }

  /** Whether a press on the canvas was for connecting. */
  press(event) {
    const end = endAt(event.target);
    if (this.start) this.finish(end, false);
    else if (end && event.target.closest(".port")) this.begin(end, event);
    else return false;
    return true;
  }

  begin(start, event) {
    this.start = start;
    for (const element of this.canvas.element.querySelectorAll(".port, .box")) {
      const end = endAt(element);
      const sameSide = element.matches(".port") && Boolean(end.port) === Boolean(start.port);
      element.classList.toggle("fits", !sameSide && !this.link(end).refusal);
    }
    const what = start.port ? `makes ${described(start.port)}` : `takes ${stepOf(start.box).output.label}`;
    const any = this.canvas.element.querySelector(".fits");
    this.hint.textContent = any ? `Choose a step that ${what}. Esc cancels.` : `No step here ${what}. Add one first.`;
    this.hint.hidden = false;
    this.canvas.element.classList.add("connecting");
    track(
      event,
      () => {},
      (last, moved) => moved && this.finish(endAt(document.elementFromPoint(last.clientX, last.clientY)), true),
    );
  }

  stretch(event) {
    const [{ box, port }, at] = [this.start, this.canvas.place(event)];
    const ends = port ? [at, inputAt(box, stepOf(box).inputs.indexOf(port))] : [outputAt(box), at];
    this.line.setAttribute("d", curve(...ends));
  }

  /** An end on a box stands for its best port: an open one that fits, or else any that fits. */
  link(end) {
    const { boxes } = store.work;
    const [source, target] = this.start.port ? [end, this.start] : [this.start, end];
    const ports = target.port ? [target.port] : stepOf(target.box).inputs;
    const fitting = ports.filter((port) => !misfit(boxes, source.box, target.box, port));
    const port = fitting.find((own) => !target.box.inputs[own.argument]) ?? fitting[0];
    if (port) return { name: target.box.name, argument: port.argument, source: source.box.name };
    const { output } = stepOf(source.box);
    const nearest = target.port ?? ports.find((own) => own.kind === output.kind);
    return {
      refusal: nearest
        ? misfit(boxes, source.box, target.box, nearest)
        : `“${target.box.name}” takes no ${output.label}.`,
    };
  }

  /** Dragging from an input to nowhere pulls its wire off. */
  finish(end, dragged) {
    if (!this.start) return;
    const { box, port } = this.start;
    const link = end && end.box.name !== box.name && this.link(end);
    this.stop();
    if (link?.refusal) toast(link.refusal);
    else if (link) connect(link.name, link.argument, link.source);
    else if (!end && port && dragged) connect(box.name, port.argument, "");
  }

  stop() {
    this.start = null;
    this.hint.hidden = true;
    this.line.removeAttribute("d");
    this.canvas.element.classList.remove("connecting");
  }
}

function endAt(element) {
  const box = named(store.work.boxes, element?.closest(".box")?.dataset.name);
  return box && { box, port: stepOf(box).inputs.find((own) => own.argument === element.dataset.argument) };
}

// The boxes on a surface that pans and zooms.

import { button, h, replace, svg } from "../report/dom.js";
import { removeBoxes, select } from "./actions.js";
import { Connecting } from "./connecting.js";
import { redraw, track } from "./dialogs.js";
import { starterCards } from "./files.js";
import { described, named, stepOf } from "./graph.js";
import { HEIGHT, ROW, WIDTH, inputAt, snap, tidy } from "./layout.js";
import { stateOf, wordsFor } from "./status.js";
import { declared, edit, selected, store, watch } from "./store.js";
import { colourOf, drawWires } from "./wires.js";

const [MARGIN, SMALLEST, LARGEST] = [30, 0.3, 1.6];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const at = (x, y) => ({ left: `${x}px`, top: `${y}px` });

export class Canvas {
  view = { x: MARGIN, y: MARGIN + 10, zoom: 1 };
  drawn = new Map(); // each box's element, by name
  wires = svg("g");
  labels = h("div");
  connecting = new Connecting(this);

  constructor() {
    this.surface = h(
      "div",
      { class: "surface" },
      svg("svg", { class: "wires" }, this.wires, this.connecting.line),
      this.labels,
    );
    this.welcome = h(
      "div",
      { class: "welcome" },
      h("h2", null, "Start from a ready workflow"),
      starterCards(),
      h("p", null, "Or build your own: drag steps here from the left, or click them. Raw files start with “read”."),
    );
    this.tools = h(
      "div",
      { class: "view-tools" },
      button("Tidy up", () => (edit(({ boxes }) => tidy(boxes)), this.fit()), { title: "Arrange the steps by stage" }),
      button("−", () => this.zoomBy(1 / 1.2), { "aria-label": "Zoom out" }),
      button("+", () => this.zoomBy(1.2), { "aria-label": "Zoom in" }),
      button("Fit", () => this.fit(), { title: "Show all the steps" }),
    );
    const events = { onpointerdown: (event) => this.press(event), onscroll: () => this.element.scrollTo(0, 0) };
    const parts = [this.surface, this.welcome, this.tools, this.connecting.hint];
    this.element = h("section", { class: "canvas", "aria-label": "Workflow", ...events }, parts);
    this.element.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => (this.fitted ? this.reveal(selected()) : this.fit())).observe(this.element);
    watch(() => this.draw());
  }

  draw() {
    const { boxes } = store.work;
    const fresh = boxes.filter((box) => !this.drawn.has(box.name));
    const gone = [...this.drawn.keys()].filter((name) => !named(boxes, name));
    for (const name of gone) (this.drawn.get(name).remove(), this.drawn.delete(name));
    for (const box of fresh) this.drawn.set(box.name, this.surface.appendChild(this.newBox(box.name)));
    for (const box of boxes) this.dress(this.drawn.get(box.name), box);
    if (!this.dragging) this.arrange(boxes);
    [this.welcome.hidden, this.tools.hidden] = [boxes.length > 0, !boxes.length];
    if (fresh.length + gone.length > 2)
      queueMicrotask(() => this.fit()); // once the drawer has closed
    else if (this.shown !== selected()?.name) this.reveal(selected());
    this.shown = selected()?.name;
  }

  newBox(name) {
    const onkeydown = (event) => this.key(event, name);
    const onfocus = ({ target }) => target.matches(":focus-visible") && this.reveal(named(store.work.boxes, name));
    return h("div", { class: "box", tabindex: 0, role: "button", "data-name": name, onkeydown, onfocus });
  }

  dress(element, box) {
    const [step, words, changed] = [stepOf(box), wordsFor(box), Object.keys(box.values).length];
    Object.assign(element.dataset, { state: stateOf(box) });
    element.setAttribute("aria-pressed", box.name === store.memo.selected);
    element.style.setProperty("--hue", colourOf(step.stage));
    element.title = step.about.split("\n")[0];
    const port = (attributes, own, x, y) => {
      const dot = h("span", { ...attributes, style: at(x, y) });
      dot.style.setProperty("--hue", colourOf(own.hue));
      return dot;
    };
    redraw(element, [box.step, box.inputs, words, changed], () => [
      h("b", null, box.name),
      h("small", null, words),
      changed > 0 && h("i", { title: "Settings that differ from the default" }, `✎${changed}`),
      step.inputs.map((own, i) => {
        const source = box.inputs[own.argument];
        const kind = ["port", own.over && "many", !source && (own.optional ? "spare" : "open")].filter(Boolean);
        const tip = described(own) + (source ? `, from ${source}` : own.optional ? " (optional)" : ": not connected");
        const attributes = { class: kind.join(" "), title: "", "data-argument": own.argument, "data-tip": tip };
        return port(attributes, own, ...inputAt({ ...box, x: 0, y: 0 }, i));
      }),
      port({ class: "port out", title: "", "data-tip": step.output.label }, step.output, WIDTH / 2, HEIGHT),
    ]);
  }

  arrange(boxes) {
    const state = JSON.stringify([boxes, store.memo.selected]);
    if (state === this.arranged) return;
    this.arranged = state;
    for (const box of boxes) Object.assign(this.drawn.get(box.name).style, at(box.x, box.y));
    replace(this.wires, drawWires(boxes, store.memo.selected));
    const hasRoom = (box) =>
      !boxes.some((own) => Math.abs(own.x - box.x) < WIDTH && own.y < box.y && own.y > box.y - 1.5 * ROW);
    const firsts = declared.stages.map((_, stage) => boxes.find((box) => stepOf(box).stage === stage));
    const label = (box, stage) =>
      h(
        "span",
        { class: "stage", style: { ...at(box.x, box.y - 36), color: colourOf(stage) } },
        declared.stages[stage],
      );
    replace(
      this.labels,
      firsts.map((box, stage) => box && hasRoom(box) && label(box, stage)),
    );
  }

  press(event) {
    if (event.button !== 0 || event.target.closest("button, .welcome") || this.connecting.press(event)) return;
    const [name, from] = [event.target.closest(".box")?.dataset.name, { ...this.view }];
    if (name) return this.drag(event, name);
    const pan = (_, [x, y]) => this.look({ x: from.x + x, y: from.y + y });
    track(event, pan, (_, moved) => moved || select(null));
  }

  drag(event, name) {
    const boxes = structuredClone(store.work.boxes);
    const [box, { x, y }] = [named(boxes, name), named(boxes, name)];
    const move = (_, by) => {
      [box.x, box.y] = [snap(x + by[0] / this.view.zoom), snap(y + by[1] / this.view.zoom)];
      this.dragging = true;
      this.arrange(boxes);
    };
    track(event, move, (_, moved) => {
      this.dragging = false;
      if (moved) edit((work) => Object.assign(named(work.boxes, name), { x: box.x, y: box.y }));
      else select(name);
    });
  }

  /** Arrows go to the next box that way, and with Shift they move this one. */
  key(event, name) {
    const [{ boxes }, way] = [store.work, ARROWS[event.key]];
    const box = named(boxes, name);
    if (event.key === "Enter" || event.key === " ") select(name);
    else if (event.key === "Delete" || event.key === "Backspace") removeBoxes([name]);
    else if (way && event.shiftKey) {
      const place = { x: box.x + 16 * way[0], y: box.y + 16 * way[1] };
      edit((work) => Object.assign(named(work.boxes, name), place), `move ${name}`);
    } else if (way) {
      const along = (own) => (own.x - box.x) * way[0] + (own.y - box.y) * way[1];
      const far = (own) => along(own) + 3 * Math.abs((own.x - box.x) * way[1] + (own.y - box.y) * way[0]);
      const [next] = boxes.filter((own) => along(own) > 0).sort((a, b) => far(a) - far(b));
      if (next) (this.drawn.get(next.name).focus({ preventScroll: true }), select(next.name));
    } else return;
    event.preventDefault();
  }

  wheel(event) {
    if (!store.work.boxes.length) return;
    event.preventDefault();
    const { left, top } = this.element.getBoundingClientRect();
    if (event.ctrlKey) this.zoomBy(event.deltaY < 0 ? 1.1 : 1 / 1.1, event.clientX - left, event.clientY - top);
    else this.look({ x: this.view.x - event.deltaX, y: this.view.y - event.deltaY });
  }

  /** The point of the surface under the pointer. */
  place({ clientX, clientY }) {
    const [{ left, top }, { x, y, zoom }] = [this.element.getBoundingClientRect(), this.view];
    return [(clientX - left - x) / zoom, (clientY - top - y) / zoom];
  }

  look(view) {
    const { x, y, zoom } = Object.assign(this.view, view);
    this.surface.style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${zoom})`;
  }

  zoomBy(factor, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2) {
    const zoom = Math.min(Math.max(this.view.zoom * factor, SMALLEST), LARGEST);
    const share = zoom / this.view.zoom;
    this.look({ zoom, x: x - (x - this.view.x) * share, y: y - (y - this.view.y) * share });
  }

  fit() {
    const [{ boxes }, { clientWidth, clientHeight }] = [store.work, this.element ?? {}];
    if (!(this.fitted = clientWidth > 0)) return;
    if (!boxes.length) return this.look({ x: MARGIN, y: MARGIN + 20, zoom: 1 });
    const [xs, ys] = [boxes.map((box) => box.x), boxes.map((box) => box.y)];
    const [left, top] = [Math.min(...xs) - 16, Math.min(...ys) - 48];
    const [width, height] = [Math.max(...xs) + WIDTH + 30 - left, Math.max(...ys) + HEIGHT + 48 - top];
    const zoom = Math.min(Math.max(Math.min(clientWidth / width, clientHeight / height), 0.6), 1);
    this.look({
      zoom,
      x: Math.min(Math.max((clientWidth - width * zoom) / 2, 0), MARGIN) - left * zoom,
      y: -top * zoom,
    });
    this.reveal(selected());
  }

  /** Pans no further than it takes to show the box. */
  reveal(box) {
    if (!box || !this.element?.clientWidth) return;
    const { x, y, zoom } = this.view;
    const shift = (from, size, room) => Math.max(12 - from, 0) || Math.min(room - from - size * zoom, 0);
    const [across, down] = [this.element.clientWidth - 12, this.element.clientHeight - 44];
    this.look({ x: x + shift(x + box.x * zoom, WIDTH, across), y: y + shift(y + box.y * zoom, HEIGHT, down) });
  }
}

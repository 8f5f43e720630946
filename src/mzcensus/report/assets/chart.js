// An SVG plot that fits its container, with tips, clicks, zoom, a legend that hides series, and saving.
//
// chart({
//   name,                       for screen readers and the saved file
//   x, y,     { label, scale: "log" | "sqrt", min, max, include, pad, symmetric, whole, ticks, focus }
//   layers: [{ type, x, y, color, key, tip: (i) => text, pick: (i) => ... }],       the types are in marks.js
//   legend: [{ label, color, key }],                                                a click hides that key's layers
//   height, zoom: "x" | "xy" | false,
// })

import { drawAxes, layOut } from "./axes.js";
import { button, h, replace, svg, swatch } from "./dom.js";
import { INK, MARKS, corners, nearest } from "./marks.js";
import { saveSvg } from "./save.js";

export const FONT = { "font-family": "Segoe UI, Helvetica Neue, Helvetica, Arial, sans-serif", "font-size": 11 };
let clips = 0;

export const chart = (spec) => new Chart({ height: 260, zoom: "x", legend: [], ...spec }).element;

/** Calls `draw(width)` when the element first has a width, and whenever that changes. */
export function onWidth(element, draw) {
  let drawn = 0;
  new ResizeObserver(([{ contentRect }], observer) => {
    const width = Math.floor(contentRect.width);
    if (drawn && !element.isConnected) observer.disconnect();
    else if (width > 0 && width !== drawn) draw((drawn = width));
  }).observe(element);
}

class Chart {
  hidden = new Set();
  zoom = null;
  dragFrom = null;

  constructor(spec) {
    this.spec = spec;
    this.picture = svg("svg", {
      role: "img",
      "aria-label": spec.name,
      height: spec.height,
      ...FONT,
      onpointerdown: (event) => this.press(event),
      onpointermove: (event) => this.move(event),
      onpointerup: (event) => this.release(event),
      onpointerleave: () => this.point(null),
      ondblclick: () => this.setZoom(null),
    });
    this.overlay = svg("g", { "pointer-events": "none" });
    this.tip = h("div", { class: "tip", hidden: true });
    this.reset = button("Reset zoom", () => this.setZoom(null), { class: "always", hidden: true });
    const save = button("SVG", () => saveSvg(this.picture, spec.name, spec.legend), { title: `Save ${spec.name}` });
    const area = h("div", { class: "plot", style: { height: `${spec.height}px` } }, this.picture, this.tip);
    area.append(h("div", { class: "tools" }, this.reset, save));
    const legend =
      spec.legend.length > 0 &&
      h(
        "div",
        { class: "legend" },
        spec.legend.map((own) => this.entry(own)),
      );
    this.element = h("figure", { class: "chart" }, area, legend);
    onWidth(area, (width) => this.draw(width));
  }

  entry({ label, color, key, hollow }) {
    const mark = hollow ? h("span", { class: "swatch hollow", style: { borderColor: color } }) : swatch(color);
    if (key === undefined) return h("span", null, mark, label);
    const toggle = ({ currentTarget }) => {
      if (!this.hidden.delete(key)) this.hidden.add(key);
      currentTarget.setAttribute("aria-pressed", !this.hidden.has(key));
      this.draw();
    };
    return button([mark, label], toggle, { "aria-pressed": "true", title: "Hide or show" });
  }

  draw(width = this.width) {
    const { spec, picture } = this;
    this.width = width;
    this.layers = spec.layers.flat(Infinity).filter((layer) => layer && !this.hidden.has(layer.key));
    const frame = (this.frame = layOut(spec, this.layers, this.zoom, width, spec.height));
    const [id, marks] = [`clip${clips++}`, this.layers.map((layer) => MARKS[layer.type](layer, frame))];
    const d = `M${frame.left} 0H${frame.right + 4}V${frame.bottom + 1}H${frame.left}Z`;
    picture.setAttribute("width", width);
    picture.setAttribute("viewBox", `0 0 ${width} ${spec.height}`);
    const clipped = svg("g", { "clip-path": `url(#${id})` }, marks, this.overlay);
    replace(picture, svg("clipPath", { id }, svg("path", { d })), drawAxes(frame), clipped);
    this.point(null);
  }

  setZoom(zoom) {
    this.zoom = zoom;
    this.reset.hidden = !zoom;
    this.draw();
  }

  place(event) {
    const box = this.picture.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  press(event) {
    if (event.button !== 0) return;
    this.dragFrom = this.place(event);
    this.picture.setPointerCapture(event.pointerId);
  }

  /** The box that the pointer has dragged out, once it is more than a click. */
  dragged(event) {
    if (!this.dragFrom || !this.spec.zoom) return null;
    const [[x0, y0], [x1, y1], { top, bottom }] = [this.dragFrom, this.place(event), this.frame];
    const [up, down] = this.spec.zoom === "xy" ? [Math.min(y0, y1), Math.max(y0, y1)] : [top, bottom];
    return Math.abs(x1 - x0) > 6 && down - up > 6 ? [Math.min(x0, x1), up, Math.max(x0, x1), down] : null;
  }

  move(event) {
    const box = this.dragged(event);
    this.point(box ? null : nearest(this.layers, this.frame, ...this.place(event)));
    if (box)
      this.overlay.append(svg("path", { d: `M${box[0]} ${box[1]}H${box[2]}V${box[3]}H${box[0]}Z`, opacity: 0.12 }));
  }

  release(event) {
    const [box, pressed, { x, y }] = [this.dragged(event), this.dragFrom, this.frame];
    this.dragFrom = null;
    if (box) {
      const both = this.spec.zoom === "xy";
      this.setZoom({ x: [box[0], box[2]].map(x.invert), y: both ? [box[3], box[1]].map(y.invert) : null });
    } else if (pressed) {
      const found = nearest(this.layers, this.frame, ...this.place(event));
      found?.layer.pick?.(found.i);
    }
  }

  point(found) {
    replace(this.overlay);
    this.tip.hidden = !found;
    this.picture.classList.toggle("pickable", Boolean(found?.layer.pick));
    if (!found) return;
    const { layer, i } = found;
    const [x, y] = corners(layer, i, this.frame);
    const item = { ...layer, x: [layer.x[i]], y: [layer.y[i]], x1: undefined, y1: undefined };
    if (layer.type === "line") this.overlay.append(MARKS.line({ ...layer, width: 2.8, opacity: 1 }, this.frame));
    else if (layer.type !== "boxes") this.overlay.append(MARKS.points({ ...item, ...RING }, this.frame));
    this.tip.textContent = layer.tip(i);
    const left = x + 12 + this.tip.offsetWidth < this.width ? x + 12 : Math.max(x - 12 - this.tip.offsetWidth, 0);
    Object.assign(this.tip.style, { left: `${left}px`, top: `${Math.max(y - this.tip.offsetHeight - 8, 0)}px` });
  }
}

const RING = { color: INK, r: 6, hollow: true, opacity: 1, dash: undefined };

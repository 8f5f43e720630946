// How each kind of layer is drawn, and how far the pointer is from each of its items.
// A layer is one path however many items it has, which keeps a plot of 50,000 points quick.

import { svg } from "./dom.js";

export const INK = "#222b36";
export const MUTED = "#5d6875";
export const LETTER = 6.2; // pixels that one character of a label takes

const pixel = (value) => Math.round(Math.max(Math.min(value, 1e6), -1e6) * 10) / 10;
const at = (values, i) => (typeof values === "number" ? values : values[i]);

/** An item's corners in pixels. `x1` and `y1` are arrays, or one number for all, and default to `x` and `y`. */
export function corners(layer, i, { x, y }) {
  return [x(layer.x[i]), y(layer.y[i]), x(at(layer.x1 ?? layer.x, i)), y(at(layer.y1 ?? layer.y, i))];
}

function trace(layer, frame, piece) {
  let [path, joined] = ["", false];
  for (let i = 0; i < layer.x.length; i++) {
    const ends = corners(layer, i, frame);
    const drawn = Number.isFinite(ends[0] + ends[1] + ends[2] + ends[3]);
    if (drawn) path += piece(...ends.map(pixel), joined);
    joined = drawn;
  }
  return path;
}

function stroked(layer, d, width) {
  const { color = INK, dash, opacity } = layer;
  return svg("path", { d, fill: "none", stroke: color, "stroke-width": width, "stroke-dasharray": dash, opacity });
}

function line(layer, frame) {
  const d = trace(layer, frame, (x, y, _x, _y, joined) => `${joined ? "L" : "M"}${x} ${y}`);
  const path = stroked(layer, d, layer.width ?? 1.4);
  path.setAttribute("stroke-linejoin", "round");
  return path;
}

function points(layer, frame) {
  const r = layer.r ?? 4;
  const circle = (x, y) => `M${pixel(x - r)} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  const path = layer.hollow
    ? stroked(layer, trace(layer, frame, circle), 1.4)
    : stroked(
        layer,
        trace(layer, frame, (x, y) => `M${x} ${y}h0`),
        2 * r,
      );
  path.setAttribute("stroke-linecap", "round");
  return path;
}

function segments(layer, frame) {
  const segment = (x, y, x1, y1) => {
    frame.taken.push([Math.min(x, x1) - 1, Math.min(y, y1), Math.max(x, x1) + 1, Math.max(y, y1)]); // no label covers it
    return `M${x} ${y}L${x1} ${y1}`;
  };
  return stroked(layer, trace(layer, frame, segment), layer.width ?? 1.6);
}

function arcs(layer, frame) {
  const arc = (x, y, x1, y1) => `M${x} ${y}Q${pixel((x + 3 * x1) / 4)} ${y} ${x1} ${y1}`;
  return stroked(layer, trace(layer, frame, arc), layer.width ?? 1);
}

function boxes(layer, frame) {
  const d = trace(layer, frame, (x, y, x1, y1) => `M${x} ${y}H${x1}V${y1}H${x}Z`);
  return svg("path", { d, fill: layer.color, opacity: layer.opacity, "shape-rendering": "crispEdges" });
}

function band(layer, { x, top, bottom }) {
  const [left, right] = [x(layer.from), x(layer.to)].map(pixel);
  if (!Number.isFinite(left + right)) return null;
  return svg("path", { d: `M${left} ${top}H${right}V${bottom}H${left}Z`, fill: layer.color ?? "#e9f0f7" });
}

function rule(layer, { x, y, left, right, top, bottom }) {
  const upright = layer.atX !== undefined;
  const place = pixel(upright ? x(layer.atX) : y(layer.atY));
  if (!Number.isFinite(place)) return null;
  const d = upright ? `M${place} ${top}V${bottom}` : `M${left} ${place}H${right}`;
  const where = upright
    ? { x: place - 5, y: top + 4, "text-anchor": "end" }
    : { x: (left + right) / 2, y: place - 5, "text-anchor": "middle" };
  const label = layer.label && svg("text", { ...where, fill: MUTED }, layer.label);
  return svg("g", null, stroked({ color: MUTED, dash: "4 3", ...layer }, d, 1), label);
}

/** Labels come most important first. One that finds no room above or beside its place is left out. */
function labels(layer, frame) {
  const group = svg("g", { fill: layer.color ?? INK, "text-anchor": "middle", "paint-order": "stroke" });
  const places = layer.x.slice(0, layer.most ?? 12).map((_, i) => corners(layer, i, frame));
  frame.taken.push(...places.map(([x, y]) => [x - 2, y - 2, x + 2, y + 2])); // no label hides another's dot
  const free = (box) =>
    box[0] >= frame.left && box[2] <= frame.right + 4 && !frame.taken.some((own) => overlap(own, box));
  for (let i = 0; i < Math.min(layer.x.length, 200) && group.childElementCount < (layer.most ?? 12); i++) {
    const [x, y] = corners(layer, i, frame);
    if (!(x >= frame.left && x <= frame.right && y >= frame.top && y <= frame.bottom)) continue;
    const lines = layer.text[i].split("\n");
    const [half, height] = [(Math.max(...lines.map((own) => own.length)) * LETTER) / 2, 12 * lines.length + 2];
    const top = Math.max(layer.below ? y + 3 : y - 5 - height, 0);
    const boxes = [x, x + half - 1, x - half + 1].map((middle) => [middle - half, top, middle + half, top + height]);
    const box = boxes.find(free);
    if (!box) continue;
    frame.taken.push(box);
    const spans = lines.map((text, k) => svg("tspan", { x: pixel(box[0] + half), y: pixel(top + 11 + 12 * k) }, text));
    group.append(svg("text", { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round" }, spans));
  }
  return group;
}

const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

export const MARKS = { line, points, segments, arcs, boxes, band, rule, labels };

/** The item of the layers that is nearest to a pixel, if one with a `tip` is near enough. */
export function nearest(layers, frame, px, py) {
  const beyond = (value, a, b) => Math.max(Math.min(a, b) - value, value - Math.max(a, b), 0);
  let best = null;
  for (const layer of layers.filter((own) => own.tip)) {
    for (let i = 0; i < layer.x.length; i++) {
      const [x, y, x1, y1] = corners(layer, i, frame);
      const distance = Math.hypot(beyond(px, x, x1), beyond(py, y, y1));
      if (distance <= (best?.distance ?? 18)) best = { layer, i, distance };
    }
  }
  return best;
}

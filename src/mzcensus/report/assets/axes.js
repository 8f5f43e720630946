// A plot's frame: the ranges that its layers need, the margins that its ticks need, and the axes.

import { svg } from "./dom.js";
import { INK, LETTER, MUTED } from "./marks.js";
import { padded, scale, ticks } from "./scale.js";

const HEADROOM = 1.6; // times the highest point in an axis's `focus`, above which a neighbour is cut off

function extent(layers, name, axis, within) {
  let [low, high] = [Infinity, -Infinity];
  const take = (value) => {
    if (!Number.isFinite(value) || (axis.scale === "log" && value <= 0)) return;
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  };
  for (const layer of layers.filter((own) => own.x && own.fit !== false)) {
    const other = layer[`${name}1`];
    for (let i = 0; i < layer.x.length; i++) {
      if (within && !(layer.x[i] >= within[0] && layer.x[i] <= within[1])) continue;
      take(layer[name][i]);
      take(typeof other === "number" ? other : other?.[i]);
    }
  }
  return padded(axis, low, high);
}

const longest = (axis) => LETTER * axis.ticks.reduce((most, { label }) => Math.max(most, label.length), 0);

/** `zoom` may fix the range of `x`, or of both axes. */
export function layOut(spec, layers, zoom, width, height) {
  const xRange = zoom?.x ?? extent(layers, "x", spec.x);
  const yRange = zoom?.y ?? extent(layers, "y", spec.y, xRange);
  if (spec.y.focus && !zoom) {
    yRange[1] = Math.min(yRange[1], HEADROOM * extent(layers, "y", spec.y, spec.y.focus)[1]);
  }
  const yAxis = ticks(spec.y, yRange, (height - 50) / 48);
  const [left, right, top] = [Math.max(longest(yAxis), 16) + (yAxis.label ? 32 : 12), width - 12, 10];
  const xAxis = ticks(spec.x, xRange, (right - left) / 80);
  const room = (right - left) / Math.max(xAxis.ticks.length, 1);
  const slanted = Boolean(spec.x.ticks) && longest(xAxis) + 6 > room;
  if (slanted && room < 13) xAxis.ticks = xAxis.ticks.filter((_, i) => i % Math.ceil(13 / room) === 0);
  const bottom = height - (slanted ? 0.72 * longest(xAxis) + 18 : 22) - (xAxis.label ? 18 : 0);
  const [x, y] = [scale(spec.x, xRange, [left, right]), scale(spec.y, yRange, [bottom, top])];
  return { x, y, left, right, top, bottom, height, xAxis, yAxis, slanted, taken: [] };
}

export function drawAxes({ x, y, left, right, top, bottom, height, xAxis, yAxis, slanted }) {
  const text = (content, attributes) => svg("text", { fill: MUTED, "text-anchor": "middle", ...attributes }, content);
  const path = (d, stroke) => svg("path", { d, stroke, fill: "none", "shape-rendering": "crispEdges" });
  const title = (content, transform) => content && text(content, { fill: INK, "font-size": 12, transform });
  const slant = (at) => ({ "text-anchor": "end", transform: `translate(${x(at) + 4} ${bottom + 13}) rotate(-45)` });
  return [
    path(yAxis.ticks.map(({ at }) => `M${left} ${y(at)}H${right}`).join(""), "#0f20351a"),
    path(`M${left} ${bottom}H${right}${xAxis.ticks.map(({ at }) => `M${x(at)} ${bottom}v4`).join("")}`, "#8d97a3"),
    xAxis.ticks.map(({ at, label }) => text(label, slanted ? slant(at) : { x: x(at), y: bottom + 16 })),
    yAxis.ticks.map(({ at, label }) => text(label, { x: left - 6, y: y(at) + 4, "text-anchor": "end" })),
    title(xAxis.label, `translate(${(left + right) / 2} ${height - 5})`),
    title(yAxis.label, `translate(13 ${(top + bottom) / 2}) rotate(-90)`),
  ];
}

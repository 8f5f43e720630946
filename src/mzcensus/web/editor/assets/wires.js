// The lines between boxes. Those that would cross a box go round by the gaps of the grid.

import { svg } from "../report/dom.js";
import { named, sourcesOf, stepOf } from "./graph.js";
import { HEIGHT, ROW, WIDTH, inputAt, outputAt } from "./layout.js";

const FEW = 8;
const HUES = [
  ...["#64748b", "#0072b2", "#009e73", "#8a7a00", "#d55e00", "#b8860b"],
  ...["#7b52ab", "#0e8f9e", "#c2548f", "#3f51b5", "#7a5c3e"],
];

export const colourOf = (stage) => HUES[stage] ?? "#5d6875";

export function curve([x0, y0], [x1, y1]) {
  const pull = Math.max(Math.abs(y1 - y0) / 2, 14);
  return `M${x0} ${y0}C${x0} ${y0 + pull} ${x1} ${y1 - pull} ${x1} ${y1}`;
}

function rounded(points) {
  const toward = ([x, y], [u, v]) => {
    const share = Math.min(6 / (Math.hypot(u - x, v - y) || 1), 0.5);
    return `${x + (u - x) * share} ${y + (v - y) * share}`;
  };
  const corners = points.slice(1, -1).map((at, i) => `L${toward(at, points[i])}Q${at} ${toward(at, points[i + 2])}`);
  return `M${points[0]}${corners.join("")}L${points.at(-1)}`;
}

function route(boxes, source, target, position) {
  const [from, to] = [outputAt(source), inputAt(target, position)];
  const [left, right] = [Math.min(from[0], to[0]), Math.max(from[0], to[0])];
  const crosses = (box) => box.y + HEIGHT > from[1] && box.y < to[1] && box.x < right && box.x + WIDTH > left;
  const steep = right - left < Math.max(WIDTH * 0.75, 2 * (to[1] - from[1]));
  if (to[1] > from[1] + 6 && steep && !boxes.some(crosses)) return curve(from, to);
  const lane = 6 + 3 * (Math.abs(Math.round(source.y / ROW)) % 7);
  const x = target.x < source.x - WIDTH / 2 ? source.x - lane : source.x + WIDTH + lane;
  const [low, high] = [from[1] + 9, to[1] - 10 - 2 * (position % 3)];
  return rounded([from, [from[0], low], [x, low], [x, high], [to[0], high], to]);
}

/** Among many boxes only the wire from each one's latest source stands out, unless the box is `chosen`. */
export function drawWires(boxes, chosen) {
  const layers = { faint: [], plain: [], lit: [] };
  for (const target of boxes) {
    const latest = sourcesOf(boxes, target).at(-1);
    stepOf(target).inputs.forEach((port, position) => {
      const source = named(boxes, target.inputs[port.argument]);
      if (!source) return;
      const usual = source === latest || boxes.length <= FEW ? "plain" : "faint";
      const kind = [source.name, target.name].includes(chosen) ? "lit" : usual;
      layers[kind].push(svg("path", { d: route(boxes, source, target, position), stroke: colourOf(port.hue) }));
    });
  }
  return Object.entries(layers).map(([kind, paths]) => svg("g", { class: kind }, paths));
}

// Saving a plot as an SVG file that stands alone, with its legend.

import { h, svg } from "./dom.js";
import { INK, LETTER } from "./marks.js";

export function saveSvg(picture, name, legend = []) {
  const copy = picture.cloneNode(true);
  const width = Number(copy.getAttribute("width"));
  let [x, y] = [10, Number(copy.getAttribute("height")) + 16];
  for (const { label, color } of legend) {
    const room = label.length * LETTER + 30;
    if (x > 10 && x + room > width) [x, y] = [10, y + 16];
    copy.append(svg("circle", { cx: x + 5, cy: y - 4, r: 4.5, fill: color }));
    copy.append(svg("text", { x: x + 14, y, fill: INK }, label));
    x += room;
  }
  if (legend.length) {
    copy.setAttribute("height", y + 8);
    copy.setAttribute("viewBox", `0 0 ${width} ${y + 8}`);
  }
  const file = new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
  const href = URL.createObjectURL(file);
  h("a", { href, download: `${name.replace(/[^\p{L}\p{N}]+/gu, "-")}.svg` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

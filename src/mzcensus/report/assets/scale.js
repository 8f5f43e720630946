// One axis: its range, its mapping to pixels and its ticks.

import { count, fixed, superscript } from "./format.js";

const TRANSFORMS = {
  linear: [(value) => value, (value) => value],
  log: [Math.log10, (value) => 10 ** value],
  sqrt: [(value) => Math.sign(value) * Math.sqrt(Math.abs(value)), (value) => value * Math.abs(value)],
};

/** The range that shows `low` to `high` with some air. `min` and `max` fix an end; `include` widens it. */
export function padded(axis, low, high) {
  const [forward, back] = TRANSFORMS[axis.scale ?? "linear"];
  const ends = [low, high, axis.min, axis.max, ...(axis.include ?? [])].filter(Number.isFinite).map(forward);
  let [from, to] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 1];
  if (axis.symmetric) [from, to] = [Math.min(from, -to), Math.max(to, -from)];
  if (axis.scale === "log" && to - from < 1) [from, to] = [(from + to - 1) / 2, (from + to + 1) / 2];
  const air = to > from ? (to - from) * (axis.pad ?? 0.05) : Math.abs(to) * 0.05 || 1;
  return [axis.min ?? back(from - air), axis.max ?? back(to + air)];
}

/** A function from values to pixels, with `invert`. */
export function scale(axis, [low, high], [start, end]) {
  const [forward, back] = TRANSFORMS[axis.scale ?? "linear"];
  const [origin, slope] = [forward(low), (end - start) / (forward(high) - forward(low))];
  const map = (value) => (value === null ? NaN : start + (forward(value) - origin) * slope);
  map.invert = (pixel) => back(origin + (pixel - start) / slope);
  return map;
}

/** About `wanted` ticks, and the axis's label with the power of ten that they share. */
export function ticks(axis, [low, high], wanted) {
  const inside = (all) => all.filter(({ at }) => at >= low && at <= high);
  if (axis.ticks) return { label: axis.label, ticks: inside(axis.ticks) };
  if (axis.scale === "log") return { label: axis.label, ticks: inside(logTicks(low, high, wanted)) };

  const rough = (high - low) / Math.max(wanted, 2);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(decade * [1, 2, 5, 10].find((own) => own * decade >= rough * 0.7), axis.whole ? 1 : 0);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const power = size >= 1e5 || size < 1e-3 ? Math.floor(Math.log10(size)) : 0;
  const decimals = Math.min(Math.max(power - Math.floor(Math.log10(step) + 1e-9), 0), 12);
  const all = [];
  for (let i = Math.ceil(low / step - 1e-9); i <= high / step + 1e-9 && all.length < 50; i++) {
    const value = (i * step) / 10 ** power + 0; // which turns -0 into 0
    all.push({ at: i * step, label: step >= 1000 && !power ? count(value) : fixed(value, decimals) });
  }
  const [, name, unit] = /^(.*?)(?: \((.*)\))?$/.exec(axis.label);
  return { label: power ? `${name} (×10${superscript(power)}${unit ? ` ${unit}` : ""})` : axis.label, ticks: all };
}

function logTicks(low, high, wanted) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const multiples = Math.log10(high / low) < 2.2 ? [1, 2, 5] : [1];
  const stride = Math.max(Math.round((last - first) / Math.max(wanted + 1, 2)), 1);
  const all = [];
  for (let power = first; power <= last; power += stride) {
    for (const multiple of multiples) {
      const plain = first >= -3 && last <= 4;
      const raised = `${multiple > 1 ? `${multiple}×` : ""}10${superscript(power)}`;
      const at = multiple * 10 ** power;
      all.push({ at, label: plain ? fixed(at, Math.max(-power, 0)) : raised });
    }
  }
  return all;
}

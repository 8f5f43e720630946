// Small statistics. Values that are missing or infinite do not count.

export const range = (length) => Array.from({ length }, (_, i) => i);

export const finite = (values) => Array.from(values).filter(Number.isFinite);

export const highest = (values) => finite(values).reduce((top, value) => Math.max(top, value), -Infinity);

export const lowest = (values) => finite(values).reduce((low, value) => Math.min(low, value), Infinity);

export function median(values) {
  const sorted = Float64Array.from(finite(values)).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A Map from each key to its items, in the order of first appearance. */
export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

/** Counts in `bins` steps from 0 to `top`. The last also takes all that is higher. */
export function histogram(values, top, bins) {
  const counts = new Array(bins).fill(0);
  for (const value of finite(values)) counts[Math.max(Math.min(Math.floor((value / top) * bins), bins - 1), 0)]++;
  return counts;
}

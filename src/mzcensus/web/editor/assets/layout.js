// Where boxes and ports lie: on a grid, flowing downwards, a stage at a time.

import { stepOf } from "./graph.js";

export const [WIDTH, HEIGHT, COLUMN, ROW] = [132, 42, 164, 68];
const MOST_ROWS = 10;

export const snap = (value) => Math.round(value / 4) * 4;
export const outputAt = (box) => [box.x + WIDTH / 2, box.y + HEIGHT];

export function inputAt(box, position) {
  const count = stepOf(box).inputs.length;
  return [box.x + WIDTH / 2 + (position - (count - 1) / 2) * Math.min(22, (WIDTH - 8) / count), box.y];
}

/** By name, the places that `tidy` would give. Stages share a column while they fit. */
function tidyPlaces(boxes) {
  const places = new Map();
  let [column, row] = [0, 0];
  for (const stage of [...new Set(boxes.map((box) => stepOf(box).stage))].sort((a, b) => a - b)) {
    const own = boxes.filter((box) => stepOf(box).stage === stage);
    if (row && row + 1 + own.length > MOST_ROWS) [column, row] = [column + 1, 0];
    else if (row) row++;
    for (const box of own) {
      if (row >= MOST_ROWS) [column, row] = [column + 1, 0];
      places.set(box.name, { x: column * COLUMN, y: row++ * ROW });
    }
  }
  return places;
}

export function tidy(boxes) {
  const places = tidyPlaces(boxes);
  for (const box of boxes) Object.assign(box, places.get(box.name));
}

export function isTidy(boxes) {
  const places = tidyPlaces(boxes);
  return boxes.every((box) => box.x === places.get(box.name).x && box.y === places.get(box.name).y);
}

/** Whether no other box is at or near the place. */
const isFree = (boxes, x, y, but) =>
  !boxes.some((own) => own !== but && Math.abs(own.x - x) < WIDTH + 8 && Math.abs(own.y - y) < HEIGHT + 12);

/** Puts a box at the first free place from the one under `above`, rightwards. */
export function placeUnder(boxes, box, above) {
  let [x, y] = above ? [above.x, above.y + ROW] : [0, 0];
  while (!isFree(boxes, x, y, box)) x += COLUMN;
  Object.assign(box, { x, y });
}

/** For the boxes of a file, some or all of which may have no place. */
export function placeAll(boxes) {
  const placed = boxes.filter((box) => box.x !== null);
  if (!placed.length) return tidy(boxes);
  for (const box of boxes.filter((own) => own.x === null)) {
    placeUnder(placed, box, boxes[boxes.indexOf(box) - 1]);
    placed.push(box);
  }
}

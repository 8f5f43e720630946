// A feature's MS2 spectrum.

import { chart } from "./chart.js";
import { card } from "./dom.js";
import { fixed } from "./format.js";

export async function identityCards(study, row, details) {
  if (!details?.spectrum) return [];
  const { mz, intensity } = details.spectrum;
  const layers = [{ type: "segments", x: mz, y: intensity, y1: 0, tip: (i) => fixed(mz[i], 4) }];
  return [card({ title: "MS2 spectrum" }, chart({ name: "MS2", x: { label: "m/z" }, y: { label: "Intensity", min: 0 }, layers }))];
}

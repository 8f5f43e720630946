// Every analyte by time and m/z.

import { chart } from "./chart.js";
import { card } from "./dom.js";
import { groupBy, highest, lowest } from "./numbers.js";
import { go } from "./route.js";

const KINDS = [
  { key: "kept", label: "kept", color: "#0072b2" },
  { key: "rejected", label: "rejected", color: "#e69f00" },
];
const SIZES = 5;

export function analyteMap(study, height) {
  const level = study.all.map((analyte) => Math.log(study.number("area", analyte)));
  const [low, high] = [lowest(level), highest(level)];
  const size = (analyte) => Math.max(Math.round(((level[analyte] - low) / (high - low)) * SIZES), 0) || 0;
  const shrink = study.all.length > 1500 ? 0.6 : 1;
  const kinds = KINDS.map((kind) => [kind, study.all.filter((own) => study.kept(own) === (kind.key === "kept"))]);
  const layers = kinds.map(([kind, analytes]) =>
    [...groupBy(analytes, size)].map(([step, own]) => ({
      ...kind,
      type: "points",
      x: own.map((analyte) => study.number("rt", analyte)),
      y: own.map((analyte) => study.number("mz", analyte)),
      r: shrink * (1.8 + 0.9 * step),
      opacity: 0.65,
      tip: (i) => study.describe(own[i]),
      pick: (i) => go(study.href(own[i])),
    })),
  );
  const legend = kinds.filter(([, own]) => own.length && study.tests.length).map(([kind]) => kind);
  const axes = { x: { label: "Retention time (s)", pad: 0.03 }, y: { label: "m/z of the main ion" } };
  return card(
    { title: "Where they elute", span: 5, note: "Larger dots are more abundant. Click one to open it; drag to zoom." },
    chart({ name: "analyte map", ...axes, layers, legend, height, zoom: "xy" }),
  );
}

// What the search box understands. Every word must match.
//
//   caffeine, A12, C8H10N4O2   an id, or part of a name, formula, InChIKey, ion or contaminant note
//   195.088                    the m/z of any ion or the neutral mass: to the digits given, or within 10 ppm
//   mz:100-200, rt:60-90       a range; rt:75 is within 5 s
//   feature:123                the analyte that has this feature

const TEXTS = ["name", "target", "catalog_name", "formula", "inchikey", "contaminant", "ion"];
const PPM = 10;
const SECONDS = 5;

function massTest(word) {
  const [value, digit] = [Number(word), 10 ** -(word.split(".")[1]?.length ?? 0)];
  const slack = value * PPM * 1e-6;
  // The digits may have been rounded or cut off.
  return (mass) => mass >= value - Math.max(digit / 2, slack) && mass < value + Math.max(digit, slack);
}

function wordTest(study, word) {
  const { features } = study;
  const anyIon = (analyte, test) => study.members.get(analyte).some(test);
  const [, field, rest] = /^(?:(mz|m\/z|rt|feature):)?(.*)$/.exec(word);
  const [, low, high] = /^(\d+\.?\d*)(?:-(\d+\.?\d*))?$/.exec(rest.replaceAll(",", ".")) ?? [];
  if (field === "feature") return (analyte) => anyIon(analyte, (row) => study.featureId(row).toLowerCase() === rest);
  if (field === "rt") {
    const [from, to] = high ? [Number(low), Number(high)] : [low - SECONDS, Number(low) + SECONDS];
    return (analyte) => study.number("rt", analyte) >= from && study.number("rt", analyte) <= to;
  }
  const named = (analyte) => study.id(analyte).toLowerCase() === word;
  if (low) {
    const fits = high ? (mass) => mass >= Number(low) && mass <= Number(high) : massTest(low);
    const neutral = (analyte) => !field && (named(analyte) || fits(study.number("neutral_mass", analyte)));
    return (analyte) => neutral(analyte) || anyIon(analyte, (row) => fits(features.number("mz", row)));
  }
  return (analyte) => named(analyte) || TEXTS.some((name) => study.text(name, analyte).toLowerCase().includes(word));
}

export function search(study, analytes, query) {
  const words = query
    .toLowerCase()
    .replace(/\b(mz|m\/z|rt|feature)[:\s]\s*/g, "$1:")
    .split(/\s+/)
    .filter(Boolean);
  return words.map((word) => wordTest(study, word)).reduce((left, test) => left.filter(test), analytes);
}

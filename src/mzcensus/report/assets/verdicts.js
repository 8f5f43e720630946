// Each test's figure for a feature beside its limit, and why a feature was rejected.

import { card, empty, h } from "./dom.js";
import { capital, count, figures, fixed, percent } from "./format.js";
import { KEPT } from "./study.js";

const TRENDS = {
  follows: "falls with the dilution",
  faint: "falls below detection at once",
  absent: "is too weak in the series to judge",
  fails: "does not fall with the dilution",
};

const REASONS = {
  blank: "the blanks have it too",
  dilution: "it does not follow the dilution series",
  credential: "the labelled culture did not make it",
  noise: "it is too close to the noise",
  missing: "most replicates lack it",
  cv: "it varies too much between replicates",
};

// Each gives the finding, and what the test asks for. `cell` and `value` read the feature's columns.
const TESTS = {
  blank: ({ value }, { blank }) => [
    "Blanks",
    value("blank_ratio") === Infinity
      ? "absent from the blanks"
      : value("blank_ratio") >= 0 && `${figures(value("blank_ratio"))} times the level in the blanks`,
    `${blank.min_ratio} times the blanks' level or more`,
  ],
  dilution: ({ cell, value }, { dilution }) => [
    "Dilution",
    (TRENDS[cell("dilution_trend")] ?? "") +
      (cell("dilution_r") && ` (r ${fixed(value("dilution_r"), 2)}, slope ${fixed(value("dilution_slope"), 2)})`),
    `${dilution.max_p === "auto" ? `r below ${fixed(dilution.max_r, 2)}` : `p below ${dilution.max_p}`}, and a clear fall`,
  ],
  credential: ({ cell, value }, { credential }) => [
    "¹³C partner",
    cell("carbons")
      ? `${cell("carbons")} carbons${cell("credential_q") && `, q = ${figures(value("credential_q"), 2)}`}`
      : "no U-¹³C partner in the mixes",
    `a partner in the mixes' ratios, at q ≤ ${credential.max_q}`,
  ],
  noise: ({ cell, value }, { quality }) => [
    "Noise",
    cell("snr") && `signal to noise ${value("snr") < 1000 ? figures(value("snr")) : count(Math.round(value("snr")))}`,
    `${quality.min_snr} or more`,
  ],
  missing: ({ cell, value }, { quality }) => [
    "Presence",
    cell("missing") && `missing from ${percent(value("missing"))} of the replicates`,
    `${percent(quality.max_missing)} or less, there or in some group`,
  ],
  cv: ({ cell, value }, { quality }) => [
    "Repeatability",
    cell("cv") &&
      `CV ${percent(value("cv"), 1)}${cell("cv_corrected") && `, or ${percent(value("cv_corrected"), 1)} without drift`}`,
    `a CV not significantly above ${percent(quality.max_cv)}`,
  ],
};

/** The noise test fails what is weak, and also this, however strong. */
const isInterference = ({ features, limits }, row) =>
  features.text("status", row) === "noise" && features.number("snr", row) >= limits.quality.min_snr;
const INTERFERENCE = {
  title: "Noise",
  found: "one of many lone, ragged peaks in a narrow band of m/z",
  limit: "a peak outside such bands",
};

function finding(study, row, test) {
  if (test === "noise" && isInterference(study, row)) return INTERFERENCE;
  const read = { cell: (name) => study.features.text(name, row), value: (name) => study.features.number(name, row) };
  const [title, found, limit] = TESTS[test](read, study.limits);
  return { title, found, limit };
}

export function statusBadge(status) {
  return h(
    "span",
    { class: `badge ${status === KEPT ? "good" : "bad"}` },
    status === KEPT ? "kept" : `fails ${status.replace(/^cv$/, "CV")}`,
  );
}

/** A sentence, or nothing for a feature that is kept. */
export function rejection(study, row) {
  const status = study.features.text("status", row);
  if (status === KEPT) return null;
  const { found, limit } = study.tests.includes(status) ? finding(study, row, status) : {};
  const why = found ? ` ${capital(found)}. The test asks for ${limit}.` : "";
  const reason = isInterference(study, row) ? "it looks like electronic interference" : REASONS[status];
  const verdict = `Rejected: ${reason ?? `it fails the test “${status}”`}.`;
  return h("p", { class: "banner bad" }, h("strong", null, verdict), why);
}

export function verdicts(study, row) {
  const heading = { title: "Tests", span: 3 };
  if (!study.tests.length)
    return card(heading, empty("None ran. Blanks, QCs or dilutions in the sample sheet turn them on."));
  const failed = study.tests.indexOf(study.features.text("status", row));
  const items = study.tests.map((test, i) => {
    const { title, found, limit } = finding(study, row, test);
    // Only the first failure is recorded, so later tests get their figure and no verdict.
    const [state, mark] =
      i === failed ? ["bad", "✕"] : !found || (failed >= 0 && i > failed) ? ["", "–"] : ["good", "✓"];
    const label = { bad: "failed", good: "passed" }[state] ?? "no verdict";
    const sign = h("span", { class: `mark ${state}`, role: "img", "aria-label": label, title: label }, mark);
    const asked = study.tests.length <= 4 && h("small", null, `needs ${limit}`);
    return h(
      "li",
      { title: `Needs ${limit}` },
      sign,
      h("div", null, h("strong", null, title), found || "not measured", asked),
    );
  });
  const untested = !study.tests.some((test) => test !== "noise");
  const note = untested && "Blanks, QCs, dilutions or ¹³C mixes in the sample sheet turn on more tests.";
  return card({ ...heading, note }, h("ul", { class: "verdicts" }, items));
}

// The ion graph: how each ion of an analyte comes from another (Mahieu 2017, figure 4.2 A).
// Ions branch from left to right, and each one's isotopologues trail after it as dots.

import { FONT, onWidth } from "./chart.js";
import { button, card, h, replace, svg, swatch } from "./dom.js";
import { clipped, count, figures, fixed, formula, ion, isotopes } from "./format.js";
import { INK, LETTER, MUTED } from "./marks.js";
import { groupBy } from "./numbers.js";
import { saveSvg } from "./save.js";

const MOST_ROWS = 10;
const MOST_DOTS = 4;
const LEAST_HEIGHT = 296;
const DOT_ROOM = 44;

const stem = (study, row) => study.features.text("ion", row).split(" ")[0];
const relatedTo = (study, row) => study.featureNamed.get(study.relations.text("parent", study.relationOf.get(row)));

/** Labelled isotopologues join their analyte after the relations were listed, and take their light ion's name. */
export function relationOf(study, row) {
  const [relation, parent] = [study.relationOf.get(row), relatedTo(study, row)];
  if (study.analyteOf[parent] !== study.analyteOf[row] || row === study.main[study.analyteOf[row]]) return undefined;
  const isotope = study.features.text("role", row) === "isotope";
  return isotope && study.relations.text("kind", relation) !== "isotope" ? undefined : relation;
}

/** The ion of the same analyte that a feature derives from, if it is not the main one. */
export function parentOf(study, row) {
  const analyte = study.analyteOf[row];
  if (row === study.main[analyte]) return undefined;
  if (relationOf(study, row) !== undefined) return relatedTo(study, row);
  const light = (own) => own !== row && study.features.text("ion", own) === stem(study, row);
  return study.members.get(analyte).find(light) ?? study.main[analyte];
}

export const isLobe = (study, row) => study.features.text("ion", row).endsWith("side lobe");

export const isotopeName = (study, row) =>
  isotopes(study.features.text("ion", row).split(" ").slice(1).join(" ")).replaceAll(" ", "");

export function describeIon(study, row) {
  const { features, relations } = study;
  const relation = relationOf(study, row);
  const how =
    relation !== undefined && `${relations.text("kind", relation)}, q = ${figures(relations.number("q", relation), 2)}`;
  const place = `m/z ${fixed(features.number("mz", row), 4)}, area ${figures(features.number("area", row))}`;
  return [ion(features.text("ion", row)), place, how].filter(Boolean).join("\n");
}

/** The strongest branches, depth first, as { row, parent, depth, dots }; and how many ions that leaves out. */
function branches(study, analyte, chosen) {
  const [members, main, { features }] = [study.members.get(analyte), study.main[analyte], study];
  const stronger = (a, b) => (b === chosen) - (a === chosen) || features.number("area", b) - features.number("area", a);
  const isotope = (row) => features.text("role", row) === "isotope";
  const nearestOf = (row, fits) => {
    let own = parentOf(study, row);
    for (let steps = 0; own !== undefined && !fits(own) && steps < 9; steps++) own = parentOf(study, own);
    return own !== undefined && fits(own) ? own : main;
  };
  const others = members.filter((row) => row !== main && (row === chosen || !isLobe(study, row))).sort(stronger);
  const drawn = new Set([main, ...others.filter((row) => !isotope(row)).slice(0, MOST_ROWS - 1)]);
  const children = groupBy([...drawn].slice(1), (row) => nearestOf(row, (own) => drawn.has(own)));
  const dots = groupBy(others.filter(isotope), (row) => nearestOf(row, (own) => !isotope(own)));
  const byMass = (a, b) => features.number("mz", a) - features.number("mz", b);
  const nodes = [];
  const visit = (row, parent, depth) => {
    const node = { row, parent, depth, dots: (dots.get(row) ?? []).slice(0, MOST_DOTS).sort(byMass) };
    nodes.push(node);
    for (const child of (children.get(row) ?? []).sort(byMass)) visit(child, node, depth + 1);
  };
  visit(main, null, 0);
  return { nodes, left: members.length - nodes.reduce((sum, node) => sum + 1 + node.dots.length, 0) };
}

function draw(study, nodes, chosen, choose, width, height) {
  const { features, relations, roleColors } = study;
  const deepest = Math.max(...nodes.map(({ depth }) => depth), 1);
  const columns = Math.min(Math.max(...nodes.map(({ dots }) => dots.length)), Math.floor((width - 260) / DOT_ROOM));
  const [pitch, indent] = [
    Math.min((height - 12) / nodes.length, 64),
    Math.min((width - 215 - DOT_ROOM * columns) / deepest, 170),
  ];
  const top = Math.max(...nodes.map(({ row }) => features.number("area", row)));
  nodes.forEach((node, i) => {
    node.x = 16 + node.depth * Math.max(indent, 24);
    node.y = (height + 12 - pitch * nodes.length) / 2 + pitch * (i + 0.5);
  });
  const dot = (row, cx, cy, least) => {
    const r = least + 6 * Math.min(features.number("area", row) / top || 0, 1) ** 0.3;
    const ring = row === chosen && svg("circle", { cx, cy, r: r + 3, fill: "none", stroke: INK, "stroke-width": 1.2 });
    const disc = svg("circle", { cx, cy, r, fill: roleColors[features.text("role", row)] });
    return svg(
      "g",
      { class: "pickable", onclick: () => choose(row) },
      svg("title", null, describeIon(study, row)),
      ring,
      disc,
    );
  };
  const edge = ({ row, parent, x, y }) => {
    const relation = relationOf(study, row);
    const direct = parentOf(study, row) === parent.row;
    const partner = study.analyteOf[study.featureNamed.get(relations.text("partner", relation))];
    const joins = partner !== undefined && partner !== study.analyteOf[row];
    const change = joins
      ? `+ ${study.id(partner)}`
      : formula(relations.text("change", relation).replace(/^\((.*)\)$/, "$1"));
    const doubtful = !direct || relations.text("kind", relation) === "co-elution";
    const style = { fill: "none", stroke: roleColors[features.text("role", row)], "stroke-width": 1.4, opacity: 0.7 };
    const d = `M${parent.x} ${parent.y}V${y - 10}q0 10 10 10H${x}`;
    const text =
      direct && indent > 60 && clipped(change || relations.text("kind", relation), Math.floor((indent - 26) / LETTER));
    const label = svg("text", { x: parent.x + 12, y: y - 4, fill: joins ? "#0b62a4" : MUTED }, text);
    return [
      svg("path", { d, ...style, "stroke-dasharray": doubtful && "4 3" }),
      joins ? svg("a", { href: study.href(partner) }, label) : label,
    ];
  };
  const vertex = ({ row, x, y, dots }) => {
    const name = clipped(ion(features.text("ion", row)), 24);
    const mass = svg(
      "tspan",
      { dx: 7, fill: MUTED, "font-weight": 400, "font-size": 11 },
      fixed(features.number("mz", row), 4),
    );
    const label = svg(
      "text",
      { x: x + 17, y: y + 4, fill: INK, "font-size": 12, "font-weight": row === chosen ? 700 : 400 },
      name,
      mass,
    );
    const trail = dots.slice(0, Math.max(columns, 0)).map((own, i) => {
      const cx = width - DOT_ROOM * (columns - i - 0.5);
      const d = `M${i ? cx - DOT_ROOM : Math.min(x + 88 + name.length * 6.8, cx)} ${y}H${cx}`;
      const tag = svg(
        "text",
        { x: cx, y: y - 8, fill: MUTED, "text-anchor": "middle" },
        clipped(isotopeName(study, own), 8),
      );
      return [svg("path", { d, stroke: roleColors.isotope, opacity: 0.5 }), tag, dot(own, cx, y, 1.5)];
    });
    return [trail.reverse(), dot(row, x, y, 3), label];
  };
  return [nodes.slice(1).reverse().map(edge), nodes.map(vertex)];
}

export function graphCard(study, analyte, chosen, choose) {
  const { nodes, left } = branches(study, analyte, chosen);
  const height = Math.max(LEAST_HEIGHT, 30 * nodes.length + 12);
  const picture = svg("svg", { role: "img", "aria-label": "ion graph", height, ...FONT });
  const roles = new Set(
    nodes.flatMap(({ row, dots }) => [row, ...dots]).map((row) => study.features.text("role", row)),
  );
  const legend = Object.entries(study.roleColors)
    .filter(([role]) => roles.has(role))
    .map(([label, color]) => ({ label, color }));
  const save = button("SVG", () => saveSvg(picture, `ion graph of ${study.id(analyte)}`, legend), {
    title: "Save ion graph",
  });
  const area = h(
    "div",
    { class: "plot", style: { height: `${height}px` } },
    picture,
    h("div", { class: "tools" }, save),
  );
  onWidth(area, (width) => {
    picture.setAttribute("width", width);
    picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    replace(picture, draw(study, nodes, chosen, choose, width, height));
  });
  const key = h(
    "div",
    { class: "legend" },
    legend.map(({ label, color }) => h("span", null, swatch(color), label)),
  );
  const more = left ? ` ${count(left)} more are in the table.` : "";
  const note = `Click an ion for its evidence. Dashed: no direct mass relation.${more}`;
  return card({ title: "Ion graph", note }, h("figure", { class: "chart" }, area, key));
}

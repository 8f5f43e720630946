// Fills the page's sections once the study is unpacked.

import { AnalyteBrowser } from "./analytes.js";
import { chemistryPanels } from "./chemistry.js";
import { h, menu, replace } from "./dom.js";
import { analyteMap } from "./map.js";
import { qualityPanels } from "./quality.js";
import { Source } from "./source.js";
import { statisticsPanels } from "./statistics.js";
import { loadStudy } from "./study.js";

const find = (id) => document.getElementById(id);

function copyMethods({ currentTarget }) {
  getSelection().selectAllChildren(find("methods-text"));
  const references = [...find("references").children].map((item, i) => `[${i + 1}] ${item.textContent}`);
  const text = [find("paragraph").textContent, "", ...references].join("\n");
  const say = (label) => () => (currentTarget.textContent = label);
  (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(say("Copied"), say("Selected: now copy it"));
}

/** Marks the link of the section that is at the top of the window. */
function followScroll() {
  const links = [...document.querySelectorAll("nav a")];
  const mark = () => {
    const passed = links.findLast((link) => find(link.hash.slice(1)).getBoundingClientRect().top < innerHeight / 3);
    for (const link of links) link.classList.toggle("here", link === (passed ?? links[0]));
  };
  addEventListener("scroll", mark, { passive: true });
  mark();
}

async function start() {
  find("copy").addEventListener("click", copyMethods);
  const study = await loadStudy(new Source(document.body.dataset.parts));
  const drawSamples = () => {
    replace(find("quality-panels"), qualityPanels(study));
    replace(find("statistics-panels"), statisticsPanels(study));
  };
  if (study.all.length) find("funnel").after(analyteMap(study, Math.max(find("bars").offsetHeight - 20, 240)));
  drawSamples();
  replace(find("chemistry-panels"), chemistryPanels(study));
  const browser = new AnalyteBrowser(study, find("analyte-panels"));
  const recolor = (grouping) => {
    study.grouping = grouping;
    drawSamples();
    browser.redraw();
  };
  const groupings = study.groupings.map((own) => [own, own.name]);
  if (groupings.length > 1) find("top").append(menu("Colour by", groupings, study.grouping, recolor));
  await browser.start();
  find(location.hash.slice(1))?.scrollIntoView(); // the sections have grown since the browser went there
  followScroll();
}

start().then(
  () => (document.body.dataset.state = "ready"),
  (error) => {
    document.body.dataset.state = "failed";
    const text = `The plots could not be drawn (${error.message}). They need a whole file, and a browser of 2023 or later.`;
    find("overview").prepend(h("p", { class: "banner bad", role: "alert" }, text));
    throw error;
  },
);

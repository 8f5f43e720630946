// The home page: the search form, which the address mirrors, and the data sets, which keep themselves current.

import { h, replace } from "../report/dom.js";
import { api } from "./api.js";
import { dataSetTable } from "./listing.js";
import { foundPanel } from "./found.js";

const REFRESH_MS = 4000;
const PAGE_ROWS = 25;
const [form, found, listing] = ["search", "found", "data-sets"].map((id) => document.getElementById(id));
const asked = () => new URLSearchParams(location.search);
let [pending, listed, table] = [null, "", null];

function go(values) {
  history.pushState(null, "", `/?${values}`);
  search();
}

function submit(event) {
  event.preventDefault();
  const values = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  const lasting = event.type === "change" ? ["order", !values.has("q") && "mass"] : []; // they have no field
  for (const name of lasting) if (asked().has(name)) values.set(name, asked().get(name));
  go(values);
}

function fillForm(values) {
  for (const field of [...form.elements].filter((own) => own.name)) {
    if (field.type === "checkbox") field.checked = values.get(field.name) === "true";
    else field.value = values.get(field.name) ?? field.defaultValue ?? "";
  }
}

async function search() {
  const values = asked();
  fillForm(values);
  pending?.abort();
  found.hidden = !String(values);
  if (found.hidden) return;
  const { signal } = (pending = new AbortController());
  const change = (changes) => {
    for (const [name, value] of Object.entries(changes)) value ? values.set(name, value) : values.delete(name);
    go(values);
  };
  if (!found.children.length) replace(found, h("p", { class: "hint" }, "Searching. A result is indexed the first time."));
  found.setAttribute("aria-busy", true);
  try {
    replace(found, foundPanel(await api(`/api/v1/features?${values}&limit=${PAGE_ROWS}`, { signal }), values, change));
  } catch (error) {
    if (signal.aborted) return;
    replace(found, h("p", { class: "banner warn", role: "alert" }, error.message));
  }
  found.removeAttribute("aria-busy");
}

async function allDataSets() {
  let page = await api("/api/v1/data-sets?limit=1000");
  const items = [...page.items];
  while (page.next) items.push(...(page = await api(page.next)).items);
  return { items, warnings: page.warnings };
}

async function refresh() {
  const { items, warnings } = await allDataSets().catch((error) => ({ warnings: [error.message] }));
  if (listed === (listed = JSON.stringify([items, warnings]))) return;
  if (items) {
    table = dataSetTable(items);
    const [all, chosen] = [form.data_set.options[0], form.data_set.value || asked().get("data_set")];
    const option = (own) => h("option", { value: own.id, selected: own.id === chosen }, `${own.name} (${own.path})`);
    replace(form.data_set, all, items.filter((own) => own.features).map(option));
  }
  replace(listing, warnings.map((text) => h("p", { class: "banner warn" }, text)), table);
}

async function watch() {
  if (!document.hidden || !listed) await refresh();
  setTimeout(watch, REFRESH_MS);
}

form.addEventListener("submit", submit);
form.addEventListener("change", (event) => event.target !== form.q && submit(event));
addEventListener("popstate", search);
await Promise.all([search(), watch()]);
document.body.dataset.state = "ready";

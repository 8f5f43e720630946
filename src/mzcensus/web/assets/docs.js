// The documentation's forms, which send their request and show the answer.

import { api } from "./api.js";

const MOST_LETTERS = 20000;

function addressOf(form) {
  const values = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  const path = form.dataset.path.replace(/\{(\w+)\}/g, (_, name) => {
    const value = values.get(name);
    values.delete(name);
    return encodeURIComponent(value);
  });
  return String(values) ? `${path}?${values}` : path;
}

async function send(event) {
  event.preventDefault();
  const [address, link, answer] = [addressOf(this), this.querySelector("a"), this.querySelector("pre")];
  link.href = link.textContent = address;
  if ("file" in this.dataset) return link.click();
  const text = await api(address).then((own) => JSON.stringify(own, null, 2), (error) => error.message);
  answer.textContent = text.length > MOST_LETTERS ? `${text.slice(0, MOST_LETTERS)}\n…` : text;
  answer.hidden = false;
}

for (const form of document.forms) form.addEventListener("submit", send);
const { items } = await api("/api/v1/data-sets");
for (const input of document.getElementsByName("id")) input.value ||= items.find((own) => own.features)?.id ?? "";

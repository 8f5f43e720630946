// Links within the page: #analyte=A12, #feature=123 and #status=blank.

const listeners = [];

export function current() {
  return new URLSearchParams(location.hash.slice(1));
}

export function onRoute(listener) {
  listeners.push(listener);
}

/** Follows a link, also if it is the address already. */
export function go(hash) {
  if (location.hash === hash) listeners.forEach((listener) => listener(current()));
  else location.hash = hash;
}

addEventListener("hashchange", () => listeners.forEach((listener) => listener(current())));
addEventListener("click", (event) => {
  const hash = event.target.closest?.("a")?.getAttribute("href");
  if (hash === location.hash && hash.includes("=")) go(hash);
});

// Requests to the server. The token moves from the address to this origin's storage, and goes out only as a header.

const KEY = "mzcensus-token";
const address = new URL(location);
if (address.searchParams.has("token")) {
  localStorage.setItem(KEY, address.searchParams.get("token"));
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

export const hasToken = () => Boolean(localStorage.getItem(KEY));

/** The response. `json` is sent as the body. A failure throws an Error with the server's words and its `status`. */
export async function request(url, { json, ...options } = {}) {
  const headers = { ...options.headers, ...(hasToken() && { Authorization: `Bearer ${localStorage.getItem(KEY)}` }) };
  const body = json !== undefined && { method: "POST", body: JSON.stringify(json) };
  if (body) headers["Content-Type"] = "application/json";
  const response = await fetch(url, { ...body, ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("The server does not answer. Is mzcensus serve still running?");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const text = Array.isArray(detail) ? detail.map((own) => `${own.loc.at(-1)}: ${own.msg}`).join("; ") : detail;
  throw Object.assign(new Error(text ?? `The server answered ${response.status}.`), { status: response.status });
}

/** The same, with the answer read as JSON. */
export const api = async (url, options) => (await request(url, options)).json();

// Where the page's data comes from: named parts, which the page carries or a server hands out.

const HELD = 48; // parts kept unpacked

function embedded(name) {
  const text = atob(document.getElementById(`part-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Blob([bytes]).stream();
}

async function fetched(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the server answered ${response.status} for ${url}`);
  return response.body;
}

export class Source {
  #held = new Map();

  /** Without a `url`, the parts are those in the page. */
  constructor(url) {
    this.url = url;
  }

  bytes(name) {
    return this.#part(name, (response) => response.arrayBuffer());
  }

  json(name) {
    return this.#part(name, (response) => response.json());
  }

  #part(name, read) {
    if (!this.#held.has(name)) {
      const part = this.#unpacked(name).then(read);
      part.catch(() => this.#held.delete(name));
      this.#held.set(name, part);
      if (this.#held.size > HELD) this.#held.delete(this.#held.keys().next().value);
    }
    return this.#held.get(name);
  }

  async #unpacked(name) {
    const stream = this.url === undefined ? embedded(name) : await fetched(this.url + name);
    return new Response(stream.pipeThrough(new DecompressionStream("deflate")));
  }
}

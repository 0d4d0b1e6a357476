// The packed rows, and the helpers that the other scripts share.
// Ids reach the page through textContent alone, so that none can act as markup.
const [PAIR, GUESS, SEED, UNMATCHED, DECIDED] = [0, 1, 2, 3, 4];
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function unpack(text, Type = Int32Array) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Type(bytes.buffer);
}

// Accents go, but not the marks that are the vowels of other scripts.
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const kinds = data.counts.flatMap((count, kind) => Array(count).fill(kind));
const sides = data.sides.map((side, s) => {
  const degree = unpack(side.degree), nodes = unpack(side.nodes), all = unpack(side.neighbours);
  const start = new Int32Array(nodes.length + 1);
  nodes.forEach((node, row) => { start[row + 1] = start[row] + (degree[node] ?? 0); });
  return {
    name: ["source", "target"][s],
    degree,
    nodes,
    labels: side.labels,
    values: side.values,
    ids: Array.from(nodes, (node) => side.labels[node] ?? ""),
    neighbours: (row) => Array.from(all.subarray(start[row], start[row + 1])),
    describe: (node) => side.values.map(([, texts]) => texts[node]).filter(Boolean).join(", "),
    names: side.names,
    title: (node) => side.names[node] || side.labels[node],
  };
});
const numbers = new Map(data.columns.map(([name, text]) => [name, unpack(text, Float32Array)]));
const confidence = numbers.get("confidence");
const isWhole = (row) => sides.every((side) => side.nodes[row] >= 0);

// Rounding must not make a guess look certain.
const chance = (p) => (p >= 0.9995 ? ">0.999" : p.toFixed(3));

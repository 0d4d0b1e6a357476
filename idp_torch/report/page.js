"use strict";
// Ids reach the page through textContent alone, so that none can act as markup.
const PAGE_SIZE = 20, MAX_COMMON = 18, MAX_OTHERS = 7, ROW_HEIGHT = 20;
const VERDICTS = ["wrong", "unknown", "right"];
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function unpack(text, Type = Int32Array) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Type(bytes.buffer);
}

const sides = data.sides.map((side) => {
  const degree = unpack(side.degree), nodes = unpack(side.nodes), all = unpack(side.neighbours);
  const start = new Int32Array(nodes.length + 1);
  nodes.forEach((node, row) => { start[row + 1] = start[row] + degree[node]; });
  return {
    degree,
    labels: side.labels,
    ids: Array.from(nodes, (node) => side.labels[node]),
    neighbours: (row) => Array.from(all.subarray(start[row], start[row + 1])),
  };
});
const [linkSource, linkTarget, linkRound] = data.links.map((text) => unpack(text));
const linkOf = new Int32Array(sides[0].labels.length).fill(-1);
linkSource.forEach((node, link) => { if (node >= 0) linkOf[node] = link; });

const columns = [
  ["source", sides[0].ids],
  ["target", sides[1].ids],
  ...data.columns.map(([name, text]) => [name, unpack(text, Float32Array)]),
];
const searchable = sides[0].ids.map((id, row) => `${id}\n${sides[1].ids[row]}`.toLowerCase());
const view = { order: searchable.map((_, row) => row), rows: [], page: 0, chosen: -1 };

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function format(name, value) {
  if (name === "truth") return VERDICTS[value];
  return typeof value === "string" || name === "round" ? String(value) : value.toFixed(3);
}

function showTable() {
  const first = view.page * PAGE_SIZE, shown = view.rows.slice(first, first + PAGE_SIZE);
  byId("rows").replaceChildren();
  for (const row of shown) {
    const line = add(byId("rows"), "tr", { tabindex: 0, class: row === view.chosen ? "chosen" : "" });
    for (const [name, values] of columns) {
      const text = format(name, values[row]);
      add(line, "td", { title: text }, text);
    }
    line.onclick = () => {
      document.querySelector("tr.chosen")?.classList.remove("chosen");
      line.classList.add("chosen");
      draw(row);
      byId("caption").scrollIntoView({ block: "nearest" });
    };
    line.onkeydown = (event) => { if (event.key === "Enter") line.click(); };
  }
  const total = view.rows.length.toLocaleString("en");
  byId("count").textContent = shown.length ? `${first + 1} to ${first + shown.length} of ${total}` : "No pairs";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_SIZE >= view.rows.length;
}

function search() {
  const query = byId("search").value.trim().toLowerCase();
  view.rows = view.order.filter((row) => searchable[row].includes(query));
  view.page = 0;
  showTable();
}

function sortBy(heading, values) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of byId("headings").children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keys = values.every((value) => Number.isFinite(+value)) ? Float64Array.from(values) : values;
  view.order.sort((a, b) => sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])) || a - b);
  search();
}

function commonNeighbours(row, around) {
  const inTarget = new Set(around[1]);
  const rounds = columns.find(([name]) => name === "round")?.[1];
  const links = around[0].map((node) => linkOf[node]).filter((link) => inTarget.has(linkTarget[link]));
  return links.map((link) => {
    const ends = [linkSource[link], linkTarget[link]];
    const late = data.final && linkRound[link] >= rounds[row];
    const weight = ends.reduce((sum, node, s) => sum + 1 / Math.log(sides[s].degree[node] + 1), 0);
    return { ends, weight, late, kind: linkRound[link] === 0 ? "seed" : late ? "later" : "matched" };
  }).sort((a, b) => a.late - b.late || b.weight - a.weight);
}

function draw(row) {
  view.chosen = row;
  const around = sides.map((side) => side.neighbours(row)), common = commonNeighbours(row, around);
  const reasons = common.filter((pair) => !pair.late), shown = common.slice(0, MAX_COMMON);
  const others = around.map((nodes, s) => {
    const joined = new Set(common.map((pair) => pair.ends[s]));
    return nodes.filter((node) => !joined.has(node));
  });
  const weight = reasons.reduce((sum, pair) => sum + pair.weight, 0);
  const partly = common.length > MAX_COMMON || others.some((nodes) => nodes.length > MAX_OTHERS);
  byId("caption").textContent =
    `${sides[0].ids[row]} (degree ${around[0].length}) and ${sides[1].ids[row]} (degree ${around[1].length}). ` +
    `Common matched neighbours: ${reasons.length}, weighing ${weight.toFixed(3)}` +
    (common.length > reasons.length ? `; ${common.length - reasons.length} more were matched later.` : ".") +
    (partly ? " Only some neighbours are drawn." : "");

  const svg = byId("drawing"), width = svg.clientWidth;
  const lines = shown.length + Math.min(MAX_OTHERS, Math.max(others[0].length, others[1].length));
  const y = (line) => 48 + line * ROW_HEIGHT, middle = y((lines - 1) / 2);
  const x = (s, share) => (s ? 1 - share : share) * width;
  const clip = (text, share) => {
    const room = Math.floor((share * width) / 7);
    return text.length > room ? `${text.slice(0, room - 1)}…` : text;
  };
  svg.replaceChildren();
  svg.setAttribute("height", y(lines));
  const edges = add(svg, "g");
  shown.forEach((pair, line) => {
    add(edges, "line", { class: `join ${pair.kind}`, x1: x(0, 0.42), x2: x(1, 0.42), y1: y(line), y2: y(line), "stroke-width": 1 + pair.weight });
  });
  sides.forEach((side, s) => {
    const nodes = [
      ...shown.map((pair) => [pair.ends[s], pair.kind]),
      ...others[s].slice(0, MAX_OTHERS).map((node) => [node, "alone"]),
    ];
    nodes.forEach(([node, kind], line) => {
      add(edges, "line", { class: "spoke", x1: x(s, 0.04), y1: middle, x2: x(s, 0.42), y2: y(line) });
      add(add(svg, "circle", { class: kind, cx: x(s, 0.42), cy: y(line), r: 5 }), "title", {}, side.labels[node]);
      add(svg, "text", { x: x(s, 0.4), y: y(line) + 4, "text-anchor": s ? "start" : "end" }, clip(side.labels[node], 0.3));
    });
    add(svg, "circle", { cx: x(s, 0.04), cy: middle, r: 9 });
    add(svg, "text", { x: x(s, 0.01), y: 18, "font-weight": "bold", "text-anchor": s ? "end" : "start" },
      clip(`${columns[s][0]}: ${side.ids[row]}`, 0.45));
  });
}

for (const [name, values] of columns) {
  const heading = add(byId("headings"), "th");
  add(heading, "button", {}, name);
  heading.onclick = () => sortBy(heading, values);
}
byId("search").oninput = search;
byId("previous").onclick = () => { view.page--; showTable(); };
byId("next").onclick = () => { view.page++; showTable(); };
window.onresize = () => { if (view.chosen >= 0) draw(view.chosen); };
if (searchable.length) draw(0);
search();

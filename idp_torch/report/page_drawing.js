// A row's two neighbourhoods, with the matched neighbours that they have in common.
const MAX_COMMON = 18, MAX_OTHERS = 7, ROW_HEIGHT = 20;
const [linkSource, linkTarget, linkRound] = data.links.map((text) => unpack(text));
const linkOf = new Int32Array(sides[0].labels.length).fill(-1);
linkSource.forEach((node, link) => { if (node >= 0) linkOf[node] = link; });

function commonNeighbours(row, around) {
  const inTarget = new Set(around[1]);
  const rounds = numbers.get("round");
  const links = around[0].map((node) => linkOf[node]).filter((link) => inTarget.has(linkTarget[link]));
  return links.map((link) => {
    const ends = [linkSource[link], linkTarget[link]];
    const late = data.final && linkRound[link] >= rounds[row];
    const weight = ends.reduce((sum, node, s) => sum + 1 / Math.log(sides[s].degree[node] + 1), 0);
    return { ends, weight, late, kind: linkRound[link] === 0 ? "seed" : late ? "later" : "matched" };
  }).sort((a, b) => a.late - b.late || b.weight - a.weight);
}

const hasEdges = sides.every((side) => side.degree.some((degree) => degree > 0));
byId("neighbours").hidden = !hasEdges;

function draw(row) {
  if (!hasEdges) return;
  const around = sides.map((side) => side.neighbours(row)), common = commonNeighbours(row, around);
  const reasons = common.filter((pair) => !pair.late), shown = common.slice(0, MAX_COMMON);
  const others = around.map((nodes, s) => {
    const joined = new Set(common.map((pair) => pair.ends[s]));
    return nodes.filter((node) => !joined.has(node));
  });
  const weight = reasons.reduce((sum, pair) => sum + pair.weight, 0);
  const partly = common.length > MAX_COMMON || others.some((nodes) => nodes.length > MAX_OTHERS);
  const present = sides.flatMap((side, s) => (side.nodes[row] < 0 ? [] : `${side.ids[row]} (degree ${around[s].length})`));
  byId("caption").textContent =
    `${present.join(" and ")}. ` +
    `Common matched neighbours: ${reasons.length}` + (confidence ? "" : `, whose IDP weights add up to ${weight.toFixed(3)}`) +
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
    if (side.nodes[row] < 0) return;
    const nodes = [
      ...shown.map((pair) => [pair.ends[s], pair.kind]),
      ...others[s].slice(0, MAX_OTHERS).map((node) => [node, "alone"]),
    ];
    nodes.forEach(([node, kind], line) => {
      add(edges, "line", { class: "spoke", x1: x(s, 0.04), y1: middle, x2: x(s, 0.42), y2: y(line) });
      add(add(svg, "circle", { class: kind, cx: x(s, 0.42), cy: y(line), r: 5 }), "title", {}, side.labels[node]);
      add(svg, "text", { x: x(s, 0.4), y: y(line) + 4, "text-anchor": s ? "start" : "end" }, clip(side.title(node), 0.3));
    });
    add(svg, "circle", { cx: x(s, 0.04), cy: middle, r: 9 });
    add(svg, "text", { x: x(s, 0.01), y: 18, "font-weight": "bold", "text-anchor": s ? "end" : "start" },
      clip(`${side.name}: ${side.title(side.nodes[row])}`, 0.45));
  });
}

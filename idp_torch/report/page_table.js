// The table: search, filters, order and pages, and the keys that move through it.
const PAGE_SIZE = 20;
const VERDICTS = ["wrong", "unlisted", "right"], KIND_NAMES = ["", "unmatched", "seed", "unmatched", ""];
const isNarrow = () => matchMedia("(max-width: 860px)").matches; // then the list is above the records
const worth = numbers.get("worth");
const view = { order: kinds.map((_, row) => row), rows: [], page: 0, chosen: -1, isSorted: false };
if (worth) view.order.sort((a, b) => (worth[b] || 0) - (worth[a] || 0) || a - b);

const answerOf = (row) => (isWhole(row) ? answerTo(sides[0].ids[row], sides[1].ids[row]) : "");
const statusOf = (row) => answerOf(row) || KIND_NAMES[kinds[row]];

function numberText(name, row) {
  const value = numbers.get(name)[row];
  if (Number.isNaN(value)) return "";
  if (name === "confidence") return isConfirmed(row) ? "1" : chance(value);
  return name === "truth" ? VERDICTS[value] : name === "round" ? String(value) : value.toFixed(3);
}

const textColumn = (name, text) => ({ name, text, key: text });
const hasValues = sides.some((side) => side.values.length);
const columns = [
  ...sides.map((side) => textColumn(side.name, (row) => side.ids[row])),
  ...sides.filter((side) => side.names.length).map((side) => textColumn(`${side.name} name`, (row) => side.names[side.nodes[row]] ?? "")),
  ...[...numbers].filter(([name]) => name !== "worth" && !(name === "round" && hasValues && confidence))
    .map(([name, values]) => ({ name, text: (row) => numberText(name, row), key: (row) => values[row] })),
  textColumn("status", statusOf),
];

let searchable; // made at the first search, as it takes a moment on a large page

function filter() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean), wanted = byId("kind").value;
  const lowest = parseFloat(byId("lowest").value), highest = parseFloat(byId("highest").value);
  const confirmed = new Set(decisions().filter(([, , given]) => given === "yes").map(([source]) => source));
  const shows = {
    review: (row) => kinds[row] <= GUESS || (words.length > 0 && kinds[row] < DECIDED), // a search finds any node
    pairs: (row) => kinds[row] === PAIR,
    seeds: (row) => kinds[row] === SEED,
    unmatched: (row) => kinds[row] === GUESS || kinds[row] === UNMATCHED,
    decided: (row) => answerOf(row) || (!isWhole(row) && confirmed.has(sides[0].ids[row])),
    all: () => true,
  }[wanted];
  const inRange = (p) => (Number.isNaN(lowest) || p >= Math.fround(lowest)) && (Number.isNaN(highest) || p <= Math.fround(highest));
  if (words.length) {
    searchable ??= kinds.map((_, row) => folded(sides.map((side) => `${side.ids[row]}\n${side.describe(side.nodes[row])}`).join("\n")));
  }
  view.rows = view.order.filter((row) => shows(row) && (!confidence || inRange(confidence[row])) && words.every((word) => searchable[row].includes(word)));
  const isAsked = (row, side) => folded(side.ids[row]) === words.join(" ");
  const fit = (row) => 2 * isAsked(row, sides[0]) + isAsked(row, sides[1]);
  if (words.length) view.rows = [3, 2, 1, 0].flatMap((wanted) => view.rows.filter((row) => fit(row) === wanted));
  byId("order").textContent = worth && wanted === "review" && !view.isSorted && !words.length
    ? "Pairs, and best guesses for unmatched nodes. First come those whose answer would help most." : "";
  view.page = 0;
  choose(view.rows[0] ?? -1);
}

function sortBy(heading, column) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of byId("headings").children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  let keys = kinds.map((_, row) => column.key(row));
  const isBlank = keys.map((key) => key === "" || Number.isNaN(key));
  if (keys.every((key, row) => isBlank[row] || Number.isFinite(+key))) keys = Float64Array.from(keys);
  view.order.sort((a, b) => isBlank[a] - isBlank[b] || sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])) || a - b);
  view.isSorted = true;
  filter();
}

function showTable() {
  const first = view.page * PAGE_SIZE, shown = view.rows.slice(first, first + PAGE_SIZE);
  const hadFocus = byId("rows").contains(document.activeElement);
  byId("rows").replaceChildren();
  for (const row of shown) {
    const line = add(byId("rows"), "tr", { tabindex: 0, class: `${row === view.chosen ? "chosen" : ""} said-${answerOf(row)}` });
    for (const column of columns) add(line, "td", { title: column.text(row) }, column.text(row));
    line.onclick = () => { choose(row); byId("question").scrollIntoView({ block: isNarrow() ? "start" : "nearest" }); };
    line.onkeydown = (event) => { if (event.key === "Enter") line.click(); };
    if (hadFocus && row === view.chosen) line.focus({ preventScroll: true });
  }
  const total = view.rows.length.toLocaleString("en");
  byId("count").textContent = shown.length ? `${first + 1} to ${first + shown.length} of ${total}` : "No pairs";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_SIZE >= view.rows.length;
  showTally();
}

function showTally() {
  const given = decisions().map(([, , answer]) => answer);
  const counts = ["yes", "no", "unsure"].map((answer) => `${given.filter((x) => x === answer).length} ${answer}`);
  byId("tally").textContent = `${counts.join(", ")}.${isStored ? "" : " This browser cannot keep them, so download them before you leave."}`;
  byId("download").disabled = !given.length;
}

function choose(row) {
  view.chosen = row;
  byId("detail").hidden = row < 0;
  if (row >= 0) showDetail(row);
  showTable();
}

function move(step) {
  if (!view.rows.length) return;
  const place = Math.min(view.rows.length - 1, Math.max(0, view.rows.indexOf(view.chosen) + step));
  view.page = Math.floor(place / PAGE_SIZE);
  choose(view.rows[place]);
  if (!isNarrow()) document.querySelector("tr.chosen").scrollIntoView({ block: "nearest" });
}

function turnPage(step) {
  view.page += step;
  choose(view.rows[view.page * PAGE_SIZE]);
}

const KEYS = {
  y: () => answer("yes"), n: () => answer("no"), u: () => answer("unsure"), x: () => answer(""),
  j: () => move(1), k: () => move(-1), 1: () => pick(0), 2: () => pick(1), 3: () => pick(2),
  "/": () => byId("search").focus(),
};
document.onkeydown = (event) => {
  const isTyping = event.target.matches("input, select"), act = KEYS[event.key.toLowerCase()];
  if (isTyping && ["Enter", "Escape"].includes(event.key)) event.target.blur();
  if (!act || isTyping || event.ctrlKey || event.metaKey || event.altKey || (event.repeat && !"jk".includes(event.key))) return;
  event.preventDefault();
  byId("question").scrollIntoView({ block: "nearest" });
  act();
};
for (const column of columns) {
  const heading = add(byId("headings"), "th");
  add(heading, "button", {}, column.name);
  heading.onclick = () => sortBy(heading, column);
}
for (const id of ["search", "kind", "lowest", "highest"]) byId(id).oninput = filter;
for (const id of ["yes", "no", "unsure", "clear"]) byId(id).onclick = () => answer(id === "clear" ? "" : id);
byId("previous").onclick = () => turnPage(-1);
byId("next").onclick = () => turnPage(1);
byId("download").onclick = downloadDecisions;
byId("range").hidden = !confidence;
window.onstorage = () => { changeLog(); choose(view.chosen); };
window.onresize = () => { if (view.chosen >= 0) draw(view.chosen); };
filter();
if (view.rows.length && answerOf(view.rows[0])) move(Math.max(0, view.rows.findIndex((row) => !answerOf(row))));

// The two records in one table, with their differences marked and each row's match weight as a bar.
const odds = new Map(data.odds.map(([name, text]) => [name, unpack(text, Float32Array)]));
const FULL_BAR = 10; // log odds

const plainWords = (text) => folded(text).match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
const asCode = (text) => plainWords(text).join("").replace(/^0+/, "");

// One phone number may have a country code, where the other has a leading zero.
function areSame(one, other) {
  const [short, long] = [one, other].sort((a, b) => asCode(a).length - asCode(b).length);
  const hasCode = /^\s*(\+|00)/.test(long) && /^\d{7,}$/.test(asCode(short));
  return [0, 1, 2, 3].some((digits) => (hasCode || !digits) && asCode(long).slice(digits) === asCode(short));
}

// Case, accents, punctuation and the order of the words are no difference.
function addMarked(cell, text, other) {
  const theirs = new Set(plainWords(other)), isSame = !other || areSame(text, other);
  for (const part of text.split(/([\p{L}\p{N}\p{M}]+)/u)) {
    const differs = !isSame && plainWords(part).some((word) => !theirs.has(word));
    if (differs) add(cell, "mark", {}, part);
    else cell.append(part);
  }
}

function addBar(line, weight) {
  const cell = add(line, "td", { class: "weight" });
  if (!Number.isFinite(weight)) return;
  const width = 50 * Math.min(1, Math.abs(weight) / FULL_BAR);
  const style = `width: ${width}%; margin-left: ${weight < 0 ? 50 - width : 50}%`;
  add(add(cell, "span", { class: "track" }), "span", { class: `bar ${weight < 0 ? "against" : "for"}`, style });
  add(cell, "span", { class: "figure" }, Math.abs(weight) < 0.05 ? "0.0" : `${weight < 0 ? "\u2212" : "+"}${Math.abs(weight).toFixed(1)}`);
}

function showRecords(row, hasOdds) {
  const table = byId("values"), weights = new Map(hasOdds ? [...odds].map(([name, x]) => [name, x[row]]) : []);
  table.replaceChildren();
  const head = add(table, "tr");
  add(head, "th");
  for (const side of sides) add(head, "th", {}, side.ids[row] ? `${side.name} ${side.ids[row]}` : `no ${side.name}`);
  add(head, "th", { class: "weight", title: "Log odds, before the candidates compete" }, weights.size ? "match weight" : "");
  for (const [title, ...places] of data.fields) {
    const headings = sides.map((side, s) => places[s].map((place) => side.values[place][0]).join(" + "));
    const texts = sides.map((side, s) => places[s].map((place) => side.values[place][1][side.nodes[row]]).filter(Boolean).join(" "));
    const line = add(table, "tr");
    add(line, "th", { scope: "row" }, [...new Set(headings)].filter(Boolean).join(" / "));
    texts.forEach((text, s) => addMarked(add(line, "td", { title: text }), text || "\u2013", texts[1 - s]));
    addBar(line, weights.get(title));
    weights.delete(title);
  }
  for (const [name, weight] of weights) {
    const line = add(table, "tr");
    add(line, "th", { scope: "row", colspan: 3 }, name);
    addBar(line, weight);
  }
}

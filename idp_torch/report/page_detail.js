// The chosen row: its question, its runners-up, and the buttons that answer it.
const QUESTIONS = ["Are these the same?", "Unmatched: is this best guess right?", "A seed: is it right?", "An unmatched node", "An earlier answer"];

function byRow(packed) {
  const [rows, nodes, scores] = packed.map((text, n) => unpack(text, n < 2 ? Int32Array : Float32Array));
  return (row) => {
    const found = [];
    for (let k = rows.indexOf(row); rows[k] === row; k++) found.push({ node: nodes[k], score: scores[k] });
    return found;
  };
}

const runnersUp = byRow(data.others), rivals = byRow(data.rivals);
const offered = (row) => runnersUp(row).map(({ node }) => sides[1].labels[node]);
const told = (side, { node, score }) => [side.labels[node], side.describe(node).slice(0, 200), confidence ? chance(score) : score.toFixed(3)].filter(Boolean).join(" \u00b7 ");

function showRunnersUp(row) {
  const list = byId("others"), others = runnersUp(row);
  list.replaceChildren();
  if (others.length) add(list, "p", { class: "faint" }, "Or pick a runner-up:");
  others.forEach((other, place) => {
    const isPicked = answerTo(sides[0].ids[row], sides[1].labels[other.node]) === "yes";
    const button = add(list, "button", { class: "other", "aria-pressed": isPicked, "aria-keyshortcuts": place + 1 });
    add(button, "kbd", {}, place + 1).after(` ${told(sides[1], other)}`);
    button.onclick = () => pick(place);
  });
  for (const rival of rivals(row)) add(list, "p", { class: "rival" }, `${sides[1].ids[row]} may instead be the source's ${told(sides[0], rival)}`);
}

function showDetail(row) {
  const given = isWhole(row) ? answerTo(sides[0].ids[row], sides[1].ids[row]) : "";
  const isGuessed = confidence && kinds[row] <= GUESS && !isConfirmed(row);
  byId("question").textContent = QUESTIONS[kinds[row]] + (isGuessed ? ` Confidence ${chance(confidence[row])}` : "");
  for (const answer of ["yes", "no", "unsure"]) {
    byId(answer).disabled = !isWhole(row);
    byId(answer).setAttribute("aria-pressed", answer === given);
  }
  showRecords(row, isGuessed);
  showRunnersUp(row);
  draw(row);
}

const isConfirmed = (row) => earlier.get(pairKey(sides[0].ids[row], sides[1].ids[row])) === "yes";

// The row's new answer replaces its earlier one, also where that was a runner-up.
function record(row, own, picked) {
  const source = sides[0].ids[row], given = [...(isWhole(row) ? [[sides[1].ids[row], own]] : []), ...(picked ? [[picked, "yes"]] : [])];
  decide(source, given, offered(row));
  const [target, said] = given.at(-1) ?? ["its runners-up", ""];
  const twice = decisions().filter(([a, b, other]) => said === "yes" && other === "yes" && (a === source) !== (b === target))
    .map(([a, b]) => ` That marks ${a === source ? `${b} and ${target}` : `${a} and ${source}`} as duplicates.`);
  byId("status").textContent = `${source} and ${target}: ${said || "cleared"}.${twice.join("")}`;
  move(said ? 1 : 0);
  byId("question").scrollIntoView({ block: isNarrow() ? "start" : "nearest" });
}

function answer(given) {
  if (view.chosen >= 0 && (!given || isWhole(view.chosen))) record(view.chosen, given);
}

function pick(place) {
  const picked = view.chosen < 0 ? undefined : offered(view.chosen)[place];
  if (picked) record(view.chosen, "no", picked);
}

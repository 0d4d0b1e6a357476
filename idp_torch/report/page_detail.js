// The chosen row: its question, its runners-up, and the buttons that answer it.
const [otherRow, otherNode, otherScore] = data.others.map((text, n) => unpack(text, n < 2 ? Int32Array : Float32Array));
const QUESTIONS = ["Are these the same?", "Unmatched: is this best guess right?", "A seed: is it right?", "An unmatched node"];

function runnersUp(row) {
  const found = [];
  for (let k = otherRow.indexOf(row); otherRow[k] === row; k++) found.push({ node: otherNode[k], score: otherScore[k] });
  return found;
}

function showRunnersUp(row) {
  const list = byId("others"), others = runnersUp(row);
  list.replaceChildren();
  if (others.length) add(list, "p", { class: "faint" }, "Or pick a runner-up:");
  others.forEach(({ node, score }, place) => {
    const label = sides[1].labels[node], isPicked = answerTo(sides[0].ids[row], label) === "yes";
    const button = add(list, "button", { class: "other", "aria-pressed": isPicked, "aria-keyshortcuts": place + 1 });
    const told = [label, sides[1].describe(node), confidence ? chance(score) : score.toFixed(3)];
    add(button, "kbd", {}, place + 1).after(` ${told.filter(Boolean).join(" \u00b7 ")}`);
    button.onclick = () => pick(place);
  });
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

function record(source, target, given) {
  const twice = decide(source, target, given).map(([a, b]) => ` That marks ${a === source ? `${b} and ${target}` : `${a} and ${source}`} as duplicates.`);
  byId("status").textContent = `${source} and ${target}: ${given || "cleared"}.${twice.join("")}`;
}

function answer(given) {
  const row = view.chosen;
  if (row < 0) return;
  if (!given) for (const [a, b] of decisions()) if (a === sides[0].ids[row]) record(a, b, "");
  if (given && isWhole(row)) record(sides[0].ids[row], sides[1].ids[row], given);
  move(given && isWhole(row) ? 1 : 0);
}

function pick(place) {
  const row = view.chosen, other = row < 0 ? undefined : runnersUp(row)[place];
  if (!other) return;
  if (isWhole(row)) record(sides[0].ids[row], sides[1].ids[row], "no");
  record(sides[0].ids[row], sides[1].labels[other.node], "yes");
  move(1);
}

// A person's answers, by the pair's ids, so that they outlive a reload and a new run.
const STORAGE_KEY = `idp-torch decisions ${data.key}`;
const pairKey = (source, target) => JSON.stringify([source, target]);
const earlier = new Map(data.decided.map(([source, target, answer]) => [pairKey(source, target), answer]));
const guarded = new Map([
  ...data.sides.flatMap((side) => side.guarded),
  ...data.decided.flatMap(([source, target, , ...spelled]) => [[source, spelled[0]], [target, spelled[1]]]),
]);
// Each change has its answer, the review that its page was made from, and whether it was downloaded.
let stored = new Map(), changes = new Map(), isStored = true; // a change to "" clears an earlier answer

// A file of decisions outranks the changes that were made before it, as it may have been corrected.
const isCurrent = (key, [, review, isDownloaded]) => review === data.review || !(earlier.has(key) || (isDownloaded && earlier.size));

function loadDecisions() {
  try {
    const kept = JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? { changes: [], guarded: [] };
    stored = new Map(kept.changes.map(([key, ...change]) => [key, change]));
    for (const [id, spelled] of kept.guarded) guarded.set(id, spelled);
  } catch { isStored = false; }
  changes = new Map([...stored].filter((entry) => isCurrent(...entry)).map(([key, [answer]]) => [key, answer]));
}

function saveDecisions() {
  const ids = [...stored.keys()].flatMap((key) => JSON.parse(key)).filter((id) => guarded.has(id));
  try {
    const kept = { changes: [...stored].map(([key, change]) => [key, ...change]), guarded: ids.map((id) => [id, guarded.get(id)]) };
    localStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
  } catch { isStored = false; }
}

const answerTo = (source, target) => changes.get(pairKey(source, target)) ?? earlier.get(pairKey(source, target)) ?? "";

function decisions() {
  return [...new Map([...earlier, ...changes])].filter(([, answer]) => answer).map(([key, answer]) => [...JSON.parse(key), answer]);
}

// Returns the other yeses on its nodes, whose partners it thereby marks as duplicates.
function decide(source, target, answer) {
  if (isStored) loadDecisions(); // another tab may have added some
  const rivals = decisions().filter(([a, b, given]) => answer === "yes" && given === "yes" && (a === source) !== (b === target));
  changes.set(pairKey(source, target), answer);
  stored.set(pairKey(source, target), [answer, data.review, false]);
  saveDecisions();
  return rivals;
}

function downloadDecisions() {
  const quoted = (text) => (/^[\s#%]|\s$|[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const cell = (id) => quoted(guarded.get(id) ?? id);
  const text = ["source,target,decision", ...decisions().map(([a, b, answer]) => `${cell(a)},${cell(b)},${answer}`), ""].join("\n");
  const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // without it, Excel misreads UTF-8
  const link = add(document.body, "a", { download: "decisions.csv", href: URL.createObjectURL(new Blob([mark + text], { type: "text/csv" })) });
  link.click();
  link.remove();
  if (isStored) loadDecisions();
  for (const key of changes.keys()) stored.get(key)[2] = true;
  saveDecisions();
}

loadDecisions();

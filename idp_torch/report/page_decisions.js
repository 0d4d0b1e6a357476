// A person's answers, as one log in the browser, so that they outlive a reload and a new run.
// An entry is { source, target, answer, time, isDownloaded }. The last on a pair holds, and "" clears.
const LOGS = "idp-torch answers ", OLD_LOG = `idp-torch decisions ${data.key}`;
const pairKey = (source, target) => JSON.stringify([source, target]);
const earlier = new Map(data.decided.map(([source, target, answer]) => [pairKey(source, target), answer]));
const guarded = new Map([
  ...data.sides.flatMap((side) => side.guarded),
  ...data.decided.flatMap(([source, target, , ...spelled]) => [[source, spelled[0]], [target, spelled[1]]]),
]);
let log = [], answers = new Map(earlier), isStored = true;

// A problem is known by a sample of its nodes' contents, so that a few new rows do not change it.
function likeness(signature) {
  return Math.min(...data.signature.map((ours, s) => ours.filter((hash) => signature[s].includes(hash)).length / Math.max(1, ours.length)));
}

function findLog() {
  const logs = Object.keys(localStorage).filter((name) => name.startsWith(LOGS))
    .map((name) => ({ name, ...JSON.parse(localStorage.getItem(name)) }))
    .filter(({ signature }) => likeness(signature) > 0.5);
  return logs.sort((a, b) => likeness(b.signature) - likeness(a.signature))[0] ?? { name: LOGS + crypto.getRandomValues(new Uint32Array(2)).join("-"), entries: [], guarded: [] };
}

// The file of decisions outranks the entries that it could have held, as it may have been corrected.
function replay() {
  answers = new Map(earlier);
  for (const { source, target, answer, time, isDownloaded } of log) {
    const key = pairKey(source, target);
    if (time >= data.decidedAt || !(earlier.has(key) || (isDownloaded && earlier.size))) answers.set(key, answer);
  }
}

// Each change starts from what is stored, as another tab may have added to it.
function changeLog(change) {
  let kept;
  try {
    if (isStored) {
      kept = findLog();
      log = kept.entries;
      for (const [id, spelled] of kept.guarded) guarded.set(id, spelled);
    }
  } catch { isStored = false; }
  replay();
  if (!change) return;
  change();
  replay();
  const ids = new Set(log.flatMap(({ source, target }) => [source, target]));
  try {
    if (isStored) localStorage.setItem(kept.name, JSON.stringify({ signature: data.signature, entries: log, guarded: [...guarded].filter(([id]) => ids.has(id)) }));
  } catch { isStored = false; }
}

// Version 0.3 kept answers by the ids alone. They move to the first problem that has those ids.
function adoptOldAnswers() {
  let old;
  try { old = JSON.parse(localStorage.getItem(OLD_LOG)); } catch { return; }
  if (!old || old.isAdopted) return;
  for (const [id, spelled] of old.guarded) guarded.set(id, spelled);
  changeLog(() => log.unshift(...old.changes.map(([key, answer, review, isDownloaded]) => {
    const [source, target] = JSON.parse(key);
    return { source, target, answer, isDownloaded, time: review === data.review ? Date.now() : 0 };
  })));
  if (isStored) localStorage.setItem(OLD_LOG, JSON.stringify({ ...old, isAdopted: true }));
}

const answerTo = (source, target) => answers.get(pairKey(source, target)) ?? "";
const decisions = () => [...answers].filter(([, answer]) => answer).map(([key, answer]) => [...JSON.parse(key), answer]);

// `given` has an answer for each of some targets. It replaces the yeses on the others in `offered`.
function decide(source, given, offered) {
  changeLog(() => {
    const replaced = offered.filter((target) => answerTo(source, target) === "yes").map((target) => [target, ""]);
    for (const [target, answer] of new Map([...replaced, ...given])) {
      log.push({ source, target, answer, time: Math.max(Date.now(), data.decidedAt), isDownloaded: false });
    }
  });
}

function downloadDecisions() {
  changeLog(() => {
    const quoted = (text) => (/^[\s#%]|\s$|[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const cell = (id) => quoted(guarded.get(id) ?? id);
    const text = ["source,target,decision", ...decisions().map(([a, b, answer]) => `${cell(a)},${cell(b)},${answer}`), ""].join("\n");
    const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // without it, Excel misreads UTF-8
    const link = add(document.body, "a", { download: "decisions.csv", href: URL.createObjectURL(new Blob([mark + text], { type: "text/csv" })) });
    link.click();
    link.remove();
    for (const entry of log) entry.isDownloaded = true;
  });
}

changeLog();
adoptOldAnswers();

// What stands on each pole: the server's items and this tablet's own, less those that are corrected or withdrawn.
import { derived, kept, setting } from "../store.js";
import { isEndangered } from "./dangers.js";

const record = (type, id) => kept.records.get(`${type}:${id}`);
export const records = (type) => [...kept.records.values()].filter((entry) => entry.type === type);
const flat = (entry) => entry && { ...entry.data, id: entry.id };

export const assignment = (id) => flat(record("assignment", id));
export const pole = (id) => flat(record("pole", id));
export const assignments = derived(() =>
  records("assignment").map(flat).sort((a, b) => String(a.due_date).localeCompare(b.due_date) || a.id - b.id));
export const polesOf = (job) => job.poles.map(pole).filter(Boolean);
export const checklistOf = (job) => (record("checklist", job.checklist_version) ?? records("checklist").at(-1))?.data;
export const requiredOf = (job) => checklistOf(job).checkpoints.filter((checkpoint) => checkpoint.required);

const everything = derived(() => {
  const all = new Map(records("observation").map(({ id, data }) => [id, data]));
  for (const [id, entry] of kept.items) {
    const refused = ["rejected", "conflict"].includes(entry.answer?.status);
    if (!refused) all.set(id, { ...entry.item, inspector: entry.owner.name, owner: entry.owner.id, order: entry.order });
  }
  return all;
});
export const itemById = (id) => everything().get(id);

const standing = derived(() => {
  const all = [...everything().values()];
  const superseded = new Set(all.map((item) => item.supersedes));
  const byPole = new Map();
  for (const item of all) {
    if (superseded.has(item.id) || item.type === "withdrawal") continue;
    const key = `${item.assignment}:${item.pole ?? ""}`;
    if (!byPole.has(key)) byPole.set(key, []);
    byPole.get(key).push(item);
  }
  return byPole;
});

/** A pole's standing items, or with no pole those of the line itself. */
export const itemsAt = (job, poleId) => standing().get(`${job.id}:${poleId ?? ""}`) ?? [];

export function isMine(item) {
  const me = setting("inspector");
  return item.owner ? item.owner === me.id : item.inspector === me.name;
}

/** The standing answers to one checkpoint. There are several where colleagues worked apart; the worst is first. */
export function answers(job, poleId, checkpoint) {
  const badness = (item) => item.grade ?? Number(item.answer === false);
  return itemsAt(job, poleId)
    .filter((item) => item.type === "observation" && item.checkpoint === checkpoint)
    .sort((a, b) => badness(b) - badness(a) || isMine(b) - isMine(a) || a.id.localeCompare(b.id));
}

export const gradesAt = (job, poleId) => requiredOf(job).map(({ key }) => answers(job, poleId, key)[0]?.grade);
const timeOf = (item) => Date.parse(item.observed_at);
export const isGraded = (job, poleId) => job.kind !== "patrol" && gradesAt(job, poleId).every(Boolean);
const isVisit = (job, item) => (job.kind === "patrol" ? ["defect", "nothing_to_report"].includes(item.type) : Boolean(item.grade));

/** Whether this is a "could not inspect" that a later visit, or a full set of grades, has ended. */
export const isOvertaken = (job, item) =>
  item.type === "not_inspected" &&
  (isGraded(job, item.pole) || itemsAt(job, item.pole).some((other) => isVisit(job, other) && timeOf(other) > timeOf(item)));

/** "done", "skipped", "started" or "remaining". */
export function stateOf(job, poleId) {
  const items = itemsAt(job, poleId);
  if (!items.length) return "remaining";
  if (items.some((item) => item.type === "not_inspected" && !isOvertaken(job, item))) return "skipped";
  return (job.kind === "patrol" ? items.some((item) => isVisit(job, item)) : isGraded(job, poleId)) ? "done" : "started";
}

export const isLeft = (job, poleId) => ["started", "remaining"].includes(stateOf(job, poleId));

export const ownFinishes = (job) => itemsAt(job).filter((item) => item.type === "finish" && isMine(item));

/** Whether this inspector has finished. Once the server has their last word, it decides: the office can reopen. */
export function isFinished(job) {
  const isNews = (id) => !record("observation", id) && kept.items.get(id).answer?.status !== "held";
  if (ownFinishes(job).some(({ id }) => isNews(id))) return true;
  const takesBack = (item) => item.assignment === job.id && itemById(item.supersedes)?.type === "finish" && isMine(item);
  return job.finished && ![...everything().values()].some((item) => takesBack(item) && isNews(item.id));
}

/** The pole graded last on this tablet, whichever way one walks; or else the one before it on the line. */
export function previousPole(job, poleId) {
  let best = { order: 0, pole: job.poles[job.poles.indexOf(poleId) - 1] };
  for (const other of job.poles) {
    if (other === poleId) continue;
    for (const item of itemsAt(job, other)) if (item.grade && item.order > best.order) best = item;
  }
  return pole(best.pole);
}

/** What "same as previous pole" would fill in. It neither gives a 5 nor grades what has had one: those take a tap of their own. */
export function copyable(job, fromId, toId) {
  return requiredOf(job)
    .map(({ key }) => ({ checkpoint: key, grade: answers(job, fromId, key)[0]?.grade }))
    .filter(({ checkpoint, grade }) => grade < 5 && !answers(job, toId, checkpoint).length && !isEndangered(pole(toId), checkpoint));
}

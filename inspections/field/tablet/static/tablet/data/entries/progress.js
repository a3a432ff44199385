// How far the work has come, at a pole and in an assignment.
import { poleById, pulledRecord, requiredCheckpoints } from "../records.js";
import { mirror } from "../store.js";
import { hasOpenFive } from "./dangers.js";
import { answersAt, isMine, itemById, itemsAt, itemsById, timeOf } from "./standing.js";

export const gradesAt = (assignment, poleId) => requiredCheckpoints(assignment).map(({ key }) => answersAt(assignment, poleId, key)[0]?.grade);
/** @param {Assignment} assignment */
export const isGraded = (assignment, poleId) => assignment.kind !== "patrol" && gradesAt(assignment, poleId).every(Boolean);
/** @param {Assignment} assignment @param {Item} item */
const isVisit = (assignment, item) => (assignment.kind === "patrol" ? ["defect", "nothing_to_report"].includes(item.type) : Boolean(item.grade));

/** Whether this is a "could not inspect" that a later visit, or a full set of grades, has ended.
 * @param {Assignment} assignment @param {Item} item */
export const isOvertaken = (assignment, item) =>
  item.type === "not_inspected" &&
  (isGraded(assignment, item.pole) || itemsAt(assignment, item.pole).some((other) => isVisit(assignment, other) && timeOf(other) > timeOf(item)));

/** "done", "skipped", "started", "remaining" or "retired".
 * @param {Assignment} assignment */
export function poleState(assignment, poleId) {
  const items = itemsAt(assignment, poleId);
  if (poleById(poleId)?.retired) return "retired";
  if (!items.length) return "remaining";
  if (items.some((item) => item.type === "not_inspected" && !isOvertaken(assignment, item))) return "skipped";
  return (assignment.kind === "patrol" ? items.some((item) => isVisit(assignment, item)) : isGraded(assignment, poleId)) ? "done" : "started";
}

export const isRemaining = (assignment, poleId) => ["started", "remaining"].includes(poleState(assignment, poleId));

export const ownFinishes = (assignment) => itemsAt(assignment).filter((item) => item.type === "finish" && isMine(item));

/** Whether this inspector has finished. Once the server has their last word, it decides: the office can reopen.
 * @param {Assignment} assignment */
export function isFinished(assignment) {
  const isUnconfirmed = (id) => !pulledRecord("observation", id) && mirror.items.get(id).answer?.status !== "held";
  if (ownFinishes(assignment).some(({ id }) => isUnconfirmed(id))) return true;
  const takesBack = (item) => item.assignment === assignment.id && itemById(item.supersedes)?.type === "finish" && isMine(item);
  return assignment.finished && ![...itemsById().values()].some((item) => takesBack(item) && isUnconfirmed(item.id));
}

/** The pole graded last on this tablet, whichever way one walks; or else the one before it on the line.
 * @param {Assignment} assignment */
export function previousPole(assignment, poleId) {
  /** @type {Partial<Item>} */
  let latest = { order: 0, pole: assignment.poles[assignment.poles.indexOf(poleId) - 1] };
  for (const other of assignment.poles) {
    if (other === poleId) continue;
    for (const item of itemsAt(assignment, other)) if (item.grade && item.order > latest.order) latest = item;
  }
  return poleById(latest.pole);
}

/** What "same as previous pole" would fill in. It neither gives a 5 nor grades what has had one: those take a tap of their own. */
export function copyableGrades(assignment, fromId, toId) {
  return requiredCheckpoints(assignment)
    .map(({ key }) => ({ checkpoint: key, grade: answersAt(assignment, fromId, key)[0]?.grade }))
    .filter(({ checkpoint, grade }) => grade < 5 && !answersAt(assignment, toId, checkpoint).length && !hasOpenFive(poleById(toId), checkpoint));
}

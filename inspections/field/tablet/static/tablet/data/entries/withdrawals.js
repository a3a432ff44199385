// Takes back the inspector's own entries, or moves them. A danger among them stays open until the office ends it.
//
// A grade, a photo added to it and a second grade are three steps of one chain. Only the last steps of a chain
// can be taken back, and then the step before them counts again.
import { checkpointLabel, labelOf } from "../labels.js";
import { metresTo } from "../map/gps.js";
import { checklistOf } from "../records.js";
import { annotate, contentOf, MAX_REMARK, newItem } from "./recording.js";
import { answersAt, isMine, itemsAt, itemsById, predecessorOf, standingAmong, timeOf } from "./standing.js";
import { canUndo } from "./undo-window.js";

const ELSEWHERE_M = 50; // about half a span

/** The item and the steps before it, newest first, for as long as they pass the test. */
function chainWhile(item, test) {
  const chain = [];
  for (let step = item; step && test(step) && !chain.includes(step); step = predecessorOf(step)) chain.push(step);
  return chain;
}

/** What the inspector can take back at a pole, or with no pole on the line. */
export function ownSteps(assignment, poleId) {
  const standing = itemsAt(assignment, poleId).filter(({ type }) => type !== "finish");
  return [...new Set(standing.flatMap((item) => chainWhile(item, isMine)))];
}

/** Whether `step` is `earlier`, or builds on it. */
export const buildsOn = (step, earlier) => chainWhile(step, isMine).includes(earlier);

/** Whether the step says something else than the one before it, and does not only change its notes.
 * @param {Item} step */
export function givesAnswer(step, before = predecessorOf(step)) {
  const answerOf = (item) => JSON.stringify([item.grade, item.answer, item.value, item.legs?.map((leg) => [leg.circumference_cm, leg.shell_mm])]);
  return !before || step.type !== "observation" || answerOf(step) !== answerOf(before);
}

/** The flags, remark and photos that `item` has and `before` lacked. Text that was added to a remark is a remark of its own.
 * @param {Item} item @param {Item} before */
export function addedNotes(item, before) {
  const added = (name) => (item[name] ?? []).filter((key) => !before?.[name]?.includes(key));
  const remark = item.remark ?? "";
  const rest = before?.remark && remark.startsWith(before.remark) ? remark.slice(before.remark.length) : undefined;
  const isAppended = rest !== undefined && !/^[\p{L}\p{N}]/u.test(rest);
  return { flags: added("flags"), photos: added("photos"), remark: isAppended ? rest.replace(/^[\s.,;]+/, "") : remark };
}

/** The steps in rounds, the latest first. A round begins where an answer is given anew, or is given somewhere else.
 * @param {Item[]} steps */
export function inRounds(steps) {
  const depth = (step) => chainWhile(step, isMine).length;
  const isApart = (a, b) => a && b && metresTo(a, b) > ELSEWHERE_M + (a.accuracy ?? 0) + (b.accuracy ?? 0);
  const rounds = [];
  for (const step of [...steps].sort((a, b) => timeOf(a) - timeOf(b) || depth(a) - depth(b))) {
    const round = rounds[0];
    const isAnew = step.type === "observation" && givesAnswer(step) && round?.some((earlier) => buildsOn(step, earlier));
    if (!round || isAnew || isApart(round.at(-1).position, step.position)) rounds.unshift([step]);
    else round.push(step);
  }
  return rounds;
}

/** What counts again once these steps are taken back. */
export function revivedBy(steps) {
  const standing = new Set(steps.length ? itemsAt({ id: steps[0].assignment }, steps[0].pole) : []);
  const isAtPole = (item) => item.assignment === steps[0]?.assignment && item.pole === steps[0].pole;
  return standingAmong([...itemsById().values()].filter(isAtPole), steps).filter((item) => !standing.has(item));
}

/** @param {Item[]} steps */
export const withdraw = (assignment, steps) =>
  steps.flatMap((step) => (canUndo(step) ? [["items", step.id]] : newItem(assignment, { type: "withdrawal", pole: step.pole, supersedes: step.id, alone: true })));

/**
 * What a move of these steps brings to the right pole: the last of each chain, less what it only inherited.
 * `isNote` marks flags, a remark or photos that were added to an answer which stays behind.
 */
export function movedBy(steps) {
  return steps.filter((step) => !steps.some((other) => predecessorOf(other) === step)).flatMap((last) => {
    const chain = chainWhile(last, (step) => steps.includes(step));
    const notes = addedNotes(last, predecessorOf(chain.at(-1)));
    if (last.type !== "observation") return { ...contentOf(last), photos: notes.photos };
    if (chain.some((step) => givesAnswer(step))) return { ...contentOf(last), ...notes };
    const isEmpty = !notes.flags.length && !notes.photos.length && !notes.remark;
    const { type, checkpoint, observed_at, position } = last;
    return isEmpty ? [] : { type, checkpoint, observed_at, position, ...notes, isNote: checkpoint !== "remark" };
  });
}

/** A note joins the right pole's answer. Where there is none it becomes a remark on the pole, since a move must invent no grade. */
function moveNote(assignment, poleId, note) {
  const { checkpoint, flags, remark, photos, ...fields } = note;
  const join = (texts, glue) => texts.filter(Boolean).join(glue).slice(0, MAX_REMARK);
  const [answer] = answersAt(assignment, poleId, checkpoint);
  if (answer?.grade || typeof answer?.answer === "boolean") {
    const union = (name, keys) => [...new Set([...(answer[name] ?? []), ...keys])];
    return annotate(assignment, poleId, checkpoint, () => ({ flags: union("flags", flags), photos: union("photos", photos), remark: join([answer.remark, remark], " ") }));
  }
  const words = [...flags.map((flag) => labelOf(checklistOf(assignment).flags, flag)), remark];
  return newItem(assignment, { ...fields, pole: poleId, checkpoint: "remark", photos, remark: join([checkpointLabel(checkpoint), join(words, ". ")], ": ") });
}

/** A copy keeps the time and the position, since the inspector stood at the right pole then. */
export const move = (assignment, steps, poleId) => [
  ...withdraw(assignment, steps),
  ...movedBy(steps).flatMap(({ isNote, ...content }) => (isNote ? moveNote(assignment, poleId, content) : newItem(assignment, { ...content, pole: poleId }))),
];

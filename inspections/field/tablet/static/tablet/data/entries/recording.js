// Turns what the inspector does into edits for `write`. An item never changes: a new one supersedes it.
import { here } from "../map/gps.js";
import { kept, revision, setting } from "../store.js";
import { canUndo, holdBack, queueFives } from "./slips.js";
import { answers, copyable, itemById, pole } from "./survey.js";

const ANSWER = ["grade", "answer", "flags", "remark", "photos"];

const isEmpty = (value) => value === undefined || value === null || value.length === 0;
const filled = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value)));
const answerOf = (item) => filled(Object.fromEntries(ANSWER.map((key) => [key, item?.[key]])));

/** Text as the server can store it: pasting can bring a NUL, and a cut can leave half an emoji. */
export const storable = (text) => text.replace(/[\0\p{Surrogate}]/gu, "").trim();

// The place is kept in words, since the queue outlives the assignment and its poles.
const placeOf = (job, poleId) => [job.line.name, pole(poleId)?.nis_id].filter(Boolean).join(" · ");

export function newItem(job, fields) {
  const item = filled({
    id: crypto.randomUUID(),
    assignment: job.id,
    observed_at: new Date().toISOString(),
    checklist_version: job.checklist_version,
    position: here(),
    ...fields,
  });
  const [owner, place] = [setting("inspector"), placeOf(job, item.pole)];
  const photos = (item.photos ?? []).filter((hash) => kept.photos.has(hash) && !kept.photos.get(hash).answer);
  return [
    ["items", item.id, { item, owner, order: revision(), place, unsent: true }],
    ...photos.map((hash) => ["photos", hash, { ...kept.photos.get(hash), place, unsent: true }]),
  ];
}

function revise(job, poleId, checkpoint, earlier, change) {
  const answer = answerOf({ ...earlier, ...change });
  if (JSON.stringify(answer) === JSON.stringify(answerOf(earlier))) return [];
  const id = crypto.randomUUID();
  if (answer.grade === 5 && earlier?.grade !== 5) holdBack(id);
  else if (canUndo(earlier)) queueFives([earlier.id]); // a 5 that gets a photo or a note is no slip
  return newItem(job, { id, type: "observation", pole: poleId, checkpoint, supersedes: earlier?.id, ...answer });
}

/** Takes back the 5s at a checkpoint that are not queued yet, as if they had never been given. */
export const undo = (job, poleId, checkpoint) => answers(job, poleId, checkpoint).filter(canUndo).map(({ id }) => ["items", id]);

/** Sets a grade or a check. Each standing answer that differs is superseded, and keeps its photos and remark. */
export function answer(job, poleId, checkpoint, value) {
  const standing = answers(job, poleId, checkpoint);
  const isSlip = (earlier) => canUndo(earlier) && value.grade !== 5;
  return (standing.length ? standing : [undefined]).flatMap((earlier) =>
    isSlip(earlier)
      ? [["items", earlier.id], ...revise(job, poleId, checkpoint, itemById(earlier.supersedes), value)]
      : revise(job, poleId, checkpoint, earlier, value));
}

/** Changes the flags, remark or photos. `change` is given the standing answer. */
export function annotate(job, poleId, checkpoint, change) {
  const [earlier] = answers(job, poleId, checkpoint);
  return revise(job, poleId, checkpoint, earlier, change(earlier ?? {}));
}

export const copyGrades = (job, fromId, toId) =>
  copyable(job, fromId, toId).flatMap(({ checkpoint, grade }) => answer(job, toId, checkpoint, { grade }));

/** Keeps a photo and adds it to a standing answer, in one step. */
export function attach(job, poleId, checkpoint, { hash, edits }) {
  const noted = annotate(job, poleId, checkpoint, ({ photos }) => ({ photos: [...new Set([...(photos ?? []), hash])] }));
  return [...edits({ place: placeOf(job, poleId), unsent: true }), ...noted];
}

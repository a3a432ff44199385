// Turns what the inspector does into edits for `write`. An item never changes: a new one supersedes it.
import { freshFix } from "../map/gps.js";
import { poleById } from "../records.js";
import { mirror, revision, setting } from "../store.js";
import { copyableGrades } from "./progress.js";
import { answersAt, itemById } from "./standing.js";
import { canUndo, holdBack, queueFives } from "./undo-window.js";

const ANSWER_FIELDS = ["grade", "answer", "flags", "remark", "photos"];

const NOT_CONTENT = ["id", "supersedes", "once_superseded", "also_supersedes", "withdrawn", "put_right", "inspector", "owner", "order"];
export const MAX_REMARK = 4000;

const isEmpty = (value) => value === undefined || value === null || value.length === 0;
const withoutEmpty = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value)));
/** @param {Item} item */
const answerOf = (item) => withoutEmpty(Object.fromEntries(ANSWER_FIELDS.map((key) => [key, item?.[key]])));

/** What an item says, as fields for a copy of it. With no position of its own, the copy gets none. */
export const contentOf = (item) => ({ position: undefined, ...Object.fromEntries(Object.entries(item).filter(([key]) => !NOT_CONTENT.includes(key))) });

/** Text as the server can store it: pasting can bring a NUL, and a cut can leave half an emoji. */
export const storableText = (text) => text.replace(/[\0\p{Surrogate}]/gu, "").trim();

// The place is kept in words, since the queue outlives the assignment and its poles.
/** @param {Assignment} assignment */
const placeOf = (assignment, poleId) => [assignment.line.name, poleById(poleId)?.nis_id].filter(Boolean).join(" · ");

/** @param {Assignment} assignment */
export function newItem(assignment, fields) {
  const item = withoutEmpty({
    id: crypto.randomUUID(),
    assignment: assignment.id,
    observed_at: new Date().toISOString(),
    checklist_version: assignment.checklist_version,
    position: freshFix(),
    ...fields,
  });
  const owner = setting("inspector");
  const place = placeOf(assignment, item.pole);
  const photos = (item.photos ?? []).filter((hash) => mirror.photos.has(hash) && !mirror.photos.get(hash).answer);
  return [
    ["items", item.id, { item, owner, order: revision(), place, unsent: true }],
    ...photos.map((hash) => ["photos", hash, { ...mirror.photos.get(hash), place, unsent: true }]),
  ];
}

function revise(assignment, poleId, checkpoint, earlier, change) {
  const answer = answerOf({ ...earlier, ...change });
  if (JSON.stringify(answer) === JSON.stringify(answerOf(earlier))) return [];
  const id = crypto.randomUUID();
  if (answer.grade === 5 && earlier?.grade !== 5) holdBack(id);
  else if (canUndo(earlier)) queueFives([earlier.id]); // a 5 that gets a photo or a note is no slip
  return newItem(assignment, { id, type: "observation", pole: poleId, checkpoint, supersedes: earlier?.id, ...answer });
}

/** Takes back the 5s at a checkpoint that are not queued yet, as if they had never been given. */
export const undoFives = (assignment, poleId, checkpoint) => answersAt(assignment, poleId, checkpoint).filter(canUndo).map(({ id }) => ["items", id]);

/** Sets a grade or a check. Each standing answer that differs is superseded, and keeps its photos and remark. */
export function setAnswer(assignment, poleId, checkpoint, value) {
  const standing = answersAt(assignment, poleId, checkpoint);
  const isSlip = (earlier) => canUndo(earlier) && value.grade !== 5;
  return (standing.length ? standing : [undefined]).flatMap((earlier) =>
    isSlip(earlier)
      ? [["items", earlier.id], ...revise(assignment, poleId, checkpoint, itemById(earlier.supersedes), value)]
      : revise(assignment, poleId, checkpoint, earlier, value));
}

/** Changes the flags, remark or photos. `change` is given the standing answer. */
export function annotate(assignment, poleId, checkpoint, change) {
  const [earlier] = answersAt(assignment, poleId, checkpoint);
  return revise(assignment, poleId, checkpoint, earlier, change(earlier ?? {}));
}

export const copyGrades = (assignment, fromId, toId) =>
  copyableGrades(assignment, fromId, toId).flatMap(({ checkpoint, grade }) => setAnswer(assignment, toId, checkpoint, { grade }));

/** Keeps a photo and adds it to a standing answer, in one step. */
export function attachPhoto(assignment, poleId, checkpoint, { hash, edits }) {
  const annotation = annotate(assignment, poleId, checkpoint, ({ photos }) => ({ photos: [...new Set([...(photos ?? []), hash])] }));
  return [...edits({ place: placeOf(assignment, poleId), unsent: true }), ...annotation];
}

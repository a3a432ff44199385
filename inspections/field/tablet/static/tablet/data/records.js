// The assignments, poles and checklists that the server has sent.
import { memoized, mirror } from "./store.js";

export const pulledRecord = (type, id) => mirror.records.get(`${type}:${id}`);
export const pulledRecords = (type) => [...mirror.records.values()].filter((entry) => entry.type === type);
const dataWithId = (entry) => entry && { ...entry.data, id: entry.id };

/** @returns {Assignment} */
export const assignmentById = (id) => dataWithId(pulledRecord("assignment", id));
/** @returns {Pole} */
export const poleById = (id) => dataWithId(pulledRecord("pole", id));
/** @type {() => Assignment[]} */
export const openAssignments = memoized(() =>
  pulledRecords("assignment").map(dataWithId).sort((a, b) => String(a.due_date).localeCompare(b.due_date) || a.id - b.id));
/** @param {Assignment} assignment */
export const polesOf = (assignment) => assignment.poles.map(poleById).filter(Boolean);
/** The IDs of an assignment's poles, less the retired ones, which it lists only for their open findings.
 * @param {Assignment} assignment */
export const polesToInspect = (assignment) => assignment.poles.filter((id) => !poleById(id)?.retired);
/** @param {Assignment} assignment @returns {Checklist} */
export const checklistOf = (assignment) => (pulledRecord("checklist", assignment.checklist_version) ?? pulledRecords("checklist").at(-1))?.data;
export const requiredCheckpoints = (assignment) => checklistOf(assignment).checkpoints.filter((checkpoint) => checkpoint.required);

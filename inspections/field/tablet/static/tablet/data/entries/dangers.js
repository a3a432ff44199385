// What must be known before anyone climbs. The tablet can raise a ban, but only the server can end one.
import { derived, kept } from "../store.js";
import { amend } from "../sync/queue.js";

export const isDanger = (item) => item.grade === 5 || Boolean(item.urgent);

// This tablet's 5s that the pulled poles cannot know of. Correcting or withdrawing one ends nothing.
const unheard = () => [...kept.items].filter(([, row]) => row.item.grade === 5 && (row.unsent || !row.pulled));
const ownFives = derived(() => new Set(unheard().map(([, { item }]) => `${item.pole} ${item.checkpoint}`)));

/** Call it before a pull. Once that is whole, its result gives the edits that leave those 5s to the server. */
export function handOver() {
  const stored = unheard().filter(([, row]) => !row.unsent && !["rejected", "conflict"].includes(row.answer.status));
  return () => stored.flatMap(([id]) => amend("items", id, { pulled: true }));
}

export const isBanned = (site) => site.climbing_ban || ownFives().has(`${site.id} pole`);

/** Whether a 5 has been given to this component, and no person has ended it. */
export const isEndangered = (site, checkpoint) =>
  (checkpoint === "pole" && site.climbing_ban) ||
  ownFives().has(`${site.id} ${checkpoint}`) ||
  (site.findings ?? []).some((finding) => finding.checkpoint === checkpoint && finding.reports.some(({ grade }) => grade === 5));

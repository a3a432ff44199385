// What waits to be sent, what the server has said about the rest, and how long that is kept.
import { drafts, mirror, setting } from "../store.js";

const KEEP_MS = 30 * 24 * 3600 * 1000;

/** @type {<Store extends "items" | "photos">(store: Store) => Row<Store>[]} */
const rowsOf = (store) => [.../** @type {Map<string, any>} */ (mirror[store])].map(([key, entry]) => ({ store, key, ...entry }));
/** @type {typeof rowsOf} */
export const unsent = (store) => rowsOf(store).filter((row) => row.unsent).sort((a, b) => a.order - b.order);
export const amend = (store, key, change) => (mirror[store].has(key) ? [[store, key, { ...mirror[store].get(key), ...change }]] : []);

export function markAnswered(store, key, { status, code = undefined, message = undefined }, time) {
  // "duplicate" says only that nothing changed, so an item that was held is still held.
  const earlier = status === "duplicate" && mirror[store].get(key)?.answer;
  const answer = earlier?.status === "held" ? earlier : { status, code, message };
  return amend(store, key, { unsent: false, answer, answeredAt: time, pulled: false });
}

/** Each inspector's work goes with their own credential, also after a colleague has taken over the tablet. */
export const tokenOf = (owner) => setting("accounts")[owner.id].token;
export const owners = () => Object.values(setting("accounts") ?? {}).map((account) => account.inspector);
export const ownedBy = (owner) => (row) => row.owner.id === owner.id;

const isStored = (row) => ["accepted", "duplicate"].includes(row.answer?.status);
const isReleased = (row) => row.answer.status === "held" && mirror.records.has(`observation:${row.key}`);

/** What the server has held, rejected or found in conflict. */
export const refusedRows = () =>
  [...rowsOf("items"), ...rowsOf("photos")].filter((row) => row.answer && !isStored(row) && !isReleased(row) && !row.resubmitted);

/** Puts everything that was sent back in the queue, for a server that may have lost it. */
export const sendAgain = () =>
  [...rowsOf("items"), ...rowsOf("photos")]
    .filter((row) => row.answer)
    .flatMap((row) => amend(row.store, row.key, { unsent: true }));

export const dropPhoto = ({ key }) => [["photos", key], ["bytes", key]];
export const sentPhotos = () => rowsOf("photos").filter((row) => !row.unsent && isStored(row));
export const sizeOf = (photos) => photos.reduce((sum, { size }) => sum + size, 0);
export const dropSentPhotos = () => sentPhotos().flatMap(dropPhoto);

/** Drops what the server answered for over 30 days ago. Both times are the server's: a tablet's can be years off. */
export function dropExpired(serverTime) {
  const isOld = (row) => !row.unsent && serverTime - row.answeredAt > KEEP_MS && (isStored(row) || row.seen);
  const drafted = new Set(drafts().flatMap((draft) => draft.values.photos));
  const isDiscarded = (row) => !row.unsent && !row.answer && !drafted.has(row.key);
  const oldItems = rowsOf("items").filter(isOld);
  const photos = rowsOf("photos").filter((row) => isOld(row) || isDiscarded(row));
  return [...oldItems.map(({ key }) => ["items", key]), ...photos.flatMap(dropPhoto)];
}

/** A former inspector's credential stays only as long as some of their work does. */
export function forgetFormerOwners() {
  const needed = new Set([setting("inspector").id, ...[...rowsOf("items"), ...rowsOf("photos")].map((row) => row.owner.id)]);
  const accounts = Object.entries(setting("accounts")).filter(([, { inspector }]) => needed.has(inspector.id));
  return accounts.length < owners().length ? [["settings", "accounts", Object.fromEntries(accounts)]] : [];
}

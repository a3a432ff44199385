// The queue as files that the office can import. They hold no credential. The format is in docs/sync.md.
import { bytesOf } from "../store.js";
import { ownedBy, owners, unsent } from "./queue.js";

// Well under the office's limit for an import, and little enough for a tablet's memory.
const PHOTO_BYTES_A_FILE = 60_000_000;
const ITEMS_A_FILE = 5000;

/** The files it takes: at least one for each inspector who has something unsent. */
export function queueFiles() {
  return owners().flatMap((owner) => {
    const files = [];
    const fileWithRoom = (hasRoom) => {
      if (!files.length || !hasRoom(files.at(-1))) files.push({ owner, number: files.length + 1, items: [], photos: [], size: 0 });
      return files.at(-1);
    };
    for (const { item } of unsent("items").filter(ownedBy(owner))) fileWithRoom((file) => file.items.length < ITEMS_A_FILE).items.push(item);
    for (const { key, size } of unsent("photos").filter(ownedBy(owner))) {
      const file = fileWithRoom((candidate) => candidate.size + size <= PHOTO_BYTES_A_FILE);
      file.photos.push(key);
      file.size += size;
    }
    return files;
  });
}

function base64(bytes) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1]);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([bytes]));
  });
}

export async function saveQueueFile({ owner, number, items, photos }) {
  const saved_at = new Date().toISOString();
  const head = JSON.stringify({ format: "stolpe-queue", version: 1, inspector: owner, saved_at, items });
  /** @type {BlobPart[]} */
  const parts = [head.slice(0, -1), ',"photos":{'];
  for (const [i, hash] of photos.entries()) parts.push(new Blob([`${i ? "," : ""}"${hash}":"`, await base64(await bytesOf(hash)), '"']));
  const href = URL.createObjectURL(new Blob([...parts, "}}"], { type: "application/json" }));
  const download = `stolpe-${owner.name}-${saved_at.slice(0, 10)}-${number}.json`;
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 600_000);
}

// From the camera's file to the bytes that are kept and sent.
import { storableText } from "../entries/recording.js";
import { mirror, setting } from "../store.js";

export const MAX_PHOTO_BYTES = 25 * 1024 * 1024;
const LONG_SIDE_PX = 2000; // the office and the report show at most 1,600
const SMALL_BYTES = 500_000;

/** An upright JPEG. The file itself where that is no larger, or where this browser cannot read it. */
export async function scaledDown(file) {
  if (setting("fullPhotos") || file.size <= SMALL_BYTES) return file;
  let bitmap;
  try {
    bitmap = await createImageBitmap(file);
    const scale = Math.min(LONG_SIDE_PX / Math.max(bitmap.width, bitmap.height), 1);
    const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.ceil(side * scale));
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff", imageSmoothingQuality: "high" });
    context.fillRect(0, 0, width, height);
    context.drawImage(bitmap, 0, 0, width, height);
    const blob = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.8));
    return blob?.size < file.size ? new File([blob], `${file.name.replace(/\.\w+$/, "")}.jpg`, { type: blob.type }) : file;
  } catch {
    return file;
  } finally {
    bitmap?.close();
  }
}

/** A photo's hash, and the edits that keep it. It joins the queue once an item names it. */
export async function readPhoto(file) {
  const bytes = await file.arrayBuffer();
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const hash = [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  const photo = { name: storableText(file.name), type: file.type, size: file.size, owner: setting("inspector") };
  const edits = (more) => (mirror.photos.has(hash) ? [] : [["photos", hash, { ...photo, ...more }], ["bytes", hash, bytes]]);
  return { hash, edits };
}

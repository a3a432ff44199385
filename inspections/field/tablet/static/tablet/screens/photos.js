import { fetchPhoto } from "../data/photos/fetching.js";
import { MAX_PHOTO_BYTES, readPhoto, scaledDown } from "../data/photos/reading.js";
import { readSmall, smallOnes } from "../data/photos/small-store.js";
import { announce, bytesOf, kept } from "../data/store.js";
import { button, h } from "../dom.js";
import { t } from "../texts/index.js";
import { alarm, dialog, sheet } from "./dialogs.js";

export const MAX_PHOTOS = 50;

let reading;

/** Scaling takes a moment, in which a quick finger can reach Save. */
export const photosKept = () => reading;

/** Opens "camera" or "gallery", and calls `use` with each photo as `readPhoto` gives it. */
export function pickPhotos(source, had, use) {
  const input = document.getElementById(source);
  async function read() {
    const files = [...input.files];
    input.value = "";
    for (const [i, taken] of files.entries()) {
      const file = await scaledDown(taken);
      const refuse = (text) => alarm(t("not_saved"), text);
      if (had + i >= MAX_PHOTOS) refuse(t("too_many_photos", { n: MAX_PHOTOS }));
      else if (file.size > MAX_PHOTO_BYTES) refuse(t("photo_too_large", { name: file.name }));
      else if (!file.size) refuse(t("photo_unreadable", { name: file.name }));
      else await readPhoto(file).then(use, () => refuse(t("photo_unreadable", { name: file.name })));
    }
  }
  input.onchange = () => (reading = Promise.all([reading, read()]));
  input.click();
}

const blobOf = async (hash) => new Blob([await bytesOf(hash)], { type: kept.photos.get(hash).type });
const thumbnails = new Map();

// A full-size photo takes some 50 MB to show, so each is shrunk once.
async function shrink(hash) {
  const bitmap = await createImageBitmap(await blobOf(hash), { resizeWidth: 200 });
  const canvas = h("canvas", { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  return canvas.toDataURL("image/jpeg");
}

/** The tablet's own photo. Or else its small copy, and the server's larger one if that comes. */
async function enlarge(hash, remove) {
  const isOwn = kept.photos.has(hash);
  let large;
  const show = (blob) => blob && ((large = URL.createObjectURL(blob)), announce());
  const coming = (isOwn ? blobOf(hash) : fetchPhoto(hash, "preview")).then(show, () => {});
  await dialog(".wide", (close) => {
    const src = (!isOwn || thumbnails.get(hash)) && (large ?? thumbnails.get(hash));
    return sheet(
      t("photo"),
      src ? h("img.whole", { src, alt: t("photo") }) : h("p", {}, t(isOwn ? "no_preview" : "photo_elsewhere")),
      remove && button("", () => close(remove(hash)), {}, t("remove")),
      button(".primary", close, {}, t("close")),
    );
  });
  await coming;
  if (large) URL.revokeObjectURL(large);
}

export function thumbnail(hash, remove) {
  if ((kept.photos.has(hash) || smallOnes.has(hash)) && !thumbnails.has(hash)) {
    thumbnails.set(hash, undefined);
    const made = kept.photos.has(hash) ? shrink(hash) : readSmall(hash).then(URL.createObjectURL);
    made.then((src) => (thumbnails.set(hash, src), announce()), () => {}); // not every browser can show HEIC
  }
  const src = thumbnails.get(hash);
  return button(".thumbnail", () => enlarge(hash, remove), {}, src ? h("img", { src, alt: t("photo") }) : t("photo"));
}

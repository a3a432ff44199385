import { MAX_PHOTO_BYTES, readPhoto, scaledDown } from "../data/photos/capture.js";
import { fetchPhoto } from "../data/photos/downloads.js";
import { cachedThumbnails, readThumbnail } from "../data/photos/thumbnail-store.js";
import { announce, bytesOf, mirror } from "../data/store.js";
import { button, h } from "../dom.js";
import { t } from "../texts/index.js";
import { alarm, dialog, sheet } from "./dialogs.js";

const MAX_PHOTOS = 50;

let savingPhotos;

/** Scaling takes a moment, in which a quick finger can reach Save. */
export const photosSaved = () => savingPhotos;

/** Opens "camera" or "gallery", and calls `use` with each photo as `readPhoto` gives it. */
export function pickPhotos(source, countBefore, use) {
  const input = /** @type {HTMLInputElement} */ (document.getElementById(source));
  async function read() {
    const files = [...input.files];
    input.value = "";
    for (const [i, original] of files.entries()) {
      const file = await scaledDown(original);
      const refuse = (text) => alarm(t("not_saved"), text);
      if (countBefore + i >= MAX_PHOTOS) refuse(t("too_many_photos", { n: MAX_PHOTOS }));
      else if (file.size > MAX_PHOTO_BYTES) refuse(t("photo_too_large", { name: file.name }));
      else if (!file.size) refuse(t("photo_unreadable", { name: file.name }));
      else await readPhoto(file).then(use, () => refuse(t("photo_unreadable", { name: file.name })));
    }
  }
  input.onchange = () => (savingPhotos = Promise.all([savingPhotos, read()]));
  input.click();
}

const blobOf = async (hash) => new Blob([await bytesOf(hash)], { type: mirror.photos.get(hash).type });
const thumbnailUrls = new Map();

// A full-size photo takes some 50 MB to show, so each is shrunk once.
async function shrink(hash) {
  const bitmap = await createImageBitmap(await blobOf(hash), { resizeWidth: 200 });
  const canvas = h("canvas", { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  return canvas.toDataURL("image/jpeg");
}

/** The tablet's own photo. Or else its small copy, and the server's larger one if that comes. */
async function enlarge(hash, remove) {
  const isOwn = mirror.photos.has(hash);
  let largeUrl;
  function show(blob) {
    largeUrl = blob && URL.createObjectURL(blob);
    announce();
  }
  const loadingLarge = (isOwn ? blobOf(hash) : fetchPhoto(hash, "preview")).then(show, () => {});
  await dialog(".wide", (close) => {
    const src = (!isOwn || thumbnailUrls.get(hash)) && (largeUrl ?? thumbnailUrls.get(hash));
    return sheet(
      t("photo"),
      src ? h("img.whole", { src, alt: t("photo") }) : h("p", {}, t(isOwn ? "no_preview" : "photo_elsewhere")),
      remove && button("", () => close(remove(hash)), {}, t("remove")),
      button(".primary", close, {}, t("close")),
    );
  });
  await loadingLarge;
  if (largeUrl) URL.revokeObjectURL(largeUrl);
}

export function thumbnail(hash, remove) {
  if ((mirror.photos.has(hash) || cachedThumbnails.has(hash)) && !thumbnailUrls.has(hash)) {
    thumbnailUrls.set(hash, undefined);
    const loading = mirror.photos.has(hash) ? shrink(hash) : readThumbnail(hash).then(URL.createObjectURL);
    loading.then((src) => thumbnailUrls.set(hash, src)).then(() => announce(), () => {}); // not every browser can show HEIC
  }
  const src = thumbnailUrls.get(hash);
  return button(".thumbnail", () => enlarge(hash, remove), {}, src ? h("img", { src, alt: t("photo") }) : t("photo"));
}

import { setting } from "../data/store.js";
import en from "./en.js";
import nb from "./nb.js";

export const language = () => setting("language") ?? (/^(nb|nn|no)\b/i.test(navigator.language) ? "nb" : "en");
const locale = () => (language() === "nb" ? "nb-NO" : "en-GB");

/** A text with its {places} filled in. One with a `|` has a singular before it, for n = 1. */
export function t(key, values = {}) {
  const forms = { en, nb }[language()][key].split("|");
  return forms.at(values.n === 1 ? 0 : -1).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export const hasText = (key) => key in en;

/** A text of the checklist, which comes in both languages. */
export const localized = (label) => (label?.[language()] ?? label?.en ?? "").replace(/^./, (first) => first.toUpperCase());

export const formatDate = (date) => new Date(`${date}T12:00`).toLocaleDateString(locale(), { dateStyle: "medium" });
export const formatTime = (time) => new Date(time).toLocaleString(locale(), { dateStyle: "medium", timeStyle: "short" });
export const formatMegabytes = (bytes) => `${Math.ceil(bytes / 1e6).toLocaleString(locale())} MB`;
export const formatDistance = (metres) =>
  metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toLocaleString(locale(), { maximumFractionDigits: 1 })} km`;
export const formatNumber = (value) => value.toLocaleString(locale(), { useGrouping: false, maximumFractionDigits: 13 });

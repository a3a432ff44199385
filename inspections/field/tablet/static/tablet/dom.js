// Screens are functions from what is kept to elements. `draw` changes only what differs, so a sync in the
// background never takes the focus, the scroll position or the button under a finger.

const HANDLERS = ["onclick", "oninput", "onsubmit"];

/** h("button.big", {onclick}, …children). Strings become text, never markup. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (name.startsWith("aria-") && value !== undefined) element.setAttribute(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  // An empty text holds the place of what is left out, so that its siblings are not rebuilt when it comes.
  element.append(...children.flat(Infinity).map((child) => child || ""));
  return element;
}

export const button = (classes, onclick, attributes, ...children) =>
  h(`button${classes}`, { type: "button", onclick, ...attributes }, ...children);

function patch(old, wanted) {
  if (old.nodeName !== wanted.nodeName || old.dataset?.key !== wanted.dataset?.key) return old.replaceWith(wanted);
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== wanted.data) old.data = wanted.data;
    return;
  }
  if (old.hasAttribute("data-own")) return; // its content is someone else's to draw
  for (const { name } of [...old.attributes]) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  for (const name of HANDLERS) old[name] = wanted[name];
  patchChildren(old, wanted);
}

function patchChildren(old, wanted) {
  const oldChildren = [...old.childNodes];
  const wantedChildren = [...wanted.childNodes];
  for (const [i, child] of wantedChildren.entries()) {
    if (oldChildren[i]) patch(oldChildren[i], child);
    else old.append(child);
  }
  for (const child of oldChildren.slice(wantedChildren.length)) child.remove();
}

export const draw = (container, ...children) => patchChildren(container, h("div", {}, ...children));

const ICONS = {
  back: "M15 4l-8 8 8 8",
  on: "M9 4l8 8-8 8",
  camera: "M3 7h4l2-3h6l2 3h4v13H3zM12 9.500a3.500 3.500 0 100 7 3.500 3.500 0 000-7",
  note: "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
  place: "M12 6a6 6 0 100 12 6 6 0 000-12M12 2v6M12 16v6M2 12h6M16 12h6",
  undo: "M9 4L4 9l5 5M4 9h10a5.500 5.500 0 010 11h-4",
  warning: "M12 3l10 18H2zM12 10v5M12 18v.010",
  ban: "M12 3a9 9 0 100 18 9 9 0 000-18M6 6l12 12",
};

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

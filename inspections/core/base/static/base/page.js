// Brings a page's marked-up parts to life. The content security policy allows no inline script.

function loadScript(path) {
  const src = new URL(path, import.meta.url).href;
  loadScript[src] ??= new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
  );
  return loadScript[src];
}

// A reload would cancel a click whose page is still on its way. A download or a stopped click brings no
// new page, so the wait has an end.
let holdUntil = 0;
const holdReload = () => (holdUntil = Date.now() + 10_000);

async function followJob(element) {
  addEventListener("beforeunload", holdReload);
  try {
    const response = await fetch(element.dataset.job);
    const job = await response.json();
    const ended = !response.ok || job.state === "done" || job.state === "failed";
    if (ended && Date.now() >= holdUntil) return location.replace(location.pathname + location.search);
    const bar = element.querySelector("progress");
    if (job.progress) bar.value = job.progress;
    else bar.removeAttribute("value");
  } catch {
    // The server may be restarting; ask again.
  }
  setTimeout(followJob, 700, element);
}

// Marks the link whose address is the longest start of this page's. `data-also` lists more addresses.
function markCurrent(nav) {
  const currentPath = `${location.pathname}/`;
  const links = [...nav.querySelectorAll("a")].filter((a) =>
    [a.pathname, ...(a.dataset.also?.split(" ") ?? [])].some((path) => currentPath.startsWith(`${path}/`)),
  );
  links.sort((a, b) => b.pathname.length - a.pathname.length)[0]?.setAttribute("aria-current", "page");
}

function labelCells(table) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("tbody td")) cell.dataset.label = headings[cell.cellIndex];
}

// What overflows must be within a keyboard's reach.
const overflowing = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
});

const behaviours = {
  "table.stacked": labelCells,
  ".scroll": (element) => overflowing.observe(element),
  "[data-job]": followJob,
  "[data-mark-current]": markCurrent,
  // The server would cut the upload off with no page to show. The field's help text names the limit.
  "[data-max-bytes]": (input) =>
    input.addEventListener("change", () => {
      const help = document.getElementById(`${input.id}_helptext`).textContent;
      input.setCustomValidity(input.files[0]?.size > input.dataset.maxBytes ? help : "");
    }),
  "[data-tick-all]": (all) =>
    all.addEventListener("change", () => {
      for (const box of all.form.querySelectorAll("tbody [type=checkbox]")) box.checked = all.checked;
    }),
  "[data-chart]": async (element) => {
    await loadScript("vendor/uplot/uPlot.iife.min.js");
    (await import("./charts.js")).drawChart(element);
  },
  "[data-map]": async (element) => {
    await loadScript("vendor/leaflet/leaflet.js");
    (await import("./map.js")).drawMap(element);
  },
};

function attachBehaviours(root) {
  for (const [selector, behaviour] of Object.entries(behaviours)) {
    for (const element of root.querySelectorAll(`${selector}:not([data-live])`)) {
      element.dataset.live = "";
      behaviour(element);
    }
  }
}

attachBehaviours(document);
// A refused form comes back scrolled to the top, and on a phone its error is then far below.
document.querySelector(".notice.error[role=alert], .errorlist")?.scrollIntoView({ block: "center" });
document.addEventListener("htmx:afterSettle", () => attachBehaviours(document));
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

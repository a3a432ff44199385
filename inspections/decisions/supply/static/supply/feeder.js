// A click on a section swaps the diagram and the answer in place, so that a wide diagram stays scrolled
// where it is. Without this, the same link loads the whole page.

let latestAddress;

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-section]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const address = link.getAttribute("href");
  latestAddress = address;
  const html = await fetch(address).then((response) => response.text(), () => "");
  if (address !== latestAddress) return;
  const page = new DOMParser().parseFromString(html, "text/html");
  if (!page.getElementById("blackout")) return location.assign(address);
  const wasInDiagram = link.closest("#diagram");
  for (const id of ["diagram", "blackout"]) document.getElementById(id).replaceWith(page.getElementById(id));
  history.replaceState(null, "", address);
  if (wasInDiagram) document.querySelector("#diagram [aria-current]")?.focus({ preventScroll: true });
  document.getElementById("blackout").scrollIntoView({ block: "nearest", behavior: "smooth" });
});

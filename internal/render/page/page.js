"use strict";
const tip = document.getElementById("tip");
const cursor = document.createElement("i");
cursor.className = "cursor";

function element(tag, text, className) {
  return Object.assign(document.createElement(tag), {textContent: text, className: className || ""});
}

function hide() {
  tip.hidden = true;
  cursor.remove();
}

// Shows the values of every series at the x nearest to the pointer.
function hover(event) {
  const plot = event.target.closest?.(".plot");
  if (!plot) return hide();
  const box = plot.getBoundingClientRect();
  const x = 1000 * (event.clientX - box.left) / box.width;
  const places = plot.dataset.at.split("|").map(Number);
  const at = places.reduce((best, place, i) => Math.abs(place - x) < Math.abs(places[best] - x) ? i : best, 0);

  tip.replaceChildren(element("b", plot.dataset.heads.split("|")[at]));
  for (const series of plot.parentNode.querySelectorAll("[data-values]")) {
    const value = series.dataset.values.split("|")[at];
    if (value) tip.append(element("span", series.textContent, series.className), element("output", value));
  }
  cursor.style.left = places[at] / 10 + "%";
  plot.append(cursor);
  tip.hidden = false;
  const fits = event.clientX + 16 + tip.offsetWidth < document.documentElement.clientWidth;
  tip.style.left = Math.max(4, fits ? event.clientX + 14 : event.clientX - 14 - tip.offsetWidth) + "px";
  tip.style.top = Math.max(4, event.clientY - tip.offsetHeight - 10) + "px";
}

addEventListener("pointermove", hover);
addEventListener("pointerdown", hover);
addEventListener("scroll", hide);
addEventListener("beforeprint", () => document.querySelectorAll("details.print").forEach(d => { d.open = true; }));

"use strict";
// Names reach the page only through textContent.

const ZOOM = 1.5, WHEEL = 500; // the factor of a button; pixels of scrolling for a factor of e
const CLOSEST = 2000, FURTHEST = 4; // how far the view may be from the whole picture
const LISTED = 300; // the most nets in the list, and lit by a search
const DRAG = 4; // pixels from which a click is a drag

const byId = (id) => document.getElementById(id);
const { nets, layers, axes } = JSON.parse(byId("data").textContent);
const main = document.querySelector("main"), svg = main.querySelector("svg"), view = svg.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
const parts = nets.map(() => []);
for (const part of svg.querySelectorAll("[data-net]")) parts[part.dataset.net].push(part);
for (const title of svg.querySelectorAll(":scope > title, [data-net] > title")) title.remove(); // the tip says that

// The view

const toPicture = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

function show({ x, y, width, height }) {
  Object.assign(view, { x, y, width, height });
  for (const marks of svg.querySelectorAll("g.thin")) marks.style.setProperty("--pixel", 1 / svg.getScreenCTM().a);
}

function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const width = Math.min(Math.max(view.width / factor, whole.width / CLOSEST), whole.width * FURTHEST);
  const share = width / view.width;
  show({ x: about.x - (about.x - view.x) * share, y: about.y - (about.y - view.y) * share, width, height: view.height * share });
}

function zoomTo(net) {
  const boxes = parts[net].map((part) => part.getBBox()).filter((box) => box.width || box.height);
  if (!boxes.length) return;
  const x = Math.min(...boxes.map((box) => box.x)), right = Math.max(...boxes.map((box) => box.x + box.width));
  const y = Math.min(...boxes.map((box) => box.y)), bottom = Math.max(...boxes.map((box) => box.y + box.height));
  const margin = Math.max(right - x, bottom - y, 100) / 4;
  show({ x: x - margin, y: y - margin, width: right - x + 2 * margin, height: bottom - y + 2 * margin });
}

// Lighting: a veil over all, and copies of the lit nets over that, so that thousands of others need no restyling.

const lit = svg.appendChild(document.createElementNS(svg.namespaceURI, "g"));
const veil = svg.querySelector("rect").cloneNode();
lit.id = "lit";
veil.setAttribute("fill-opacity", 0.75);
let chosen = [], pointed = null;

function light() {
  const shown = pointed === null ? chosen : [...new Set([...chosen, pointed])];
  lit.replaceChildren(...(shown.length ? [veil] : []));
  for (const part of shown.flatMap((net) => parts[net])) {
    const copy = part.cloneNode(true);
    if (part.parentNode === svg) lit.append(copy);
    else lit.appendChild(part.parentNode.cloneNode()).append(copy);
  }
}

function point(net) {
  if (net === pointed) return;
  pointed = net;
  light();
}

function choose(list) {
  chosen = list;
  light();
}

// The pointer

const netAt = (event) => {
  const part = event.target.closest("[data-net]");
  return part && Number(part.dataset.net);
};
let grip = null;

function tell(event, net) {
  const tip = byId("tip"), room = main.getBoundingClientRect();
  tip.hidden = net === null;
  if (net !== null) {
    tip.textContent = nets[net].join("\n");
    tip.style.left = tip.style.top = "0";
    tip.style.left = Math.min(event.clientX - room.left + 14, room.width - tip.offsetWidth) + "px";
    tip.style.top = Math.min(event.clientY - room.top + 14, room.height - tip.offsetHeight) + "px";
  }
  if (axes) {
    const [x, y, across, down, decimals] = axes, at = toPicture(event);
    const number = (value) => Number(value.toFixed(decimals));
    byId("place").textContent = `x ${number((at.x - x) / across)}   y ${number((at.y - y) / down)}`;
  }
}

svg.addEventListener("pointerdown", (event) => {
  grip = { at: toPicture(event), x: event.clientX, y: event.clientY, net: netAt(event), moved: false };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  if (!grip) {
    point(netAt(event));
    tell(event, pointed);
  } else if ((grip.moved ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > DRAG)) {
    const at = toPicture(event);
    view.x += grip.at.x - at.x;
    view.y += grip.at.y - at.y;
  }
});
svg.addEventListener("pointerup", () => {
  if (grip && !grip.moved) choose(grip.net === null ? [] : [grip.net]);
  grip = null;
});
svg.addEventListener("pointercancel", () => (grip = null));
svg.addEventListener("pointerleave", (event) => {
  point(null);
  tell(event, null);
});
svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp((-event.deltaY * (event.deltaMode ? 30 : 1)) / WHEEL), toPicture(event));
}, { passive: false });

// The panel

function make(parent, tag, text = "") {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });
}

const switches = layers.map((name) => {
  const label = make(byId("layers"), "label"), box = Object.assign(make(label, "input"), { type: "checkbox", checked: true });
  label.append(" " + name);
  box.addEventListener("change", () => {
    for (const part of svg.querySelectorAll("[data-layer]")) {
      part.classList.toggle("off", !part.dataset.layer.split(" ").some((layer) => switches[layer].checked));
    }
  });
  return box;
});

function matches() {
  const plain = (name) => name.replaceAll("\\", "").toLowerCase(); // DEF escapes brackets
  const typed = byId("search").value.trim(), wanted = plain(typed);
  const rank = (net) => (nets[net][0] === typed ? 0 : plain(nets[net][0]) === wanted ? 1 : 2);
  return [...nets.keys()].filter((net) => plain(nets[net][0]).includes(wanted)).sort((a, b) => rank(a) - rank(b));
}

function go(net) {
  choose([net]);
  zoomTo(net);
}

function list() {
  const found = matches(), shown = found.slice(0, LISTED);
  byId("count").textContent = `${found.length} of ${nets.length} nets` + (found.length > LISTED ? `; the first ${LISTED} are listed` : "");
  byId("nets").replaceChildren();
  for (const net of shown) {
    const button = make(byId("nets"), "button", nets[net][0]);
    make(button, "small", nets[net][1]);
    button.addEventListener("click", () => go(net));
    button.addEventListener("pointerenter", () => point(net));
    button.addEventListener("pointerleave", () => point(null));
  }
  choose(byId("search").value.trim() ? shown : []);
}

byId("search").addEventListener("input", list);
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && matches().slice(0, 1).forEach(go));
byId("closer").addEventListener("click", () => zoom(ZOOM));
byId("further").addEventListener("click", () => zoom(1 / ZOOM));
byId("fit").addEventListener("click", () => show(whole));
show(whole);
list();

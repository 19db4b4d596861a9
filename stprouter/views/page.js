"use strict";
// The script of the interactive page: panning, zooming, highlighting, layer switches and the search for nets.
// A net is given by its position in `nets`. Its name reaches the page only as text, and never as markup.

const BUTTON_ZOOM_FACTOR = 1.5;
const WHEEL_PIXELS_PER_E_FOLD = 500; // Scrolling by this many pixels zooms by a factor of e.
const WHEEL_PIXELS_PER_LINE = 30; // Some browsers measure scrolling in lines.
const MAX_ZOOM_IN = 2000; // These two limits are relative to the whole picture.
const MAX_ZOOM_OUT = 4;
const MIN_NET_EXTENT = 100; // The margin around a net is that of a net of at least this many pixels.
const MAX_LISTED_NETS = 300; // This also limits the nets that a search highlights.
const DRAG_THRESHOLD = 4; // A press that moves further than this many pixels is a drag, and not a click.
const TOOLTIP_OFFSET = 14; // pixels from the pointer

const byId = (id) => document.getElementById(id);
const { nets, layers, axes } = JSON.parse(byId("data").textContent);
const main = document.querySelector("main");
const svg = main.querySelector("svg");
const view = svg.viewBox.baseVal;
const wholePicture = { x: view.x, y: view.y, width: view.width, height: view.height };

const elementsOfNet = nets.map(() => []);
for (const element of svg.querySelectorAll("[data-net]")) {
  elementsOfNet[element.dataset.net].push(element);
}
// The page has its own tooltip, so the browser must not show a second one.
for (const title of svg.querySelectorAll(":scope > title, [data-net] > title")) {
  title.remove();
}

// Panning and zooming

/** Return the position of a pointer event in the coordinates of the SVG picture. */
function positionInPicture(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
}

/** Return the bounding box of an element in the coordinates of the picture, whatever groups transform it. */
function boxInPicture(element) {
  const { left, top, right, bottom } = element.getBoundingClientRect();
  const start = positionInPicture({ clientX: left, clientY: top });
  const end = positionInPicture({ clientX: right, clientY: bottom });
  return { x: start.x, y: start.y, width: end.x - start.x, height: end.y - start.y };
}

/** Show a rectangle of the picture. */
function setView({ x, y, width, height }) {
  Object.assign(view, { x, y, width, height });
  // The style sheet uses the size of a screen pixel to keep the rings at a constant size.
  for (const markers of svg.querySelectorAll("g.thin")) {
    markers.style.setProperty("--pixel", 1 / svg.getScreenCTM().a);
  }
}

/** Magnify the view by a factor, while one point of the picture stays in its place on the screen. */
function zoom(factor, fixedPoint = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const minWidth = wholePicture.width / MAX_ZOOM_IN;
  const maxWidth = wholePicture.width * MAX_ZOOM_OUT;
  const width = Math.min(Math.max(view.width / factor, minWidth), maxWidth);
  const ratio = width / view.width;
  setView({
    x: fixedPoint.x - (fixedPoint.x - view.x) * ratio,
    y: fixedPoint.y - (fixedPoint.y - view.y) * ratio,
    width,
    height: view.height * ratio,
  });
}

/** Show the bounding box of a net with a margin, unless nothing of the net is visible. */
function zoomToNet(net) {
  const boxes = elementsOfNet[net].map(boxInPicture).filter((box) => box.width || box.height);
  if (boxes.length === 0) return;
  const left = Math.min(...boxes.map((box) => box.x));
  const top = Math.min(...boxes.map((box) => box.y));
  const width = Math.max(...boxes.map((box) => box.x + box.width)) - left;
  const height = Math.max(...boxes.map((box) => box.y + box.height)) - top;
  const margin = Math.max(width, height, MIN_NET_EXTENT) / 4;
  setView({ x: left - margin, y: top - margin, width: width + 2 * margin, height: height + 2 * margin });
}

// Highlighting
//
// A translucent copy of the background covers the picture, and copies of the highlighted nets lie over that.
// This is much faster than changing the style of thousands of other nets.

const highlight = svg.appendChild(document.createElementNS(svg.namespaceURI, "g"));
highlight.id = "highlight";
const dimmer = svg.querySelector("rect").cloneNode();
dimmer.setAttribute("fill-opacity", 0.75);
let selectedNets = [];
let hoveredNet = null;

function updateHighlight() {
  const highlightedNets = new Set(selectedNets);
  if (hoveredNet !== null) highlightedNets.add(hoveredNet);
  highlight.replaceChildren();
  if (highlightedNets.size > 0) highlight.append(dimmer);
  for (const net of highlightedNets) {
    for (const element of elementsOfNet[net]) {
      highlight.append(styledCopy(element));
    }
  }
}

/** Return a copy of an element inside empty copies of its groups, whose styles and transforms it inherits. */
function styledCopy(element) {
  let copy = element.cloneNode(true);
  for (let group = element.parentNode; group !== svg; group = group.parentNode) {
    const groupCopy = group.cloneNode();
    groupCopy.append(copy);
    copy = groupCopy;
  }
  return copy;
}

function hover(net) {
  if (net === hoveredNet) return;
  hoveredNet = net;
  updateHighlight();
}

function select(netsToSelect) {
  selectedNets = netsToSelect;
  updateHighlight();
}

// The pointer

let press = null; // While a button is down, this says where it went down and whether the pointer has been dragged.

/** Return the net under the pointer, or null. */
function netAt(event) {
  const element = event.target.closest("[data-net]");
  return element ? Number(element.dataset.net) : null;
}

/** Show the name and the summary of a net beside the pointer, or hide the tooltip if the net is null. */
function showTooltip(event, net) {
  const tooltip = byId("tooltip");
  tooltip.hidden = net === null;
  if (net === null) return;
  tooltip.textContent = `${nets[net].name}\n${nets[net].summary}`;
  // The tooltip is measured in the corner, where the edge of the window cannot squeeze it.
  tooltip.style.left = "0";
  tooltip.style.top = "0";
  const bounds = main.getBoundingClientRect();
  const left = Math.min(event.clientX - bounds.left + TOOLTIP_OFFSET, bounds.width - tooltip.offsetWidth);
  tooltip.style.left = `${left}px`;
  const top = Math.min(event.clientY - bounds.top + TOOLTIP_OFFSET, bounds.height - tooltip.offsetHeight);
  tooltip.style.top = `${top}px`;
}

/** Show the position of the pointer in the coordinates of the instance, if that has any. */
function showCoordinates(event) {
  if (axes.length === 0) return;
  const position = positionInPicture(event);
  const band = axes.findLast(({ top }) => top <= position.y) ?? axes[0];
  const rounded = (value) => Number(value.toFixed(band.decimals));
  const x = rounded((position.x - band.origin_x) / band.scale_x);
  const y = rounded((position.y - band.origin_y) / band.scale_y);
  byId("coordinates").textContent = `x ${x}   y ${y}`;
}

/** Pan so that the point of the picture that was pressed stays under the pointer. */
function drag(event) {
  const distance = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
  if (distance > DRAG_THRESHOLD) press.isDrag = true;
  if (!press.isDrag) return;
  const position = positionInPicture(event);
  view.x += press.position.x - position.x;
  view.y += press.position.y - position.y;
}

svg.addEventListener("pointerdown", (event) => {
  const { clientX, clientY } = event;
  press = { clientX, clientY, position: positionInPicture(event), net: netAt(event), isDrag: false };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  if (press) {
    drag(event);
    return;
  }
  hover(netAt(event));
  showTooltip(event, hoveredNet);
  showCoordinates(event);
});
svg.addEventListener("pointerup", () => {
  if (press && !press.isDrag) select(press.net === null ? [] : [press.net]);
  press = null;
});
svg.addEventListener("pointercancel", () => {
  press = null;
});
svg.addEventListener("pointerleave", (event) => {
  hover(null);
  showTooltip(event, null);
  showCoordinates(event);
});
svg.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * WHEEL_PIXELS_PER_LINE;
    zoom(Math.exp(-pixels / WHEEL_PIXELS_PER_E_FOLD), positionInPicture(event));
  },
  { passive: false },
);

// The side panel

/** Append a new HTML element with this text to a parent, and return it. */
function appendElement(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Add the checkbox of a layer to the panel, and return it. */
function addLayerSwitch(name) {
  const label = appendElement(byId("layers"), "label");
  const checkbox = appendElement(label, "input");
  checkbox.type = "checkbox";
  checkbox.checked = true;
  checkbox.addEventListener("change", updateLayers);
  label.append(` ${name}`);
  return checkbox;
}

const layerSwitches = layers.map(addLayerSwitch);

/** Hide each element whose layers are all switched off. A via has two layers. */
function updateLayers() {
  for (const element of svg.querySelectorAll("[data-layer]")) {
    const isVisible = element.dataset.layer.split(" ").some((layer) => layerSwitches[layer].checked);
    element.classList.toggle("off", !isVisible);
  }
}

/** Return a name in the form in which it is searched: in lower case, and without the backslashes of DEF. */
function normalised(name) {
  return name.replaceAll("\\", "").toLowerCase();
}

const collator = new Intl.Collator("en", { numeric: true }); // It puts n2 before n10.
const sortedNets = [...nets.keys()].sort((one, other) => collator.compare(nets[one].name, nets[other].name));

function searchText() {
  return byId("search").value.trim();
}

/** Return the nets whose names contain the search text, sorted by name. A name that equals the text comes first. */
function matchingNets() {
  const text = searchText();
  const query = normalised(text);
  const rank = (net) => {
    if (nets[net].name === text) return 0;
    return normalised(nets[net].name) === query ? 1 : 2;
  };
  const matches = sortedNets.filter((net) => normalised(nets[net].name).includes(query));
  return matches.sort((one, other) => rank(one) - rank(other));
}

function goToNet(net) {
  select([net]);
  zoomToNet(net);
}

/** List the nets that match the search, and highlight them unless the search is empty. */
function updateNetList() {
  const matches = matchingNets();
  const listedNets = matches.slice(0, MAX_LISTED_NETS);
  const remark = matches.length > MAX_LISTED_NETS ? `; the first ${MAX_LISTED_NETS} are listed` : "";
  byId("count").textContent = `${matches.length} of ${nets.length} nets${remark}`;
  byId("nets").replaceChildren();
  for (const net of listedNets) {
    const button = appendElement(byId("nets"), "button", nets[net].name);
    appendElement(button, "small", nets[net].summary);
    button.addEventListener("click", () => goToNet(net));
    button.addEventListener("pointerenter", () => hover(net));
    button.addEventListener("pointerleave", () => hover(null));
  }
  select(searchText() ? listedNets : []);
}

byId("search").addEventListener("input", updateNetList);
byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const matches = matchingNets();
  if (matches.length > 0) goToNet(matches[0]);
});
byId("zoom-in").addEventListener("click", () => zoom(BUTTON_ZOOM_FACTOR));
byId("zoom-out").addEventListener("click", () => zoom(1 / BUTTON_ZOOM_FACTOR));
byId("fit").addEventListener("click", () => setView(wholePicture));

setView(wholePicture);
updateNetList();
byId("net-panel").hidden = nets.length === 0;

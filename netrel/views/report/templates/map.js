// The map: zoom, pan, labels as there is room, each element's data, and search by name.
// Elements go by number. Their names are only ever read and written as text.
const byId = (id) => document.getElementById(id);
const map = byId("map");
const nameOf = (shape) => shape.firstElementChild.textContent;
const shapes = [...map.querySelectorAll(".node, .link, .group, .line, .duct, .hazard")];
const numbers = (text) => text.split(" ").filter(Boolean).map(Number);
// A duct is one shape for all its sections. A line stands for its pieces, which have their own.
const elementsOf = (shape) => numbers(shape.dataset.elements ?? shape.id.slice(1));
const shapeByElement = new Map(), lineByPiece = new Map();
for (const shape of shapes) {
  for (const element of elementsOf(shape)) (shape.id ? shapeByElement : lineByPiece).set(element, shape);
}
const shapeOf = (number) => shapeByElement.get(Number(number));
const lineOf = (shape) => lineByPiece.get(elementsOf(shape)[0]);
// What is drawn for it.
function membersOf(shape) {
  if (!shape.id) return elementsOf(shape).map(shapeOf).flatMap(membersOf);
  return shape.dataset.members === undefined ? [shape] : numbers(shape.dataset.members).map(shapeOf);
}
const create = (name) => document.createElementNS(map.namespaceURI, name);

const whole = { width: map.viewBox.baseVal.width, height: map.viewBox.baseVal.height };
const MOST_ZOOM = Number(map.dataset.mostZoom), MOST_LABELS = 400, LABEL_HEIGHT = 13;
const view = { x: whole.width / 2, y: whole.height / 2, zoom: 1, unit: 1 };
let selected = null;

const ruler = document.createElement("canvas").getContext("2d");
const rank = (shape) => ["end", "single", "subscriber"].findIndex((name) => shape.classList.contains(name)) >>> 0;
const places = [...map.querySelectorAll(".node")].sort((a, b) => rank(a) - rank(b)).map((shape) => {
  const letters = [...nameOf(shape)], bold = shape.classList.contains("end");
  const text = letters.length > 28 ? letters.slice(0, 27).join("") + "…" : letters.join("");
  ruler.font = `${bold ? "bold " : ""}11px ${getComputedStyle(map).fontFamily}`;
  const [x, y] = shape.dataset.at.split(" ").map(Number);
  return { shape, text, bold, x, y, width: ruler.measureText(text).width + 4 };
});

function placeLabels(frame) {
  const unit = view.unit, gap = Number(map.dataset.radius) + 3, labels = [];
  const dots = places
    .map((place) => ({ place, x: (place.x - view.x) / unit, y: (place.y - view.y) / unit, w: gap - 4, h: gap - 4 }))
    .filter((dot) => Math.abs(dot.x) < frame.width / 2 && Math.abs(dot.y) < frame.height / 2);
  const meets = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;
  const urgent = (dot) => dot.place.bold || dot.place.shape === selected;
  const taken = [];
  for (const dot of [...dots].sort((a, b) => urgent(b) - urgent(a)).slice(0, 4 * MOST_LABELS)) {
    const w = dot.place.width / 2, h = LABEL_HEIGHT / 2, reach = urgent(dot) ? 9 : gap;
    const box = [[0, -1], [0, 1], [1, 0], [-1, 0]]
      .map(([right, below]) => ({ x: dot.x + right * (w + reach), y: dot.y + below * (h + reach), w, h }))
      .find((box) => Math.abs(box.x) + w < frame.width / 2 && Math.abs(box.y) + h < frame.height / 2
        && !taken.some((other) => meets(box, other))
        && (urgent(dot) || !dots.some((other) => meets(box, other))));
    if (!box || labels.length >= MOST_LABELS) continue;
    taken.push(box);
    const label = create("text");
    label.textContent = dot.place.text;
    label.setAttribute("transform", `translate(${view.x + box.x * unit} ${view.y + box.y * unit}) scale(${unit})`);
    label.setAttribute("font-size", 11);
    label.setAttribute("font-weight", dot.place.bold ? "bold" : "normal");
    labels.push(label);
  }
  byId("labels").replaceChildren(...labels);
}

function draw(frame = map.getBoundingClientRect()) {
  if (!frame.width || !frame.height) return;
  view.unit = Math.max(whole.width / frame.width, whole.height / frame.height) / view.zoom;
  view.x = Math.min(Math.max(view.x, 0), whole.width);
  view.y = Math.min(Math.max(view.y, 0), whole.height);
  const width = frame.width * view.unit, height = frame.height * view.unit;
  map.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
  map.style.setProperty("--unit", view.unit);
  map.classList.toggle("zoomed", view.zoom > 1);
  for (const side of ["markerWidth", "markerHeight"]) byId("arrow").setAttribute(side, 7 * view.unit);
  placeLabels(frame);
}

// The point under the pointer stays where it is.
function zoom(factor, pointer) {
  const frame = map.getBoundingClientRect(), before = view.zoom;
  view.zoom = Math.min(Math.max(before * factor, 1), MOST_ZOOM);
  const shift = view.unit * (1 - before / view.zoom);
  if (pointer) {
    view.x += (pointer.clientX - frame.left - frame.width / 2) * shift;
    view.y += (pointer.clientY - frame.top - frame.height / 2) * shift;
  }
  draw();
}

function pan(right, down) {
  view.x += right * view.unit;
  view.y += down * view.unit;
  draw();
}

function showAll() {
  Object.assign(view, { x: whole.width / 2, y: whole.height / 2, zoom: 1 });
  draw();
}

function tell(shape) {
  byId("about-name").textContent = shape ? nameOf(shape) : "";
  byId("about-data").textContent = shape ? shape.dataset.about : "";
}

function mark(name, marked) {
  for (const each of map.querySelectorAll("." + name)) each.classList.remove(name);
  for (const each of marked.flatMap(membersOf)) each.classList.add(name);
}

function select(shape) {
  selected = shape;
  mark("selected", shape ? [shape] : []);
  mark("kin", shape && lineOf(shape) ? [lineOf(shape)] : []);
  tell(shape);
  map.dispatchEvent(new Event("selection"));
}

function find(words) {
  const wanted = words.trim().toLowerCase(), named = (test) => shapes.find((s) => test(nameOf(s).toLowerCase()));
  const node = places.find((place) => nameOf(place.shape).toLowerCase().startsWith(wanted))?.shape;
  const shape = wanted && (shapes.find((s) => nameOf(s) === words) ?? named((name) => name === wanted)
    ?? node ?? named((name) => name.includes(wanted)));
  select(shape || null);
  if (wanted && !shape) byId("about-data").textContent = "No element has that name.";
  goTo(shape ? membersOf(shape) : []);
}

function goTo(members) {
  if (!members.length) return showAll();
  const boxes = members.map((member) => member.getBBox());
  const span = (from, size) => boxes.reduce(
    ([low, high], box) => [Math.min(low, box[from]), Math.max(high, box[from] + box[size])], [Infinity, -Infinity]);
  const [[left, right], [top, bottom]] = [span("x", "width"), span("y", "height")];
  const fits = Math.min(whole.width / (right - left), whole.height / (bottom - top)) / 2;
  const isDot = members.length === 1 && members[0].matches(".node");
  const wanted = isDot ? Math.max(view.zoom, Math.sqrt(places.length) / 3) : Math.min(fits, MOST_ZOOM);
  Object.assign(view, { x: (left + right) / 2, y: (top + bottom) / 2, zoom: Math.max(1, wanted) });
  draw();
}

const risks = [...map.querySelectorAll(".duct"), ...map.querySelectorAll(".hazard")];
function step(way) {
  if (!risks.length) return;
  const at = risks.indexOf(selected);
  select(risks.at((at < 0 ? Math.min(way, 0) : at + way) % risks.length));
  goTo([selected]);
}

// A thin line is hard to point at, so each link has a wide invisible twin.
const twins = new Map();
for (const link of map.querySelectorAll(".link")) {
  const twin = create("path");
  twin.setAttribute("d", link.getAttribute("d"));
  twins.set(twin, link);
  byId("reach").append(twin);
}
const pointedAt = (event) => twins.get(event.target) ?? event.target.closest(".node, .link, .duct, .hazard");

const pointers = new Map();
let dragged = false;
map.addEventListener("pointerdown", (event) => {
  dragged = pointers.size > 0;
  pointers.set(event.pointerId, event);
});
map.addEventListener("pointermove", (event) => {
  const before = pointers.get(event.pointerId);
  if (!before) return;
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  if (!dragged && apart(event, before) < 5) return;
  dragged = true;
  map.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((each) => each !== event);
  if (other) zoom(apart(event, other) / (apart(before, other) || 1), other);
  else pan(before.clientX - event.clientX, before.clientY - event.clientY);
});
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => pointers.delete(event.pointerId));
map.addEventListener("wheel", (event) => {
  if (view.zoom === 1 && event.deltaY > 0) return; // so that the page still scrolls
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, event);
}, { passive: false });
map.addEventListener("mouseover", (event) => tell(pointedAt(event) ?? selected));
map.addEventListener("mouseleave", () => tell(selected));
map.addEventListener("click", (event) => {
  if (!dragged) {
    const shape = pointedAt(event);
    select((event.shiftKey && shape && lineOf(shape)) || shape);
    map.dispatchEvent(new Event("picked"));
  }
  dragged = false;
});

const KEYS = {
  ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: showAll,
  n: () => step(1), N: () => step(1), p: () => step(-1), P: () => step(-1),
};
map.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
byId("zoom-in").addEventListener("click", KEYS["+"]);
byId("zoom-out").addEventListener("click", KEYS["-"]);
byId("zoom-all").addEventListener("click", showAll);
const enlarge = (on) => byId("enlarge").setAttribute("aria-pressed", byId("where").classList.toggle("enlarged", on));
byId("enlarge").addEventListener("click", () => enlarge());
addEventListener("keydown", (event) => event.key === "Escape" && enlarge(false));
for (const shape of shapes.filter((each) => !each.id || !lineOf(each))) byId("names").append(new Option(nameOf(shape)));
byId("search").addEventListener("change", (event) => find(event.target.value));
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && find(event.target.value));

if (map.dataset.firstView) [view.x, view.y, view.zoom] = numbers(map.dataset.firstView);
document.body.classList.add("scripted");
new ResizeObserver(() => draw()).observe(map);
addEventListener("beforeprint", () => draw({ width: 670, height: 460 }));
addEventListener("afterprint", () => draw());
draw();

// The map: zoom, pan, labels as there is room, each element's data, and search by name.
// Elements go by number. Their names are only ever read and written as text.
const byId = (id) => document.getElementById(id);
const map = byId("map");
const shapeOf = (number) => byId("e" + number);
const numberOf = (shape) => Number(shape.id.slice(1));
const nameOf = (shape) => shape.firstElementChild.textContent;
const shapes = [...map.querySelectorAll(".node, .link, .group")];
const membersOf = (shape) => shape.dataset.members?.split(" ").filter(Boolean).map(shapeOf) ?? [shape];
const create = (name) => document.createElementNS(map.namespaceURI, name);

const whole = { width: map.viewBox.baseVal.width, height: map.viewBox.baseVal.height };
const MOST_ZOOM = 200, MOST_LABELS = 400, LABEL_HEIGHT = 13;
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

function select(shape) {
  for (const each of map.querySelectorAll(".selected")) each.classList.remove("selected");
  selected = shape;
  for (const each of shape ? membersOf(shape) : []) each.classList.add("selected");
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
  const members = shape ? membersOf(shape) : [];
  if (members.length !== 1) return showAll();
  const box = members[0].getBBox(), fits = Math.min(whole.width / box.width, whole.height / box.height) / 2;
  view.x = box.x + box.width / 2;
  view.y = box.y + box.height / 2;
  view.zoom = Math.max(1, Math.min(fits, Math.max(view.zoom, Math.sqrt(places.length) / 3)));
  draw();
}

// A thin line is hard to point at, so each link has a wide invisible twin.
const twins = new Map();
for (const link of map.querySelectorAll(".link")) {
  const twin = create("path");
  twin.setAttribute("d", link.getAttribute("d"));
  twins.set(twin, link);
  byId("reach").append(twin);
}
const pointedAt = (event) => twins.get(event.target) ?? event.target.closest(".node, .link");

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
    select(pointedAt(event));
    map.dispatchEvent(new Event("picked"));
  }
  dragged = false;
});

const KEYS = {
  ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: showAll,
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
byId("names").append(...shapes.map((shape) => new Option(nameOf(shape))));
byId("search").addEventListener("change", (event) => find(event.target.value));
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && find(event.target.value));

document.body.classList.add("scripted");
new ResizeObserver(() => draw()).observe(map);
addEventListener("beforeprint", () => draw({ width: 670, height: 460 }));
addEventListener("afterprint", () => draw());
draw();

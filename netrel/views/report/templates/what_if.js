// What if: replay the recorded direction with some elements down. `embedding.py` wrote the model.
// Up and down are carried side by side, since neither can be had from the other when it is tiny.
const ENDS = 3, UNDECIDED = 0, FAILS = 1, WORKS = 2, NEVER = -2, MINUTES_PER_YEAR = 525600;

function unpack([root, size, text]) {
  const bytes = atob(text), [part, low, high] = [0, 1, 2].map(() => new Int32Array(size));
  let at = 0;
  function next() {
    for (let number = 0, shift = 0; ; shift += 7) {
      const byte = bytes.charCodeAt(at++);
      number |= (byte & 127) << shift;
      if (byte < 128) return number;
    }
  }
  for (let node = ENDS; node < size; node++) {
    const step = next();
    part[node] = part[node - 1] + (step & 1 ? -(step >> 1) : step >> 1);
    for (const way of [low, high]) {
      const code = next();
      way[node] = code < ENDS ? code : node + 2 - code;
    }
  }
  return { root, part, low, high };
}

// The chance that all are `good`, and that some one is not.
function all(parts, good, bad) {
  let every = 1, some = 0;
  for (const part of parts) [every, some] = [every * good[part], some + every * bad[part]];
  return [every, some];
}

// A diagram that is not whole leaves some states undecided. Taken as up or as down, they give bounds.
function solve(model, out, undecided = WORKS) {
  const up = [...model.up], down = [...model.down];
  for (const element of out) [up[element], down[element]] = [0, 1];
  for (const [inSeries, ...inputs] of model.gates) {
    const [a, q] = inSeries ? all(inputs, up, down) : all(inputs, down, up).reverse();
    up.push(a);
    down.push(q);
  }
  const parts = model.factors.filter((part) => part >= 0);
  for (const { root, part, low, high } of model.cores) {
    for (const [chances, end] of [[up, WORKS], [down, FAILS]]) {
      const value = new Float64Array(part.length);
      value[end] = 1;
      value[UNDECIDED] = +(end === undecided);
      for (let node = ENDS; node < part.length; node++) {
        value[node] = up[part[node]] * value[high[node]] + down[part[node]] * value[low[node]];
      }
      chances.push(value[root]);
    }
    parts.push(up.length - 1);
  }
  return model.factors.includes(NEVER) ? [0, 1] : all(parts, up, down);
}

// WORKS, FAILS or UNDECIDED, with just these elements down.
function state(model, out) {
  const leaves = model.up.length, isUp = new Uint8Array(leaves + model.gates.length).fill(1);
  for (const element of out) isUp[element] = 0;
  model.gates.forEach((gate, index) => {
    const inSeries = gate[0];
    isUp[leaves + index] = gate.some((part, at) => at && isUp[part] !== inSeries) ? 1 - inSeries : inSeries;
  });
  if (model.factors.some((part) => part === NEVER || (part >= 0 && !isUp[part]))) return FAILS;
  const ends = model.cores.map(({ root, part, low, high }) => {
    let node = root;
    while (node >= ENDS) node = (isUp[part[node]] ? high : low)[node];
    return node;
  });
  return [FAILS, UNDECIDED].find((end) => ends.includes(end)) ?? WORKS;
}

function figure(value, digits) {
  if (value && value < 1e-4) return value.toExponential(digits - 1);
  const wholes = value >= 10 ** (digits - 1);
  return value.toLocaleString("en", wholes ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

// Enough decimals to show four digits of the unavailability, so that it never reads as 1.
function availabilityText(up, down) {
  if (!down || down > 0.5) return figure(up, 4);
  const decimals = 3 - Math.floor(Math.log10(down));
  return decimals > 15 ? `1 - ${figure(down, 4)}` : (1 - down).toFixed(decimals).replace(/0+$/, "");
}

// Rounded outwards, so that what is shown still holds.
function rangeText(low, high, digits) {
  const rounded = (value, round) => {
    const step = value && 10 ** (Math.floor(Math.log10(value)) - digits + 1);
    return figure(value && round(value / step) * step, digits);
  };
  return `${rounded(low, Math.floor)} to ${rounded(high, Math.ceil)}`;
}

function availabilityRange(least, most) {
  const decimals = Math.min(15, 3 - Math.floor(Math.log10(most))), scale = 10 ** decimals;
  const [low, high] = [Math.floor((1 - most) * scale), Math.ceil((1 - least) * scale)];
  return [low, high].map((each) => (Math.max(each, 0) / scale).toFixed(decimals)).join(" to ");
}

function answer(model, out) {
  const isCut = state(model, out) === FAILS, [up, down] = isCut ? [0, 1] : solve(model, out);
  const most = model.whole || isCut ? down : solve(model, out, FAILS)[1];
  const minutes = [down, most].map((each) => each * MINUTES_PER_YEAR), exact = most === down;
  return {
    up, down, most,
    availability: exact ? `${availabilityText(up, down)} (exact)` : `${availabilityRange(down, most)} (proven bounds)`,
    downtime: exact ? figure(minutes[0], 4) : rangeText(...minutes, 4),
  };
}

function startWhatIf(panel) {
  const model = JSON.parse(panel.dataset.model), out = new Set();
  model.cores = model.cores.map(unpack);
  const asBuilt = answer(model, []);

  function button(element, hint, act) {
    const made = document.createElement("button");
    made.textContent = nameOf(shapeOf(element));
    made.title = hint;
    made.addEventListener("click", act);
    return made;
  }

  function offer() {
    byId("toggle").disabled = !selected || selected.classList.contains("out");
    byId("toggle").textContent = selected && out.has(numberOf(selected)) ? "Put back" : "Take out";
    byId("restore").disabled = !out.size;
  }

  function update() {
    const now = answer(model, out), joined = state(model, out);
    const alone = (joined === WORKS ? model.failing : []).filter((e) => !out.has(e)).map((e) => [e, state(model, [...out, e])]);
    const singles = alone.filter(([, end]) => end === FAILS).map(([e]) => e);
    const more = alone.some(([, end]) => end === UNDECIDED);
    Object.assign(panel.dataset, { availability: now.up, unavailability: now.down, mostUnavailability: now.most });
    byId("now-availability").textContent = now.availability;
    byId("now-downtime").textContent = `${now.downtime} min a year${out.size ? ` (was ${asBuilt.downtime})` : ""}`;
    const none = joined === FAILS ? "the direction is already down" : more || joined === UNDECIDED ? "not known" : "none";
    const list = (id, items, empty) => byId(id).replaceChildren(...(items.length ? items : [empty]));
    list("now-singles", singles.map((e) => button(e, "Find it on the map", () => find(nameOf(shapeOf(e))))), none);
    if (more && singles.length) byId("now-singles").append(" and perhaps others");
    list("now-out", [...out].map((e) => button(e, "Put it back", () => { toggle(e); map.focus(); })), "nothing");
    for (const [name, elements] of [["single", singles], ["taken", [...out]]]) {
      for (const shape of map.querySelectorAll("." + name)) shape.classList.remove(name);
      for (const shape of elements.map(shapeOf).flatMap(membersOf)) shape.classList.add(name);
    }
    panel.classList.toggle("changed", out.size > 0);
    offer();
  }

  function toggle(element) {
    if (!out.delete(element)) out.add(element);
    update();
  }

  const toggleSelected = () => byId("toggle").disabled || toggle(numberOf(selected));
  map.addEventListener("selection", offer);
  map.addEventListener("picked", toggleSelected);
  map.addEventListener("keydown", (event) => event.key === "Enter" && toggleSelected());
  byId("toggle").addEventListener("click", toggleSelected);
  byId("restore").addEventListener("click", () => { out.clear(); update(); });
  update();
}

if (byId("what-if").dataset.model) startWhatIf(byId("what-if"));

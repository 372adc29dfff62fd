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

// With just these elements down, a function that tells what one more would do: WORKS, FAILS or UNDECIDED.
function oneMore(model, out) {
  const leaves = model.up.length, isUp = new Uint8Array(leaves + model.gates.length).fill(1), feeds = new Map();
  // For each gate, how many more of its inputs must go down before it does.
  const spare = model.gates.map(([inSeries, ...inputs], gate) => {
    for (const part of inputs) feeds.set(part, [...(feeds.get(part) ?? []), gate]);
    return inSeries ? 1 : inputs.length;
  });
  function fail(elements) {
    const failed = elements.filter((element) => isUp[element]);
    for (const part of failed) {
      isUp[part] = 0;
      for (const gate of feeds.get(part) ?? []) if (--spare[gate] === 0) failed.push(leaves + gate);
    }
    return failed;
  }
  const factors = new Set(model.factors), isCut = fail([...out]).some((part) => factors.has(part)) || factors.has(NEVER);
  return (...elements) => {
    const failed = fail(elements);
    const ends = isCut || failed.some((part) => factors.has(part)) ? [FAILS] : model.cores.map(({ root, part, low, high }) => {
      let node = root;
      while (node >= ENDS) node = (isUp[part[node]] ? high : low)[node];
      return node;
    });
    for (const part of failed) {
      isUp[part] = 1;
      for (const gate of feeds.get(part) ?? []) spare[gate]++;
    }
    return [FAILS, UNDECIDED].find((end) => ends.includes(end)) ?? WORKS;
  };
}

const state = (model, out) => oneMore(model, out)();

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

// A button for each of these elements, but one for all those of a line or a duct.
function gathered(elements) {
  const found = new Map();
  for (const shape of new Set(elements.map(shapeOf))) {
    const whole = lineOf(shape) ?? shape;
    found.set(whole, [...(found.get(whole) ?? []), shape]);
  }
  return [...found].map(([whole, pieces]) => {
    const isAll = pieces.length === elementsOf(whole).length || whole === pieces[0];
    const part = pieces.length > 1 ? `${nameOf(whole)} (${pieces.length} of ${elementsOf(whole).length} pieces)` : nameOf(pieces[0]);
    return { name: isAll ? nameOf(whole) : part, shape: isAll || pieces.length > 1 ? whole : pieces[0], pieces };
  });
}

function startWhatIf(panel) {
  const model = JSON.parse(panel.dataset.model), out = new Set();
  model.cores = model.cores.map(unpack);
  const asBuilt = answer(model, []);
  const isOut = (shape) => elementsOf(shape).every((element) => out.has(element));

  function button(name, hint, act) {
    const made = document.createElement("button");
    made.textContent = name;
    made.title = hint;
    made.addEventListener("click", act);
    return made;
  }

  function offer() {
    byId("toggle").disabled = !selected || selected.classList.contains("out");
    byId("toggle").textContent = selected && isOut(selected) ? "Put back" : "Take out";
    byId("restore").disabled = !out.size;
  }

  function update() {
    const now = answer(model, out), without = oneMore(model, out), joined = without();
    const alone = (joined === WORKS ? model.failing : []).filter((e) => !out.has(e)).map((e) => [e, without(e)]);
    const singles = alone.filter(([, end]) => end === FAILS).map(([e]) => e);
    const more = alone.some(([, end]) => end === UNDECIDED);
    Object.assign(panel.dataset, { availability: now.up, unavailability: now.down, mostUnavailability: now.most });
    byId("now-availability").textContent = now.availability;
    byId("now-downtime").textContent = `${now.downtime} min a year${out.size ? ` (was ${asBuilt.downtime})` : ""}`;
    const none = joined === FAILS ? "the direction is already down" : more || joined === UNDECIDED ? "not known" : "none";
    const list = (id, items, empty) => byId(id).replaceChildren(...(items.length ? items : [empty]));
    const show = ({ name, shape, pieces }) => button(name, "Find it on the map", () => { select(shape); goTo(pieces.flatMap(membersOf)); });
    const putBack = ({ name, pieces }) => button(name, "Put it back", () => { change(pieces, "delete"); map.focus(); });
    list("now-singles", gathered(singles).map(show), none);
    if (more && singles.length) byId("now-singles").append(" and perhaps others");
    list("now-out", gathered([...out]).map(putBack), "nothing");
    mark("single", singles.map(shapeOf));
    mark("taken", [...out].map(shapeOf));
    panel.classList.toggle("changed", out.size > 0);
    offer();
  }

  function change(changed, how) {
    for (const element of changed.flatMap(elementsOf)) out[how](element);
    update();
  }

  const toggleSelected = () => byId("toggle").disabled || change([selected], isOut(selected) ? "delete" : "add");
  map.addEventListener("selection", offer);
  map.addEventListener("picked", toggleSelected);
  map.addEventListener("keydown", (event) => event.key === "Enter" && toggleSelected());
  byId("toggle").addEventListener("click", toggleSelected);
  byId("restore").addEventListener("click", () => { out.clear(); update(); });
  update();
}

if (byId("what-if").dataset.model) startWhatIf(byId("what-if"));

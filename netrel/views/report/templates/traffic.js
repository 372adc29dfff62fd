// Where a link's traffic goes when it alone fails. `detours.py` wrote the model.
function startDetours(panel) {
  const model = JSON.parse(panel.dataset.model), loaded = new Set(model.loaded);
  const twinOf = new Map([...twins].map(([twin, link]) => [link, twin]));
  const links = (count) => `${count || "no"} link direction${count > 1 ? "s" : ""}`;

  function directionName(link, ...ends) {
    const name = nameOf(shapeOf(link)), [from, to] = ends.map((end) => shapeOf(end) && nameOf(shapeOf(end)));
    if (!from || !to) return `${name}, towards ${to ?? "a junction"}`;
    return [`${from}--${to}`, `${to}--${from}`, `${from}->${to}`].includes(name) ? `${from} > ${to}` : `${from} > ${to} (${name})`;
  }

  function row([at, after, isOver]) {
    const [link, from, to, capacity, before] = model.directions[at], made = document.createElement("tr");
    const share = capacity ? `${(100 * after / capacity).toFixed(1)}%` : "-";
    made.insertCell().textContent = directionName(link, from, to);
    for (const text of [figure(before, 4), figure(after, 4), share]) Object.assign(made.insertCell(), { textContent: text, className: "n" });
    made.classList.toggle("bad", Boolean(isOver));
    twinOf.get(shapeOf(link)).classList.add(isOver ? "overloaded" : "gains");
    return made;
  }

  function summary(shape, detour) {
    if (!shape) return "Click a link on the map to see where its traffic goes when it fails.";
    if (!detour && !loaded.has(elementsOf(shape)[0])) return `${nameOf(shape)} carries no traffic.`;
    if (!detour) return `The page holds only the busiest links. For ${nameOf(shape)}, run netrel traffic with --down.`;
    const [gaining, overloaded, rows] = detour;
    const gains = `${links(gaining)} ${gaining > 1 ? "gain" : "gains"} load (blue)`;
    const over = overloaded ? `, and ${overloaded} ${overloaded > 1 ? "are" : "is"} overloaded (red)` : "";
    const isPart = rows.length < gaining || rows.filter(([, , isOver]) => isOver).length < overloaded;
    return `With only ${nameOf(shape)} down, ${gains}${over}.${isPart ? ` ${rows.length} are shown.` : ""}`;
  }

  function follow(picked) {
    const shape = picked?.matches(".link") ? picked : null, detour = shape && model.detours[elementsOf(shape)[0]];
    for (const twin of map.querySelectorAll(".gains, .overloaded")) twin.removeAttribute("class");
    byId("detour-rows").replaceChildren(...(detour ? detour[2].map(row) : []));
    panel.querySelector("table").hidden = !detour?.[2].length;
    byId("detour-title").textContent = byId("detour-brief").textContent = summary(shape, detour);
  }

  map.addEventListener("selection", () => follow(selected));
  // The what-if has had its turn by now, and a link that it put back has no detour.
  if (byId("toggle")) {
    const followIfOut = () => follow(selected?.classList.contains("taken") ? selected : null);
    map.addEventListener("picked", followIfOut);
    map.addEventListener("keydown", (event) => event.key === "Enter" && followIfOut());
    for (const id of ["toggle", "restore"]) byId(id).addEventListener("click", followIfOut);
  }
  follow(null);
}

if (byId("detour")) startDetours(byId("detour"));

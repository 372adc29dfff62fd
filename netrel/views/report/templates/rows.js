// A row lists the numbers of its shapes on the map. Hovering shows them; choosing keeps them.
let chosen = null;

function show(row) {
  for (const shape of map.querySelectorAll(".marked")) shape.classList.remove("marked");
  const numbers = row ? row.dataset.marks.split(" ").filter(Boolean) : [];
  for (const number of numbers) shapeOf(number)?.classList.add("marked");
  map.classList.toggle("marking", numbers.length > 0);
}

function choose(row) {
  chosen?.classList.remove("chosen");
  chosen = chosen === row ? null : row;
  chosen?.classList.add("chosen");
  show(chosen);
}

for (const row of document.querySelectorAll("[data-marks]")) {
  row.tabIndex = 0;
  for (const event of ["mouseover", "focus"]) row.addEventListener(event, () => show(row));
  for (const event of ["mouseout", "blur"]) row.addEventListener(event, () => show(chosen));
  row.addEventListener("click", () => choose(row));
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose(row));
}

// Paper cannot be unfolded.
for (const folded of document.querySelectorAll("details")) {
  let wasOpen = false;
  addEventListener("beforeprint", () => ([wasOpen, folded.open] = [folded.open, true]));
  addEventListener("afterprint", () => (folded.open = wasOpen));
}

// Draws the wall page.
"use strict";

let detailed = false;
const field = { wanted: true, rate: 0, rates: 0, asked: "" };

// Leads are set in rows like words, at the largest size of cell that fits.
function placeLeads(leads, width, height) {
  for (let cell = 4 * rem(); ; cell *= 0.94) {
    let x = 0, y = 0, tallest = 0, widest = 0;
    const places = leads.map(({ shape: [rows, columns] }) => {
      if (x > 0 && x + columns * cell > width) [x, y, tallest] = [0, y + tallest, 0];
      const place = { x, y };
      widest = Math.max(widest, x + columns * cell);
      x += (columns + 0.5) * cell;
      tallest = Math.max(tallest, (rows + 0.3) * cell);
      return place;
    });
    if ((y + tallest <= height && widest <= width) || cell < 2) return { cell, places };
  }
}

function drawMap(canvas, view, map) {
  const { context, width, height } = pen(canvas);
  const { cell, places } = placeLeads(view.leads, width, height);
  const palette = map.change ? view.change_palette : view.palette;
  view.leads.forEach((lead, k) => {
    for (const [index, row, column] of lead.cells) {
      const [x, y, level] = [places[k].x + column * cell, places[k].y + row * cell, map.levels[index]];
      const colour = level < 0 ? "#181818" : palette[level];
      context.fillStyle = colour;
      context.fillRect(x, y, cell * 0.95, cell * 0.95);
      const [text, size] = level < 0 ? [map.empty ? "·" : "×", 0.8] : [view.labels[index], 0.36];
      if (cell * size > 7) write(context, text, x + cell * 0.47, y + cell * 0.5, cell * size, level < 0 ? "#999" : inkOn(colour), "center", cell * 0.9);
    }
  });
}

function drawMaps(view) {
  const content = (map) => (map.withheld ? element("p", "cause", map.withheld) : element("canvas", ""));
  const boxes = view.maps.map((map) => element("div", "", element("h2", "", map.title), content(map)));
  byId("maps").replaceChildren(...boxes);
  const keys = [colourKey(view.palette, `${view.measure} fragility 0`, view.scale_top)];
  if (view.maps.some((map) => map.change)) keys.push(colourKey(view.change_palette, `fell ${view.change_range}`, `rose ${view.change_range}`));
  keys.push(element("span", "", view.leads.some((lead) => lead.guessed) ? "× out; grid shape guessed from names" : "× out"));
  byId("keys").replaceChildren(...keys);
  boxes.forEach((box, k) => view.maps[k].withheld || drawMap(box.lastChild, view, view.maps[k]));
}

function drawRates(view, withMaps) {
  const { rates } = view;
  const lines = rates ? [[element("b", "", `${rates.name}: `), `${rates.highest}.`], [rates.change]] : [];
  byId("rates").replaceChildren(...lines.map((parts) => element("div", "", ...parts)));
  byId("rate-panel").hidden = !(rates && withMaps);
  if (byId("rate-panel").hidden) return;
  const boxes = rates.maps.map((map) => element("div", "", element("h2", "", map.title), element("canvas", "")));
  byId("rate-maps").replaceChildren(...boxes);
  byId("rate-panel").style.flex = boxes.length;
  byId("rate-key").replaceChildren(colourKey(view.palette, "0", rates.scale_top));
  boxes.forEach((box, k) => drawMap(box.lastChild, view, rates.maps[k]));
}

function drawHeat({ heat, palette }) {
  const { context, width, height } = pen(byId("heat"));
  if (!heat) return;
  const [left, type] = [3 * rem(), 0.7 * rem()];
  const bottom = height - 2.8 * type;
  const [dx, dy] = [(width - left) / heat.phases.length, bottom / heat.levels.length];
  const box = (colour, column, y, tall) => {
    context.fillStyle = colour;
    context.fillRect(left + column * dx, y, dx + 0.7, tall + 0.7);
  };
  heat.phases.forEach((phase, column) => {
    if (!phase) return;
    heat.levels.forEach((row, k) => box(row[column] < 0 ? "#000" : palette[row[column]], column, k * dy, dy));
    box(heat.counted[column] ? PHASES[phase] : "#444", column, bottom + 2, 1.2 * type);
  });
  let previous = null;
  heat.phases.forEach((phase, column) => {
    if (!phase || phase === previous) return;
    context.fillStyle = "#fff";
    if (previous) context.fillRect(left + column * dx, 0, 3, bottom);
    const end = heat.phases.findIndex((other, k) => k > column && other && other !== phase);
    write(context, phase, left + column * dx + 4, bottom + 0.7 * type, type, "#fff", "left", Math.max(1, ((end < 0 ? heat.phases.length : end) - column) * dx - 6));
    previous = phase;
  });
  context.fillStyle = "#fff";
  for (const column of heat.moves) context.fillRect(left + column * dx, 0, 3, bottom);
  const every = Math.ceil((1.2 * type) / dy);
  heat.labels.forEach((label, k) => {
    if (k % every === 0) write(context, label, left - 6, Math.max(type / 2, (k + 0.5) * dy), type, "#b0b0b0", "right", left - 8);
  });
  for (const [column, text] of heat.ticks) write(context, `╵${text}`, left + column * dx, height - 0.7 * type, type, "#b0b0b0", "left", width);
}

function drawEffect(effect) {
  const figures = effect.figures.filter((figure) => figure.main || detailed);
  const ends = [...figures.flatMap((f) => [f.d ?? 0, ...(f.ci ?? [])]), ...(effect.no_change ?? [])];
  const reach = Math.max(1, ...ends.map((end) => Math.ceil(Math.abs(end))));
  const span = (className, low, high) => {
    const node = element("i", className);
    node.style.left = `${50 + (50 * low) / reach}%`;
    node.style.width = `${(50 * (high - low)) / reach}%`;
    return node;
  };
  const rows = figures.map(({ name, text, withheld, d, ci }, k) => {
    const row = element("div", "figure", element("span", "", name), element("span", withheld ? "withheld" : "", text));
    if (withheld) return row;
    const bar = element("div", "bar", span("d", Math.min(0, d), Math.max(0, d)), element("i", "zero"));
    if (k === 0 && effect.no_change) bar.prepend(span("range", ...effect.no_change));
    if (ci) bar.append(span("ci", ...ci));
    row.append(bar);
    return row;
  });
  if (figures.some((figure) => !figure.withheld)) {
    rows.push(element("div", "axis", ...[`-${reach} rose`, "0", `fell +${reach}`].map((t) => element("span", "", t))));
  }
  if (effect.no_change_text) rows.push(element("div", "range-key", element("i", "range"), effect.no_change_text));
  byId("effect-title").textContent = effect.title;
  byId("figures").replaceChildren(...rows);
  byId("effect-panel").classList.toggle("detailed", detailed);
  fill("cautions", "div", detailed ? effect.cautions : effect.cautions.slice(0, 1));
  fill("earlier", "div", effect.earlier);
  const more = effect.cautions.length > 1 ? ` and all ${effect.cautions.length} cautions` : "";
  byId("more").textContent = !figures.length ? "" : detailed ? "d: back to the headline" : `d: all figures${more}`;
}

const drawField = whenChanged((view) => {
  const panels = fieldPanels(view);
  // Rates go under fragility, and then take the heatmap's room, unless all fit side by side.
  const first = view.panels.filter(({ shows }) => panels.length <= 3 || ["fragility", "change"].includes(shows)).length;
  const rows = [panels.slice(0, first), panels.slice(first)].filter((row) => row.length);
  document.body.classList.toggle("two-rows", rows.length > 1);
  byId("field").replaceChildren(...rows.map((row) => element("div", "", ...row)));
  byId("field-caption").textContent = panels.length ? view.caption : "The maps of the field are being worked out.";
  field.rates = view.rates ?? 0;
});

// The field changes far less often than the rest, so it is asked for only when it has.
function followField(version) {
  const shown = Boolean(version) && field.wanted;
  document.body.classList.toggle("with-field", shown);
  const keys = [shown ? "f: the live maps" : "f: the whole field", ...(shown && field.rates > 1 ? ["r: the next rate"] : [])];
  byId("field-keys").textContent = version ? keys.join("; ") : "";
  const asked = `${version} ${field.rate}`;
  if (!shown || asked === field.asked) return shown;
  field.asked = asked;
  const query = new URLSearchParams([...new URLSearchParams(location.search), ["rate", field.rate]]);
  ask(`field?${query}`).then(
    (view) => asked === field.asked && drawField(view),
    () => ((field.asked = ""), drawField({ panels: [], photographs: [] })),
  );
  return shown;
}

function draw(view) {
  byId("measure").textContent = `${view.measure} and ${view.beside}, last 5 s`;
  const ranked = (c) => element("li", "", element("b", "", c.label), c.value, element("span", "", c.beside));
  byId("top").replaceChildren(...view.top.map(ranked));
  drawEffect(view.effect);
  const withField = followField(view.field); // which has maps of the rates too
  drawRates(view, !withField);
  if (!withField) drawMaps(view);
  drawHeat(view);
}

addEventListener("keydown", (event) => {
  if (event.key === "d") detailed = !detailed;
  if (event.key === "f") field.wanted = !field.wanted;
  if (event.key === "r") field.rate += 1;
});
byId("more").addEventListener("click", () => (detailed = !detailed));
byId("field-keys").addEventListener("click", () => (field.wanted = !field.wanted));
byId("field").addEventListener("click", () => (field.rate += 1));
follow(() => `view${location.search}`, draw);

// The wall's maps and its heatmap.
"use strict";

const LEAST_TYPE = 12;
const LEAST_CELL = 17; // pixels that a contact needs for its number
const smallType = () => Math.max(LEAST_TYPE, 0.7 * rem());

// Its start and its end, which has the contact's number, if the whole has no room.
function shortened(context, text, size, room) {
  let [letters, shown] = [[...text], text];
  while (textWidth(context, shown, size) > room && letters.length > 4) {
    letters.splice(-4, 1);
    shown = `${letters.slice(0, -3).join("")}…${letters.slice(-3).join("")}`;
  }
  return shown;
}

// Leads are set in rows like words. `names` has the width of each one's name, if they are named.
function setLeads(leads, names, cell, width) {
  const type = smallType();
  const isAbove = (k) => names[k] > 3.2 * type;
  const indent = (k) => (isAbove(k) || !names.length ? 0 : names[k] + 4);
  const firstMargin = Math.max(0, ...leads.map((_, k) => indent(k)));
  let x = 0, y = 0, tallest = 0, widest = 0;
  const places = leads.map(({ shape: [rows, columns] }, k) => {
    const widthWith = (margin) => Math.max(margin + columns * cell, names[k] ?? 0);
    if (x > 0 && x + widthWith(indent(k)) > width) [x, y, tallest] = [0, y + tallest, 0];
    const [margin, above] = [x ? indent(k) : firstMargin, isAbove(k) ? 1.25 * type : 0];
    const wide = widthWith(margin);
    const name = above ? [x, y + above / 2, "left"] : [x + margin - 4, y + Math.max(cell, type) / 2, "right"];
    const place = { x: x + margin, y: y + above, name };
    widest = Math.max(widest, x + wide);
    x += wide + 0.6 * cell;
    tallest = Math.max(tallest, above + Math.max(rows * cell, names.length ? type : 0) + 0.15 * cell);
    return place;
  });
  return { cell, places, named: names.length > 0, height: y + tallest, fits: widest <= width };
}

const leadNames = (context, view, width) => view.leads.map(({ name }) => shortened(context, name, smallType(), width));

// The largest cells that fit. Where a cell cannot hold a whole name, the lead is named beside it.
function placeLeads(context, view, width, height) {
  const longest = Math.max(0, ...view.labels.map((label) => textWidth(context, label, LEAST_TYPE)));
  const names = leadNames(context, view, width).map((name) => textWidth(context, name, smallType()));
  for (let cell = 4 * rem(); ; cell *= 0.97) {
    const placed = setLeads(view.leads, longest <= 0.9 * cell ? [] : names, cell, width);
    if (placed.fits && placed.height <= height) return { ...placed, type: Math.min(0.38 * cell, (LEAST_TYPE * 0.85 * cell) / longest) };
    if (cell < 2) return { ...placed, named: false };
  }
}

// The height at which every contact of a map has its number, within reason.
function heightForNumbers(canvas, view) {
  const [context, width] = [canvas.getContext("2d"), canvas.clientWidth];
  const names = leadNames(context, view, width).map((name) => textWidth(context, name, smallType()));
  return Math.min(0.33 * innerHeight, setLeads(view.leads, names, LEAST_CELL / 0.97, width).height);
}

function drawMap(canvas, view, map) {
  const { context, width, height } = pen(canvas);
  if (!height) return;
  const { cell, places, named, type } = placeLeads(context, view, width, height);
  const [palette, names] = [map.change ? view.change_palette : view.palette, leadNames(context, view, width)];
  const size = Math.max(LEAST_TYPE, named ? 0.42 * cell : type);
  view.leads.forEach((lead, k) => {
    const [nameX, nameY, align] = places[k].name;
    if (named) write(context, names[k], nameX, nameY, smallType(), "#e0e0e0", align);
    for (const [index, row, column] of lead.cells) {
      const [x, y, level] = [places[k].x + column * cell, places[k].y + row * cell, map.levels[index]];
      const colour = level < 0 ? "#181818" : palette[level];
      context.fillStyle = colour;
      context.fillRect(x, y, cell - 1, cell - 1);
      if (map.standing_out.includes(index)) {
        Object.assign(context, { strokeStyle: "#fff", lineWidth: Math.max(2, cell / 12) });
        context.strokeRect(x + context.lineWidth / 2, y + context.lineWidth / 2, cell - 1 - context.lineWidth, cell - 1 - context.lineWidth);
      }
      const text = level < 0 ? (map.empty ? "·" : "×") : named ? `${view.numbers[index] ?? ""}` : view.labels[index];
      if (cell >= size && textWidth(context, text, size) <= cell) write(context, text, x + (cell - 1) / 2, y + cell / 2, size, level < 0 ? "#999" : inkOn(colour), "center");
    }
  });
}

// Makes the boxes of some maps. They are drawn by `drawMaps`, once the page has its layout.
function mapBoxes(id, maps) {
  const content = (map) => (map.withheld ? element("p", "cause", map.withheld) : element("canvas", ""));
  byId(id).replaceChildren(...maps.map((map) => element("div", "", element("h2", "", map.title), content(map))));
}

function drawMaps(id, view, maps) {
  maps.forEach((map, k) => map.withheld || drawMap(byId(id).children[k].lastChild, view, map));
}

function mapKeys(view) {
  const keys = [colourKey(view.palette, `${view.measure} 0`, view.scale_top)];
  if (view.maps.some((map) => map.change)) keys.push(colourKey(view.change_palette, `Change: ${view.change_range} lower`, `${view.change_range} higher`));
  if (view.maps.some((map) => map.standing_out.length)) keys.push(element("span", "", "White frame: stands out"));
  keys.push(element("span", "", "× left out"));
  if (view.leads.some((lead) => lead.guessed)) keys.push(element("span", "", "The grid's shape is a guess"));
  byId("keys").replaceChildren(...keys);
}

function drawHeat({ heat, palette }) {
  const { context, width, height } = pen(byId("heat"));
  if (!heat || !height) return;
  const type = smallType();
  const labels = heat.labels.map((label) => shortened(context, label, type, 6 * type));
  const left = 6 + Math.max(...labels.map((label) => textWidth(context, label, type)));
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
    const room = ((end < 0 ? heat.phases.length : end) - column) * dx - 6;
    if (textWidth(context, phase, type) <= room) write(context, phase, left + column * dx + 4, bottom + 0.7 * type, type, "#fff", "left");
    previous = phase;
  });
  context.fillStyle = "#fff";
  for (const column of heat.moves) context.fillRect(left + column * dx, 0, 3, bottom);
  const every = Math.ceil((1.2 * type) / dy);
  labels.forEach((label, k) => {
    if (k % every === 0) write(context, label, left - 6, Math.max(type / 2, (k + 0.5) * dy), type, "#b0b0b0", "right");
  });
  let free = 0;
  for (const [column, text] of heat.ticks) {
    const [x, wide] = [left + column * dx, textWidth(context, `╵${text} `, type)];
    if (x < free || x + wide > width) continue;
    write(context, `╵${text}`, x, height - 0.7 * type, type, "#b0b0b0", "left");
    free = x + wide;
  }
}

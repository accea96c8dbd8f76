// The wall page: its words, and the layout in which all of them have room.
"use strict";

const SCALES = [1, 0.9, 0.8, 0.72, 0.64, 0.56, 0.48];
const root = document.documentElement;
let detailed = false;

function gauge({ d, ci, no_change, reach }, direction) {
  const span = (className, low, high) => {
    const node = element("i", className);
    node.style.left = `${50 + (50 * low) / reach}%`;
    if (high !== undefined) node.style.width = `${(50 * (high - low)) / reach}%`;
    return node;
  };
  const key = element("span", "range-key", element("i", "range"), "with no surgery");
  return [
    element("div", `bar ${direction}`, span("range", ...no_change), element("i", "zero"), span("ci", ...ci), span("d", d)),
    element("div", "axis", element("span", "", `higher -${reach}`), key, element("span", "", `+${reach} lower`)),
  ];
}

const drawLead = whenChanged((lead) => {
  byId("lead").className = `figures ${lead.direction}`;
  const texts = { sentence: lead.sentence, why: lead.why, figure: lead.figure, basis: lead.basis, where: lead.where, "where-basis": lead.where_basis };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("gauge").replaceChildren(...(lead.gauge ? gauge(lead.gauge, lead.direction) : []));
  fill("cautions", "div", lead.cautions);
  fill("earlier", "div", lead.earlier);
});

const drawDetails = whenChanged((details) => {
  byId("figures").replaceChildren(...details.figures.map((cells) => element("tr", "", ...cells.map((text) => element("td", "", text)))));
  fill("all-cautions", "div", details.cautions);
  byId("ranked-by").textContent = details.ranked_by;
  byId("top").replaceChildren(...details.top.map(([label, value, beside]) => element("li", "", element("b", "", label), ` ${value} `, element("span", "", `(${beside})`))));
  fill("notes", "div", details.notes.map((note) => `Note at ${note}`));
});

const drawCourse = whenChanged((course) => byId("course").replaceChildren(...(course ? [drawing(course)] : [])));

// The heatmap and the maps of a rate give way first, and then the size of the type. If that is not enough, the page scrolls.
const makeRoom = whenChanged(({ leads, labels }) => {
  const main = document.querySelector("main");
  const fits = ([scale, cramped]) => {
    root.style.setProperty("--scale", scale);
    document.body.classList.toggle("cramped", cramped);
    const [canvas, panel] = [byId("maps").querySelector("canvas"), byId("map-panel")];
    root.style.setProperty("--maps", field.shown ? `${0.3 * innerHeight}px` : "999px");
    if (panel.offsetHeight) root.style.setProperty("--maps", `${panel.offsetHeight - canvas.clientHeight + Math.max(90, heightForNumbers(canvas, { leads, labels })) + 1}px`);
    else if (!field.shown) root.style.removeProperty("--maps");
    return main.scrollHeight <= main.clientHeight;
  };
  [[1, false], [0.9, false], ...SCALES.map((scale) => [scale, true])].some(fits);
});

function draw(view) {
  const { rates, leads, labels } = view;
  document.body.classList.toggle("detailed", detailed);
  byId("more").textContent = detailed ? "Back to the maps (d)" : "All figures (d)";
  drawLead(view.lead);
  drawDetails(view.details);
  drawCourse(view.course);
  root.style.setProperty("--lanes", view.course_lanes);
  followField(view.field); // which has maps of the rates too
  const lines = rates ? [[element("b", "", `${rates.name}: `), `${rates.highest}.`], [rates.change]] : [];
  lines.push(...view.custom.map(([title, text]) => [element("b", "", `${title}: `), text]));
  byId("rates").replaceChildren(...lines.map((parts) => element("div", "", ...parts)));
  const rateMaps = rates && !field.shown ? rates.maps : [];
  byId("rate-panel").hidden = !rateMaps.length;
  byId("rate-key").replaceChildren(rates ? colourKey(view.palette, "0", rates.scale_top) : "");
  mapBoxes("maps", view.maps);
  mapBoxes("rate-maps", rateMaps);
  mapKeys(view);
  byId("heat-caption").textContent = view.heat?.caption ?? "";
  const words = ["halt", "strip", "messages", "lead", "answers", "notices", "keys", "details"].map((id) => byId(id).textContent.length);
  makeRoom({ leads, labels, words, size: [innerWidth, innerHeight], shown: [detailed, field.shown, rateMaps.length, view.course_lanes, view.phase_title] });
  drawMaps("maps", view, view.maps);
  drawMaps("rate-maps", view, rateMaps);
  drawHeat(view);
  resizeField(byId("field").getBoundingClientRect());
}

const resizeField = whenChanged(sizeFieldText);

function address() {
  const { width, height } = byId("course").getBoundingClientRect();
  const strip = { width, height, type: Math.max(LEAST_TYPE, 0.8 * rem()) };
  return `view?${new URLSearchParams([...new URLSearchParams(location.search), ...Object.entries(strip)])}`;
}

const ACTIONS = { d: () => (detailed = !detailed), f: () => (field.wanted = !field.shown), r: () => (field.rate += 1) };
addEventListener("keydown", (event) => ACTIONS[event.key]?.());
for (const [id, key] of Object.entries({ more: "d", "field-key": "f", "rate-next": "r", field: "r" })) byId(id).addEventListener("click", ACTIONS[key]);
follow(address, draw);

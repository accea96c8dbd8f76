// A map of the contacts, from the server's layout and colours.
"use strict";

const SMALLEST_TEXT = 12.05; // pixels, with room for rounding

function contactMap(title, layout, fills) {
  const picture = layout.centimetre ? mapToScale(layout, fills) : mapByLeads(layout, fills);
  return element("figure", "", element("figcaption", "", title), picture);
}

// Each lead is named once, so that a contact has room for its number however many there are.
function mapByLeads({ leads, numbers, names, ringed }, fills) {
  const contact = ([k, row, column]) => {
    const node = Object.assign(element("span", `${ringed[k] ? "ringed" : ""} ${fills[k] ? "" : "empty"}`, numbers[k] ?? names[k]), { title: names[k] });
    Object.assign(node.style, { gridArea: `${row + 1} / ${column + 1}`, background: fills[k] ?? "", color: fills[k] ? inkOn(fills[k]) : "" });
    return node;
  };
  const lead = ([name, cells]) => {
    const kind = cells.some(([, row]) => row) ? "grid" : "strip";
    return element("div", "", element("b", "", name), element("div", kind, ...cells.map(contact)));
  };
  return element("div", "leads", ...leads.map(lead));
}

function mapToScale({ width, height, points, centimetre, names, labels, ringed }, fills) {
  const size = Math.max(width, height) / 26;
  const circles = points.map(([cx, cy], k) => {
    const ring = ringed[k] ? { stroke: "#000", "stroke-width": 0.1 } : { stroke: "#999", "stroke-width": 0.02 };
    return shape("circle", { cx, cy, r: 0.46, fill: fills[k] ?? "#fff0", "stroke-dasharray": fills[k] ? "none" : 0.12, ...ring }, shape("title", {}, names[k]));
  });
  const texts = labels.flatMap((text, k) => {
    const [x, y] = points[k];
    // Cased in its contact's colour, a name can be read even where it reaches beyond the circle.
    const look = { fill: fills[k] ? inkOn(fills[k]) : "#666", stroke: fills[k] ?? "#fff", "text-anchor": "middle" };
    return text ? [shape("text", { x, y, "font-size": Math.min(0.33, 1.45 / text.length), ...look }, text)] : [];
  });
  const bar = [
    shape("path", { d: `M0 ${height + size}h${centimetre}`, stroke: "#000", "stroke-width": size / 5 }),
    shape("text", { x: centimetre + size / 2, y: height + size, "font-size": size }, "10 mm"),
  ];
  const viewBox = `0 0 ${Math.max(width, 6)} ${height + 2 * size}`;
  return shape("svg", { viewBox, preserveAspectRatio: "xMinYMin" }, ...circles, ...bar, ...texts);
}

// Text in a drawing shrinks with it. This enlarges any that could not be read, and hides what would
// then lie over another. Pointing at a contact still names it.
function keepLegible(root) {
  for (const picture of root.querySelectorAll("figure svg:not(svg svg)")) {
    const texts = [...picture.querySelectorAll("text")];
    const scale = texts[0]?.getScreenCTM()?.a;
    if (!scale) continue;
    const small = texts.filter((text) => scale * text.getAttribute("font-size") < SMALLEST_TEXT);
    for (const text of texts) Object.assign(text.style, { visibility: "", fontSize: small.includes(text) ? `${SMALLEST_TEXT / scale}px` : "" });
    const boxes = new Map(texts.map((text) => [text, text.getBoundingClientRect()]));
    const taken = texts.filter((text) => !small.includes(text)).map((text) => boxes.get(text));
    for (const text of small) {
      const own = boxes.get(text);
      const meets = (box) => own.left < box.right && box.left < own.right && own.top + 2 < box.bottom && box.top + 2 < own.bottom;
      if (taken.some(meets)) text.style.visibility = "hidden";
      else taken.push(own);
    }
  }
}

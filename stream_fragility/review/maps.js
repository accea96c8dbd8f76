// A map of the contacts, from the server's layout and colours.
"use strict";

function contactMap(title, layout, fills) {
  const { width, height, points, centimetre } = layout;
  const size = Math.max(width, height) / 26;
  const circles = points.map(([cx, cy], k) => {
    const ring = layout.ringed[k] ? { stroke: "#000", "stroke-width": 0.1 } : { stroke: "#999", "stroke-width": 0.02 };
    return shape("circle", { cx, cy, r: 0.46, fill: fills[k] ?? "#fff0", ...ring }, shape("title", {}, layout.names[k]));
  });
  const labels = layout.labels.flatMap((text, k) => {
    const [x, y] = points[k];
    const look = layout.crowded
      ? { y: y - 0.6, "font-size": size, stroke: "#fff", "stroke-width": size / 5, "paint-order": "stroke" }
      : { y: y + 0.11, "font-size": Math.min(0.33, 1.45 / text.length), fill: fills[k] ? inkOn(fills[k]) : "#777" };
    return text ? [shape("text", { x, "text-anchor": "middle", "pointer-events": "none", ...look }, text)] : [];
  });
  const bar = !centimetre ? [] : [
    shape("path", { d: `M0 ${height + size}h${centimetre}`, stroke: "#000", "stroke-width": size / 5 }),
    shape("text", { x: centimetre + size / 2, y: height + 1.35 * size, "font-size": size }, "10 mm"),
  ];
  const viewBox = `0 0 ${Math.max(width, 6)} ${height + (centimetre ? 2 * size : 0)}`;
  const picture = shape("svg", { viewBox, preserveAspectRatio: "xMinYMin" }, ...circles, ...labels, ...bar);
  return element("figure", "", element("figcaption", "", title), picture);
}

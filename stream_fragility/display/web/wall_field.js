// The wall's view of the whole field, which takes the place of its maps.
"use strict";

// `wanted` is null until someone chooses. The field is then shown if its contacts can be read.
const field = { wanted: null, shown: false, rate: 0, rates: 0, asked: "", unreadable: "" };
const fieldSize = () => `${innerWidth} ${innerHeight} ${byId("field").querySelectorAll(".pictures > svg").length}`;

const drawField = whenChanged((view) => {
  const panels = fieldPanels(view);
  // Rates go under fragility, unless all fit side by side.
  const first = view.panels.filter(({ shows }) => panels.length <= 3 || ["fragility", "change"].includes(shows)).length;
  const rows = [panels.slice(0, first), panels.slice(first)].filter((row) => row.length);
  document.body.classList.toggle("two-rows", rows.length > 1);
  byId("field").replaceChildren(...rows.map((row) => element("div", "", ...row)));
  byId("field-caption").textContent = panels.length ? view.caption : "The maps of the field are being worked out.";
  field.rates = view.rates ?? 0;
  sizeFieldText();
});

// A drawing shrinks with its text. A name that is then too small is enlarged, or cut to its number.
function sizeFieldText() {
  let [names, lost] = [0, 0];
  for (const text of byId("field").querySelectorAll("text")) {
    const scale = text.getScreenCTM()?.a;
    if (!scale || !byId("field").offsetHeight) continue;
    const circle = text.previousElementSibling?.tagName === "circle" && text.previousElementSibling;
    const [x, frame] = [Number(text.getAttribute("x")), text.ownerSVGElement.viewBox.baseVal];
    text.own ??= { words: text.textContent, size: Number(text.getAttribute("font-size")), y: Number(text.getAttribute("y")), radius: circle && circle.r.baseVal.value };
    const { words, size, y, radius } = text.own;
    const least = Math.max(size, (LEAST_TYPE + 0.05) / scale);
    // A contact grows with its name, so that its colour still shows.
    if (circle) circle.setAttribute("r", radius * Math.min(1.45, least / size));
    const room = circle ? 2 * circle.r.baseVal.value : 2 * Math.min(x - frame.x, frame.x + frame.width - x);
    text.setAttribute("font-size", least);
    text.setAttribute("font-weight", least > size ? 400 : 600);
    text.setAttribute("y", y + 0.35 * (least - size));
    const forms = circle ? [words, words.match(/\d+$/)?.[0] ?? words] : [words];
    // The caption has a placement's name too, and a long one would cover the contacts.
    const covers = !circle && text.hasAttribute("stroke") && least > size && words.length > 8;
    const fits = !covers && forms.some((form) => ((text.textContent = form), text.getComputedTextLength() <= room && least <= room));
    if (!fits) text.textContent = "";
    if (circle) [names, lost] = [names + 1, lost + !fits];
  }
  if (lost > names / 2) field.unreadable = fieldSize();
}

// The field changes far less often than the rest, so it is asked for only when it has.
function followField(version) {
  field.shown = Boolean(version) && (field.wanted ?? field.unreadable !== fieldSize());
  document.body.classList.toggle("with-field", field.shown);
  Object.assign(byId("field-key"), { hidden: !version, textContent: field.shown ? "Live maps (f)" : "Whole field (f)" });
  byId("rate-next").hidden = !(field.shown && field.rates > 1);
  const asked = `${version} ${field.rate}`;
  if (!field.shown || asked === field.asked) return;
  field.asked = asked;
  const query = new URLSearchParams([...new URLSearchParams(location.search), ["rate", field.rate]]);
  ask(`field?${query}`).then(
    (view) => asked === field.asked && drawField(view),
    () => ((field.asked = ""), drawField({ panels: [], photographs: [] })),
  );
}

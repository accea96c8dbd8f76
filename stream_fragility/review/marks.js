// The list of marks. A row outlives new figures, so that what is being typed into it does too.
"use strict";

// As m:ss, with as many decimals as the time has, up to `digits`.
function clock(seconds, digits = 1) {
  const time = Number(seconds.toFixed(digits));
  const [hours, minutes] = [Math.floor(time / 3600), Math.floor(time / 60) % 60];
  const two = (value) => (value < 10 ? "0" : "") + value;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(Number((time % 60).toFixed(digits)))}`;
}

function stretchText(start, stop, digits) {
  return [start, stop].flatMap((time) => (time === null ? [] : [clock(time, digits)])).join("-");
}

function markRow({ number, kind }) {
  const when = Object.assign(element("input", ""), { name: "when", size: 15, ariaLabel: `Time of ${kind}` });
  const remove = button("✕", "Remove this mark", () => edit({ action: "remove", number }));
  const row = element("form", "controls", element("span", ""), when, element("button", "", "Move"), remove);
  row.oninput = () => row.classList.toggle("typed", when.value !== when.defaultValue);
  row.onreset = () => row.classList.remove("typed");
  row.addEventListener("keydown", ({ key }) => key === "Escape" && row.reset());
  row.onsubmit = async (event) => {
    event.preventDefault();
    if (when.value === when.defaultValue) tell("Type the new time beside the mark first, then press Move.", true);
    else if (await edit({ action: "move", number, when: when.value })) row.reset();
  };
  return Object.assign(row, { id: `mark-${number}` });
}

function showMarks(marks) {
  const rows = marks.map((mark) => {
    const row = byId(`mark-${mark.number}`) ?? markRow(mark);
    row.firstChild.replaceChildren(mark.title, element("small", "", mark.amendment));
    const text = stretchText(mark.time, mark.stop, 3);
    if (row.when.defaultValue !== text) {
      row.when.defaultValue = text;
      row.reset();
    }
    return row;
  });
  const list = byId("marks");
  for (const row of [...list.children]) if (!rows.includes(row)) row.remove();
  rows.forEach((row, k) => list.children[k] !== row && list.insertBefore(row, list.children[k] ?? null));
}

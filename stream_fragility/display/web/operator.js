// The operator's page: what has happened to the grid, in as few taps as can be.
"use strict";

const REACH = 2; // steps each way on a pad
let shown = null;
let cornersAfter = null; // the placement that the grid has left for somewhere new

function tell(text, refused = false) {
  Object.assign(byId("answer"), { textContent: text, className: refused ? "refused" : "" });
}

function openSheet(id) {
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== id;
}

// Returns whether the service has done it.
async function send(body, path = "edit") {
  tell("Asking the service…");
  try {
    tell((await ask(path, body)).message);
    return true;
  } catch (error) {
    tell(error.message, true);
    return false;
  }
}

// For something that happened at a time, which may have been a while ago.
function sendTimed(body) {
  const ago = Number(byId("ago").value) || null;
  Object.assign(byId("ago"), { value: 0, className: "" });
  openSheet("home");
  return send({ ...body, ago });
}

const down = (where) => sendTimed({ command: "down", ...where });

// The side of an array that lies this way, by its corner contacts.
function sideTowards([rows, columns], [first, rowEnd, last, lastRow]) {
  if (!last) return columns ? `towards ${columns > 0 ? rowEnd : first}` : "sideways";
  const ends = rows ? (rows > 0 ? [lastRow, last] : [first, rowEnd]) : columns > 0 ? [rowEnd, last] : [first, lastRow];
  return `towards the side ${ends.join("–")}`;
}

// A button for each shift. It is laid out as the maps draw the placement that the grid comes from.
function pad(origin, { steps: [downward, rightward], corners }, turn) {
  const shift = (y, x) => [0, 1].map((k) => y * downward[k] + x * rightward[k]);
  const side = (name, y, x) => element("span", name, sideTowards(shift(y, x), corners));
  const range = Array.from({ length: 2 * REACH + 1 }, (_, k) => k - REACH);
  const cell = (y, x) => {
    const text = [y && `${y < 0 ? "↑" : "↓"}${Math.abs(y)}`, x && `${x < 0 ? "←" : "→"}${Math.abs(x)}`].filter(Boolean).join(" ");
    const where = text || turn ? { origin, shift: shift(y, x), turn } : { name: origin };
    const title = `Shifted ${shift(y, x).join(",")}, turned ${turn}°`;
    return Object.assign(button(text || "not shifted", title, () => down(where)), { className: text ? "" : "centre" });
  };
  return element(
    "div", "pad", element("b", "", turn ? "Turned round, by 180°" : "The same way round"), side("top", -1, 0),
    side("left", 0, -1), side("right", 0, 1), ...range.flatMap((y) => range.map((x) => cell(y, x))), side("bottom", 1, 0),
  );
}

function askShift(origin) {
  const array = shown.editor?.placements.find(({ name }) => name === origin)?.arrays[0];
  if (!array) return tell("The contacts' names do not make a grid or a strip, so they cannot be shifted. Choose somewhere new.", true);
  byId("shift-title").textContent = `By how many contacts has ${array.name || "the grid"} moved from ${origin}?`;
  byId("shift-shape").textContent = array.guessed ? `It is taken to have ${array.rows} rows of ${array.columns}.` : "";
  byId("pads").replaceChildren(pad(origin, array, 0), pad(origin, array, 180));
  byId("other-shift").reset();
  byId("other-shift").onsubmit = (event) => {
    event.preventDefault();
    const [rows, columns, turn] = ["rows", "columns", "turn"].map((name) => event.target.elements[name].valueAsNumber);
    down({ origin, shift: [rows, columns], turn });
  };
  openSheet("shift");
}

const showEarlier = whenChanged((names) =>
  byId("earlier").replaceChildren(
    ...names.flatMap((name) => [button(`Down: back at ${name}`, "", () => down({ name })), button(`Down: shifted from ${name}`, "", () => askShift(name))]),
  ),
);

function stateText({ held, phase }) {
  if (held) return `The grid is lifted, so nothing counts.${phase === "resection" ? " Grid down ends the resection." : ""}`;
  return `The grid is down, and counts ${{ pre: "as before resection", resection: "as during the resection", post: "as after resection" }[phase]}.`;
}

function label(node, text) {
  if (node.textContent !== text) node.textContent = text; // new text under a finger would lose its tap
}

function draw(view) {
  if (shown && view.run !== shown.run) openSheet("home");
  shown = view;
  document.body.classList.toggle("held", view.held);
  document.querySelector("main").inert = view.ended;
  byId("state").textContent = view.ended ? "The run is over." : stateText(view);
  byId("headline").textContent = view.headline;
  byId("lifted").disabled = byId("lifted-too").disabled = view.held;
  byId("undo").disabled = !view.undoes;
  const resecting = view.phase === "resection";
  byId("resection").disabled = resecting && view.held;
  label(byId("resection"), resecting ? "Resection ends" : "Resection begins");
  label(byId("same").lastChild, `at the same place, ${view.placement}`);
  label(byId("shifted").lastChild, `shifted from ${view.placement}`);
  label(byId("undo").lastChild, view.undoes);
  if (!view.editor) return;
  showEarlier(view.editor.placements.map(({ name }) => name).filter((name) => name !== view.placement));
  editor.show(view.editor);
  const arrived = view.placement !== cornersAfter && editor.placement?.name === view.placement;
  if (cornersAfter !== null && arrived) {
    cornersAfter = null;
    editor.begin("corners");
    openSheet("photograph");
  }
}

const editor = new FieldEditor(byId("editor"), {
  describe: (description) => send({ command: "describe", description }),
  remove: (number) => send({ command: "remove", number }),
  upload: (file) => send(file, "photograph"),
  tell: (text) => tell(text, true),
});

const clicks = {
  lifted: () => sendTimed({ command: "hold" }),
  "lifted-too": () => clicks.lifted(),
  resection: () => sendTimed({ command: "mark", phase: shown.phase === "resection" ? "post" : "resection", keep_hold: true }),
  same: () => down({}),
  shifted: () => askShift(shown.placement),
  async new() {
    const left = shown.placement;
    if ((await down({ new: true })) && shown.editor?.photographs.length) cornersAfter = left;
  },
  undo: () => send({ command: "undo" }),
  "open-photograph": () => openSheet("photograph"),
};
for (const [id, act] of Object.entries(clicks)) byId(id).onclick = () => shown && act();
for (const back of document.querySelectorAll(".back")) back.onclick = () => (editor.begin(""), openSheet("home"));
byId("ago").onchange = ({ target }) => target.classList.toggle("late", target.value !== "0");
byId("note").onsubmit = async (event) => {
  event.preventDefault();
  if (await send({ command: "note", text: byId("note-text").value })) byId("note").reset();
};

// A glove often taps twice. The second tap would undo two things, or fall on the next sheet.
let lastTap = { timeStamp: -Infinity };
addEventListener("click", (event) => {
  const near = Math.hypot(event.clientX - lastTap.clientX, event.clientY - lastTap.clientY) < 30;
  if (near && event.detail && event.timeStamp - lastTap.timeStamp < 500 && event.target.closest("button")) {
    event.stopPropagation();
    event.preventDefault();
  } else lastTap = event;
}, true);

follow(() => "case", draw);

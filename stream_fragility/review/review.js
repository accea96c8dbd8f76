// The review page: what it is looking at, what it asks the server for, and its forms.
"use strict";

const looking = { case: null, span: null, time: 0, contact: "", moved: false };
const HINT = byId("hint").textContent;

// As m:ss, with as many decimals as the time has, up to `digits`.
function clock(seconds, digits = 1) {
  const time = Number(seconds.toFixed(digits));
  const [hours, minutes] = [Math.floor(time / 3600), Math.floor(time / 60) % 60];
  const two = (value) => (value < 10 ? "0" : "") + value;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(Number((time % 60).toFixed(digits)))}`;
}

function tell(text, refused = false) {
  Object.assign(byId("message"), { textContent: text, className: refused ? "refused" : "" });
}

// Makes a function that runs `load` once at a time, and once more if it was called meanwhile.
function newest(load) {
  let [busy, again] = [false, false];
  return async function run() {
    if (busy) return void (again = true);
    busy = true;
    await load(() => again).catch((error) => tell(error.message, true));
    busy = false;
    if (again) {
      again = false;
      run();
    }
  };
}

const loadOverview = newest(async () => {
  const [start, stop] = looking.span;
  const columns = Math.round(timeline.canvas.clientWidth / 2);
  timeline.overview = await ask(`overview?${new URLSearchParams({ start, stop, columns, measure: byId("measure").value, ...events.query })}`);
  timeline.draw();
});

const loadMoment = newest(async (outdated) => {
  const [measure, reference, highpass, lowpass] = ["measure", "reference", "highpass", "lowpass"].map((id) => byId(id).value);
  const { time, contact: showing } = looking;
  for (const node of [panel.canvas, byId("moment")]) node.classList.add("waiting");
  const view = await ask(`moment?${new URLSearchParams({ ...panel.query(), ...events.query, time, measure, reference, highpass, lowpass, showing })}`);
  // The page turns to an event's contact only once, so that the reader can leave it again.
  if (showing && !outdated()) [panel.first, looking.contact] = [view.traces.first, ""];
  panel.draw(view.traces, view.mapped, events.event);
  const title = view.mapped.map((end) => clock(end)).join(" to ");
  const map = view.rejected ? element("p", "caution", `There is no map for ${title}: ${view.rejected}.`) : contactMap(title, view.layout, view.fills);
  byId("moment").replaceChildren(map, table([view.ranked_by, ...view.top]));
  byId("moment-caption").textContent = view.rejected ? "" : `Mean fragility in the shaded seconds, under this reference. ${view.layout.caption}`;
  for (const node of [panel.canvas, byId("moment")]) node.classList.toggle("waiting", outdated());
  document.body.dataset.moment = time;
});

// Unless it is the time of the event that is shown, the next event is sought from here.
function choose(time, ofEvent = false) {
  if (!ofEvent) events.draw(null);
  looking.moved = true;
  const [start, stop] = looking.case.span;
  timeline.cursor = looking.time = Math.max(start, Math.min(stop, time));
  byId("time").value = clock(looking.time);
  if (looking.time < looking.span[0] || looking.time > looking.span[1]) zoom(1);
  timeline.draw();
  loadMoment();
}

function zoom(factor, around = looking.time) {
  const [first, last] = looking.case.span;
  const length = Math.min(last - first, Math.max(5, factor * (looking.span[1] - looking.span[0])));
  const start = Math.max(first, Math.min(around - length / 2, last - length));
  looking.span = [start, start + length];
  loadOverview();
}

function edit(change, path = "edit") {
  return ask(path, change).then(
    (view) => (tell(""), showCase(view), true),
    (error) => (tell(error.message, true), false),
  );
}

function table(rows) {
  return element("table", "", ...rows.map((row) => element("tr", "", ...row.map((cell) => element("td", "", cell)))));
}

function stretchText(start, stop, digits) {
  return [start, stop].flatMap((time) => (time === null ? [] : [clock(time, digits)])).join("-");
}

function markForm({ number, kind, title, time, stop }) {
  const when = Object.assign(element("input", ""), { value: stretchText(time, stop, 3), size: 15, ariaLabel: `Time of ${kind}` });
  const remove = button("✕", "Remove this mark", () => edit({ action: "remove", number }));
  const form = element("form", "controls", Object.assign(element("span", "", title), { title }), when, element("button", "", "Move"), remove);
  form.onsubmit = (event) => (event.preventDefault(), edit({ action: "move", number, when: when.value }));
  return form;
}

function acceptButton({ name, when }) {
  const accept = () => edit({ action: "add", kind: "accept", name, when });
  return button(`Accept ${name}`, "I have checked it: show the figures, with this cause beside them", accept);
}

function stageArticle(stage, view) {
  const maps = Object.entries(stage.maps).map(([title, fills]) => contactMap(title, stage.layout, fills));
  const keys = [colourKey(view.palette, "Product fragility 0", view.tops.product)];
  if (stage.maps.Change) keys.push(". ", colourKey(view.change_palette, "Change: fell, d = +2", "rose, d = −2"));
  return element(
    "article", "", element("h2", "", stage.sides),
    element("p", stage.comparable ? "headline" : "headline withheld", stage.headline),
    ...(stage.sites ? [element("details", "", element("summary", "", stage.sites[0]), stage.sites[1])] : []),
    ...(stage.accept ? [acceptButton(stage.accept)] : []),
    ...stage.cautions.map((text) => element("p", "caution", text)),
    element("div", "maps", ...maps), element("small", "", ...keys), table(stage.figures),
  );
}

function ratesArticle({ title, text, change, rows }) {
  const id = `rates of ${title}`;
  const details = element("details", "", element("summary", "", element("b", "", `${title}: `), text), table(rows));
  Object.assign(details, { id, open: byId(id)?.open ?? false });
  return element("article", "", details, element("p", "", change));
}

function showCase(view) {
  const opening = !looking.case;
  // The traces show who is excluded, and the events of the newest results as they are judged.
  const otherTraces = String(view.excluded) !== String(looking.case?.excluded) || (view.current && !looking.case?.current) || view.events;
  timeline.case = looking.case = view;
  timeline.selection = null;
  byId("label").textContent = view.label;
  byId("progress").textContent = view.progress;
  byId("undo").disabled = !view.can_undo;
  byId("save").disabled = !view.current;
  byId("flags").textContent = view.flags;
  byId("flags-line").hidden = !view.flags;
  byId("marks").replaceChildren(...view.marks.map(markForm));
  byId("excluded").replaceChildren(...view.excluded.map((name) => button(`${name} ↩`, "Put it back", () => edit({ action: "include", name }))));
  let remark = view.stages.length ? "" : "There is no comparison, as the case has no resection or post phase.";
  if (!view.figures_hold || view.failure) remark = view.failure ? `The analysis failed: ${view.failure}` : "The figures follow when the analysis is done.";
  const latest = view.stages.findLast((stage) => stage.maps.Before) ?? view.stages.at(-1);
  const plain = !remark && latest.comparable;
  byId("latest").replaceChildren(element("p", plain ? "headline" : "headline withheld", remark || `${latest.title}. ${latest.headline}`));
  byId("stages").replaceChildren(
    ...[...view.stages].reverse().map((stage) => stageArticle(stage, view)),
    ...view.warnings.map((text) => element("p", "caution", text)),
  );
  byId("rates").replaceChildren(...(view.rates.length ? [element("h2", "", "Rates")] : []), ...view.rates.map(ratesArticle));
  events.show(view.events);
  byId("field").replaceChildren(...(view.field ? fieldPanels(view.field) : []));
  byId("field-caption").textContent = view.field?.caption ?? "";
  byId("whole-field").hidden = !view.field?.panels.length;
  byId("positions").hidden = !view.editor;
  if (view.editor) editor.show(view.editor);
  if (view.failure) tell(remark, true);
  if (opening) {
    byId("reference").value = view.reference;
    looking.span = view.span;
    choose(Math.min(view.span[0] + 5, (view.span[0] + view.span[1]) / 2));
    looking.moved = false; // so the next event is the case's first
  } else if (otherTraces) loadMoment();
  showMeasure();
}

function showMeasure() {
  byId("heat-key").replaceChildren(colourKey(looking.case.palette, "0", looking.case.tops[byId("measure").value]));
  timeline.draw();
  loadOverview();
}

async function watch() {
  try {
    const { revision, progress } = await ask("progress");
    byId("progress").textContent = progress;
    if (revision !== looking.case?.revision) showCase(await ask("case"));
  } catch (error) {
    tell(error.message, true);
  }
  setTimeout(watch, 300);
}

const panel = new TracePanel(byId("traces"), () => loadMoment(), ({ name, out }) => {
  if (looking.case.excluded.includes(name)) return button("↩", "Put this contact back", () => edit({ action: "include", name }));
  // Under another reference than the case's, a row is not one of its contacts.
  const own = (byId("reference").value === "bipolar") === (looking.case.reference === "bipolar");
  return own && !out.startsWith("excluded") ? button("✕", "Exclude this contact", () => edit({ action: "exclude", name })) : null;
}, (contact, time) => events.clicked(contact, time));
panel.legend.before(byId("filters"));

const events = new EventReview({
  tell,
  time: () => (looking.moved ? looking.time : looking.case.span[0]),
  undo: () => edit({ action: "undo" }),
  judge: (judgement) => edit({ action: "judge", judgement }),
  chosen: () => (loadOverview(), loadMoment()),
  shown({ contact, onset }) {
    looking.contact = contact;
    choose(onset, true);
    byId("event").scrollIntoView({ block: "nearest" }); // no event may be judged unseen
  },
});

const timeline = new Timeline(byId("timeline"), {
  choose,
  zoom,
  hover: (time, text) => (byId("hint").textContent = text ? `${clock(time)}  ${text}` : HINT),
  move: (mark, time) => edit({ action: "move", number: mark.number, when: stretchText(time, mark.stop && time + mark.stop - mark.time) }),
  select([start, stop]) {
    const when = stretchText(start, stop);
    const add = (kind) => () => edit({ action: "add", kind, when });
    const zoomIn = () => (tell(""), zoom((stop - start) / (looking.span[1] - looking.span[0]), (start + stop) / 2));
    tell(`${when} `);
    byId("message").append(button("Reject", "", add("reject")), " ", button("Use as baseline", "", add("baseline")), " ", button("Zoom to it", "", zoomIn));
  },
});

const editor = new FieldEditor(byId("editor"), {
  describe: (description, name) => edit({ action: "describe", description, name }),
  remove: (number) => edit({ action: "remove", number }),
  upload: (file) => edit(file, "photograph"),
  tell: (text) => tell(text, true),
});

const page = (by) => () => choose(looking.time + (by * panel.seconds) / 2);
const clicks = {
  undo: () => edit({ action: "undo" }),
  analyse: () => edit({ action: "analyse" }),
  save: () => ask("save", {}).then(({ message }) => tell(message), (error) => tell(error.message, true)),
  "zoom-in": () => zoom(1 / 3),
  "zoom-out": () => zoom(3),
  "zoom-all": () => zoom(Infinity),
  back: page(-1),
  forward: page(1),
};
const submissions = {
  go() {
    const time = byId("time").value.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
    if (Number.isFinite(time)) choose(time);
    else tell("Write a time as seconds, or like 12:30.", true);
  },
  add: () => edit({ action: "add", kind: byId("kind").value, when: byId("when").value, name: byId("name").value }),
  exclude: () => edit({ action: "exclude", name: byId("contacts").value }).then((done) => done && byId("exclude").reset()),
};
for (const [id, act] of Object.entries(clicks)) byId(id).onclick = act;
for (const [id, act] of Object.entries(submissions)) byId(id).onsubmit = (event) => (event.preventDefault(), act());
byId("reference").onchange = () => loadMoment();
for (const id of ["highpass", "lowpass"]) byId(id).onchange = () => (tell(""), (panel.scale = null), loadMoment());
byId("measure").onchange = () => (showMeasure(), loadMoment());
byId("kind").onchange = ({ target: { value } }) => {
  byId("name").hidden = value !== "placement";
  byId("when").placeholder = ["reject", "baseline"].includes(value) ? "1:00-1:40" : "12:30";
};
addEventListener("keydown", ({ key, target }) => {
  if (!target.matches("input, select")) ({ ArrowLeft: clicks.back, ArrowRight: clicks.forward })[key]?.();
});
// A list that kept the focus would take the keys for events as its own.
addEventListener("change", ({ target }) => target.matches("select") && !target.closest("#editor, #add") && target.blur());
addEventListener("resize", () => looking.case && (loadOverview(), loadMoment()));
watch();

// The review page: what it is looking at, what it asks the server for, and its forms.
"use strict";

const looking = { case: null, span: null, time: 0, contact: "", moved: false };

// Makes a function that runs `load` once at a time, and once more if it was called meanwhile.
function newest(load) {
  let [busy, again] = [false, false];
  return async function run() {
    if (busy) return void (again = true);
    busy = true;
    await load(() => again).catch(refuse);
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
  const map = view.rejected ? element("p", "caution", `There is no map for ${title}: ${view.rejected}.`) : contactMap(`Fragility from ${title}`, view.layout, view.fills);
  byId("moment").replaceChildren(map);
  keepLegible(byId("moment"));
  byId("highest").replaceChildren(table([view.ranked_by, ...view.top]));
  byId("about-moment").hidden = Boolean(view.rejected);
  byId("map-caption").textContent = view.layout.caption;
  for (const node of [panel.canvas, byId("moment")]) node.classList.toggle("waiting", outdated());
  document.body.dataset.moment = time;
});

// Unless it is the time of the event that is shown, the next event is sought from here.
function choose(time, ofEvent = false) {
  if (!ofEvent) events.draw(null);
  showSelection(null);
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

function edit(change) {
  return send("edit", change);
}

function showSaving({ unsaved, draft, saved_in: folder, current }) {
  const kept = draft ? `Not saved yet: these edits come from ${draft}.` : "There are edits that are not saved.";
  Object.assign(byId("saved"), { textContent: unsaved ? kept : folder ? `Saved in ${folder}.` : "", className: unsaved ? "unsaved" : "" });
  Object.assign(byId("save"), { disabled: !current, title: current ? "" : "You can save once the figures have been worked out." });
}

function showSelection(stretch) {
  timeline.selection = stretch;
  byId("hint").hidden = Boolean(stretch);
  byId("selection").hidden = !stretch;
  byId("selected").textContent = stretch ? `${stretch.map((end) => clock(end)).join(" to ")} is selected.` : "";
  timeline.draw();
}

function showCase(view) {
  const opening = !looking.case;
  // The traces show who is excluded, and the events of the newest results as they are judged.
  const otherTraces = String(view.excluded) !== String(looking.case?.excluded) || (view.current && !looking.case?.current) || view.events;
  if (view.n_edits !== looking.case?.n_edits) showSelection(null);
  timeline.case = looking.case = view;
  byId("label").textContent = view.label;
  byId("case-name").textContent = view.name;
  document.title = `${view.unsaved ? "Not saved: " : ""}${view.label || view.name}, review`;
  byId("progress").textContent = view.progress;
  byId("undo").disabled = !view.can_undo;
  showSaving(view);
  byId("flags").textContent = view.flags;
  byId("flags-line").hidden = !view.flags;
  showMarks(view.marks);
  byId("excluded").replaceChildren(...view.excluded.map((name) => button(`Put ${name} back`, "", () => edit({ action: "include", name }))));
  showLead(view.lead);
  byId("stages").replaceChildren(...[...view.stages].reverse().map((stage) => stageArticle(stage, view)));
  byId("rates").replaceChildren(...(view.rates.length ? [element("h2", "", "Rates")] : []), ...view.rates.map(ratesArticle));
  events.show(view.events);
  byId("field").replaceChildren(...(view.field ? fieldPanels(view.field) : []));
  byId("field-caption").textContent = view.field?.caption ?? "";
  byId("whole-field").hidden = !view.field?.panels.length;
  byId("positions").hidden = !view.editor;
  if (view.editor) editor.show(view.editor);
  keepLegible(document);
  if (opening) {
    byId("reference").value = view.reference;
    looking.span = view.span;
    choose(Math.min(view.span[0] + 5, (view.span[0] + view.span[1]) / 2));
    looking.moved = false; // so the next event is the case's first
  } else if (otherTraces) loadMoment();
  showMeasure();
}

function showMeasure() {
  byId("heat-key").replaceChildren(colourKey(looking.case.palette, "Fragility: 0", looking.case.tops[byId("measure").value]));
  timeline.draw();
  loadOverview();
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
  hover(time, text, x) {
    Object.assign(byId("pointed"), { hidden: !text, textContent: text && `${clock(time)}  ${text}` });
    byId("pointed").style.left = `${Math.max(0, Math.min(x, timeline.canvas.clientWidth - 420))}px`;
  },
  move: (mark, time) => edit({ action: "move", number: mark.number, when: inSeconds(mark.stop ? [time, time + mark.stop - mark.time] : [time]) }),
  select: showSelection,
});

const editor = new FieldEditor(byId("editor"), {
  describe: (description, name) => edit({ action: "describe", description, name }),
  remove: (number) => edit({ action: "remove", number }),
  upload: (file) => send("photograph", file),
  tell: (text) => tell(text, true),
});

const inSeconds = (times) => times.map((time) => time.toFixed(1)).join("-");
const page = (by) => () => choose(looking.time + (by * panel.seconds) / 2);
const clicks = {
  undo: () => edit({ action: "undo" }),
  analyse: () => edit({ action: "analyse" }),
  save: () => send("save", {}),
  reject: () => edit({ action: "add", kind: "reject", when: inSeconds(timeline.selection) }),
  baseline: () => edit({ action: "add", kind: "baseline", when: inSeconds(timeline.selection) }),
  "zoom-to"() {
    const [start, stop] = timeline.selection;
    zoom((stop - start) / (looking.span[1] - looking.span[0]), (start + stop) / 2);
    showSelection(null);
  },
  "zoom-in": () => zoom(1 / 3),
  "zoom-out": () => zoom(3),
  "zoom-all": () => zoom(Infinity),
  back: page(-1),
  forward: page(1),
};
const submissions = {
  go: () => ask(`time?${new URLSearchParams({ typed: byId("time").value })}`).then((time) => choose(time), refuse),
  async add() {
    if (await edit({ action: "add", kind: byId("kind").value, when: byId("when").value, name: byId("name").value })) byId("when").value = "";
  },
  exclude: () => edit({ action: "exclude", name: byId("contacts").value }).then((done) => done && byId("exclude").reset()),
};
for (const [id, act] of Object.entries(clicks)) byId(id).onclick = act;
for (const [id, act] of Object.entries(submissions)) byId(id).onsubmit = (event) => (event.preventDefault(), act());
byId("reference").onchange = () => loadMoment();
for (const id of ["highpass", "lowpass"]) byId(id).onchange = () => ((panel.scale = null), loadMoment());
byId("measure").onchange = () => (showMeasure(), loadMoment());
byId("published").onchange = ({ target }) => Object.assign(timeline, { published: target.checked }).draw();
byId("kind").onchange = ({ target: { value } }) => {
  byId("name").hidden = value !== "placement";
  byId("when").placeholder = ["reject", "baseline"].includes(value) ? "1:00-1:40" : "12:30";
};
addEventListener("keydown", ({ key, target }) => {
  if (!target.matches("input, select")) ({ ArrowLeft: clicks.back, ArrowRight: clicks.forward })[key]?.();
});
// A list that kept the focus would take the keys for events as its own.
addEventListener("change", ({ target }) => target.matches("select") && !target.closest("#editor, #add") && target.blur());
addEventListener("resize", () => looking.case && (loadOverview(), loadMoment(), events.draw(events.event), keepLegible(document)));
const send = followReview(showCase, (text) => (byId("progress").textContent = text));

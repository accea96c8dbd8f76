// The editor of photographs and positions, which the operator's page and the review share.
"use strict";

const LARGEST_FILE = 30 * 2 ** 20;

class FieldEditor {
  // `on` can `describe` something, `remove` a mark, `upload` a file and `tell` a refusal.
  constructor(root, on) {
    Object.assign(this, { on, view: null, tool: "", taps: [] });
    const input = (ariaLabel, more) => Object.assign(element("input", ""), { ariaLabel, required: true, ...more });
    const count = (label) => input(label, { type: "number", min: 1, max: 99 });
    const steps = (label, limit) => input(label, { type: "number", min: -limit, max: limit, step: "any", value: 0 });
    const select = (ariaLabel) => Object.assign(element("select", ""), { ariaLabel, onchange: () => this.begin("") });
    const form = (submit, ...children) =>
      Object.assign(element("form", "", ...children), { onsubmit: (event) => (event.preventDefault(), submit()) });
    const fields = (this.fields = {
      file: input("Photograph", { type: "file", accept: "image/jpeg,image/png", onchange: () => this.upload() }),
      photograph: select("Which photograph"), placement: select("Placement"), array: select("Array"),
      resection: select("Resection"), contact: select("Contact"), origin: select("Earlier placement"),
      rows: count("Rows"), columns: count("Columns"), tag: input("Number of the tag", { maxLength: 4, size: 6, placeholder: "number" }),
      down: steps("Rows shifted", 99), across: steps("Columns shifted", 99), turn: steps("Degrees turned", 360),
    });
    this.prompt = element("p", "prompt");
    this.picture = shape("svg", { class: "photograph", "text-anchor": "middle" });
    this.described = element("div", "");
    this.tools = element(
      "div", "", button("Tap the corners", "", () => this.begin("corners")),
      button("Outline the cavity", "", () => this.begin("cavity")), fields.resection,
    );
    this.finish = button("The outline is done", "", () => this.sendCavity());
    const back = button("Take back a tap", "", () => (this.taps.pop(), this.draw()));
    this.tapping = element("div", "", this.finish, back, button("Cancel", "", () => this.begin("")));
    const submit = (text) => element("button", "", text);
    this.moving = form(
      () => this.sendOffset(), "It lies as at", fields.origin, "shifted by", fields.down, "rows and", fields.across,
      "columns, turned", fields.turn, "°", submit("Set the position"),
    );
    root.classList.add("editor");
    root.append(
      element("div", "", element("label", "button", "Load a photograph", fields.file), fields.photograph, fields.placement, fields.array),
      this.tools, this.tapping, this.prompt, this.picture,
      form(() => this.sendShape(), "The array has", fields.rows, "rows of", fields.columns, submit("Set the shape")),
      form(() => this.sendTag(), "Contact", fields.contact, button("Cut off", "", () => this.sendCutOff()), fields.tag, submit("Tag")),
      this.moving,
      element("details", "", element("summary", "", "Positions, shapes and tags that have been given"), this.described),
    );
    this.picture.onpointerdown = (event) => this.tap(event);
    this.picture.onpointermove = (event) => this.tool === "cavity" && event.buttons && this.tap(event, true);
    new ResizeObserver(() => requestAnimationFrame(() => this.view && this.draw())).observe(root);
    this.show = whenChanged((view) => this.take(view));
  }

  get placement() {
    return this.view.placements.find(({ name }) => name === this.fields.placement.value) ?? this.view.placements[0];
  }

  get array() {
    return this.placement.arrays.find(({ name }) => name === this.fields.array.value) ?? this.placement.arrays[0];
  }

  get photograph() {
    return this.view.photographs.find(({ digest }) => digest === this.fields.photograph.value);
  }

  // A new placement, photograph or resection is what the next tap will be about.
  take(view) {
    const [before, { fields }] = [this.view, this];
    // An outline belongs to its photograph alone, so it outlasts a change of placement.
    const about = () => [this.tool !== "cavity" && fields.placement.value, fields.photograph.value].join();
    const was = about();
    this.view = view;
    const named = view.placements.map(({ name }) => [name, `Placement ${name}`]);
    // The grid may be said to lie at a new placement a moment before that is listed.
    const current = (each) => each?.placements.find(({ name }) => name === each.placement)?.name;
    offer(fields.placement, named, current(view) !== current(before) && current(view));
    const newest = view.photographs.at(-1)?.digest;
    const numbered = view.photographs.map(({ digest }, k) => [digest, `Photograph ${k + 1}`]);
    offer(fields.photograph, numbered, newest !== before?.photographs.at(-1)?.digest && newest);
    const resections = Array.from({ length: view.resections }, (_, k) => [String(k + 1), `of resection ${k + 1}`]);
    offer(fields.resection, resections, view.resections !== before?.resections && String(view.resections));
    this.described.replaceChildren(
      ...view.described.map(({ number, text }) => element("div", "", button("✕", `Remove ${text}`, () => this.on.remove(number)), text)),
    );
    keepPhotographs(view.photographs);
    if (about() === was) this.draw();
    else this.begin(this.tool === "corners" || !before ? this.tool : "");
  }

  begin(tool) {
    Object.assign(this, { tool, taps: [] });
    if (this.view) this.draw();
  }

  draw() {
    const { fields, placement, photograph } = this;
    if (!placement) return;
    offer(fields.array, placement.arrays.map(({ name }) => [name, `Array ${name}`]));
    offer(fields.contact, placement.contacts.map((name, k) => [name, placement.labels[k]]));
    offer(fields.origin, this.view.placements.filter((each) => each !== placement).map(({ name }) => [name, name]));
    const { array } = this;
    if (!photograph || (!array && this.tool === "corners")) this.tool = "";
    const shape = JSON.stringify([array?.name, array?.rows, array?.columns]);
    if (shape !== this.shapeShown) [fields.rows.value, fields.columns.value, this.shapeShown] = [array?.rows ?? "", array?.columns ?? "", shape];
    for (const name of ["photograph", "array", "resection"]) fields[name].hidden = fields[name].length < 2;
    this.moving.hidden = !fields.origin.length;
    this.tools.hidden = !photograph || Boolean(this.tool);
    this.tapping.hidden = !this.tool;
    this.finish.hidden = this.tool !== "cavity";
    this.finish.disabled = this.taps.length < 3;
    this.prompt.textContent = this.whatToDo();
    this.picture.classList.toggle("tapping", Boolean(this.tool));
    this.picture.toggleAttribute("hidden", !photograph);
    if (photograph) this.drawPicture(photograph);
  }

  whatToDo() {
    const { array, placement, photograph, taps } = this;
    const guess = array?.guessed ? ` The array is taken to have ${array.rows} rows of ${array.columns}; set its shape below.` : "";
    if (this.tool === "corners") return `Tap ${array.corners[taps.length]}, corner ${taps.length + 1} of ${array.corners.length} at placement ${placement.name}.${guess}`;
    if (this.tool === "cavity") return "Tap or draw along the edge of the cavity. Contacts inside it are left out from that resection on.";
    if (!photograph) return `Load a photograph of the cortex, as a JPEG or PNG.${guess}`;
    if (!placement.pixels[photograph.digest]) return `Placement ${placement.name} is not on this photograph yet. Tap its corners.${guess}`;
    return `Check that each circle lies on its contact of placement ${placement.name}.${guess}`;
  }

  drawPicture({ digest, width, height }) {
    const unit = Math.max(width, height) / 70;
    const line = { fill: "none", "stroke-width": unit / 4 };
    this.picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const size = Math.max(1.1 * unit, 12.05 / (this.picture.getScreenCTM()?.a || 1)); // at least 12 px
    const text = (words, x, y, fill) => shape("text", { x, y, fill, "font-size": size, "stroke-width": size / 4.4 }, words);
    const { placement } = this;
    const contacts = (each) => (each.pixels[digest] ?? []).flatMap((point, k) => (point ? [[...point, k]] : []));
    const others = this.view.placements.filter((each) => each !== placement).flatMap(contacts);
    const own = this.tool === "corners" ? [] : contacts(placement);
    this.picture.replaceChildren(
      shape("use", { href: `#photograph-${digest}` }),
      ...this.view.cavities.flatMap(({ pixels }) => (pixels[digest] ? [shape("polygon", { points: pixels[digest].join(" "), stroke: "#00e5ff", ...line })] : [])),
      ...others.map(([cx, cy]) => shape("circle", { cx, cy, r: unit / 4, fill: "#fff" })),
      ...own.flatMap(([cx, cy, k]) => {
        const chosen = placement.contacts[k] === this.fields.contact.value;
        const look = { stroke: placement.in_cavity.includes(k) ? "#00e5ff" : "#fff", fill: chosen ? "#ffe14d88" : "#0000" };
        const tag = placement.tags[k] ? [text(`#${placement.tags[k]}`, cx, cy - 1.3 * unit, "#ffe14d")] : [];
        return [shape("circle", { cx, cy, r: unit, ...line, ...look }), text(placement.labels[k], cx, cy + unit + size, "#fff"), ...tag];
      }),
      shape("polyline", { points: this.taps.join(" "), stroke: "#ffe14d", ...line }),
      ...this.taps.map(([cx, cy]) => shape("circle", { cx, cy, r: unit / 2, fill: "#ffe14d", stroke: "#000" })),
    );
  }

  tap({ clientX, clientY }, dragged = false) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.picture.getScreenCTM().inverse());
    const { digest, width, height } = this.photograph;
    const away = (point) => (point ? Math.hypot(point[0] - x, point[1] - y) / Math.max(width, height) : Infinity);
    if (!this.tool) {
      const distances = (this.placement.pixels[digest] ?? []).map(away);
      if (Math.min(...distances) < 0.04) this.fields.contact.selectedIndex = distances.indexOf(Math.min(...distances));
    } else if (away(this.taps.at(-1)) > (dragged ? 0.02 : 0.005) && this.taps.length < 500) {
      this.taps.push([x, y].map((value) => Number(value.toFixed(1))));
    }
    if (this.tool === "corners" && this.taps.length === this.array.corners.length) {
      this.send({ what: "corners", placement: this.placement.name, array: this.array.name, photograph: digest, points: this.taps });
    }
    this.draw();
  }

  async send(description) {
    const { tool, taps } = this;
    this.begin("");
    // An outline is too much work to lose to a refusal.
    if (!(await this.on.describe(description, this.placement.name)) && tool === "cavity") Object.assign(this, { tool, taps }).draw();
  }

  sendCavity() {
    this.send({ what: "cavity", photograph: this.photograph.digest, outline: this.taps, stage: Number(this.fields.resection.value) });
  }

  sendShape() {
    const [rows, columns] = [this.fields.rows, this.fields.columns].map((each) => each.valueAsNumber);
    this.send({ what: "shape", array: this.array?.name ?? "", rows, columns });
  }

  sendCutOff() {
    this.send({ what: "cutoff", contact: this.fields.contact.value });
  }

  sendTag() {
    this.send({ what: "tag", placement: this.placement.name, contact: this.fields.contact.value, text: this.fields.tag.value });
  }

  sendOffset() {
    const [rows, columns, turn] = ["down", "across", "turn"].map((name) => this.fields[name].valueAsNumber);
    this.send({ what: "offset", placement: this.placement.name, origin: this.fields.origin.value, rows, columns, turn, array: this.array?.name ?? "" });
  }

  async upload() {
    const [file] = this.fields.file.files;
    if (file?.size > LARGEST_FILE) this.on.tell("That photograph is too large: the limit is 30 MB. Save it at a smaller size, and load that.");
    else if (file) await this.on.upload(file);
    this.fields.file.value = "";
  }
}

// Gives a list these [value, text] options. What was chosen stays so, unless another is `wanted`.
function offer(select, options, wanted) {
  const chosen = wanted || select.value;
  const listed = JSON.stringify(options);
  if (select.dataset.listed !== listed) select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.dataset.listed = listed;
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

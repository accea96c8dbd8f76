// The review's events: go from one to the next, look at it closely, and judge it.
"use strict";

const ADDED_SECONDS = { spike: 0.08, ripple: 0.05, fast_ripple: 0.02 };

class EventReview {
  // `on` has what to do when an event is shown, the choice of events changes, or one is judged.
  constructor(on) {
    Object.assign(this, { on, event: null, adding: false, turn: Promise.resolve() });
    const acts = {
      n: () => this.go(1),
      p: () => this.go(-1),
      a: () => this.judge(true),
      r: () => this.judge(false),
      m: () => this.arm(!this.adding),
      u: () => on.undo(),
    };
    for (const [key, act] of Object.entries(acts)) {
      for (const node of document.querySelectorAll(`#events [data-key="${key}"]`)) node.onclick = () => this.inTurn(act);
    }
    addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey, repeat }) => {
      if (target.matches("input, select") || ctrlKey || metaKey || altKey || byId("events").hidden) return;
      if (key === "Escape") this.arm(false);
      // A key that is held down must not judge events that nobody has seen.
      else if (acts[key] && !(repeat && !"np".includes(key))) this.inTurn(acts[key]);
    });
    for (const id of ["event-kind", "event-contact", "event-doubts"]) {
      byId(id).onchange = () => (this.draw(null), on.chosen());
    }
  }

  get query() {
    return { kind: byId("event-kind").value, contact: byId("event-contact").selectedIndex - 1, doubts: byId("event-doubts").selectedIndex };
  }

  // Keys can come faster than answers, and each must act on the event that the one before led to.
  inTurn(act) {
    this.turn = this.turn.then(act).catch((error) => this.on.tell(error.message, true));
  }

  show(view) {
    byId("events").hidden = !view;
    if (!view) return;
    const offer = (id, options) => {
      if (String(options.map(([text]) => text)) !== String([...byId(id).options].map((each) => each.text))) {
        byId(id).replaceChildren(...options.map(([text, value]) => new Option(text, value)));
      }
    };
    offer("event-kind", view.kinds);
    offer("event-contact", [["all contacts"], ...view.labels.map((label) => [label])]);
    this.view = view;
    if (this.event) this.inTurn(() => this.refresh());
  }

  find(by, time, from) {
    return ask(`event?${new URLSearchParams({ ...this.query, by, time, from })}`);
  }

  async go(by) {
    const { event } = await this.find(by, this.event?.onset ?? this.on.time(), this.event?.place ?? -by * 1e4);
    if (!event) return this.on.tell(`There is no ${by > 0 ? "later" : "earlier"} event of this kind on the contacts that are chosen.`);
    this.on.tell("");
    this.draw(event);
    this.on.shown(event);
  }

  async refresh() {
    if (this.event) this.draw((await this.find(0, this.event.onset, this.event.place)).event);
  }

  async judge(accepted) {
    if (!this.event) return this.on.tell("No event is shown. Press n for the next one.", true);
    const { kind, contact, onset, duration } = this.event;
    if (await this.on.judge({ kind, contact, onset, duration, accepted })) await this.go(1);
  }

  arm(adding) {
    this.adding = adding;
    document.body.classList.toggle("adding", adding);
    this.on.tell(adding ? `Click the missed ${this.query.kind.replace("_", " ")} on its trace. Esc cancels.` : "");
  }

  // A click on a trace adds an event if that has been asked for, and else shows the one that is there.
  clicked(contact, time) {
    const [adding, { kind }, place] = [this.adding, this.query, this.view?.channels.indexOf(contact)];
    if (byId("events").hidden) return;
    this.inTurn(async () => {
      const duration = ADDED_SECONDS[kind];
      if (adding) this.arm(false);
      if (adding && !(await this.on.judge({ kind, contact, onset: time - duration / 2, duration, accepted: true }))) return;
      const { event } = await this.find(0, time, place);
      if (event) (this.draw(event), this.on.shown(event));
    });
  }

  draw(event) {
    this.event = event;
    byId("event").hidden = !event;
    byId("event-title").textContent = event?.title ?? "Press n for the next event, or click one on the traces.";
    if (!event) return;
    byId("event-standing").textContent = event.standing;
    byId("event-rate").textContent = event.rate;
    const { context, width, height } = pen(byId("close-up"));
    const [start, stop] = event.span;
    const [left, lane] = [54, (height - 16) / 3];
    const x = (time) => left + ((time - start) / (stop - start)) * (width - left);
    context.fillStyle = `${event.colour}30`;
    context.fillRect(x(event.onset), 0, x(event.onset + event.duration) - x(event.onset), 2 * lane);
    [[`As recorded: ${event.trace}`, event.recorded], [`${event.band.join("–")} Hz`, event.in_band]].forEach(([title, values], k) => {
      const known = values.filter((value) => value !== null);
      const [low, high] = [Math.min(...known), Math.max(...known)];
      context.beginPath();
      values.forEach((value, point) => {
        const y = k * lane + 14 + ((value - low) / (high - low || 1)) * (lane - 18); // negative is up
        if (value !== null) context.lineTo(left + (point / (values.length - 1)) * (width - left), y);
      });
      Object.assign(context, { strokeStyle: "#111", lineWidth: 1 }).stroke();
      write(context, title, left, k * lane + 7, 12, "#555", "left", width - left);
      context.fillRect(left - 5, k * lane + 14, 2, lane - 18);
      [Number((high - low).toPrecision(2)), "µV"].forEach((text, line) => write(context, text, left - 8, (k + 0.5) * lane + 13 * line, 12, "#555", "right", left - 8));
    });
    context.drawImage(levelPicture(event.map, this.view.palette), left, 2 * lane, width - left, lane);
    const [lowest, highest] = event.hertz;
    for (const hertz of [20, 60, 80, 250, 500].filter((each) => each > 1.15 * lowest && each < highest / 1.1 && each !== (lowest < 20 ? 80 : 60))) {
      write(context, `${hertz} Hz`, left - 3, 3 * lane - (Math.log(hertz / lowest) / Math.log(highest / lowest)) * lane, 12, "#555", "right", left - 3);
    }
    write(context, `${Math.round(1000 * (stop - start))} ms wide. Brightest: ${event.decibels} dB over background.`, 0, height - 7, 12, "#555", "left", width);
  }
}

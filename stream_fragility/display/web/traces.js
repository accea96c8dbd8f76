// A page of traces with its controls, live or in a review. The server cuts them into columns.
"use strict";

const TIME_BASES = [1, 2, 5, 10, 20];

class TracePanel {
  // `changed` is called when other traces are wanted. `action` may give a row a button, and
  // `clicked` is told the contact and the time of a click.
  constructor(root, changed, action = () => null, clicked = () => {}) {
    Object.assign(this, { changed, action, seconds: 10, scale: null, first: 0, view: null });
    const button = (text, title, act) => {
      const node = element("button", "repeats", text);
      Object.assign(node, { title, onclick: () => this.press(act) });
      return node;
    };
    this.lead = element("select", "");
    Object.assign(this.lead, { title: "Which grid, strip or depth electrode to show", onchange: () => this.press("lead") });
    [this.range, this.gain, this.timeBase] = [0, 1, 2].map(() => element("output", ""));
    this.legend = element("span", "legend");
    this.controls = element(
      "div", "controls", this.lead,
      button("▲", "Earlier contacts (PgUp)", "PageUp"), this.range, button("▼", "Later contacts (PgDn)", "PageDown"),
      button("−", "Smaller traces (-)", "-"), this.gain, button("+", "Larger traces (+)", "+"),
      button("<", "Fewer seconds (<)", "<"), this.timeBase, button(">", "More seconds (>)", ">"),
      this.legend,
    );
    [this.labels, this.canvas] = [element("div", "labels"), element("canvas", "")];
    this.scaleBar = element("div", "scale");
    this.paper = element("div", "paper", this.labels, this.canvas, this.scaleBar);
    root.append(this.controls, this.paper);
    this.canvas.onclick = ({ offsetX, offsetY }) => {
      const row = this.view?.rows[Math.round(offsetY / this.lane - 0.75)];
      if (row) clicked(row.name, this.view.span[0] + (offsetX / this.canvas.clientWidth) * (this.view.span[1] - this.view.span[0]));
    };
    addEventListener("keydown", (event) => {
      const typing = event.target.matches("input") || event.ctrlKey || event.metaKey;
      if (!typing && this.press(event.key)) event.preventDefault();
    });
  }

  get count() {
    return Math.max(4, Math.min(64, Math.floor((this.canvas.clientHeight - 24) / 27)));
  }

  query() {
    const { seconds, first, count } = this;
    const columns = Math.min(1200, Math.floor(this.canvas.getBoundingClientRect().width));
    return { seconds, first, count, columns, lead: this.lead.selectedIndex - 1, scale: this.scale ?? "" };
  }

  press(key) {
    if (!this.view) return false;
    const base = TIME_BASES.indexOf(this.seconds);
    const change = {
      lead: { first: 0 },
      PageUp: { first: Math.max(0, this.view.first - this.count) },
      PageDown: { first: this.view.first + this.count },
      "+": { scale: this.view.scales[0] },
      "-": { scale: this.view.scales[1] },
      "<": { seconds: TIME_BASES[base - 1] ?? this.seconds },
      ">": { seconds: TIME_BASES[base + 1] ?? this.seconds },
    }[key];
    if (!change) return false;
    Object.assign(this, change);
    this.changed();
    return true;
  }

  // Forgets the choices that were made for other signal.
  reset() {
    Object.assign(this, { scale: null, first: 0 });
    this.lead.selectedIndex = 0;
  }

  // Shows `why` there are no traces, and nothing of the last ones.
  clear(why) {
    this.view = null;
    pen(this.canvas);
    for (const node of [this.lead, this.range, this.gain, this.legend, this.scaleBar]) node.replaceChildren();
    this.scaleBar.hidden = true;
    this.labels.replaceChildren(element("p", "", why));
  }

  // `cursor` is a stretch to shade, and `event` one to frame.
  draw(view, cursor = null, event = null) {
    this.view = view;
    this.scale ??= view.scale;
    const leads = ["all leads", ...view.leads];
    if (String(leads) !== String([...this.lead.options].map((option) => option.text))) {
      this.lead.replaceChildren(...leads.map((name) => element("option", "", name)));
    }
    this.range.value = `${view.first + Math.min(1, view.rows.length)}–${view.first + view.rows.length} of ${view.total}`;
    this.gain.value = view.scale_text;
    this.legend.replaceChildren(...view.legend.map(([text, colour]) => {
      const entry = element("b", "", text);
      entry.style.color = colour;
      return entry;
    }));
    // An answer can be older than the last key, so the label follows what is drawn.
    const [start, stop] = view.span;
    this.timeBase.value = `${Math.round(stop - start)} s`;

    const longest = Math.max(...view.rows.map((row) => textWidth(this.canvas.getContext("2d"), row.label, 16)));
    this.paper.style.setProperty("--names", `${Math.ceil(Math.max(76, longest + 4))}px`);
    const { context, width, height } = pen(this.canvas);
    const [bottom, x] = [height - 24, (time) => ((time - start) / (stop - start)) * width];
    const lane = (this.lane = Math.min(80, bottom / (view.rows.length + 0.5)));
    const middle = (k) => (k + 0.75) * lane;
    const style = getComputedStyle(this.canvas);
    const [ink, other, faulty, faint] = ["ink", "other-ink", "faulty", "faint"].map((name) => style.getPropertyValue(`--${name}`));
    for (const [time, text] of view.ticks) {
      context.fillStyle = faint;
      context.fillRect(x(time), 0, 1, bottom + 4);
      const half = textWidth(context, text, 13) / 2;
      write(context, text, Math.min(Math.max(x(time), half), width - half), bottom + 14, 13, ink, "center", 80);
    }
    if (cursor !== null) {
      context.fillStyle = "#d9910030";
      context.fillRect(x(cursor[0]), 0, x(cursor[1]) - x(cursor[0]), bottom);
    }
    context.save();
    context.rect(0, 0, width, bottom);
    context.clip();
    view.rows.forEach((row, k) => {
      for (const [from, to, letter, colour] of row.marks) {
        const [left, wide] = [x(from), Math.max(3, x(to) - x(from))];
        context.fillStyle = `${colour}38`;
        context.fillRect(left, middle(k) - lane / 2, wide, lane);
        // Each kind has its own height, so that a ripple's letter does not hide its spike's.
        const level = middle(k) + lane * { S: -0.33, R: 0.33, F: 0 }[letter.toUpperCase()];
        write(context, letter, Math.max(10, left - 2), level, 12, colour, "right", 14);
      }
      if (row.name === event?.contact) {
        Object.assign(context, { strokeStyle: ink, lineWidth: 2 });
        context.strokeRect(x(event.onset) - 14, middle(k) - lane / 2 - 2, x(event.onset + event.duration) - x(event.onset) + 22, lane + 4);
      }
      // Negative is up. A trace may cross two neighbours on either side, and is cut there.
      const y = (value) => middle(k) + Math.max(-2.5, Math.min(2.5, value / view.scale)) * lane;
      // A bar for each column, reaching to the one before, is several times quicker than a line.
      const wide = Math.floor(width) / row.low.length;
      context.fillStyle = row.out ? faulty : k % 2 ? other : ink;
      row.low.forEach((low, column) => {
        if (low === null) return;
        const high = row.high[column];
        const top = y(Math.min(low, row.high[column - 1] ?? low));
        const foot = y(Math.max(high, row.low[column - 1] ?? high));
        context.fillRect(column * wide, top - 0.5, wide, foot - top + 1);
      });
    });
    context.restore();
    for (const [time, text] of view.joins ?? []) {
      // Each trace is cut, since the signal on one side does not go on from that on the other.
      context.clearRect(x(time) - 3, 0, 6, bottom);
      context.fillStyle = faulty;
      context.fillRect(x(time) - 1, 0, 2, bottom);
      const leftwards = x(time) > width / 2;
      write(context, text, x(time) + (leftwards ? -6 : 6), 8, 13, faulty, leftwards ? "right" : "left", width);
    }
    this.scaleBar.hidden = !view.scale;
    this.scaleBar.style.setProperty("--lane", `${lane}px`);
    this.scaleBar.replaceChildren(element("b", "", view.scale_text), "negative is up");
    this.labels.replaceChildren(...view.rows.map((row, k) => {
      const reason = row.out ? [element("em", "", `left out: ${row.out}`)] : [];
      const label = element("div", row.out ? "out" : "", this.action(row) ?? "", element("b", "", row.label), ...reason);
      label.style.top = `${middle(k)}px`;
      return label;
    }));
  }
}

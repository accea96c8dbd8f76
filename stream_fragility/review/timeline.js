// The case on one axis of time: what happened, the heatmap, and the effect size as it developed.
"use strict";

const [MARGIN, HANDLES, LANE, CURVE, AXIS] = [104, 12, 17, 64, 33];

class Timeline {
  // `on` has what to do when a moment is chosen, a stretch selected, a mark moved, or the view changed.
  constructor(canvas, on) {
    Object.assign(this, { canvas, on, case: null, overview: null, cursor: null, selection: null, drag: null, published: false, left: MARGIN });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      const time = this.timeAt(event);
      this.drag = { from: time, to: time, x: event.offsetX, moved: false, mark: this.markAt(event) };
    };
    canvas.onpointermove = (event) => {
      if (!this.drag) return this.hover(event);
      this.drag.to = this.timeAt(event);
      this.drag.moved ||= Math.abs(event.offsetX - this.drag.x) > 4;
      this.draw();
    };
    canvas.onpointerup = () => {
      if (!this.drag) return;
      const { from, to, moved, mark } = this.drag;
      this.drag = null;
      if (!moved) on.choose(mark?.time ?? from);
      else if (mark) on.move(mark, to);
      else on.select([Math.min(from, to), Math.max(from, to)]);
      this.draw();
    };
    canvas.onpointerleave = () => on.hover(0, "", 0);
    canvas.onpointercancel = () => ((this.drag = null), this.draw());
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      on.zoom(event.deltaY > 0 ? 1.5 : 1 / 1.5, this.timeAt(event));
    };
  }

  get span() {
    return this.overview?.span ?? this.case?.span ?? [0, 1];
  }

  get lanes() {
    return this.case?.lanes.filter((lane) => this.case.bands.some((band) => band.lane === lane)) ?? [];
  }

  get running() {
    return (this.published && this.case.figures_hold && this.overview?.running) || [];
  }

  x(time) {
    const [start, stop] = this.span;
    return this.left + ((time - start) / (stop - start)) * (this.canvas.clientWidth - this.left - 8);
  }

  timeAt({ offsetX }) {
    const [start, stop] = this.span;
    const share = (offsetX - this.left) / (this.canvas.clientWidth - this.left - 8);
    return start + Math.max(0, Math.min(1, share)) * (stop - start);
  }

  markAt({ offsetX, offsetY }) {
    const near = (mark) => Math.abs(this.x(mark.time) - offsetX);
    const close = offsetY <= HANDLES + 2 ? this.case?.marks.filter((mark) => near(mark) < 8) ?? [] : [];
    return close.reverse().sort((a, b) => near(a) - near(b))[0];
  }

  hover(event) {
    const [mark, lane] = [this.markAt(event), this.lanes[Math.floor((event.offsetY - HANDLES) / LANE)]];
    const under = (band) => band.lane === lane && this.x(band.start) - 4 <= event.offsetX && event.offsetX <= this.x(band.stop) + 4;
    this.canvas.style.cursor = mark ? "ew-resize" : "";
    const texts = this.case?.bands.filter(under).map((band) => band.text || band.title) ?? [];
    this.on.hover(this.timeAt(event), mark ? mark.title : texts.join(" "), event.offsetX);
  }

  draw() {
    this.canvas.style.setProperty("--lanes", this.lanes.length + (this.overview?.events.length ?? 0));
    const { context, width, height } = pen(this.canvas);
    if (!this.case) return;
    this.left = Math.max(MARGIN, ...(this.overview?.labels ?? []).map((label) => textWidth(context, label, 12) + 14));
    const eventsTop = HANDLES + this.lanes.length * LANE;
    const heatTop = eventsTop + (this.overview?.events.length ?? 0) * LANE + 3;
    const [curveTop, bottom] = [height - AXIS - CURVE, height - AXIS];
    this.lanes.forEach((lane, k) => write(context, lane, 0, HANDLES + (k + 0.5) * LANE, 12, "#111", "left", this.left));
    let free = 0;
    this.overview?.ticks.forEach(([time, text], k) => {
      context.fillStyle = "#e3e3e3";
      context.fillRect(this.x(time), HANDLES, 1, bottom - HANDLES + 3);
      const x = Math.min(this.x(time), width - 30);
      if (x < free) return;
      free = x + 62;
      write(context, text, x, bottom + 11, 12, "#111", "center", 80);
      write(context, this.overview.clock?.[k] ?? "", x, bottom + 25, 12, "#666", "center", 80);
    });
    this.drawEvents(context, eventsTop, width);
    this.drawHeat(context, heatTop, curveTop - 8 - heatTop);
    const y = this.drawScale(context, curveTop, width);
    context.save();
    context.beginPath();
    context.rect(this.left - 6, 0, width - this.left + 4, bottom);
    context.clip();
    this.drawBands(context);
    this.drawCurves(context, y);
    this.drawPointers(context, bottom);
    context.restore();
  }

  drawBands(context) {
    const [start, stop] = this.span;
    for (const band of this.case.bands.filter((each) => each.stop >= start && each.start <= stop)) {
      const [left, right] = [Math.max(band.start, start), Math.min(band.stop, stop)].map((time) => this.x(time));
      const top = HANDLES + this.lanes.indexOf(band.lane) * LANE;
      context.fillStyle = band.colour;
      context.fillRect(left, top, Math.max(2, right - left - 1), LANE - 2);
      if (right - left > textWidth(context, band.title, 12) + 6) write(context, band.title, left + 4, top + LANE / 2 - 1, 12, inkOn(band.colour), "left", right - left);
    }
  }

  // A bar for each column that has an event, the higher the more it has.
  drawEvents(context, top, width) {
    this.overview?.events.forEach(({ name, colour, counts }, k) => {
      const [most, wide, foot] = [Math.max(...counts), (width - this.left - 8) / counts.length, top + (k + 1) * LANE - 2];
      write(context, name, 0, foot - LANE / 2 + 2, 12, colour, "left", this.left);
      counts.forEach((count, column) => count && context.fillRect(this.left + column * wide, foot, wide, -5 - ((LANE - 7) * count) / most));
    });
  }

  drawHeat(context, top, height) {
    const heat = this.overview?.heat ?? [];
    if (!heat.length) return write(context, "The heatmap follows when the case has been analysed.", this.left + 8, top + height / 2, 13, "#666", "left", 600);
    if (this.pictured !== heat) [this.picture, this.pictured] = [levelPicture(heat, this.case.palette), heat];
    Object.assign(context, { imageSmoothingEnabled: false, globalAlpha: this.case.figures_hold ? 1 : 0.3 });
    context.drawImage(this.picture, this.left, top, this.x(this.span[1]) - this.left, height);
    context.globalAlpha = 1;
    const row = height / heat.length;
    let free = top + 2;
    this.overview.labels.forEach((label, k) => {
      const y = top + (k + 0.5) * row;
      if (y < free || y > top + height - 3) return;
      write(context, label, this.left - 8, y, 12, "#555", "right", this.left - 12);
      free = y + 14;
    });
  }

  // Draws the axis of d, and returns where a value lies on it.
  drawScale(context, top, width) {
    const points = [...this.running, ...this.case.stages.flatMap((stage) => stage.course)];
    const values = [...points.map(([, d]) => d ?? 0), ...this.case.stages.flatMap((stage) => stage.no_change ?? [])];
    const reach = Math.max(0.5, ...values.map((d) => Math.ceil(2 * Math.abs(d)) / 2));
    const y = (d) => top + ((reach + d) / (2 * reach)) * (CURVE - 4); // lower fragility is drawn lower
    context.fillStyle = "#999";
    context.fillRect(this.left, y(0), width - this.left - 8, 1);
    write(context, "Effect size", 0, y(0), 12, "#111", "left", this.left);
    write(context, `lower +${reach}`, this.left - 8, y(reach) - 4, 12, "#555", "right", this.left);
    write(context, `higher −${reach}`, this.left - 8, y(-reach) + 6, 12, "#555", "right", this.left);
    return y;
  }

  drawCurves(context, y) {
    const line = (points, strokeStyle, lineWidth) => {
      context.beginPath();
      points.forEach(([time, d], k) => {
        const joined = k > 0 && points[k - 1][1] !== null && (time - points[k - 1][0] < 5 || this.x(time) - this.x(points[k - 1][0]) < 6);
        if (d !== null) context[joined ? "lineTo" : "moveTo"](this.x(time), y(d));
      });
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    };
    for (const { course, no_change: range } of this.case.stages.filter((stage) => stage.course.length)) {
      const [left, right] = [course[0], course.at(-1)].map(([time]) => this.x(time));
      context.fillStyle = "#c9ced4aa";
      if (range) context.fillRect(left, y(range[1]), right - left, y(range[0]) - y(range[1]));
      line(course, "#1c4f8f", 2.5);
    }
    line(this.running, "#888", 1.2);
  }

  drawPointers(context, bottom) {
    const { drag } = this;
    const selection = drag?.moved && !drag.mark ? [drag.from, drag.to] : this.selection;
    context.fillStyle = "#1c4f8f30";
    if (selection) context.fillRect(this.x(selection[0]), HANDLES, this.x(selection[1]) - this.x(selection[0]), bottom);
    context.fillStyle = "#111";
    for (const mark of this.case.marks) {
      const dragged = drag?.mark?.number === mark.number;
      const x = this.x(dragged ? drag.to : mark.time);
      context.fill(new Path2D(`M${x - 6} 1h12l-6 10z`));
      if (dragged) context.fillRect(x, 0, 1, bottom);
    }
    if (this.cursor === null) return;
    for (const [colour, thick] of [["#fff", 4], ["#d00000", 2]]) {
      context.fillStyle = colour;
      context.fillRect(this.x(this.cursor) - thick / 2, HANDLES, thick, bottom);
    }
  }
}

// What all the pages share. Text only ever enters a page as text nodes.
"use strict";

const POLL_MS = 150;
const SILENT_MS = 800;
const PHASES = { pre: "#1f5fa8", resection: "#e6a817", post: "#6f42a8" };
const byId = (id) => document.getElementById(id);
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function fill(id, tag, texts) {
  byId(id).replaceChildren(...texts.map((text) => element(tag, "", text)));
}

function pen(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.textBaseline = "middle";
  return { context, width, height };
}

function write(context, text, x, y, size, colour, align, room) {
  Object.assign(context, { font: `${size}px system-ui, sans-serif`, fillStyle: colour, textAlign: align });
  context.fillText(text, x, y, room);
}

function inkOn(colour) {
  const [r, g, b] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * r + 0.59 * g + 0.11 * b > 120 ? "#000" : "#fff";
}

function colourKey(palette, low, high) {
  const key = element("span", "key");
  key.style.background = `linear-gradient(to right, ${palette.join()})`;
  return element("span", "", low, key, high);
}

function showHalt(halt) {
  document.body.classList.toggle("stale", Boolean(halt?.stale));
  byId("halt").hidden = !halt;
  byId("halt-title").textContent = halt?.title ?? "";
  byId("halt-detail").textContent = halt?.detail ?? "";
}

// Asks for a live page's view again and again, and says so when it stops coming.
function follow(address, draw) {
  let heard = -Infinity;
  async function poll() {
    try {
      const response = await fetch(address(), { signal: AbortSignal.timeout(SILENT_MS) });
      const view = await response.json();
      if (!response.ok) throw new Error(view.error);
      if (view.phase) {
        Object.assign(byId("phase"), { className: view.phase, textContent: view.phase_title });
        fill("strip", "span", view.strip);
        for (const id of ["alarms", "notices"]) fill(id, "div", view[id]);
        draw(view);
      }
      showHalt(view.halt);
      heard = performance.now();
    } catch {
      // The watchdog below says so, whatever the cause.
    }
    setTimeout(poll, POLL_MS);
  }
  setInterval(() => {
    if (performance.now() - heard > SILENT_MS) showHalt({ title: "STALE", detail: "this page has lost its server", stale: true });
  }, 100);
  poll();
}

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

function button(text, title, onclick) {
  return Object.assign(element("button", "", text), { type: "button", title, onclick });
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const standingHeaders = {}; // what a page wants sent with each of its requests

// A link's secret follows its #, so a browser sends it nowhere unless this does.
function request(path, { headers, ...options } = {}) {
  const secret = location.hash ? { Authorization: `Bearer ${location.hash.slice(1)}` } : {};
  return fetch(path, { ...options, headers: { ...standingHeaders, ...headers, ...secret } });
}

// The server's answer, or an error that says why not. `body` is a file, or something to send as JSON.
async function ask(path, body) {
  const file = body instanceof Blob;
  const headers = { "Content-Type": file ? "application/octet-stream" : "application/json" };
  const options = body && { method: "POST", headers, body: file ? body : JSON.stringify(body), signal: AbortSignal.timeout(file ? 120000 : 30000) };
  const response = await request(path, options).catch(() => {
    throw new Error("The page has lost its server. Check that the command which serves it still runs.");
  });
  const answer = await response.json().catch(() => ({ error: `The server failed (${response.status}). See its terminal.` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// Makes a function that calls `draw` only with something that differs from the last.
function whenChanged(draw) {
  let last;
  return (content) => {
    const text = JSON.stringify(content);
    if (text !== last) draw(content);
    last = text;
  };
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

function textWidth(context, text, size) {
  context.font = `${size}px system-ui, sans-serif`;
  return context.measureText(text).width;
}

function inkOn(colour) {
  const [r, g, b] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * r + 0.59 * g + 0.11 * b > 120 ? "#000" : "#fff";
}

// Rows of steps on a palette as a picture, with a pixel for each. A step of -1 stays clear.
function levelPicture(rows, palette) {
  const colours = palette.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const image = new ImageData(rows[0].length, rows.length);
  rows.flat().forEach((level, k) => level >= 0 && image.data.set([...colours[level], 255], 4 * k));
  const picture = new OffscreenCanvas(image.width, image.height);
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}

function colourKey(palette, low, high) {
  const key = element("span", "key");
  key.style.background = `linear-gradient(to right, ${palette.join()})`;
  return element("span", "", low, key, high);
}

function showHalt(halt) {
  document.body.classList.toggle("stale", Boolean(halt?.stale));
  document.body.classList.toggle("ended", Boolean(halt?.ended));
  byId("halt").hidden = !halt;
  byId("halt-title").textContent = halt?.title ?? "";
  byId("halt-detail").textContent = halt?.detail ?? "";
}

function showStatus(parts) {
  byId("strip").replaceChildren(...parts.map(([text, weight]) => element("span", weight, text)));
}

// Asks for a live page's view again and again, and says so when it stops coming.
function follow(address, draw) {
  let heard = -Infinity;
  async function poll() {
    try {
      const response = await request(address(), { signal: AbortSignal.timeout(SILENT_MS) });
      const view = await response.json();
      if (response.status === 401) view.halt = { title: "LOCKED", detail: view.error, stale: true };
      else if (!response.ok) throw new Error(view.error);
      showHalt(view.halt);
      if (view.phase) {
        Object.assign(byId("phase"), { className: view.phase, textContent: view.phase_title });
        showStatus(view.strip);
        fill("alarms", "div", view.alarms);
        if (byId("standing")) fill("standing", "div", view.standing);
        fill("notices", "div", byId("standing") ? view.notices : [...view.standing, ...view.notices]);
        draw(view);
      } else showStatus([]);
      heard = performance.now();
    } catch {
      watch(); // at once, or a view that cannot be drawn would lift the banner for a moment
    }
    setTimeout(poll, POLL_MS);
  }
  function watch() {
    if (performance.now() - heard <= SILENT_MS) return;
    showHalt({ title: "STALE", detail: "this page has lost its server. Check that `stream-fragility web` still runs", stale: true });
    showStatus([["no answer", "alarm"]]);
  }
  setInterval(watch, 100);
  for (const link of document.links) link.hash = location.hash;
  poll();
}

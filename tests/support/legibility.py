"""Finds text on a page that is cut off, hidden under other text, or too small to read."""

LEAST_PIXELS = 12

# A canvas keeps no text, so what is written on each is noted as it is drawn.
_NOTE_CANVAS_TEXT = """
const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y, room) {
  const { width } = this.measureText(text);
  const left = x - width * ({ center: 0.5, right: 1 }[this.textAlign] ?? 0);
  const size = parseFloat(this.font) * Math.min(1, (room ?? width) / (width || 1) || 1);
  (this.canvas.written ??= []).push({ text, left, right: left + width, y, size });
  fillText.apply(this, arguments);
};
const width = Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width");
Object.defineProperty(HTMLCanvasElement.prototype, "width", {
  get: width.get,
  set(value) { this.written = []; width.set.call(this, value); },
});"""

_FAULTS = """
const [least, faults, boxes] = [arguments[0] - 0.01, [], []];
const outside = (a, b) =>
  a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
if (arguments[1]) scrollTo(0, 0);
const bottom = arguments[1] ? Infinity : innerHeight;
const screen = { left: 0, top: 0, right: innerWidth, bottom };
const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
for (let node; (node = walker.nextNode()); ) {
  const [parent, text] = [node.parentElement, node.textContent.trim()];
  const range = document.createRange();
  range.selectNodeContents(node);
  const lines = [...range.getClientRects()].filter((box) => box.width);
  if (!text || !lines.length || !parent.checkVisibility({ visibilityProperty: true })) continue;
  const size = parseFloat(getComputedStyle(parent).fontSize) * (parent.getScreenCTM?.().a ?? 1);
  if (size < least) faults.push(`${size} px: ${text}`);
  const frames = [screen];
  for (let each = parent; each !== document.body; each = each.parentElement) {
    if (getComputedStyle(each).overflow !== "visible" && !each.ownerSVGElement) {
      frames.push(each.getBoundingClientRect());
    }
  }
  if (lines.some((box) => frames.some((frame) => outside(box, frame)))) {
    faults.push(`cut off: ${text}`);
  }
  if (!parent.closest("#field")) boxes.push(...lines.map((box) => ({ box, text, node })));
}
for (const [k, a] of boxes.entries()) {
  for (const b of boxes.slice(0, k).filter(({ node }) => node !== a.node)) {
    const wide = Math.min(a.box.right, b.box.right) - Math.max(a.box.left, b.box.left);
    const tall = Math.min(a.box.bottom, b.box.bottom) - Math.max(a.box.top, b.box.top);
    if (wide > 1 && tall > 0.3 * Math.min(a.box.height, b.box.height)) {
      faults.push(`${a.text} lies over ${b.text}`);
    }
  }
}
for (const canvas of document.querySelectorAll("canvas")) {
  const [wide, tall] = [canvas.clientWidth, canvas.clientHeight];
  for (const { text, left, right, y, size } of tall ? (canvas.written ?? []) : []) {
    const box = { left, right, top: y - size / 2, bottom: y + size / 2 };
    if (text && size < least) faults.push(`${size} px: ${text}`);
    if (outside(box, { left: 0, top: 0, right: wide, bottom: tall })) faults.push(`cut: ${text}`);
  }
}
return faults;"""


def watch_canvases(browser):
    """On the page that is open. A live page draws its canvases again within a moment."""
    browser.execute_script(_NOTE_CANVAS_TEXT)


def show_at(browser, width, height):
    """Give the page itself this size, whatever the window's frame takes."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def faults(browser, scrolls=False):
    """On a page that `scrolls`, text may lie below the screen."""
    return browser.execute_script(_FAULTS, LEAST_PIXELS, scrolls)


def written_on(browser, selector):
    script = "return (document.querySelector(arguments[0])?.written ?? []).map((w) => w.text)"
    return browser.execute_script(script, selector)

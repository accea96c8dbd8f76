// The page's tie to one running review: every request names it, and no click is sent twice.
"use strict";

const WATCH_MS = 300;
const [DOUBLE_MS, DOUBLE_PIXELS] = [500, 30];

function tell(text, refused = false) {
  Object.assign(byId("message"), { textContent: text, className: refused ? "refused" : "" });
}

const refuse = (error) => tell(error.message, true);

// Calls `show` with each newer view of the case, and `progress` with how far its analysis is.
// Returns a function that sends a change, and resolves to whether it was made.
function followReview(show, progress) {
  let revision = -1;
  function take(view) {
    if (view.revision <= revision) return; // an answer that a later one has overtaken
    revision = view.revision;
    standingHeaders["Review-Edits"] = view.n_edits;
    show(view);
  }
  async function watch() {
    const now = await ask("progress").catch(() => null);
    if (now && document.body.matches(".lost")) tell(""); // what failed meanwhile no longer holds
    document.body.classList.toggle("lost", !now);
    if (now && now.session !== (standingHeaders["Review-Session"] ??= now.session)) {
      document.body.hidden = true;
      sessionStorage.setItem("reloaded", "yes");
      return location.reload();
    }
    if (now) progress(now.progress);
    if (now && now.revision !== revision) await ask("case").then(take).catch(refuse);
    setTimeout(watch, WATCH_MS);
  }
  if (sessionStorage.getItem("reloaded")) tell("Another review was started, so this page has loaded it. Check the case's name.");
  sessionStorage.removeItem("reloaded");
  watch();
  return (path, body) => ask(path, body).then((view) => (take(view), true), (error) => (refuse(error), false));
}

// The second click of a double one may fall on whatever the first has moved under the pointer. So
// it is dropped, unless both are on one button that only changes the view.
let lastClick = { timeStamp: -Infinity };
addEventListener("click", (event) => {
  if (!event.detail) return; // a key has pressed it
  const [before, pressed] = [lastClick, event.target.closest("button")];
  const near = Math.hypot(event.clientX - before.x, event.clientY - before.y) < DOUBLE_PIXELS;
  const second = event.detail > 1 || (near && event.timeStamp - before.timeStamp < DOUBLE_MS);
  if (second && before.pressed && !(pressed === before.pressed && pressed.matches(".repeats"))) {
    event.stopImmediatePropagation();
    event.preventDefault();
  } else lastClick = { x: event.clientX, y: event.clientY, timeStamp: event.timeStamp, pressed };
}, true);
addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter" && !event.target.matches(".repeats")) event.preventDefault();
}, true);

// A message is about the last thing that was done. It stays while a mistake is being retyped.
for (const type of ["click", "keydown", "change", "submit"]) {
  addEventListener(type, ({ target, ctrlKey, metaKey }) => {
    const acts = type === "click" ? target.closest("button, canvas") : !(target.matches("input") || ctrlKey || metaKey);
    if (acts && !document.body.matches(".adding")) tell("");
  }, true);
}

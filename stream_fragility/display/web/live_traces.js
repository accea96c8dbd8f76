// The newest seconds of a running service's signal.
"use strict";

const panel = new TracePanel(byId("traces"), () => {});
let alikeSince;

function drawSignal(view) {
  // The answer was cut to a gain and a page that were chosen for other signal, so it is not drawn.
  const other = view.alike_since !== (alikeSince ?? view.alike_since);
  alikeSince = view.alike_since;
  if (other) panel.reset();
  if (view.traces && !other) panel.draw(view.traces);
  else panel.clear(view.halt?.ended ? "The run has ended, and its signal is no longer here. Open the case with the review command to see it." : "The traces begin when signal comes.");
}

follow(() => `signal?${new URLSearchParams(panel.query())}`, drawSignal);

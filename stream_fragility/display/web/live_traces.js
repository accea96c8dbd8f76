// The newest seconds of a running service's signal.
"use strict";

const panel = new TracePanel(byId("traces"), () => {});
follow(
  () => `signal?${new URLSearchParams(panel.query())}`,
  (view) => (view.traces ? panel.draw(view.traces) : pen(panel.canvas)),
);

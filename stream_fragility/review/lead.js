// The review's findings: the one that leads the page, and each stage's below it.
"use strict";

const UNFOLDED_REMARKS = 3;

function table(rows) {
  return element("table", "", ...rows.map((row) => element("tr", "", ...row.map((cell) => element("td", "", cell)))));
}

// What the reader has opened stays open when it is drawn again.
function folded(id, summary, ...children) {
  return Object.assign(element("details", "", element("summary", "", summary), ...children), { id, open: byId(id)?.open ?? false });
}

const paragraphs = (className, ...texts) => texts.filter(Boolean).map((text) => element("p", className, text));

function acceptButtons(accept) {
  if (!accept) return [];
  const text = `Accept ${accept.name.replaceAll("_", " ")}`;
  const press = button(text, "", () => edit({ action: "add", kind: "accept", ...accept }));
  return [element("p", "", press, " only if you have checked it. The figures are then shown, with this cause beside them.")];
}

// The effect size and its interval, over the range that is expected with no surgery.
function figureBar({ d, ci, no_change: range }) {
  const reach = 1.15 * Math.max(0.5, ...[d, ...ci, ...range].map(Math.abs));
  const part = (className, from, to) => {
    const node = element("i", className);
    Object.assign(node.style, { left: `${50 + (50 * from) / reach}%`, width: `${(50 * (to - from)) / reach}%` });
    return node;
  };
  const words = ["← higher", "grey: with no surgery", "lower →"].map((text) => element("span", "", text));
  return element("div", "bar", element("div", "", part("range", ...range), part("interval", ...ci), part("value", d, d)), element("small", "", ...words));
}

function showLead(lead) {
  // These keep their height while the figures are away, so that nothing moves under the pointer.
  for (const node of [byId("lead"), byId("stages")]) node.style.minHeight = lead.waiting ? `${node.offsetHeight}px` : "";
  // A mark is typed far below the warnings, so a new one is also said in the header.
  const fresh = lead.warnings.filter((text) => !byId("warnings").textContent.includes(text));
  if (fresh.length && byId("warnings").getBoundingClientRect().top < 40 && scrollY) tell(fresh.join(" "), true);
  byId("latest").className = lead.direction;
  byId("latest").replaceChildren(
    ...paragraphs("sentence", lead.sentence),
    ...paragraphs("", lead.why),
    ...acceptButtons(lead.accept),
    ...(lead.figure ? [element("div", "figure", ...(lead.figure_bar ? [figureBar(lead.figure_bar)] : []), element("p", "", `${lead.stage}: ${lead.figure}`))] : []),
    element("p", "places", ...lead.places.map(([side, text]) => element("span", "", `${side}: `, element("b", "", text), " "))),
    ...paragraphs("others", lead.others),
  );
  const [first, rest] = [lead.remarks.slice(0, UNFOLDED_REMARKS), [...lead.remarks.slice(UNFOLDED_REMARKS), ...lead.asides]];
  const more = `Read ${rest.length} ${first.length ? "more " : ""}${rest.length > 1 ? "remarks" : "remark"}`;
  byId("warnings").replaceChildren(
    ...paragraphs("caution grave", ...lead.warnings),
    ...paragraphs("caution", ...first),
    ...(rest.length ? [folded("remarks", more, ...paragraphs("caution", ...rest))] : []),
  );
}

function stageArticle(stage, view) {
  const maps = Object.entries(stage.maps).map(([title, fills]) => contactMap(title, stage.layout, fills));
  const keys = [colourKey(view.palette, "Fragility: 0", view.tops.product)];
  if (stage.maps.Change) keys.push(colourKey(view.change_palette, "Change: lower (effect size +2)", "higher (−2)"));
  const { direction, sentence, why, figure } = stage.finding;
  return element(
    "article", "", element("h2", "", stage.sides),
    element("div", `finding ${direction}`, element("b", "", sentence), ` ${why} ${figure} ${stage.stands_out}`),
    ...(stage.sites ? [folded(`sites of ${stage.title}`, stage.sites[0], element("p", "", stage.sites[1]))] : []),
    ...acceptButtons(stage.accept),
    ...paragraphs("caution", ...stage.cautions),
    element("div", "maps", ...maps), element("small", "keys", ...keys, "A dashed contact has no value, and one with a black ring was removed."),
    folded(`figures of ${stage.title}`, "All the figures, with the published one", table(stage.figures)),
  );
}

function ratesArticle({ title, text, change, rows }) {
  const summary = element("span", "", element("b", "", `${title}: `), text);
  return element("article", "", folded(`rates of ${title}`, summary, table(rows)), element("p", "", change));
}

// The parts that sections are made of. Strings become text nodes and never markup, here and in Plot.

const COLOUR = {
  ink: "#1d2733",
  muted: "#5d6875",
  faint: "#aab3bd",
  rule: "#dde2e7",
  main: "#24608f",
  pale: "#a9c5db",
  healthy: "#dcefdf",
  stop: "#b3261e",
  schedule: "#8a5a00",
};
// A chart is drawn no wider than the window, so that a phone does not shrink its lettering.
const fitted = (width) => (view.isPrinting ? width : Math.min(width, document.querySelector("main").clientWidth));
const WIDTH = { wide: 660, half: 536, narrow: 412, trace: 820 };

// `element("td.number", {title}, ...children)`. The properties are optional, and a false or null child is left out.
function element(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  if (rest[0]?.constructor === Object) Object.assign(node, rest.shift());
  node.append(...rest.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

// Isolated, so that an id in a right-to-left script cannot reorder the figures beside it.
const name = (text) => element("bdi", text);
const withCommas = (items) => items.map((item, index) => [index ? ", " : "", item]);
const methodName = (method) => (method === "ensemble" ? element("strong", method) : method);
const remark = (...text) => element("p.remark", ...text);
const modelLacks = (text) => remark(data.run.model_version ? text : "No model has been fitted.");
const row = (layout, ...panels) => element(`div.row.${layout}`, ...panels);
const panel = (title, ...content) => element("div.panel", element("h3", title), ...content);
const badge = (action) => action && element(`span.badge.${action}`, ACTIONS[action] ?? ADVICE[action] ?? words(action));

const folded = (summary, ...content) => element("details", element("summary", summary), ...content);
const tile = (value, label, isAlarming) => element(isAlarming ? "div.tile.alarming" : "div.tile", element("b", value), label);

function fill(section, ...content) {
  document.querySelector(`#${section} > div:last-child`).replaceChildren(element("div", ...content));
}

// A column is [heading, cell of a row, optional class].
function table(columns, rows) {
  const cell = (tag, kind, content) => element(kind ? `${tag}.${kind}` : tag, content);
  // On a phone, a row of a wide table becomes a card, in which each cell is named.
  const labelled = (node, heading) => {
    node.dataset.label = heading.textContent?.replace(/ [▾▴]$/, "") ?? heading;
    return node;
  };
  return element(
    "table",
    element(
      "thead",
      element(
        "tr",
        columns.map(([heading, , kind]) => cell("th", kind, heading)),
      ),
    ),
    element(
      "tbody",
      rows.map((each) =>
        element(
          "tr",
          columns.map(([heading, show, kind]) => labelled(cell("td", kind, show(each)), heading)),
        ),
      ),
    ),
  );
}

// A figure in a table, after a bar whose length is `share` of the longest.
function barCell(share, text, isMarked) {
  const bar = element(isMarked ? "i.marked" : "i");
  bar.style.width = `${56 * share}%`;
  return element("span.bar", bar, text);
}

// Previous and Next, around the place in a list. `turn` is given the pages to move by.
function pager(ids, turn) {
  return [
    element("span.place", { id: ids.place, role: "status" }),
    element("button", { id: ids.previous, onclick: () => turn(-1) }, "Previous"),
    element("button", { id: ids.next, onclick: () => turn(1) }, "Next"),
  ];
}

function leftOut(shown, total, tableName) {
  return total > shown && remark(`${count(shown)} of ${count(total)} are shown. All are in the table ${tableName}.`);
}

function chart(description, width, options) {
  const style = { fontFamily: "inherit", fontSize: "12px", color: COLOUR.muted };
  const layout = { width: fitted(width), height: 250, marginTop: 28, marginRight: 16, marginBottom: 42, marginLeft: 46 };
  const axis = { labelArrow: "none", tickSize: 0, tickPadding: 6 };
  const drawn = Plot.plot({
    ...layout,
    ...options,
    ariaLabel: description,
    style,
    x: { ...axis, labelAnchor: "center", ...options.x },
    y: { ...axis, ...options.y },
  });
  drawn.role = "img";
  return drawn;
}

// Horizontal bars, one for each row, with the value written at the end.
function bars(description, rows, { label, value, text, isMarked, axis, marks = [] }) {
  const place = (_, index) => index;
  const shown = (each) => clipped(label(each), 26);
  return chart(description, WIDTH.half, {
    height: 50 + 20 * rows.length,
    marginTop: 6,
    marginLeft: 20 + 7 * d3.max(rows, (each) => shown(each).length),
    marginRight: 60,
    x: { ...axis, grid: true, ticks: 5 },
    y: { type: "band", label: null, padding: 0.3, tickFormat: (index) => shown(rows[index]) },
    marks: [
      marks,
      Plot.barX(rows, {
        x: value,
        y: place,
        fill: (each) => (isMarked(each) ? COLOUR.main : COLOUR.faint),
        title: label,
      }),
      Plot.text(rows, { x: value, y: place, text, dx: 5, textAnchor: "start", fill: COLOUR.ink }),
    ],
  });
}

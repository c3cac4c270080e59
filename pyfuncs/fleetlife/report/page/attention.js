// The table of units, which sorts, searches and turns pages.

const PAGE_ROWS = 10;
const PRINTED_ROWS = 200;

const listing = { rows: [], search: "", sortedBy: "Action", isDescending: false, page: 0 };
const collator = new Intl.Collator("en", { numeric: true });

function rangeBar(unit, longest) {
  if (unit.rul_p50 == null) return null;
  const share = (value) => `${Math.min(100, (100 * value) / longest)}%`;
  const [range, median] = [element("i"), element("b")];
  Object.assign(range.style, { left: share(unit.rul_p05), width: share(unit.rul_p95 - unit.rul_p05) });
  median.style.left = share(unit.rul_p50);
  return element("span.range", range, median);
}

function changeCell(unit) {
  if (!data.changes || view.part) return NONE;
  if (unit.novelty) return element("small", unit.novelty);
  return [signedTime(unit.change), element("small", `ran ${time(unit.aged_by)}`)];
}

// A signal has a change since the unit was new, and an attribute has a value.
function driversCell(unit) {
  const driver = ({ signal, change, value, effect }) => {
    const title = [
      change != null &&
        `${number(Math.abs(change), 2)} standard deviations ${change > 0 ? "above" : "below"} its level when new.`,
      effect != null && `It multiplies the odds of failure by ${number(Math.exp(effect), 2)}.`,
    ];
    const state = change == null ? [": ", name(attributeValue(value ?? "unknown"))] : change > 0 ? "\u00a0↑" : change < 0 && "\u00a0↓";
    const content = [name(signal), state, effect < 0 && " (safer)"];
    return element(
      effect < 0 ? "span.driver.safer" : "span.driver",
      { title: title.filter(Boolean).join(" ") },
      content,
    );
  };
  return (unit.drivers ?? []).map(driver);
}

function attributesOf({ site, attributes }) {
  // A number says nothing without its name.
  const named = (value, index) =>
    value !== site && /^[-\d.]+$/.test(value) ? `${data.attributes[index]} ${attributeValue(value)}` : value;
  const known = [...new Set([site, ...(attributes ?? []).map(named)])].filter((value) => value != null);
  return known.length > 0 && element("small", known.join(" · "));
}

const unitCell = ({ unit_id, site }) => [unitLink(unit_id), attributesOf(unitsById.get(unit_id) ?? { site })];

// Each is [heading, cell, class, what it sorts by].
function listColumns(longest) {
  const life = (unit) => [
    element("strong", time(unit.rul_p50)),
    hasDates(unit) && element("small", dateAfter(unit, unit.rul_p50)),
  ];
  return [
    ["Unit", unitCell, "id", (unit) => unit.unit_id],
    ...(BY_PART
      ? [[view.part ? "Part" : "Likeliest part", (unit) => name(unit.part ?? NONE), "", (unit) => unit.part]]
      : []),
    ["Action", (unit) => [badge(unit.action), statusLabel(unit.status)], "action", (unit) => unit.place],
    ["Remaining life", life, "number", (unit) => unit.rul_p50],
    ["90% interval", (unit) => [interval(unit), rangeBar(unit, longest)], "interval", (unit) => unit.rul_p05],
    ["Change", changeCell, "number", (unit) => unit.change],
    // Rounded up, it would pass the accepted risk.
    ["Inspect in", (unit) => time(unit.next_inspection_in, "floor"), "number", (unit) => unit.next_inspection_in],
    ["Driven by", driversCell, "drivers", (unit) => unit.drivers?.[0].signal],
    ["Why", (unit) => plainReason(unit.reason), "reason", (unit) => unit.reason],
  ];
}

// With a part chosen, each row is of that part. What is known only of the machine's likeliest is left out of the others.
function chosenUnits() {
  const units = listedUnits.filter((unit) => isChosen({ site: unit.site, part: view.part }));
  if (!view.part) return units;
  const own = (unit, part) => {
    const { unit_id, site, searched } = unit;
    const drivers = part.part === unit.part ? unit.drivers : null;
    return { unit_id, site, searched, drivers, ...part, action: part.advice ?? "continue" };
  };
  const parts = units.flatMap((unit) =>
    (unit.parts ?? []).filter((part) => part.part === view.part).map((part) => own(unit, part)),
  );
  return d3
    .sort(
      parts,
      (part) => part.due_in ?? Infinity,
      (part) => part.rul_p50,
    )
    .map((part, place) => ({ ...part, place }));
}

function selectRows() {
  const key = listColumns().find(([heading]) => heading === listing.sortedBy)[3];
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b) * (listing.isDescending ? -1 : 1);
  const terms = listing.search.toLowerCase().split(/\s+/);
  listing.page = 0;
  listing.rows = chosenUnits()
    .filter((unit) => terms.every((term) => unit.searched.includes(term)))
    .sort((a, b) => (key(a) == null) - (key(b) == null) || (key(a) == null ? 0 : compare(key(a), key(b))));
  drawList();
}

// Paper cannot turn pages, so it gets every unit that needs an action, within reason.
function visibleRange() {
  if (!view.isPrinting) return [listing.page * PAGE_ROWS, (listing.page + 1) * PAGE_ROWS];
  const needed = listing.rows.findLastIndex((unit) => unit.action !== "continue") + 1;
  return [0, Math.min(Math.max(needed, PAGE_ROWS), PRINTED_ROWS)];
}

function sortButton(heading) {
  const isSorted = heading === listing.sortedBy;
  const onclick = () => {
    Object.assign(listing, { sortedBy: heading, isDescending: isSorted && !listing.isDescending });
    selectRows();
    document.querySelector("#list th .sorted").focus();
  };
  return element(
    isSorted ? "button.sorted" : "button",
    { onclick, ariaPressed: isSorted },
    heading,
    isSorted && (listing.isDescending ? " ▾" : " ▴"),
  );
}

function drawList() {
  const [start, end] = visibleRange();
  const rows = listing.rows.slice(start, end);
  const columns = listColumns(d3.max(rows, (unit) => unit.rul_p95) || 1);
  const place = `${count(start + 1)}–${count(start + rows.length)} of ${count(listing.rows.length)}`;
  const matching = listing.search.trim() ? ` that match “${listing.search.trim()}”` : "";
  document.getElementById("list").replaceChildren(
    table(
      columns.map(([heading, ...rest]) => [sortButton(heading), ...rest]),
      rows,
    ),
  );
  document.getElementById("place").textContent = rows.length ? `Units ${place}${matching}` : "No listed unit matches.";
  document.getElementById("previous").disabled = start === 0;
  document.getElementById("next").disabled = end >= listing.rows.length;
}

// Units that the list leaves out, because they are less urgent or out of service.
async function showUnlisted() {
  const text = listing.search;
  const { matches, isPartial } = text.trim() ? await unitsMatching(text) : { matches: [] };
  if (text !== listing.search) return;
  const listed = new Set(listedUnits.map((unit) => unit.unit_id));
  const others = matches.filter((unit) => !listed.has(unit.unit_id));
  const shown = others.length > 0 || isPartial ? [panel("Other units that match", matchList({ matches: others, isPartial }))] : [];
  document.getElementById("unlisted").replaceChildren(...shown);
}

function actionFigures() {
  const units = (rows) =>
    d3.sum(
      rows.filter((each) => isChosen({ site: each.site, part: view.part })),
      (each) => each.units,
    );
  const hasActions = data.actions.some((each) => each.action);
  const figure = (kind, value, label) => element(`div.figure.${kind}`, element("b", count(value)), label);
  return element(
    "div.figures",
    Object.entries(ACTIONS).map(([action, label]) =>
      figure(action, hasActions ? units(data.actions.filter((each) => each.action === action)) : null, label),
    ),
    figure("all", units(data.actions), "Units in service"),
  );
}

function showAttention() {
  const [fleet, units] = [data.fleet, listedUnits];
  if (!units.length)
    return fill(
      "attention",
      remark(fleet.stale ? "Every unit has stopped reporting." : "No unit has a forecast. Run fleetlife score on the units in service."),
    );
  units.forEach((unit, place) => {
    const signals = (unit.drivers ?? []).map((driver) => driver.signal);
    const text = [
      unit.unit_id,
      unit.part,
      ACTIONS[unit.action],
      meaningOf(unit.status).label,
      ...(unit.attributes ?? []),
      ...signals,
    ];
    Object.assign(unit, { place, searched: text.join("\n").toLowerCase() });
  });
  const oninput = (event) => {
    listing.search = event.target.value;
    selectRows();
    showUnlisted();
  };
  const turn = (step) => {
    listing.page += step;
    drawList();
    // On the last page Next is disabled, and cannot hold the focus.
    document.querySelector(`#${step > 0 ? "next" : "previous"}:disabled`)?.parentNode.querySelector("button:enabled")?.focus();
  };
  const placeholder = `Search by ${["unit", ...data.attributes, "action"].join(", ")} or signal`;
  fill(
    "attention",
    !view.part && actionFigures(),
    units.length < fleet.units - fleet.stale &&
      element(
        "p.notice",
        `Only the ${count(units.length)} most urgent of ${count(fleet.units - fleet.stale)} units are listed and sorted here. The search finds the others by id or attribute, and all are in the tables rul_forecasts and maintenance_actions.`,
      ),
    element(
      "div.controls",
      element("input", { type: "search", value: listing.search, placeholder, ariaLabel: placeholder, oninput }),
      pager({ place: "place", previous: "previous", next: "next" }, turn),
    ),
    element("div", { id: "list" }),
    element("div", { id: "unlisted" }),
    remark(
      view.part
        ? "The action is the plan's for this part. "
        : "Each action judges the unit alone on tonight's forecast, with no limit on work; the plan above is what to book. ",
      "Remaining life is the median time to failure, counted from the unit's last reading. ",
      HAS_SIGNALS && "An arrow shows which way a signal's smoothed level has gone since the unit was new, which the latest reading may belie. ",
      data.changes
        ? `Change is since the run of ${data.run.night_before.run_at} UTC. A unit that wears as forecast loses as much as it ran.`
        : "No earlier run is on record, so there is no change to show.",
    ),
  );
  selectRows();
}

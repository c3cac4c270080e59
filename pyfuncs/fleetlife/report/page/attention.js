// The table of units, which sorts, searches and turns pages.

const PAGE_ROWS = 10;
const PRINTED_ROWS = 200;

const listing = { rows: [], search: "", sortedBy: "Action", isDescending: false, page: 0, isPrinting: false };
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
  if (!data.fleet.previous_run_at) return NONE;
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
    const state = change == null ? [": ", name(value ?? "unknown")] : change > 0 ? " ↑" : change < 0 && " ↓";
    const content = [name(signal), state, effect < 0 && " (safer)"];
    return element(effect < 0 ? "span.driver.safer" : "span.driver", { title: title.filter(Boolean).join(" ") }, content);
  };
  return (unit.drivers ?? []).map(driver);
}

function unitCell(unit) {
  const open = () => showUnit(unit);
  const attributes = (unit.attributes ?? []).filter((value) => value != null);
  return [
    element("a", { href: "#unit", onclick: open }, name(unit.unit_id)),
    attributes.length > 0 && element("small", attributes.join(" · ")),
  ];
}

// Each is [heading, cell, class, what it sorts by].
function listColumns(longest) {
  const weakness = (unit) => unit.status !== "ok" && element("small.weaker", words(unit.status));
  return [
    ["Unit", unitCell, "id", (unit) => unit.unit_id],
    ["Action", (unit) => [badge(unit.action), weakness(unit)], "action", (unit) => unit.place],
    ["Remaining life", (unit) => element("strong", time(unit.rul_p50)), "number", (unit) => unit.rul_p50],
    ["90% interval", (unit) => [interval(unit), rangeBar(unit, longest)], "interval", (unit) => unit.rul_p05],
    ["Change", changeCell, "number", (unit) => unit.change],
    // Rounded up, it would pass the accepted risk.
    ["Inspect in", (unit) => time(unit.next_inspection_in, "floor"), "number", (unit) => unit.next_inspection_in],
    ["Driven by", driversCell, "drivers", (unit) => unit.drivers?.[0].signal],
    ["Why", (unit) => unit.reason, "reason", (unit) => unit.reason],
  ];
}

function selectRows() {
  const key = listColumns().find(([heading]) => heading === listing.sortedBy)[3];
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b) * (listing.isDescending ? -1 : 1);
  const terms = listing.search.toLowerCase().split(/\s+/);
  listing.page = 0;
  listing.rows = data.units
    .filter((unit) => terms.every((term) => unit.searched.includes(term)))
    .sort((a, b) => (key(a) == null) - (key(b) == null) || (key(a) == null ? 0 : compare(key(a), key(b))));
  drawList();
}

// Paper cannot turn pages, so it gets every unit that needs an action, within reason.
function visibleRange() {
  if (!listing.isPrinting) return [listing.page * PAGE_ROWS, (listing.page + 1) * PAGE_ROWS];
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
    { onclick },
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

function staleUnits() {
  const columns = [
    ["Unit", (unit) => name(unit.unit_id)],
    ["Last reading (UTC)", (unit) => unit.last_reading_at, "date"],
  ];
  return (
    data.stale.length > 0 &&
    element(
      "details",
      { id: "stale" },
      element("summary", `${plural(data.fleet.stale, "unit has", "units have")} stopped reporting.`),
      table(columns, data.stale),
      leftOut(data.stale.length, data.fleet.stale, "rul_forecasts, with the status stale"),
    )
  );
}

function showAttention() {
  const { fleet, units } = data;
  if (!units.length)
    return fill("attention", staleUnits() || remark("No unit has a forecast. Run fleetlife score on the units in service."));
  units.forEach((unit, place) => {
    const signals = (unit.drivers ?? []).map((driver) => driver.signal);
    const text = [unit.unit_id, ACTIONS[unit.action], words(unit.status), ...(unit.attributes ?? []), ...signals];
    Object.assign(unit, { place, searched: text.join("\n").toLowerCase() });
  });
  const oninput = (event) => {
    listing.search = event.target.value;
    selectRows();
  };
  const turn = (step) => () => {
    listing.page += step;
    drawList();
  };
  const placeholder = `Search by ${["unit", ...data.attributes, "action"].join(", ")} or signal`;
  fill(
    "attention",
    units.length < fleet.units - fleet.stale &&
      element(
        "p.notice",
        `Only the ${count(units.length)} most urgent of ${count(fleet.units - fleet.stale)} units are listed, searched and sorted here. All are in the tables rul_forecasts and maintenance_actions.`,
      ),
    element(
      "div.controls",
      element("input", { type: "search", placeholder, ariaLabel: placeholder, oninput }),
      element("span", { id: "place", role: "status" }),
      element("button", { id: "previous", onclick: turn(-1) }, "Previous"),
      element("button", { id: "next", onclick: turn(1) }, "Next"),
    ),
    element("div", { id: "list" }),
    remark(
      "Remaining life is the median time to failure, counted from the unit's last reading. ",
      fleet.previous_run_at
        ? `Change is since the run of ${fleet.previous_run_at} UTC. A unit that wears as forecast loses as much as it ran.`
        : "No earlier run is on record, so there is no change to show.",
    ),
    staleUnits(),
  );
  for (const [event, isPrinting] of [
    ["beforeprint", true],
    ["afterprint", false],
  ]) {
    addEventListener(event, () => {
      listing.isPrinting = isPrinting;
      drawList();
    });
  }
  selectRows();
}

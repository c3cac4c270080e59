// What the plan asks of the crews and of the stores, period by period.

// A line is [label, cell of a period's number].
function periodTable(lines) {
  const columns = data.outlook.map((period) => [
    edgeInWords(period, "end"),
    ([, show]) => show(period.period),
    "number",
  ]);
  return table(
    [[data.outlook[0].period_ends_at ? "Period up to" : timeLabel("Period up to"), ([label]) => label], ...columns],
    lines,
  );
}

function loadTable() {
  const load = data.load.filter(isChosen);
  // Where the whole fleet shares its capacity, a site's share of it is not defined.
  const workshops = d3.group(
    data.periods.filter((each) => !view.site || each.site === view.site),
    (each) => each.period,
  );
  const sum = (period, key) => d3.sum(workshops.get(period), (each) => each[key]);
  const isLimited = workshops.size > 0 && data.periods[0].capacity != null;
  const capacity = (period) =>
    element(sum(period, "jobs") >= sum(period, "capacity") ? "span.full" : "span", count(sum(period, "capacity")));
  return periodTable(
    [
      ["Jobs", (period) => element("strong", count(d3.sum(load, (each) => each.period === period && each.jobs)))],
      isLimited && ["Capacity", capacity],
      isLimited && ["Without room", (period) => count(sum(period, "jobs_without_room"))],
      isLimited && [
        "One more slot saves",
        (period) =>
          number(
            d3.max(workshops.get(period), (each) => each.one_more_slot_saves),
            2,
          ),
      ],
    ].filter(Boolean),
  );
}

function sparesTable() {
  const parts = d3.group(
    data.spares.filter((each) => !view.part || each.part === view.part),
    (each) => each.part,
  );
  const cell = (row) => [element("strong", count(row.stock)), element("small", number(row.cumulative_demand, 2))];
  return [
    periodTable([...parts].map(([part, rows]) => [name(part ?? "Spares"), (period) => cell(rows[period - 1])])),
    remark(
      `The stock that covers the whole fleet from now until then, with a chance of ${share(data.spares[0].service_level, 4)}. Below it is the expected demand. `,
      "It counts jobs, failures, and the failures of replacements.",
    ),
  ];
}

function showSupply() {
  if (!data.periods.length || !data.outlook.length)
    return fill("supply", remark("There is no plan until units have been forecast."));
  fill(
    "supply",
    panel("Jobs in each period", loadTable()),
    data.spares.length > 0 && panel("Spares to have", sparesTable()),
  );
}

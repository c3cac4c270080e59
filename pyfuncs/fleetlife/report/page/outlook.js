// The failures to expect if nothing is maintained.

const OUTLOOK_COLUMNS = 10;

// A period's start or end on the charts' scale: a date where there are dates, and otherwise the time ahead.
const edge = (period, side) =>
  period.period_starts_at ? moment(period[`period_${side}s_at`]) : period[`period_${side}`];
const edgeInWords = (period, side) => (period.period_starts_at ? day : number)(edge(period, side));

function outlookTable(periods) {
  const stride = Math.ceil(periods.length / OUTLOOK_COLUMNS);
  const shown = periods.filter((_, index) => index === 0 || (index + 1) % stride === 0 || index === periods.length - 1);
  const lines = [
    [
      "Failures to expect if no unit is maintained",
      (period) => element("strong", number(period.cumulative_failures, 2)),
    ],
    ["90% interval", (period) => `${count(period.cumulative_p05)}–${count(period.cumulative_p95)}`],
  ];
  const columns = shown.map((period) => [edgeInWords(period, "end"), ([, show]) => show(period), "number"]);
  return table([[periods[0].period_starts_at ? "By" : timeLabel("Within"), ([label]) => label], ...columns], lines);
}

function showOutlook() {
  const periods = data.outlook;
  if (!periods.length) return fill("outlook", remark("There is no outlook until units have been forecast."));
  const x = periods[0].period_starts_at ? { type: "utc", ticks: 6 } : { label: timeLabel("Time ahead") };
  const [start, end] = ["start", "end"].map((side) => (period) => edge(period, side));
  const middle = (period) => (+start(period) + +end(period)) / 2;
  const expected = (mean, low, high) => `${number(mean, 2)} (${count(low)}–${count(high)})`;
  const within = (period) =>
    `${edgeInWords(period, "start")} to ${edgeInWords(period, "end")}: ` +
    expected(period.expected_failures, period.failures_p05, period.failures_p95);
  const until = (period) =>
    `${expected(period.cumulative_failures, period.cumulative_p05, period.cumulative_p95)} by ${edgeInWords(period, "end")}`;
  const now = { ...periods[0], period_end: 0, period_ends_at: periods[0].period_starts_at };
  const running = [{ ...now, cumulative_failures: 0, cumulative_p05: 0, cumulative_p95: 0 }, ...periods];
  const failuresChart = (description, marks, tip) =>
    chart(description, WIDTH.half, {
      x,
      marginLeft: 24 + 8 * count(data.fleet.units).length,
      y: { label: "Failures", grid: true, ticks: 5 },
      marks: [...marks, Plot.ruleY([0], { stroke: COLOUR.muted }), Plot.tip(periods, Plot.pointerX(tip))],
    });
  const inEach = failuresChart(
    "Expected failures in each period",
    [
      Plot.rectY(periods, {
        x1: start,
        x2: end,
        y: "expected_failures",
        fill: COLOUR.pale,
        insetLeft: 1,
        insetRight: 1,
      }),
      Plot.ruleX(periods, { x: middle, y1: "failures_p05", y2: "failures_p95", stroke: COLOUR.main, strokeWidth: 1.5 }),
    ],
    { x: middle, y: "expected_failures", title: within },
  );
  const inAll = failuresChart(
    "Expected failures in all",
    [
      Plot.areaY(running, { x: end, y1: "cumulative_p05", y2: "cumulative_p95", fill: COLOUR.main, fillOpacity: 0.18 }),
      Plot.line(running, { x: end, y: "cumulative_failures", stroke: COLOUR.main, strokeWidth: 2 }),
    ],
    { x: end, y: "cumulative_failures", title: until },
  );
  fill(
    "outlook",
    outlookTable(periods),
    row("even", panel("Failures in each period", inEach), panel("Failures in all", inAll)),
    remark(
      BY_PART ? "This counts the whole fleet's machines, each at its first failure. " : "This is the whole fleet. ",
      "Lines and shading are 90% intervals. ",
      periods[0].period_starts_at
        ? `Time counts from ${periods[0].period_starts_at} UTC, the fleet's latest reading.`
        : "Time counts from each unit's last reading.",
    ),
    leftOut(periods.length, data.totals.outlook, "fleet_outlook"),
  );
}

// The back-test of the risks, beside age alone: whether they came true, and what inspections would have found.

const NO_BACKTEST = "This model has no back-test, which needs at least three failed units.";
// With fewer failures, chance alone moves every figure a long way.
const ENOUGH_FAILURES = 20;
// A band of risk with fewer lives says nothing.
const FEWEST_IN_BAND = 5;

// The row of the middle horizon, which the sentences, the chart and the inspections are about.
const mainRisks = () => data.risks[Math.floor((data.risks.length - 1) / 2)];
const atMainHorizon = (rows) => rows.filter((each) => each.horizon === mainRisks().horizon);
const beside = (ours, byAge) => [element("strong", ours), element("small", `by age ${byAge}`)];
const noRisks = () =>
  data.metrics.some((each) => each.basis === "backtest")
    ? remark("The risks have not been judged. Run fleetlife evaluate.")
    : modelLacks(NO_BACKTEST);

function riskVerdict() {
  const main = mainRisks();
  if (!main) return null;
  const gain = main.age_alone_brier_score > 0 ? 1 - main.brier_score / main.age_alone_brier_score : null;
  return element(
    "p.verdict",
    `On units that the model had not seen, it expected ${share(main.expected_share)} to fail within ${span(main.horizon)}, and ${share(main.seen_share)} did. `,
    gain != null &&
      (Math.abs(gain) < 0.005
        ? "Its risks were no better than going by age alone. "
        : `Its risks had ${percent(Math.abs(gain))} ${gain > 0 ? "less" : "more"} error than going by age alone. `),
    main.failures < ENOUGH_FAILURES && `That rests on only ${plural(main.failures, "failure")}, so take it as rough.`,
  );
}

const SKILL_COLUMNS = [
  ["Ranking (AUC)", (each) => beside(fixed(each.auc), fixed(each.age_alone_auc)), "number"],
  ["Error (Brier)", (each) => beside(number(each.brier_score, 2), number(each.age_alone_brier_score, 2)), "number"],
];

function risksTable() {
  if (!data.risks.length) return noRisks();
  const columns = [
    [timeLabel("Within"), (each) => [number(each.horizon), element("small", plural(each.failures, "failure"))]],
    ["Expected to fail", (each) => beside(share(each.expected_share), share(each.age_alone_expected_share)), "number"],
    ["Did fail", (each) => element("strong", share(each.seen_share)), "number"],
    ...SKILL_COLUMNS,
  ];
  return [
    table(columns, data.risks),
    remark(
      "Ranking is how often a unit that failed had a higher risk than one that did not: 0.5 is a guess and 1 is perfect. ",
      "A lower error is better. Units that are still running count for as long as they were watched.",
    ),
  ];
}

function inspectionsTable() {
  if (!data.inspections.length) return noRisks();
  const both = (show, measure) => (each) => beside(show(each[measure]), show(each[`age_alone_${measure}`]));
  const columns = [
    ["Inspect the riskiest", (each) => percent(each.budget)],
    ["Failures caught", both(percent, "caught_share"), "number"],
    ["False alarms", both(percent, "false_alarm_share"), "number"],
    [timeLabel("Warning"), both(number, "warning_time"), "number"],
  ];
  return [
    table(columns, atMainHorizon(data.inspections)),
    remark(
      `A failure is caught if its unit was flagged in the ${span(mainRisks().horizon)} before it. `,
      "False alarms are the flags that no failure followed in that time. Warning is the mean time from the first flag to the failure.",
    ),
  ];
}

function calibrationChart() {
  if (!data.risks.length) return noRisks();
  const bands = atMainHorizon(data.calibration).filter((band) => band.lives >= FEWEST_IN_BAND);
  if (!bands.length) return remark("Too few units were held out to draw this.");
  const highest = d3.max(bands, (band) => Math.max(band.expected_share, band.seen_share)) || 1;
  const at = { x: "expected_share", y: "seen_share" };
  // Most of a large fleet's risks are tiny, and would crowd into the corner of a linear scale.
  const ticks = [0, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1].filter(
    (tick) => tick === 0 || (tick <= highest && tick >= highest / 150),
  );
  const scale = { type: "sqrt", domain: [0, highest], ticks, tickFormat: (tick) => `${number(100 * tick)}%` };
  const title = (band) =>
    `Expected ${share(band.expected_share)}, seen ${share(band.seen_share)}: ${plural(band.failures, "failure")} in ${plural(band.lives, "life", "lives")}`;
  const curve = (method, stroke) => {
    const points = bands.filter((band) => band.method === method);
    const fill = (band) => (band.failures < FEWEST_IN_BAND ? "white" : stroke);
    return [Plot.line(points, { ...at, stroke }), Plot.dot(points, { ...at, stroke, fill, r: 4, title })];
  };
  return [
    chart("Calibration", WIDTH.half, {
      height: 300,
      x: { ...scale, label: `Forecast chance of failing within ${span(mainRisks().horizon)}` },
      y: { ...scale, label: "Share that did", grid: true },
      marks: [
        Plot.line([0, highest], { x: Plot.identity, y: Plot.identity, stroke: COLOUR.muted, strokeDasharray: "4 3" }),
        curve("survival", COLOUR.faint),
        curve("ensemble", COLOUR.main),
      ],
    }),
    remark(
      "Honest risks follow the dashed line; above it, more units fail than forecast. Blue is what is published, grey is age alone. ",
      `A hollow point rests on fewer than ${FEWEST_IN_BAND} failures.`,
    ),
  ];
}

function rollingTable() {
  if (!data.rolling.length)
    return remark("Run fleetlife evaluate to see what would have been forecast on past dates. It takes three fits.");
  const failures = (value) => number(value, 2);
  const columns = [
    ["As of", (each) => [each.as_of.slice(0, 10), element("small", `${count(each.failures_known)} known`)], "date"],
    [timeLabel("Within"), (each) => number(each.horizon), "number"],
    ["Expected", (each) => beside(failures(each.expected_failures), failures(each.age_alone_expected_failures)), "number"],
    ["Came", (each) => element("strong", failures(each.seen_failures)), "number"],
    ...SKILL_COLUMNS,
  ];
  return [
    table(columns, data.rolling),
    remark(
      `Failures after each date, against a model fitted on only those known by then, with the options of model ${data.rolling[0].model_version}. `,
      "Only this shows whether the fleet changes over time.",
    ),
  ];
}

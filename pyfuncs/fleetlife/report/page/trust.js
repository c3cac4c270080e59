// The evidence: accuracy, calibration, what the policies would have cost, drift, checks and rejected rows.

const NO_BACKTEST = "This model has no back-test, which needs at least three failed units.";
const POLICIES = {
  thresholds: "Thresholds",
  optimal: "Optimal policy",
  fixed_age: "Best fixed age",
  run_to_failure: "Run to failure",
  perfect_foresight: "Perfect foresight",
};

const overallMetrics = (basis) =>
  data.metrics.find((each) => each.basis === basis && each.method === "ensemble" && each.life_seen === "all");

function verdicts() {
  const sources = [
    ["Back-test on held-out lives that failed", overallMetrics("backtest")],
    ["These forecasts against the given truth", overallMetrics("truth")],
    ["Past forecasts of units that have since failed", data.outcomes],
  ].filter(([, measures]) => measures?.forecasts > 0);
  const columns = [
    ["Evidence", ([label]) => label],
    ["Units", ([, measures]) => count(measures.units), "number"],
    ["Forecasts", ([, measures]) => count(measures.forecasts), "number"],
    [timeLabel("Mean absolute error"), ([, measures]) => element("strong", time(measures.raw_mae)), "number"],
    ["Truth within the 90% interval", ([, measures]) => element("strong", percent(measures.coverage)), "number"],
  ];
  return sources.length > 0 && table(columns, sources);
}

function errorTable() {
  const metrics = data.metrics.filter((each) => each.basis === "backtest");
  if (!metrics.length) return modelLacks(NO_BACKTEST);
  const errors = d3.rollup(
    metrics,
    ([each]) => each.raw_mae,
    (each) => each.method,
    (each) => each.life_seen,
  );
  const shares = d3.sort(new Set(metrics.map((each) => each.life_seen)));
  const largest = d3.max(metrics, (each) => each.raw_mae) || 1;
  const cell = (share) => (method) => {
    const error = errors.get(method).get(share);
    return barCell(error / largest, time(error), method === "ensemble");
  };
  return [
    table(
      [
        ["Method", (method) => (method === "ensemble" ? element("strong", method) : method)],
        ...shares.map((share) => [share === "all" ? "Whole life" : `At ${share} of life`, cell(share), "bars"]),
      ],
      d3.sort(
        errors.keys(),
        (method) => method !== "ensemble",
        (method) => errors.get(method).get("all"),
      ),
    ),
    remark(
      "Mean absolute error of the median, on lives that the model had not seen. The ensemble is what is published.",
    ),
  ];
}

function calibrationChart() {
  if (!data.calibration.length) return modelLacks(NO_BACKTEST);
  const ensemble = data.calibration.filter((point) => point.method === "ensemble");
  const at = { x: "level", y: "observed_share" };
  const scale = { domain: [0, 1], tickFormat: "%", ticks: 5 };
  return [
    chart("Calibration", WIDTH.half, {
      x: { ...scale, label: "Forecast chance of failing by a time" },
      y: { ...scale, label: "Share that had failed by then", grid: true },
      marks: [
        Plot.line(data.calibration, { ...at, z: "method", stroke: COLOUR.rule, title: "method" }),
        Plot.line(
          [
            [0, 0],
            [1, 1],
          ],
          { stroke: COLOUR.muted, strokeDasharray: "4 3" },
        ),
        Plot.line(ensemble, { ...at, stroke: COLOUR.main, strokeWidth: 2, marker: "dot" }),
      ],
    }),
    remark(
      "Honest probabilities follow the dashed line; above it, units fail sooner than forecast. Blue is the ensemble, grey the methods.",
    ),
  ];
}

function policyTable() {
  if (!data.policies.length) return modelLacks(NO_BACKTEST);
  const [settings] = data.settings;
  const unfinished = d3.max(data.policies, (policy) => policy.unfinished_share);
  const dearest = d3.max(data.policies, (policy) => policy.cost_rate) || 1;
  const isUsed = ({ policy }) => policy === settings?.policy;
  const label = (each) => {
    const text = POLICIES[each.policy] ?? words(each.policy);
    return isUsed(each) ? element("strong", `${text}, in use`) : text;
  };
  const cost = (policy) => barCell(policy.cost_rate / dearest, number(policy.cost_rate), isUsed(policy));
  const columns = [
    ["Policy", label],
    ["Cost per running time", cost, "bars"],
    ["Failures", (policy) => number(policy.unplanned_failures), "number"],
    ["Stops", (policy) => number(policy.emergency_stops), "number"],
    ["Life thrown away", (policy) => time(policy.life_thrown_away), "number"],
  ];
  return [
    table(columns, data.policies),
    unfinished >= 0.01 &&
      element(
        "p.weaker",
        `Under some policies, up to ${percent(unfinished)} of lives outlast every record, so the cost of their ends is missing.`,
      ),
    settings &&
      remark(
        `On held-out lives, where planned maintenance costs ${number(settings.planned_cost)}, a stop ` +
          `${number(settings.stop_cost)} and a failure ${number(settings.failure_cost)}, with a lead time of ${number(settings.lead_time)}.`,
      ),
  ];
}

function driftPanel() {
  if (!data.drift.length) return remark("Drift has not been checked.");
  const drifted = data.drift.filter((check) => check.is_drifted);
  const share = (check) => check.kl_divergence / check.threshold;
  return [
    element(
      "p",
      drifted.length
        ? `${count(data.totals.drifted)} of ${plural(data.totals.drift, "check")} found drift.`
        : "The fleet's readings look like the history's.",
    ),
    bars("Drift", data.drift, {
      label: (check) => check.signal,
      // One signal far past its threshold would flatten the rest.
      value: (check) => Math.min(share(check), 2),
      text: (check) => (check.kl_divergence == null ? NONE : share(check).toFixed(2)),
      isMarked: (check) => check.is_drifted,
      axis: { label: "Divergence as a multiple of its threshold", domain: [0, 2] },
      marks: [Plot.ruleX([1], { stroke: COLOUR.muted, strokeDasharray: "4 3" })],
    }),
    ...drifted.map((check) => element("p.drifted", name(check.signal), ": ", check.detail)),
    leftOut(data.drift.length, data.totals.drift, "drift_checks"),
  ];
}

function checksPanel() {
  if (!data.checks.length) return remark("No check has run.");
  const passed = data.checks.filter((check) => check.success).length;
  const columns = [
    ["Check", (check) => [words(check.check_name), element("small", check.description)], "text"],
    ["Stage", (check) => check.stage],
    ["Result", (check) => (check.success ? "passed" : "FAILED")],
  ];
  return element(
    "details",
    element("summary", `${count(passed)} of ${plural(data.checks.length, "check")} passed.`),
    table(columns, data.checks),
  );
}

function rejectedPanel() {
  if (!data.totals.rejected) return element("p", "No row of the input was rejected.");
  const place = (each) => [
    element("bdi", { title: each.file }, each.file.split(/[\\/]/).at(-1)),
    element("small", `${each.origin}, line ${each.line ?? NONE}`),
  ];
  return [
    element("p", `${plural(data.totals.rejected, "row")} of the input could not be used.`),
    table(
      [
        ["File", place],
        ["Unit", (each) => name(each.unit_id ?? NONE)],
        ["Reason", (each) => each.reason, "text"],
      ],
      data.rejected,
    ),
    leftOut(data.rejected.length, data.totals.rejected, "rejected_rows"),
  ];
}

function showTrust() {
  fill(
    "trust",
    verdicts(),
    row("even", panel(timeLabel("Error by share of life"), errorTable()), panel("Calibration", calibrationChart())),
    row(
      "even",
      element(
        "div",
        panel("What each policy would have cost", policyTable()),
        panel("Checks", checksPanel()),
        data.run.notes.length > 0 &&
          panel(
            "Notes of the run",
            data.run.notes.map((note) => remark(note)),
          ),
      ),
      element("div", panel("Drift", driftPanel()), panel("Rejected rows", rejectedPanel())),
    ),
  );
}

// The evidence: the back-test, errors of remaining life, drift, checks and rejected rows.

const FAULTS = {
  missing: "Gives no value",
  unreadable: "Gives text for a number",
  sentinel: "Gives an error code",
  frozen: "Stuck at one value",
  meter: "Meter jumps or resets",
};

const overallMetrics = (basis) =>
  data.metrics.find((each) => each.basis === basis && each.method === "ensemble" && each.life_seen === "all");

function liveVerdict() {
  const { runs, since, expected, failures } = data.live;
  return (
    runs > 0 &&
    element(
      "p.verdict",
      `In service since ${since.slice(0, 10)}, the published forecasts expected ${number(expected, 2)} failures, and ${count(failures)} came. `,
      "That leaves out units that had already outlasted their 90% interval.",
    )
  );
}

function verdicts() {
  const sources = [
    ["Back-test on held-out lives", overallMetrics("backtest")],
    ["These forecasts against the given truth", overallMetrics("truth")],
    ["Past forecasts of units that have since failed", data.outcomes],
  ].filter(([, measures]) => measures?.raw_mae != null);
  const columns = [
    ["Evidence", ([label]) => label],
    ["Units", ([, measures]) => count(measures.units), "number"],
    ["Forecasts", ([, measures]) => count(measures.forecasts), "number"],
    [timeLabel("Mean absolute error"), ([, measures]) => element("strong", time(measures.raw_mae)), "number"],
    ["Truth within the 90% interval", ([, measures]) => element("strong", percent(measures.coverage)), "number"],
  ];
  return (
    sources.length > 0 && [
      table(columns, sources),
      data.outcomes.forecasts > 0 &&
        remark("The units that have failed so far are the short-lived ones, so their forecasts will look too long."),
    ]
  );
}

function errorTable() {
  const metrics = data.metrics.filter((each) => each.basis === "backtest");
  if (!metrics.length) return modelLacks(NO_BACKTEST);
  if (metrics.every((each) => each.raw_mae == null))
    return remark(
      "Too many units outlast the record to measure this: those that failed are only the short-lived ones. Go by the risks above.",
    );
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
        ["Method", methodName],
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

function partRisksPanel() {
  const columns = [
    ["Part", (each) => name(each.part)],
    [timeLabel("Within"), (each) => number(each.horizon), "number"],
    ["Failures", (each) => count(each.failures), "number"],
    ["Expected", (each) => share(each.expected_share), "number"],
    ["Seen", (each) => share(each.seen_share), "number"],
    ["AUC", (each) => fixed(each.auc), "number"],
  ];
  return data.part_risks.length > 0 && panel("The same for each part", table(columns, data.part_risks));
}

function driftPanel() {
  if (!data.drift.length) return remark("Drift has not been checked.");
  const drifted = data.drift.filter((check) => check.is_drifted);
  const multiple = (check) => check.kl_divergence / check.threshold;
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
      value: (check) => Math.min(multiple(check), 2),
      text: (check) => (check.kl_divergence == null ? NONE : multiple(check).toFixed(2)),
      isMarked: (check) => check.is_drifted,
      axis: { label: "Divergence as a multiple of its threshold", domain: [0, 2] },
      marks: [Plot.ruleX([1], { stroke: COLOUR.muted, strokeDasharray: "4 3" })],
    }),
    ...drifted.map((check) => element("p.drifted", name(check.signal), ": ", check.detail)),
    leftOut(data.drift.length, data.totals.drift, "drift_checks"),
  ];
}

function faultsPanel() {
  if (!data.totals.sensors) return remark("The sensors have not been checked.");
  if (!data.faults.length) return element("p", "No sensor of the fleet looks faulty.");
  const columns = [
    ["Unit", (each) => unitLink(each.unit_id)],
    ["Signal", (each) => name(each.signal)],
    ["Fault", (each) => FAULTS[each.problem] ?? words(each.problem), "text"],
    ["Bad readings", (each) => share(each.bad_share), "number"],
    ["Still bad", (each) => (each.is_ongoing ? element("strong", "yes") : "no")],
  ];
  return [table(columns, data.faults), leftOut(data.faults.length, data.totals.faults, "data_quality")];
}

function findingsPanel() {
  if (!data.findings.length) return element("p", "Nothing in the data disagrees with the rest.");
  const columns = [
    ["Unit", (each) => (each.unit_id == null ? NONE : each.origin === "fleet" ? unitLink(each.unit_id) : name(each.unit_id))],
    ["Finding", (each) => [words(each.finding), element("small", name(each.subject))]],
    ["Evidence", (each) => [each.evidence, element("small", each.action)], "text"],
  ];
  return [table(columns, data.findings), leftOut(data.findings.length, data.totals.findings, "data_findings")];
}

function checksPanel() {
  if (!data.checks.length) return remark("No check has run.");
  const passed = data.checks.filter((check) => check.success).length;
  const columns = [
    ["Check", (check) => [words(check.check_name), element("small", check.description)], "text"],
    ["Stage", (check) => check.stage],
    ["Result", (check) => (check.success ? "passed" : element("strong.weaker", "failed, as a warning"))],
  ];
  return element(
    "details",
    { open: passed < data.checks.length },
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
  const couldRoll = data.rolling.length > 0 || (data.fleet.last_reading_at != null && HAS_SIGNALS);
  fill(
    "trust",
    ageAloneNotice() && element("p.notice", ageAloneNotice()),
    riskVerdict(),
    liveVerdict(),
    row(
      "even",
      element(
        "div",
        panel("Did the risks come true?", risksTable()),
        partRisksPanel(),
        panel("What inspections would have found", inspectionsTable()),
      ),
      element(
        "div",
        panel("Can a risk be taken at its word?", calibrationChart()),
        couldRoll && panel("Would it have warned you?", rollingTable()),
        panel(timeLabel("Error of remaining life"), verdicts(), errorTable()),
      ),
    ),
    row(
      "even",
      element(
        "div",
        panel("Findings about the data", findingsPanel()),
        data.run.notes.length > 0 &&
          panel(
            "Notes of the run",
            data.run.notes.map((note) => remark(note)),
          ),
      ),
      element(
        "div",
        HAS_SIGNALS && panel("Sensors to mend", faultsPanel()),
        HAS_SIGNALS && panel("Drift", driftPanel()),
        panel("Rejected rows", rejectedPanel()),
        panel("Checks", checksPanel()),
      ),
    ),
  );
}

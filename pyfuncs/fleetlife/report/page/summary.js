// The top of the page: which run this is, and what a reader must know first.

// With a few dozen lives, honest 90% intervals can fall this low by chance, but hardly lower.
const LEAST_COVERAGE = 0.75;

// Expected and seen failures may differ by this factor before the top of the page says so.
const GREATEST_MISCOUNT = 2;

function ageAloneNotice() {
  if (data.run.beats_age_alone !== false) return null;
  return HAS_SIGNALS
    ? "The signals do not forecast failure better than age alone. Read these forecasts as what is usual for a unit of that age: they give no warning of a particular failure."
    : "Nothing that is known of these units forecasts failure better than age alone.";
}

function miscountNotice() {
  const main = mainRisks();
  if (!(main?.failures >= ENOUGH_FAILURES)) return null;
  const ratio = main.expected_share / main.seen_share;
  return (
    Math.max(ratio, 1 / ratio) > GREATEST_MISCOUNT &&
    `In the back-test, ${share(main.expected_share)} of units were expected to fail within ${span(main.horizon)}, but ${share(main.seen_share)} did. Treat the risks and the outlook with care.`
  );
}

function notices() {
  const { run, fleet } = data;
  const drifted = data.drift.filter((check) => check.is_drifted).map((check) => check.signal);
  if (data.totals.drifted > drifted.length) drifted.push(`and ${count(data.totals.drifted - drifted.length)} more`);
  const coverage = overallMetrics("backtest")?.coverage ?? 1;
  const warnings = data.checks.filter((check) => !check.success).map((check) => words(check.check_name));
  const weaker = data.statuses.map((each) => `${count(each.units)} (${words(each.status)})`);
  return [
    run.is_simulated && "This fleet is simulated. Its figures say nothing about real machines.",
    fleet.units > 0 &&
      fleet.model_version !== run.model_version &&
      `Model ${fleet.model_version} made these forecasts, but model ${run.model_version} is now active. ` +
        "The last two sections describe the active one. Run fleetlife score to renew the forecasts.",
    ageAloneNotice(),
    !HAS_SIGNALS && "This fleet has no sensors, so its forecasts rest on each unit's age and attributes.",
    fleet.stale > 0 &&
      `${plural(fleet.stale, "unit has", "units have")} stopped reporting, and ${fleet.stale === 1 ? "is" : "are"} left out of the actions, the list and the outlook.`,
    drifted.length > 0 &&
      `The readings have drifted from the history that the model learned from: ${drifted.join(", ")}.`,
    coverage < LEAST_COVERAGE &&
      `In the back-test, only ${percent(coverage)} of the 90% intervals held the truth. Treat these forecasts with care.`,
    miscountNotice(),
    data.live.departure && `The fleet has departed from its forecasts: ${data.live.departure}.`,
    warnings.length > 0 && `Checks that failed, but only warn: ${warnings.join(", ")}.`,
    weaker.length > 0 && `Weaker forecasts: ${weaker.join(", ")}.`,
  ].filter(Boolean);
}

function showSummary() {
  const { run, fleet } = data;
  const facts = [
    fleet.run_at ? `Forecast ${fleet.run_at} UTC` : `Published ${run.published_at} UTC`,
    fleet.last_reading_at && `Latest reading ${fleet.last_reading_at} UTC`,
    run.time_unit && `Times are in: ${run.time_unit}`,
    run.typical_life && `A typical life is ${time(run.typical_life)}`,
  ];
  document
    .getElementById("summary")
    .append(
      element("p.facts", facts.filter(Boolean).join(" · ")),
      ...notices().map((text) => element("p.notice", text)),
    );
  const origin = [
    `Run ${run.run_id}`,
    run.model_version && `model ${run.model_version}`,
    `fleetlife ${run.fleetlife_version}`,
  ];
  document.querySelector("footer").append(origin.filter(Boolean).join(" · "));
}

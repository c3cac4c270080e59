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

// A band of risk with so many lives behind it should be right within this gap, or else within this factor.
const LIVES_IN_A_BAND = 30;
const GREATEST_GAP = 0.1;
const GREATEST_FACTOR = 1.5;

const TREATMENTS = {
  completed:
    "Crews replace worn units before they fail. These forecasts allow for that: they are of the life if nothing is done.",
  lower_bound:
    "No worn unit was ever left to fail. These forecasts are of the time until a unit looks as the replaced ones did, " +
    "which is a bound from below on its life.",
  bracketed:
    "Work orders tell of wear that no signal shows. Those units are taken to have been somewhere between failing at " +
    "once and what their readings suggest.",
  censored:
    "Units seem to be replaced partly because of wear, but not clearly enough to allow for. The forecasts may be too long.",
};

function crewNotices() {
  return d3
    .groups(data.crews, (each) => each.treatment)
    .map(([treatment, rows]) => {
      const parts = [...new Set(rows.map((each) => each.part).filter(Boolean))];
      return (parts.length ? `For ${parts.join(", ")}: ` : "") + TREATMENTS[treatment];
    });
}

function miscalibrationNotice() {
  const isOff = ({ expected_share, seen_share }) =>
    Math.abs(expected_share - seen_share) > GREATEST_GAP &&
    Math.max(expected_share / seen_share, seen_share / expected_share) > GREATEST_FACTOR;
  const bands = data.calibration
    .filter((band) => band.method === "ensemble" && band.lives >= LIVES_IN_A_BAND && isOff(band))
    .map((band) => `a risk of ${percent(band.expected_share)} within ${span(band.horizon)} came true ${percent(band.seen_share)} of the time`);
  return bands.length > 0 && `In the back-test, ${bands.join("; ")}. Do not take such risks at their word.`;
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
  return [
    run.is_simulated && "This fleet is simulated. Its figures say nothing about real machines.",
    fleet.units > 0 &&
      fleet.model_version !== run.model_version &&
      `Model ${fleet.model_version} made these forecasts, but model ${run.model_version} is now active. ` +
        "The last two sections describe the active one. Run fleetlife score to renew the forecasts.",
    ...(run.plan_warnings ?? []),
    ageAloneNotice(),
    ...crewNotices(),
    !HAS_SIGNALS && "This fleet has no sensors, so its forecasts rest on each unit's age, attributes and past failures.",
    drifted.length > 0 &&
      `The readings have drifted from the history that the model learned from: ${drifted.join(", ")}.`,
    coverage < LEAST_COVERAGE &&
      `In the back-test, only ${percent(coverage)} of the 90% intervals held the truth. Treat these forecasts with care.`,
    miscountNotice(),
    miscalibrationNotice(),
    data.live.departure && `The fleet has departed from its forecasts: ${data.live.departure}.`,
    warnings.length > 0 && `Checks that failed, but only warn: ${warnings.join(", ")}.`,
    statusNotice(),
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

// The ledger: what has happened in service beside the advice that stood, and its cost beside the old policy's.

const ENTRIES_SHOWN = 6;
// The margin takes a sum of costs as normal, which that of fewer failures and jobs is not.
const FEWEST_EXPECTED = 10;

const POLICIES = {
  lookahead: "Look ahead",
  signal_level: "One signal's level",
  thresholds: "Thresholds",
  optimal: "Optimal policy",
  fixed_age: "Best fixed age",
  run_to_failure: "Run to failure",
  perfect_foresight: "Perfect foresight",
};

const ENTRY_WORDS = {
  warned_failure: (entry) => `Failed, ${clockSpan(entry.warning)} after it was warned of.`,
  missed_failure: (entry) =>
    element("strong.alarming", `Failed without warning${entry.advice === "provisional" ? ", with only a provisional job" : ""}.`),
  planned_job: (entry) => `Had the ${["stop_now", "expedite"].includes(entry.advice) ? "urgent " : ""}job that the plan asked for.`,
  other_job: () => "Had a job that the plan did not ask for.",
  false_alarm: () => "Was inspected and found sound, though the plan had a job for it.",
};

const entryCount = () =>
  d3.sum(Object.keys(ENTRY_WORDS), (kind) => data.ledger.figures[`${kind}s`]);

function ledgerVerdict() {
  const { cost, old_cost, saving, saving_margin, false_alarms, old_failures, old_jobs } = data.ledger.figures;
  // Files that never tell of a failure or a job would otherwise look like a perfect record.
  if (entryCount() === false_alarms) return "No failure or job has been logged since, so there is no saving to claim yet.";
  if (old_cost == null) return `Failures and jobs have cost ${number(cost)}. The history is too thin to price the old policy.`;
  const both = `Failures and jobs have cost ${number(cost)}, against an estimated ${roughly(old_cost)} under the old policy. `;
  const tooEarly = (why) => [both, element("strong", "It is too early to tell"), `: ${why}.`];
  if (old_failures + old_jobs < FEWEST_EXPECTED) return tooEarly("in so short a time, a failure or two decide the sum");
  if (Math.abs(saving) <= saving_margin) return tooEarly(`chance alone can make a gap of ${roughly(saving_margin)}`);
  return [
    both,
    element("strong", `That is about ${roughly(Math.abs(saving))} ${saving > 0 ? "less" : "more"}`),
    `, give or take ${roughly(saving_margin)}.`,
  ];
}

function figuresTable() {
  const { figures, bases } = data.ledger;
  const { warned_failures, missed_failures, planned_jobs, other_jobs, median_warning, warned_in_time } = figures;
  const cell = (figure, value = figures[figure]) =>
    value == null ? NONE : [element("strong", (bases[figure] === "estimated" ? roughly : number)(value)), element("small", bases[figure])];
  const howEarly =
    warned_failures > 0 && `${clockSpan(median_warning)} ahead at the median, and ${count(warned_in_time)} in time to book`;
  const lines = [
    ["Failures", cell("missed_failures", warned_failures + missed_failures), cell("old_failures")],
    [element("span.within", "warned of", element("small", howEarly)), cell("warned_failures")],
    [element("span.within", "missed"), cell("missed_failures")],
    ["Jobs done", cell("planned_jobs", planned_jobs + other_jobs), cell("old_jobs")],
    [element("span.within", "that the plan asked for"), cell("planned_jobs")],
    [["False alarms", element("small", "an inspection found nothing")], cell("false_alarms")],
    ["Cost", cell("cost"), cell("old_cost")],
  ];
  const columns = [
    ["Since the ledger opened", (line) => line[0]],
    ["What happened", (line) => line[1], "number"],
    ["Old policy", (line) => line[2], "number"],
  ];
  return [
    table(columns, lines),
    remark(
      "Counted figures come from your logs and notes. Priced means those events at the costs that you gave, and not invoices. ",
      `Estimated figures apply the history's rates of failures and jobs to the ${span(figures.running_time)} that ${BY_PART ? "parts" : "units"} have run since. `,
      "A provisional job is no warning. A job that no log tells of is counted on neither side.",
    ),
  ];
}

function entriesTable() {
  const { entries } = data.ledger;
  if (!entries.length) return remark("Failures, jobs and inspections will be listed here as your files tell of them.");
  const columns = [
    ["When", (entry) => clock(entry.time), "date"],
    ["Unit", (entry) => [unitLink(entry.unit_id), entry.part && element("small", name(entry.part))]],
    ["What happened", (entry) => ENTRY_WORDS[entry.kind](entry)],
    ["Cost", (entry) => number(entry.cost), "number"],
  ];
  return [
    table(columns, entries.slice(0, ENTRIES_SHOWN)),
    entries.length > ENTRIES_SHOWN &&
      folded(
        "Earlier entries",
        table(columns, entries.slice(ENTRIES_SHOWN)),
        leftOut(entries.length, entryCount(), "ledger_entries"),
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
        `Estimated on past lives that the model had not seen, where planned maintenance costs ${number(settings.planned_cost)}, a stop ` +
          `${number(settings.stop_cost)} and a failure ${number(settings.failure_cost)}, with a lead time of ${span(settings.lead_time)}. `,
        data.run.has_own_costs && "Your table of costs plays no part here.",
      ),
  ];
}

function showLedger() {
  const { opening, figures } = data.ledger;
  const policies = panel("What each policy would have cost in the past", policyTable());
  if (!opening || !("cost" in figures))
    return fill("ledger", remark("The ledger opens with the next night's forecasts."), row("even", policies));
  const since = IS_DATED && opening.latest_time != null ? clock(opening.latest_time) : opening.opened_at.slice(0, 10);
  fill(
    "ledger",
    element("p.verdict", `The ledger opened on ${since}. `, ledgerVerdict()),
    figures.warned_failures > 0 &&
      element("p", `That cost includes ${plural(figures.warned_failures, "failure")} for which the plan had called for a job, and none was done in time.`),
    row(
      "even",
      panel("In service", figuresTable()),
      element("div", panel("Latest entries", entriesTable()), policies),
    ),
  );
}

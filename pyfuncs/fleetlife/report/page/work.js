// The work plan: this week's jobs, the later ones, those without room, and the units that will miss their stop.

const JOB_ROWS = 8;
const agenda = { tab: "soon", page: 0 };

// With dates it is a week, unless a period is longer. Without, it is the first period.
const SOON = data.week
  ? { title: "This week's work", tab: "This week", end: data.week }
  : { title: "The next period's work", tab: "Next period", end: data.periods[0]?.period_ends_at };

const dayOfWeek = (stamp) => day(moment(stamp), { hasWeekday: true });
const due = (job) => (job.due_in === 0 ? "Now" : job.due_at ? dayOfWeek(job.due_at) : `in ${time(job.due_in)}`);
const total = (key, ...tabs) =>
  d3.sum(
    data.work.filter((each) => tabs.includes(each.tab) && isChosen(each)),
    (each) => each[key],
  );

function adviceBadge({ advice, is_firm }) {
  if (advice !== "schedule_maintenance") return badge(advice);
  return is_firm ? element("span.badge.schedule_maintenance", "Book") : element("span.badge", "Provisional");
}

function noveltyOf(visit) {
  const change = data.changes?.listed.find((each) => visit.together.some((job) => job.case_id === each.case_id));
  return change && element("small", change.kind === "new_case" ? "new" : "changed");
}

function failureCell(job) {
  const [likely, early] = hasDates(job) ? failureDates(job) : [`in ${time(job.rul_p50)}`, time(job.rul_p05)];
  return [likely, element("small", `1 in 20 by ${early}`)];
}

// The drivers are those of the machine's likeliest part.
function jobDrivers(job) {
  const unit = unitsById.get(job.unit_id);
  return unit?.part === job.part
    ? driversCell({ drivers: unit.drivers?.filter((driver) => !(driver.effect < 0)).slice(0, 2) })
    : null;
}

// A crew is sent on a visit, so its jobs are one row. The most urgent comes first, and speaks for the rest.
function asVisits(jobs) {
  return d3
    .groups(jobs, (job) => `${job.due_in ?? job.case_id} ${job.unit_id}`)
    .map(([, together]) => ({
      ...together[0],
      together,
      is_firm: together.some((job) => job.is_firm),
      saving: d3.sum(together, (job) => job.saving),
      risk_until_due: 1 - together.reduce((lasting, job) => lasting * (1 - job.risk_until_due), 1),
    }));
}

function partsCell(job) {
  const [first, ...others] = (job.together ?? [job]).map((each) => name(each.part));
  return [element("strong", first), others.length > 0 && element("small", "with ", withCommas(others))];
}

function notesCell(visit) {
  return visit.together.flatMap((job) => [
    job.note && element("strong", job.note),
    job.risk_accepted != null && element("small", `Risk accepted: ${percent(job.risk_accepted)}`),
    job.comment && element("small", job.comment),
  ]);
}

function jobColumns(visits) {
  const who = [["Unit", unitCell, "id"], ...(BY_PART ? [["Part", partsCell]] : [])];
  const failure = ["Likely to fail", failureCell, "date"];
  if (agenda.tab === "stop") {
    return [
      [
        "Planned stop",
        (risk) => element("strong", risk.stop_at ? dayOfWeek(risk.stop_at) : number(risk.stop_time, 6)),
        "date",
      ],
      ...who,
      ["Fails before it", (risk) => percent(risk.failure_probability), "number"],
      failure,
      ["Job before it", (risk) => (risk.has_earlier_job ? "Planned" : element("strong.weaker", "None"))],
    ];
  }
  const isPlanned = ["soon", "later"].includes(agenda.tab);
  return [
    ...(isPlanned ? [["Due", (job) => element("strong", due(job)), "date"]] : []),
    ...who,
    ["Do", (job) => [adviceBadge(job), noveltyOf(job)]],
    isPlanned
      ? ["Risk until then", (job) => (job.due_in > 0 ? chance(job.risk_until_due) : NONE), "number"]
      : ["Risk if left", (job) => chance(job.risk_if_left), "number"],
    failure,
    [isPlanned ? "Saves" : "Would save", (job) => number(job.saving, 2), "number"],
    ["Driven by", jobDrivers, "drivers"],
    ["Why", (job) => [plainReason(job.reason), statusLabel(unitsById.get(job.unit_id)?.status)], "reason"],
    ...(visits.some((visit) => visit.together.some((job) => job.note || job.comment)) ? [["Planner's note", notesCell]] : []),
  ];
}

function workTiles() {
  const [stops, left] = [total("stops", "soon"), total("jobs", "left")];
  const until = SOON.end ? `by ${dayOfWeek(SOON.end)}` : `within ${span(data.outlook[0].period_end)}`;
  return element(
    "div.figures",
    tile(count(stops), `${stops === 1 ? "job needs" : "jobs need"} a stop now`, stops > 0),
    tile(count(total("jobs", "soon") - stops), `more to do ${until}`),
    tile(number(total("saving", "soon")), "expected cost that these avoid"),
    tile(
      count(left),
      left ? `without room, at a cost of ${number(total("saving", "left"))}` : "without room",
      left > 0,
    ),
  );
}

function termsRemark() {
  const [{ planned_cost, stop_cost, failure_cost, lead_time }] = data.settings;
  return remark(
    data.run.has_own_costs ? "Jobs are priced by your table of costs. Where that is silent, a" : "A",
    ` booked job costs ${number(planned_cost)}, an emergency ${number(stop_cost)} and a failure ${number(failure_cost)}, and booking takes ${span(lead_time)}. `,
    data.periods.every((period) => period.capacity == null) &&
      "No --capacity was given, so every job has its best date.",
  );
}

function showWork() {
  if (!data.periods.length || !data.settings.length)
    return fill("work", remark("There is no plan until units have been forecast."));
  document.querySelector("#work h2").textContent = SOON.title;
  const tabs = {
    soon: SOON.tab,
    later: "Later",
    left: "Without room",
    watch: "Watched",
    stop: "May not reach their stop",
  };
  const listed = [...data.jobs, ...data.stops].filter((job) => job.tab === agenda.tab && isChosen(job));
  const jobs = agenda.tab === "stop" ? listed : asVisits(listed);
  const size = view.isPrinting ? PRINTED_ROWS : JOB_ROWS;
  const start = view.isPrinting || agenda.page * size >= jobs.length ? 0 : agenda.page * size;
  const shown = jobs.slice(start, start + size);
  const go = (change, focused) => {
    Object.assign(agenda, change);
    showWork();
    // On the last page Next is disabled, and cannot hold the focus.
    (document.querySelector(`${focused}:enabled`) ?? document.querySelector("#work .chosen")).focus();
  };
  const button = ([tab, label]) =>
    element(
      tab === agenda.tab ? "button.chosen" : "button",
      { onclick: () => go({ tab, page: 0 }, "#work .chosen"), ariaPressed: tab === agenda.tab },
      `${label} (${count(total("jobs", tab))})`,
    );
  const turn = (step) => go({ page: start / size + step }, step > 0 ? "#later-jobs" : "#earlier-jobs");
  fill(
    "work",
    workTiles(),
    element(
      "div.controls",
      Object.entries(tabs)
        .filter(([tab]) => tab === "soon" || data.work.some((each) => each.tab === tab))
        .map(button),
      pager({ place: "job-place", previous: "earlier-jobs", next: "later-jobs" }, turn),
    ),
    element("div", { id: "jobs" }, shown.length ? table(jobColumns(shown), shown) : element("p", "Nothing is listed here.")),
    leftOut(listed.length, total("jobs", agenda.tab), agenda.tab === "stop" ? "stop_risks" : "work_plan"),
    termsRemark(),
  );
  document.getElementById("job-place").textContent = shown.length
    ? `${count(start + 1)}–${count(start + shown.length)} of ${jobs.length < listed.length ? plural(jobs.length, "visit") : count(jobs.length)}`
    : "";
  document.getElementById("earlier-jobs").disabled = start === 0;
  document.getElementById("later-jobs").disabled = start + size >= jobs.length;
}

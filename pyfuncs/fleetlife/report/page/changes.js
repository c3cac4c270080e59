// What has changed since the night before.

const CHANGES_SHOWN = 3;

const CALLED_OFF = {
  recovered: "no longer needed",
  dismissed: "dismissed by a planner",
  withdrawn: "withdrawn, as the unit has left",
};

function jobInWords({ advice, is_firm, due_time }) {
  if (advice === "stop_now") return element("strong.alarming", "stop now");
  if (due_time == null) return ADVICE[advice].toLowerCase();
  const verb = advice === "expedite" ? "urgent," : is_firm ? "book for" : "provisional,";
  return element(is_firm ? "strong" : "span", `${verb} ${clock(due_time)}`);
}

function earlierJobInWords({ was_advice, was_firm, was_due_time, due_time, outcome }) {
  if (was_advice === "stop_now") return "to be stopped";
  if (was_due_time == null) return ADVICE[was_advice].toLowerCase();
  if (outcome || was_due_time !== due_time) return `${was_firm ? "booked for " : ""}${clock(was_due_time)}`;
  return was_advice === "expedite" ? "urgent" : was_firm ? "booked" : "provisional";
}

function moveInWords(change) {
  const now = CALLED_OFF[change.outcome] ?? (change.advice === "watch" ? "no job needed now" : jobInWords(change));
  return [now, ` (was ${earlierJobInWords(change)})`];
}

function worseningInWords({ has_lost_life, rul_p50, was_rul_p50, risk, was_risk }) {
  return has_lost_life
    ? `life left ${time(was_rul_p50)} → ${lifeSpan(rul_p50)}`
    : `risk within the lead time ${chance(was_risk)} → ${chance(risk)}`;
}

function findingInWords({ unit_id, finding, subject, evidence }) {
  if (finding === "stale") return "has stopped reporting";
  if (finding === "drift") return [name(subject), " has drifted. ", evidence];
  if (FAULTS[finding] && !evidence) return [name(subject), `: ${FAULTS[finding].toLowerCase()}`];
  return [unit_id != null && finding.startsWith("sensor_") && [name(subject), ": "], evidence];
}

const CHANGE_KINDS = {
  new_case: [["new case"], jobInWords],
  moved_job: [["job moved", "jobs moved"], moveInWords],
  worse_unit: [["unit got worse", "units got worse"], worseningInWords],
  finding: [["new finding about the data", "new findings about the data"], findingInWords],
};

// A finding is of no part, and may be of no site, so a filter must not hide it.
const isChosenChange = (change) =>
  isChosen(change.kind === "finding" ? { site: change.site ?? view.site, part: view.part } : change);

function changesOf(kind) {
  const [nouns, inWords] = CHANGE_KINDS[kind];
  const own = (rows) => rows.filter((each) => each.kind === kind && isChosenChange(each));
  const [listed, all] = [own(data.changes.listed), d3.sum(own(data.changes.counts), (each) => each.changes)];
  const item = (change) =>
    element(
      "li",
      change.unit_id != null && [unitLink(change.unit_id), change.part && [" ", name(change.part)], ": "],
      inWords(change),
    );
  return element(
    all ? "div.change" : "div.change.quiet",
    { id: kind },
    element("h3", plural(all, ...nouns)),
    element("ul", listed.slice(0, CHANGES_SHOWN).map(item)),
    all > CHANGES_SHOWN &&
      folded(
        `${count(all - Math.min(listed.length, CHANGES_SHOWN))} more`,
        element("ul", listed.slice(CHANGES_SHOWN).map(item)),
        all > listed.length && remark(`The first ${count(listed.length)} are listed.`),
      ),
  );
}

function endsSentence() {
  const entries = (...kinds) => d3.sum(data.changes.ends, (each) => kinds.includes(each.kind) && each.entries);
  const [jobs, warned, missed] = [entries("planned_job", "other_job"), entries("warned_failure"), entries("missed_failure")];
  const news = [
    jobs > 0 && `${plural(jobs, "job was", "jobs were")} done`,
    warned > 0 && `${plural(warned, "failure")} came after a warning`,
    missed > 0 && `${plural(missed, "failure")} came without warning`,
  ].filter(Boolean);
  return news.length > 0 && [element("a", { href: "#ledger" }, `In the whole fleet, ${news.join(", ")}`), ". "];
}

function showChanges() {
  if (!data.changes) {
    const why = data.fleet.units ? "No earlier night is on record" : "No unit has a forecast";
    return fill("changes", remark(`${why}, so there is nothing to compare yet.`));
  }
  const { run_at, latest_time } = data.run.night_before;
  fill(
    "changes",
    element("div.changes", Object.keys(CHANGE_KINDS).map(changesOf)),
    remark(
      endsSentence(),
      `Compared with the run of ${run_at} UTC`,
      IS_DATED && latest_time != null ? `, which had readings up to ${clock(latest_time)}. ` : ". ",
      data.changes.model_version !== data.fleet.model_version &&
        "The model has changed since, which can move a forecast by itself.",
    ),
  );
}

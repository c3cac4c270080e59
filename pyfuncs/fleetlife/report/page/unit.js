// A unit's own page: what to do and why, the evidence, and the forecast in detail.

function partsTable(unit) {
  const longest = d3.max(unit.parts, (part) => part.rul_p95) || 1;
  const columns = [
    ["Part", (part) => [element(part.part === unit.part ? "strong" : "span", name(part.part)), statusLabel(part.status)]],
    ["Age", (part) => time(part.age), "number"],
    ["Remaining life", (part) => time(part.rul_p50), "number"],
    ["90% interval", (part) => [interval(part), rangeBar(part, longest)], "interval"],
    ["Fails first", (part) => percent(part.first_to_fail), "number"],
    ["Job", (part) => (part.advice ? [adviceBadge(part), " ", part.due_in > 0 && due(part)] : "None needed")],
  ];
  return panel("Its parts", table(columns, unit.parts));
}

function modesSentence(unit) {
  const modes = unit.modes?.map(({ mode, share }) => [name(mode), ` ${percent(share)}`]);
  return modes && element("p.modes", "How it is likely to fail: ", withCommas(modes), ".");
}

function addressLine(id) {
  const address = location.href.split("#")[0] + addressOf(id);
  const text = element("code", { id: "address" }, address);
  const onclick = (event) => {
    // Selected too, for a browser that keeps its clipboard from a file.
    getSelection().selectAllChildren(text);
    navigator.clipboard?.writeText(address).then(() => (event.target.textContent = "Copied"), () => {});
  };
  return element("p.address", text, " ", element("button", { onclick }, "Copy its address"));
}

function unitTiles(unit) {
  const [first] = unit.jobs ?? [];
  const life = unit.parts ? "to first failure" : "of life left";
  const news = { "new unit": "New", "new life": "Repaired" }[unit.novelty];
  return element(
    "div.figures",
    tile(lifeSpan(unit.rul_p50), `${life} (${interval(unit)})`),
    hasDates(unit) && tile(failureDates(unit)[0], `likely to fail, 1 in 20 by ${failureDates(unit)[1]}`),
    data.changes &&
      (news
        ? tile(news, "since last night")
        : tile(signedTime(unit.change), `since last night, while it ran ${time(unit.aged_by)}`)),
    first?.due_in != null && tile(due(first), `its job, which saves ${number(first.saving, 2)}`, first.advice === "stop_now"),
  );
}

function jobLine(job) {
  return element(
    "li",
    adviceBadge(job),
    " ",
    element("strong", job.part && [name(job.part), job.due_in != null && ", "], job.due_in != null && due(job)),
    " ",
    plainReason(job.reason),
    element("span.facts", " Case ", name(job.case_id), "."),
  );
}

function advicePanel(unit) {
  if (unit.status == null) return element("p.notice", "It has no forecast, since its last life on record has ended.");
  const { who, sentence } = meaningOf(unit.status);
  const drivers = driversCell(unit);
  return [
    unit.status !== "ok" && element("p.notice", element("strong", `${who}: `), sentence),
    unit.is_in_service && [
      unit.rul_p50 != null && unitTiles(unit),
      element("p.why", plainReason(unit.reason), drivers.length > 0 && [" It is driven by ", withCommas(drivers), "."]),
      unit.jobs && element("ul.jobs", unit.jobs.map(jobLine)),
      modesSentence(unit),
    ],
  ];
}

function lackNotice(unit, lacksFiles) {
  if (lacksFiles) return element("p.notice", LACKS_FILES);
  return (
    !unit.has_detail &&
    remark(
      `Only the ${count(data.pages.detailed)} most urgent units have ${HAS_SIGNALS ? "their readings, " : ""}earlier forecasts and each method's opinion here. `,
      "The tables rul_history and rul_by_method have the forecasts of all.",
    )
  );
}

function showUnit(id, { unit, lacksFiles }) {
  const heading = (...more) => [
    element("div.title", element("a.back", { href: view.cameFrom }, "← The whole fleet"), unit && addressLine(id)),
    element("div.heading", element("h2", { tabIndex: -1 }, name(id)), ...more),
  ];
  if (!unit) return fill("unit", heading(), element("p.notice", lacksFiles ? LACKS_FILES : "No unit of the fleet has this id."));
  const facts = [
    data.run.is_simulated && "Simulated",
    !unit.parts && unit.age != null && `Age ${lifeSpan(unit.age)}`,
    unit.last_reading_at && `Last read ${unit.last_reading_at} UTC`,
    data.fleet.run_at && `Forecast ${data.fleet.run_at} UTC`,
  ];
  fill(
    "unit",
    heading(unit.is_in_service && badge(unit.action), attributesOf(unit), element("span.facts", facts.filter(Boolean).join(" · "))),
    advicePanel(unit),
    lackNotice(unit, lacksFiles),
    !lacksFiles && evidencePanel(unit),
    unit.is_in_service && [unit.parts && partsTable(unit), forecastPanels(unit)],
  );
}

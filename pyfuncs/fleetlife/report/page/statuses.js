// The statuses of forecasts, as sentences that say what to do, under whoever must do it.

// A status may name a sensor after a colon. One that a later release adds is still shown, and goes to the engineer.
function meaningOf(status) {
  const [code, sensor] = status.split(/: (.*)/s);
  const known = data.status_meanings[code] ?? { label: words(code) };
  const sentence = known.sentence ?? `Its forecast is weaker (${known.label}). Find out why before you rely on it.`;
  return {
    who: known.who ?? data.actors.at(-2),
    label: known.label,
    sensor,
    sentence: sentence.replace("{sensor}", () => sensor ?? "A sensor"),
  };
}

const statusLabel = (status) => status != null && status !== "ok" && element("small.weaker", meaningOf(status).label);

// The published reasons name the status by its code, which the report says in words instead.
const plainReason = (reason) =>
  reason?.replace(/ ?The forecast is weaker \(.*/s, "").replace(/^There is no forecast \(.*\),/s, "There is no forecast,");

function statusItem({ status, units, named }) {
  const link = (unit) => [unitLink(unit.unit_id), meaningOf(unit.status).sensor && [" (", name(meaningOf(unit.status).sensor), ")"]];
  const isEveryUnit = units > named.length && units === data.fleet.units;
  return element(
    "li",
    element("strong", `${isEveryUnit ? "Every unit" : plural(units, "unit")}: `),
    meaningOf(status).sentence,
    !isEveryUnit &&
      element(
        "small",
        withCommas(named.map(link)),
        units > named.length && ` and ${count(units - named.length)} more, whose status in rul_forecasts is ${status}`,
      ),
  );
}

function statusNotice() {
  const weaker = d3.sum(data.statuses, (each) => each.status !== "stale" && each.units);
  const news = [
    data.fleet.stale > 0 &&
      `${plural(data.fleet.stale, "unit has", "units have")} stopped reporting, and ${data.fleet.stale === 1 ? "gets" : "get"} no advice. `,
    weaker > 0 && `${plural(weaker, "forecast is", "forecasts are")} weaker than usual. `,
  ].filter(Boolean);
  return news.length > 0 && [news, element("a", { href: "#statuses" }, "See who must act"), "."];
}

function showStatuses() {
  if (!data.statuses.length)
    return fill("statuses", remark(data.fleet.units ? "No one. Every unit has a sound forecast." : "No unit has a forecast."));
  const groups = d3.group(data.statuses, (each) => meaningOf(each.status).who);
  const panels = data.actors.filter((who) => groups.has(who));
  fill("statuses", row("even", panels.map((who) => panel(who, element("ul.statuses", groups.get(who).map(statusItem))))));
}

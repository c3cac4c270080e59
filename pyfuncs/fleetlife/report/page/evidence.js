// A unit's evidence: its own readings against other units' levels, with its repairs, notes and forecasts on one axis.

const TRACES_SHOWN = 4;
// The axis runs on past the last reading by between these shares of its length, to take in the forecast.
const LEAST_AHEAD = 0.04;
const MOST_AHEAD = 0.3;
const CLOSE_UP = 0.1;

// What the reader has chosen on the open unit's page.
const evidence = { regime: undefined, isCloseUp: false };

const NOTE_WORDS = {
  pin: (note) => `A planner fixed its job for ${clock(note.date)}.`,
  defer: (note) => `A planner put its job off until ${clock(note.date)}.`,
  inspected: () => "Inspected, and found sound.",
  dismiss: () => "A planner dismissed its case.",
};
const MARKERS = {
  failure: { symbol: "times", colour: COLOUR.stop, key: "× failure" },
  repair: { symbol: "triangle", colour: COLOUR.ink, key: "△ repair or replacement" },
  note: { symbol: "square", colour: COLOUR.main, key: "□ note" },
  finding: { symbol: "circle", colour: COLOUR.schedule, key: "○ finding about its data" },
};

// Each has a `kind`, the `lane` of the timeline that it is drawn in, and `text`.
function eventsOf(unit) {
  const end = ({ time, outcome, part }) => ({
    time,
    kind: outcome === "failed" ? "failure" : "repair",
    lane: (BY_PART && part) || "Log",
    text: `${outcome === "failed" ? "Failed" : "Repaired or replaced"}${part ? `: ${part}` : ""}.`,
  });
  const note = (each) => ({
    time: each.time,
    kind: "note",
    lane: "Notes",
    text: [each.part && `${each.part}:`, NOTE_WORDS[each.note]?.(each), each.comment && `“${each.comment}”`].filter(Boolean).join(" "),
  });
  const finding = (each) => ({
    time: each.time,
    kind: "finding",
    lane: "Notes",
    text: `${each.subject}: ${each.evidence} ${each.action} If that is wrong, run with ${each.overruled_by}.`,
  });
  const all = [...(unit.ends ?? []).map(end), ...(unit.notes ?? []).map(note), ...(unit.findings ?? []).map(finding)];
  return d3.sort(all, (each) => -(each.time ?? Infinity));
}

// What the charts share: the scale, and the marks that run through them all.
function sharedAxis(unit, events) {
  const dated = events.filter((each) => each.time != null).map((each) => each.time);
  const forecasts = (unit.forecasts ?? []).map((each) => each.time);
  const starts = unit.traces?.map((trace) => trace.times[0]) ?? [...dated, ...forecasts];
  const now = unit.last_reading_time ?? d3.max(unit.traces ?? [], (trace) => trace.times.at(-1)) ?? d3.max(dated);
  const length = (now - d3.min(starts)) * (evidence.isCloseUp ? CLOSE_UP : unit.traces ? 1 : 1.05);
  if (!(length > 0)) return null;
  const after = (life) => now + life / unit.usage;
  const isForecast = unit.is_in_service && unit.rul_p50 != null && unit.usage > 0;
  const wanted = Math.max(isForecast ? after(unit.rul_p95) : now, ...dated) - now;
  const [from, to] = [now - length, now + Math.min(Math.max(1.05 * wanted, LEAST_AHEAD * length), MOST_AHEAD * length)];
  const at = (value) => (IS_DATED ? new Date(value * DAY) : value);
  const shown = events.filter((each) => each.time >= from && each.time <= to && each.time != null);
  const window = isForecast && after(unit.rul_p05) < to ? [[after(unit.rul_p05), Math.min(after(unit.rul_p95), to)]] : [];
  const width = fitted(WIDTH.trace);
  return {
    at,
    from,
    events: shown,
    hasWindow: window.length > 0,
    options: {
      marginTop: 8,
      marginBottom: 22,
      marginLeft: 58,
      marginRight: 12,
      x: { type: IS_DATED ? "utc" : "linear", domain: [at(from), at(to)], label: null, ticks: width / 110, tickFormat: IS_DATED ? day : undefined },
    },
    marks: () => [
      Plot.rectX(window, { x1: ([start]) => at(start), x2: ([, end]) => at(end), fill: COLOUR.stop, fillOpacity: 0.09 }),
      Plot.ruleX(shown, { x: (each) => at(each.time), stroke: (each) => MARKERS[each.kind].colour, strokeOpacity: 0.22 }),
      Plot.ruleX([at(now)], { stroke: COLOUR.muted }),
    ],
  };
}

const strip = (title, text, drawing) => element("div.strip", element("div", element("h4", title), text), drawing);

function timeline(axis) {
  const lanes = d3.sort(new Set(axis.events.map((each) => each.lane)));
  const keys = Object.entries(MARKERS).filter(([kind]) => axis.events.some((each) => each.kind === kind));
  const marker = (key) => (each) => MARKERS[each.kind][key];
  const at = { x: (each) => axis.at(each.time), y: "lane", title: (each) => `${clock(each.time)}: ${each.text}` };
  return strip(
    "Repairs and notes",
    remark(keys.map(([, { key }]) => key).join(", ")),
    chart("Repairs and notes", WIDTH.trace, {
      ...axis.options,
      height: 34 + 18 * lanes.length,
      y: { type: "point", domain: lanes, label: null, grid: true, tickFormat: (lane) => clipped(lane, 8) },
      marks: [axis.marks(), Plot.dot(axis.events, { ...at, r: 4.5, symbol: marker("symbol"), stroke: marker("colour") })],
    }),
  );
}

// The healthy `band`, and the `lines` worth drawing: limits, this part's failures, and other ends that leave the band.
function levelsOf(trace, part) {
  const levels = data.sensor_levels.filter((each) => each.signal === trace.signal);
  const own = levels.filter((each) => trace.regime != null && each.regime === trace.regime);
  const band = own.find((each) => each.level === "healthy");
  const isOutside = (value) => !band || value < band.low || value > band.high;
  const isOwn = (each) => each.part == null || each.part === part;
  const ends = own
    .filter((each) => each.level !== "healthy")
    .filter((each) => (each.level === "failed" ? isOwn(each) || isOutside(each.median) : isOwn(each) && isOutside(each.median)))
    .map((each) => ({
      ...each,
      value: each.median,
      label: [each.part, each.level === "failed" ? "failure level" : "replacement level"].filter(Boolean).join(" "),
      colour: !isOwn(each) ? COLOUR.muted : each.level === "failed" ? COLOUR.stop : COLOUR.schedule,
      isTelling: isOutside(each.median),
    }));
  const limits = levels.filter((each) => each.level === "limit").flatMap((each) => [each.low, each.high]);
  const limitLines = limits.filter((value) => value != null).map((value) => ({ value, label: "limit", colour: COLOUR.stop }));
  // A life that ends at a limit fails there by definition.
  return { band, lines: [...limitLines, ...ends.filter((each) => !limitLines.length || each.level !== "failed")] };
}

// Enough digits to tell the band's two edges apart, as on a gauge that reads 642.1 to 643.0.
function gauge(trace, band) {
  const [low, high] = band && band.high > band.low ? [band.low, band.high] : d3.extent(trace.readings);
  const digits = 2 + Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low) || 1));
  return (value) => number(value, Math.min(Math.max(digits, 3), 7));
}

function traceText(trace, { band, lines }, show) {
  const latest = trace.readings.at(-1);
  const side = band && (latest > band.high ? "above" : latest < band.low ? "below" : "within");
  const range = ({ low, high }) => (high > low ? `${show(low)} to ${show(high)}` : show(low));
  const level = (line) => {
    if (line.lives == null) return `Its limit is ${show(line.value)}.`;
    const ends = plural(line.lives, `past ${line.part ? `${line.part} ` : ""}${line.level === "failed" ? "failure" : "replacement"}`);
    if (!line.isTelling) return `It mostly looked healthy before ${ends}.`;
    return `It read about ${show(line.value)}${line.high > line.low ? ` (${range(line)})` : ""} before ${ends}.`;
  };
  return [
    element(
      "p",
      element(side && side !== "within" ? "strong.alarming" : "strong", show(latest), trace.measure && [" ", name(trace.measure)]),
      ` ${IS_DATED ? "on" : "at"} ${clock(trace.times.at(-1))}`,
      band ? `, ${side} the healthy ${range(band)}.` : ". No healthy band is known.",
    ),
    remark(lines.map(level).join(" ")),
  ];
}

// Side by side, since two levels may be close. One that would leave a narrow chart goes under its line.
function levelLabel(line, before) {
  const room = (lines) => d3.sum(lines, (each) => 12 + 6.5 * each.label.length);
  const place = room([...before, line]) < fitted(WIDTH.trace) - 60 ? { dx: 4 + room(before), dy: -7 } : { dx: 4, dy: 8 };
  return Plot.text([line], { y: "value", text: "label", frameAnchor: "left", ...place, fill: line.colour, stroke: "white" });
}

function traceStrip(trace, unit, axis) {
  const levels = levelsOf(trace, unit.part);
  const [band, lines] = [levels.band, levels.lines.filter((line) => line.isTelling !== false)];
  const show = gauge(trace, band);
  const points = d3.zip(trace.times, trace.readings).filter(([time]) => time >= axis.from);
  const [x, y] = [([time]) => axis.at(time), ([, value]) => value];
  const edges = [band?.low, band?.high, ...lines.map((line) => line.value), ...points.map(y)];
  const [low, high] = d3.extent(edges);
  const margin = 0.1 * (high - low) || 1;
  return strip(
    name(trace.signal),
    traceText(trace, levels, show),
    chart(`Readings of ${trace.signal}`, WIDTH.trace, {
      ...axis.options,
      height: 128,
      y: { label: null, ticks: 3, domain: [low - margin / 2, high + margin * 1.5], tickFormat: high < 1e6 ? show : "~s" },
      marks: [
        band && Plot.rectY([band], { y1: "low", y2: "high", fill: COLOUR.healthy, stroke: COLOUR.healthy }),
        axis.marks(),
        Plot.ruleY(lines, { y: "value", stroke: (line) => line.colour, strokeDasharray: "5 3" }),
        // A count of events is 0 between them, so it has no slope to draw.
        (band?.high === 0 && band.low === 0 ? Plot.ruleX : Plot.line)(points, { x, y, stroke: COLOUR.ink, strokeWidth: 1.4 }),
        Plot.dot(points.length < 30 ? points : points.slice(-1), { x, y, fill: COLOUR.ink, r: 3 }),
        lines.map((line, index) => levelLabel(line, lines.slice(0, index))),
        Plot.tip(points, Plot.pointerX({ x, y, title: ([time, value]) => `${clock(time)}: ${show(value)}` })),
      ],
    }),
  );
}

function forecastsStrip(unit, axis) {
  const forecasts = unit.forecasts.filter((each) => each.time >= axis.from);
  const x = (each) => axis.at(each.time);
  const said = (each) => `${clock(each.time)}: ${time(each.rul_p50)} (${interval(each)})`;
  const top = Math.min(d3.max(forecasts, (each) => each.rul_p95), 3 * d3.max(forecasts, (each) => each.rul_p50)) || 1;
  return strip(
    timeLabel(BY_PART ? "Forecasts of the first failure" : "Forecasts of remaining life"),
    remark(
      unit.forecasts.slice(-3).reverse().map((each) => element("small", said(each))),
      unit.forecasts.length === 1 && "There is no earlier one.",
    ),
    chart("Earlier forecasts", WIDTH.trace, {
      ...axis.options,
      height: 110,
      y: { label: null, ticks: 3, domain: [0, top], grid: true },
      marks: [
        axis.marks(),
        Plot.ruleX(forecasts, { x, y1: "rul_p05", y2: (each) => Math.min(each.rul_p95, top), stroke: COLOUR.pale, strokeWidth: 3 }),
        Plot.dot(forecasts, { x, y: "rul_p50", fill: COLOUR.main, r: 3, title: said }),
      ],
    }),
  );
}

// A sensor reads differently in each regime, so one is shown at a time. It starts with that of the latest reading.
function chosenTraces(unit) {
  const latest = d3.greatest(unit.traces, (trace) => trace.times.at(-1));
  const regime = evidence.regime === undefined ? latest.regime : evidence.regime;
  const drivers = (unit.drivers ?? []).filter((driver) => !(driver.effect < 0)).map((driver) => driver.signal);
  const distance = (trace) => {
    const { band } = levelsOf(trace);
    const beyond = band ? Math.max(trace.readings.at(-1) - band.high, band.low - trace.readings.at(-1), 0) : 0;
    return beyond && beyond / (band.high - band.low);
  };
  return d3.sort(
    unit.traces.filter((trace) => trace.regime === regime),
    (trace) => (drivers.includes(trace.signal) ? drivers.indexOf(trace.signal) : drivers.length),
    (trace) => -distance(trace),
    (trace) => d3.median(trace.readings) === 0,
  );
}

function evidenceControls(unit, traces) {
  const change = (id, choice) => {
    Object.assign(evidence, choice);
    document.getElementById("evidence").replaceWith(evidencePanel(unit));
    document.getElementById(id).focus();
  };
  const regimes = d3.sort(new Set(unit.traces.map((trace) => trace.regime)));
  const option = (regime) => {
    const known = data.regimes.find((each) => each.regime === regime);
    const text = [known?.label, known?.centre].filter(Boolean).join("; ") || (regime ? `regime ${regime}` : "conditions that the history never held");
    return element("option", { selected: regime === traces[0].regime }, text);
  };
  const onchange = (event) => change("regime", { regime: regimes[event.target.selectedIndex] });
  const onclick = () => change("close-up", { isCloseUp: !evidence.isCloseUp });
  return element(
    "div.controls",
    regimes.length > 1 && element("label", "Readings taken at ", element("select", { id: "regime", onchange }, regimes.map(option))),
    element("button", { id: "close-up", onclick }, evidence.isCloseUp ? "Show the whole record" : "Zoom in on the latest"),
  );
}

function evidencePanel(unit) {
  const events = eventsOf(unit);
  const axis = sharedAxis(unit, events);
  const traces = unit.traces && axis ? chosenTraces(unit) : [];
  const strips = traces.map((trace) => traceStrip(trace, unit, axis));
  const columns = [
    ["When", (each) => (each.time == null ? NONE : clock(each.time)), "date"],
    ["What happened", (each) => each.text, "text"],
  ];
  return element(
    "section",
    { id: "evidence" },
    element("div.title", element("h3", "The evidence"), traces.length > 0 && evidenceControls(unit, traces)),
    strips.slice(0, TRACES_SHOWN),
    axis?.events.length > 0 && timeline(axis),
    axis && unit.forecasts?.at(-1).time >= axis.from && forecastsStrip(unit, axis),
    strips.length > TRACES_SHOWN && folded(plural(strips.length - TRACES_SHOWN, "more sensor"), strips.slice(TRACES_SHOWN)),
    remark(
      traces.length > 0 && "Green holds nine in ten readings of healthy units. Dashed lines are what others last read before they ended. ",
      axis?.hasWindow && "Pink is when this unit is likely to fail, nine times in ten.",
    ),
    events.length > 0
      ? folded(`Its record in words (${count(events.length)})`, table(columns, events))
      : remark("No failure, repair or note is on record for it."),
    unit.ends?.length === data.pages.ends &&
      remark(`Only its latest ${data.pages.ends} failures and repairs are shown. All are in the table fleet_lives.`),
  );
}

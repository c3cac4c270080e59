// The model: its regimes, its signals and attributes, its chain, the tuning that chose it, and its versions.

function regimesTable() {
  if (!data.regimes.length) return modelLacks("This model has no regimes.");
  const settings = (regime) => name([regime.label, regime.centre].filter(Boolean).join("; ") || "No settings");
  const columns = [
    ["Regime", (regime) => regime.regime],
    ["Settings", settings],
    ["Readings", (regime) => count(regime.reading_count), "number"],
    ["Share", (regime) => percent(regime.share), "number"],
  ];
  return [table(columns, data.regimes), leftOut(data.regimes.length, data.totals.regimes, "regimes")];
}

function versionsTable() {
  const columns = [
    [
      "Model",
      (each) => (each.is_active ? element("strong", `${each.model_version}, active`) : each.model_version),
      "date",
    ],
    ["Decided (UTC)", (each) => each.decided_at, "date"],
    ["Decision", (each) => [`${words(each.kind)}, ${each.decision}`, element("small", each.reason)], "text"],
  ];
  return [table(columns, data.versions), leftOut(data.versions.length, data.totals.versions, "model_versions")];
}

function signalsChart() {
  if (!data.signals.length) return modelLacks("No signal varies, so none is ranked.");
  return [
    bars("Signal ranking", data.signals, {
      label: (signal) => signal.signal,
      value: (signal) => signal.score,
      text: (signal) => fixed(signal.score),
      isMarked: (signal) => signal.is_selected,
      axis: { label: "Score: how well it shows wear", domain: [0, 1] },
    }),
    remark("The health index uses the signals in blue."),
    leftOut(data.signals.length, data.totals.signals, "signal_ranking"),
  ];
}

function effectsTable() {
  const change = (ratio) => (ratio == null ? NONE : `${ratio > 1 ? "+" : ""}${number(Math.round(100 * (ratio - 1)) || 0)}%`);
  const isClear = (each) => each.life_ratio_p05 > 1 || each.life_ratio_p95 < 1;
  const label = (each) => [
    name(each.attribute),
    each.step == null ? [": ", name(each.value ?? "unknown")] : ` higher by ${number(each.step, 2)}`,
  ];
  const columns = [
    ["Units with", label],
    ["Life", (each) => element(isClear(each) ? "strong" : "span", change(each.life_ratio)), "number"],
    ["90% interval", (each) => `${change(each.life_ratio_p05)} to ${change(each.life_ratio_p95)}`, "number"],
    ["Lives", (each) => count(each.lives), "number"],
    ["Failed", (each) => count(each.failures), "number"],
  ];
  return [
    table(columns, data.effects),
    remark(
      "Life is against the fleet's average unit, and bold where the interval rules out no difference. It goes with the attribute, which need not be its cause.",
    ),
    d3
      .groups(data.effects, (each) => each.attribute)
      .filter(([attribute, [each]]) => attribute < each.confounded_with)
      .map(([attribute, [each]]) =>
        element("p.notice", `The effects of ${attribute} cannot be told apart from those of ${each.confounded_with}.`),
      ),
    leftOut(data.effects.length, data.totals.effects, "attribute_effects"),
  ];
}

function transitionsChart() {
  if (!data.transitions.length) return modelLacks("This model has no Markov chain.");
  const groups = d3.max(data.transitions, (cell) => cell.origin);
  const names = new Map([
    [1, "healthiest"],
    [groups, "most worn"],
    [groups + 1, "failed"],
  ]);
  const axis = (last) => ({
    domain: d3.range(1, last + 1),
    ticks: [1, last],
    tickFormat: (place) => names.get(place),
    padding: 0,
  });
  const title = (cell) =>
    `From ${cell.origin} to ${cell.target > groups ? "failure" : cell.target}: ${number(cell.probability, 2)}`;
  const grouping = data.totals.states > groups ? `, and averaged in ${groups} groups` : "";
  return [
    chart("Transition heat map", WIDTH.half, {
      height: 330,
      marginTop: 8,
      marginLeft: 72,
      x: { ...axis(groups + 1), label: "State one step later" },
      y: { ...axis(groups), label: "State now" },
      color: {
        type: "sqrt",
        scheme: "blues",
        domain: [0, 1],
        legend: true,
        label: "Probability",
        ticks: [0, 0.1, 0.5, 1],
      },
      marks: [
        Plot.cell(data.transitions, { x: "target", y: "origin", fill: "probability", title }),
        Plot.frame({ stroke: COLOUR.rule }),
      ],
    }),
    remark(`The chain's ${plural(data.totals.states, "state")} are ordered by remaining life${grouping}.`),
  ];
}

function paretoChart() {
  const { candidates } = data;
  if (!candidates.length)
    return remark("The chain has not been tuned. Run fleetlife tune to weigh its error against its speed.");
  const at = { x: "predict_seconds", y: "mae" };
  // The best candidates lie close together, and the worst far away.
  const scale = (measure) => ({
    type: d3.min(candidates, (each) => each[measure]) > 0 ? "log" : "linear",
    ticks: 5,
    tickFormat: ",~r",
  });
  const front = candidates.filter((candidate) => candidate.is_pareto);
  const selected = candidates.filter((candidate) => candidate.is_selected);
  const settings = (each) =>
    Object.entries({
      states: each.states,
      K: each.bins,
      k: each.dimensions,
      Δt: each.window_length,
      ε: each.truncation,
      h: each.bandwidth,
    })
      .filter(([, value]) => value != null)
      .map(([symbol, value]) => `${symbol} = ${value}`)
      .join(", ");
  return [
    chart("Pareto front", WIDTH.half, {
      height: 380,
      inset: 12,
      x: { ...scale("predict_seconds"), label: "Seconds to forecast" },
      y: { ...scale("mae"), label: timeLabel("Mean absolute error"), grid: true },
      marks: [
        Plot.dot(candidates, { ...at, fill: COLOUR.faint }),
        Plot.line(front, { ...at, stroke: COLOUR.main, curve: "step-after" }),
        Plot.dot(front, { ...at, fill: COLOUR.main, r: 4 }),
        Plot.dot(selected, { ...at, stroke: COLOUR.ink, r: 8 }),
        Plot.tip(candidates, Plot.pointer({ ...at, title: settings })),
      ],
    }),
    remark(
      "No candidate beats a blue one in both error and time. ",
      selected.map((each) => `The ring marks the one chosen: ${settings(each)}.`),
    ),
  ];
}

function showModel() {
  const versions = data.versions.length > 0 && panel("Versions", versionsTable());
  const effects = data.effects.length > 0 && panel("Which units last longer", effectsTable());
  if (!HAS_SIGNALS) return fill("model", row("even", effects, versions));
  fill(
    "model",
    row(
      "even",
      element("div", panel("Operating regimes", regimesTable()), versions),
      element("div", panel("Signal ranking", signalsChart()), effects),
    ),
    row("even", panel("Transitions of the Markov chain", transitionsChart()), panel("Pareto front", paretoChart())),
  );
}

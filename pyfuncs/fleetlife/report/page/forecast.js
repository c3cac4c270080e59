// A unit's forecast: its health with the forecast fan, the density of its remaining life, and each method's opinion.

const DENSITY_BINS = 30;

const quantile = (unit, level) => unit.quantiles[data.levels.indexOf(level)];
const pastLife = (match) =>
  data.past_lives.find((life) => life.unit_id === match.past_unit && life.part === match.part && life.life_number === match.life_number);
const pointsOf = (curve) => d3.zip(curve.ages, curve.healths);

function fan(unit, health) {
  if (unit.rul_p50 == null) return [];
  const floor = Math.min(0, health);
  const ahead = (left) => [unit.age + left, floor];
  const wedge = (low, high, fillOpacity) =>
    Plot.line([[unit.age, health], ahead(low), ahead(high)], {
      fill: COLOUR.main,
      fillOpacity,
      curve: "linear-closed",
    });
  return [
    wedge(unit.rul_p05, unit.rul_p95, 0.18),
    unit.quantiles && wedge(quantile(unit, 0.25), quantile(unit, 0.75), 0.3),
    Plot.line([[unit.age, health], ahead(unit.rul_p50)], { stroke: COLOUR.main, strokeDasharray: "4 3" }),
    // The wedges have no height for a unit whose health is already at the floor.
    Plot.line([ahead(unit.rul_p05), ahead(unit.rul_p95)], { stroke: COLOUR.main, strokeWidth: 5 }),
  ];
}

function healthChart(machine) {
  if (!machine.curves) return remark("This unit's readings give no health index.");
  // The health is that of the machine's likeliest part, so the age and the fan must be too.
  const part = machine.parts?.find((each) => each.part === machine.part);
  const unit = part ? { ...machine, ...part, quantiles: null } : machine;
  const curve = pointsOf(machine.curves[0]);
  const now = curve.at(-1)[1];
  // A past life is shifted so that the point at which it matches falls on this unit's present age.
  const past = (unit.similar_lives ?? []).flatMap((match) => {
    const life = pastLife(match);
    if (!life) return [];
    const shifted = pointsOf(life).map(([age, health]) => [age + unit.age + match.remaining_life - life.end_age, health]);
    return Plot.line(
      shifted.filter(([age]) => age >= 0),
      { stroke: COLOUR.faint, strokeWidth: 1.2, title: () => match.past_unit },
    );
  });
  return [
    chart("Health history and forecast", WIDTH.wide, {
      height: 330,
      x: { label: timeLabel("Age"), nice: true, ticks: 6 },
      y: { label: "Health: about 1 when new, 0 at failure", grid: true, ticks: 6, nice: true },
      marks: [
        Plot.ruleY([0], { stroke: COLOUR.muted }),
        Plot.ruleY([1], { stroke: COLOUR.rule }),
        past,
        fan(unit, now),
        Plot.line(curve, { stroke: COLOUR.ink, strokeWidth: 2 }),
        Plot.dot([[unit.age, now]], { fill: COLOUR.ink, r: 4 }),
        Plot.tip(
          curve,
          Plot.pointerX({ x: "0", y: "1", title: ([age, health]) => `Age ${time(age)}\nHealth ${number(health, 2)}` }),
        ),
      ],
    }),
    remark(
      `The fan points to the ages at which the unit fails with ${unit.quantiles ? "50% and " : ""}90% probability; the path there is not forecast. `,
      past.length > 0 && "Grey lines are similar past lives that failed, lined up with the present.",
    ),
  ];
}

function similarLives(unit) {
  const describe = (match) => [
    name(match.past_unit),
    `${match.life_number > 1 ? ` life ${match.life_number}` : ""} (${time(match.remaining_life)}${match.has_failed ? "" : ", estimated"})`,
  ];
  const matches = unit.similar_lives?.map(describe);
  return matches && element("p.similar", "Most like these past lives, with what each had left: ", withCommas(matches), ".");
}

// The quantiles are joined by straight lines, so even bins give a density that stays finite where two coincide.
function densityChart(unit) {
  const longest = 1.05 * unit.quantiles?.at(-1);
  if (!(longest > 0)) return remark("There is no distribution to draw.");
  const levelAt = d3.scaleLinear(unit.quantiles, data.levels).clamp(true);
  const step = longest / DENSITY_BINS;
  const heights = d3
    .range(DENSITY_BINS)
    .map((bin) => levelAt((bin + 1) * step) - (bin ? levelAt(bin * step) : data.levels[0]));
  const points = [[0, heights[0]], ...heights.map((height, bin) => [(bin + 0.5) * step, height]), [longest, 0]];
  return chart("Density of remaining life", WIDTH.narrow, {
    height: 150,
    marginTop: 20,
    marginLeft: 16,
    x: { label: timeLabel("Remaining life"), ticks: 6 },
    y: { axis: null },
    marks: [
      Plot.areaY(points, { x: "0", y: "1", curve: "basis", fill: COLOUR.main, fillOpacity: 0.18 }),
      Plot.line(points, { curve: "basis", stroke: COLOUR.main }),
      Plot.ruleX([unit.rul_p50], { stroke: COLOUR.main, strokeDasharray: "4 3" }),
      Plot.text([unit.rul_p50], {
        x: Plot.identity,
        frameAnchor: "top",
        dy: -15,
        text: (median) => `median ${time(median)}`,
      }),
      Plot.ruleY([0], { stroke: COLOUR.muted }),
    ],
  });
}

function opinionsTable(unit) {
  const longest = d3.max(unit.opinions, (opinion) => opinion.rul_p95) || 1;
  const range = (opinion) => [
    opinion.rul_p50 != null && [interval(opinion), rangeBar(opinion, longest)],
    (opinion.rul_p50 == null || opinion.status !== unit.status) && statusLabel(opinion.status),
  ];
  return table(
    [
      ["Method", (opinion) => methodName(opinion.method)],
      ["Remaining life", (opinion) => time(opinion.rul_p50), "number"],
      ["90% interval", range, "interval"],
    ],
    // Most methods need sensors, which is no news where there are none.
    unit.opinions.filter((opinion) => HAS_SIGNALS || opinion.rul_p50 != null),
  );
}

function riskTable(unit) {
  const columns = unit.risks.map((risk) => [number(risk.horizon), () => chance(risk.failure_probability), "number"]);
  return table([[timeLabel("Within"), () => "Chance of failure"], ...columns], [unit]);
}

function forecastPanels(unit) {
  const risks = unit.risks && riskTable(unit);
  if (!unit.opinions) return risks && row("even", panel("Chance of failure", risks));
  const title = unit.part ? ["Health and forecast of ", name(unit.part)] : "Health and forecast";
  return row(
    "uneven",
    HAS_SIGNALS ? panel(title, healthChart(unit), similarLives(unit), risks) : panel("Chance of failure", risks),
    element("div", panel("Density of remaining life", densityChart(unit)), panel("Each method's opinion", opinionsTable(unit))),
  );
}

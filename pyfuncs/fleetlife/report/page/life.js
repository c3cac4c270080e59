// Life data: the Weibull plot, the survival curve, and for units that are repaired, what their log shows.

const between = (each, key) => `${number(each[`${key}_p05`])} to ${number(each[`${key}_p95`])}`;
const withBounds = (key) => (each) => [number(each[key]), each[key] != null && element("small", between(each, key))];
const LIFE_COLUMNS = [
  ["Shape", withBounds("shape"), "number"],
  [timeLabel("B10 life"), withBounds("b10_life"), "number"],
  ["B50 life", withBounds("b50_life"), "number"],
  ["Mean life", withBounds("mean_life"), "number"],
];

function shapeSentence({ shape_p05, shape_p95 }) {
  if (shape_p05 > 1) return "The shape is above 1, so the risk rises with age and replacing old units can pay.";
  if (shape_p95 < 1) return "The shape is below 1, so the risk falls with age, and age is no reason to replace a unit.";
  return "The shape may be 1, so these lives do not show that the risk changes with age.";
}

// On these axes a Weibull distribution is a straight line, whose slope is its shape.
function probabilityPlot() {
  const weibull = data.life.distributions.find((each) => each.family === "weibull");
  const points = data.life.probability_plot.filter((each) => each.failed_share > 0 && each.failed_share < 1);
  if (!points.length || !weibull) return remark("A Weibull plot needs at least two failures.");
  const height = (share) => Math.log(-Math.log1p(-Math.min(Math.max(share, 1e-7), 0.9999)));
  const at = (key) => (each) => height(each[key]);
  const [low, high] = d3.extent(points.flatMap((each) => [at("failed_share")(each), at("weibull")(each)]));
  const shares = [1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99];
  const labels = new Map(shares.map((each) => [height(each), share(each, 3)]));
  const ticks = [...labels.keys()].filter((tick) => tick > low - 0.5 && tick < high + 0.5);
  return [
    chart("Weibull probability plot", WIDTH.half, {
      height: 300,
      marginLeft: 60,
      x: { type: "log", label: timeLabel("Age"), grid: true, tickFormat: ",~r", ticks: 4 },
      y: { label: "Failed", domain: [low - 0.5, high + 0.5], grid: true, ticks, tickFormat: (tick) => labels.get(tick) },
      marks: [
        Plot.areaY(points, { x: "age", y1: at("weibull_p05"), y2: at("weibull_p95"), fill: COLOUR.pale, clip: true }),
        Plot.line(points, { x: "age", y: at("weibull"), stroke: COLOUR.main, clip: true }),
        Plot.dot(points, { x: "age", y: at("failed_share"), fill: COLOUR.ink, r: 2 }),
      ],
    }),
    remark(
      `The line is the fitted Weibull distribution, with a shape of ${number(weibull.shape)} (${between(weibull, "shape")}) and its 90% bounds. `,
      shapeSentence(weibull),
      " Dots that bend away from it suggest several kinds of failure, or of unit.",
    ),
  ];
}

function survivalChart() {
  const best = data.life.distributions.find((each) => each.is_selected);
  return [
    chart("Survival curve", WIDTH.half, {
      height: 300,
      x: { label: timeLabel("Age"), ticks: 6 },
      y: { label: "Not yet failed", domain: [0, 1], grid: true, tickFormat: "%" },
      marks: [
        Plot.line(data.life.survival, { x: "age", y: "kaplan_meier", stroke: COLOUR.ink, curve: "step-after" }),
        Plot.line(data.life.survival, { x: "age", y: "fitted", stroke: COLOUR.main, strokeDasharray: "4 3" }),
      ],
    }),
    remark(`The solid line is counted from the lives, and the dashed one is the ${best.family} distribution, which fits best.`),
  ];
}

function distributionsTable() {
  const { distributions, groups, totals } = data.life;
  const shown = distributions.filter((each) => each.is_selected || each.family === "weibull");
  const group = (each) => [each.part, each.attribute && `${each.attribute}: ${each.value}`].filter(Boolean).join(", ");
  const label = (each) =>
    each.family
      ? element("strong", `All units (${each.family})`)
      : [name(group(each)), element("small", `${count(each.failures)} of ${plural(each.lives, "life", "lives")} failed`)];
  return [
    table([["Units", label], ...LIFE_COLUMNS], [...shown, ...groups]),
    remark("A tenth of units fail by the B10 life, and half by the B50. The small figures are 90% bounds. A dash means that too few failed, or that none was watched while young."),
    leftOut(groups.length, totals.groups, "group_life_distributions"),
  ];
}

const REPAIRS = {
  renewal: () => "A repair leaves a unit as good as new.",
  minimal: () => "A repair leaves a unit as old as it was.",
  kijima_1: (kept) => `A repair keeps ${kept} of the age gained since the repair before.`,
  kijima_2: (kept) => `A repair keeps ${kept} of a unit's age.`,
};
const TRENDS = {
  rising: "Failures come faster as units age.",
  falling: "Failures come more slowly as units age.",
  none: "The log shows no trend with age.",
};

function cumulativePanel(repairs) {
  const points = data.life.cumulative.filter((each) => each.part === repairs.part);
  const kept = `${percent(repairs.age_kept)} (${percent(repairs.age_kept_p05)} to ${percent(repairs.age_kept_p95)})`;
  const steps = { x: "age", curve: "step-after" };
  return panel(
    repairs.part ? ["Failures of ", name(repairs.part), " by age"] : "Failures of a unit by age",
    chart("Mean cumulative function", WIDTH.half, {
      height: 300,
      x: { label: timeLabel("Age"), ticks: 6 },
      y: { label: "Failures so far, on average", grid: true, zero: true },
      marks: [
        Plot.areaY(points, { ...steps, y1: "mean_failures_p05", y2: "mean_failures_p95", fill: COLOUR.pale }),
        Plot.line(points, { ...steps, y: "mean_failures", stroke: COLOUR.ink }),
      ],
    }),
    remark("This is the mean cumulative function, with 90% bounds. ", TRENDS[repairs.trend], " ", REPAIRS[repairs.model](kept)),
  );
}

function repeatersTable() {
  const { repeaters, totals } = data.life;
  const advice = (each) =>
    each.is_cheaper_to_replace
      ? element("strong", "Replace")
      : `Repair${each.replace_in == null ? "" : ` for another ${span(each.replace_in)}`}`;
  const columns = [
    ["Unit", (each) => [unitCell(each), each.part && element("small", name(each.part))], "id"],
    ["Failures", (each) => count(each.failures), "number"],
    ["Its like", (each) => number(each.failures_of_its_like, 2), "number"],
    ["Cheaper to", advice],
  ];
  return [table(columns, repeaters), leftOut(repeaters.length, totals.repeaters, "repair_records")];
}

function showLifeData() {
  const { distributions, repairs, repeaters, budget } = data.life;
  if (!distributions.length) return fill("life", modelLacks("No life has failed, so no distribution can be fitted."));
  const budgetColumns = [
    [timeLabel("Within"), (each) => number(each.horizon), "number"],
    ["Failures expected, if nothing is replaced", (each) => number(each.failures), "number"],
  ];
  fill(
    "life",
    row(
      "even",
      panel("Weibull probability plot", probabilityPlot()),
      panel("Survival curve", survivalChart()),
      repairs.map(cumulativePanel),
      repeaters.length > 0 && panel("Units that fail more than their like", repeatersTable()),
      budget.length > 0 && panel("For the budget", table(budgetColumns, budget)),
    ),
    // A model of an earlier release has no bounds.
    distributions[0].time_scale_p05 != null && panel("Life distributions", distributionsTable()),
  );
}

// Draws the sections. One that fails says so in its place, where a blank could be read as "nothing to report".

const SECTIONS = {
  work: showWork,
  supply: showSupply,
  attention: showAttention,
  outlook: showOutlook,
  unit: () => showUnit(unitsById.get(data.jobs[0]?.unit_id) ?? data.units[0]),
  life: showLifeData,
  trust: showTrust,
  model: showModel,
};

function draw(section) {
  try {
    SECTIONS[section]();
  } catch (error) {
    fill(section, element("p.notice", `This section could not be drawn (${error}). Its figures are in the tables.`));
    reportError(error);
  }
}

showSummary();
showFilters(() => ["work", "supply", "attention"].forEach(draw));
Object.keys(SECTIONS).forEach(draw);
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    view.isPrinting = event === "beforeprint";
    ["work", "attention"].forEach(draw);
  });
}

// Draws the sections. One that fails says so in its place, where a blank could be read as "nothing to report".

showSummary();
const SECTIONS = {
  attention: showAttention,
  outlook: showOutlook,
  unit: () => showUnit(data.units[0]),
  trust: showTrust,
  model: showModel,
};
for (const [section, show] of Object.entries(SECTIONS)) {
  try {
    show();
  } catch (error) {
    fill(section, element("p.notice", `This section could not be drawn (${error}). Its figures are in the tables.`));
    reportError(error);
  }
}

// Draws the sections, and follows the address. One that fails says so, where a blank could be read as "nothing to report".

const SECTIONS = {
  changes: showChanges,
  work: showWork,
  statuses: showStatuses,
  ledger: showLedger,
  supply: showSupply,
  attention: showAttention,
  outlook: showOutlook,
  life: showLifeData,
  trust: showTrust,
  model: showModel,
};

function draw(section, show = SECTIONS[section]) {
  try {
    show();
  } catch (error) {
    fill(section, element("p.notice", `This section could not be drawn (${error}). Its figures are in the tables.`));
    reportError(error);
  }
}

// A work order's system may have undone the address's escapes.
function addressedUnit() {
  if (!location.hash.startsWith("#unit=")) return null;
  const given = location.hash.slice("#unit=".length);
  try {
    return decodeURIComponent(given);
  } catch {
    return given;
  }
}

// Where the reader was in the fleet's page, so that going back from a unit loses neither the place nor the focus.
let left = null;

async function followAddress() {
  const [id, fleet, page] = [addressedUnit(), document.getElementById("fleet"), document.getElementById("unit")];
  const found = id != null && (await unitCalled(id));
  if (id !== addressedUnit()) return;
  if (found && !fleet.hidden) left = { focused: document.activeElement, top: scrollY };
  const isBack = !found && fleet.hidden;
  [fleet.hidden, page.hidden] = [Boolean(found), !found];
  document.title = found ? `${id} · Fleet report` : "Fleet report";
  if (found) {
    Object.assign(evidence, { regime: undefined, isCloseUp: false });
    draw("unit", () => showUnit(id, found));
    page.querySelector("h2")?.focus();
    return scrollTo(0, 0);
  }
  if (isBack && (location.hash || "#") === view.cameFrom) {
    left.focused.focus();
    scrollTo(0, left.top);
  } else {
    document.getElementById(location.hash.slice(1))?.scrollIntoView();
  }
  view.cameFrom = location.hash || "#";
}

// Paper cannot turn pages or unfold.
function preparePrint(isPrinting) {
  view.isPrinting = isPrinting;
  ["work", "attention"].forEach((section) => draw(section));
  document.querySelectorAll("#changes details, #unit details").forEach((details) => (details.open = isPrinting));
}

showSummary();
showFilters(() => ["changes", "work", "supply", "attention"].forEach((section) => draw(section)));
Object.keys(SECTIONS).forEach((section) => draw(section));
startSearch();
followAddress();
addEventListener("hashchange", followAddress);
addEventListener("beforeprint", () => preparePrint(true));
addEventListener("afterprint", () => preparePrint(false));

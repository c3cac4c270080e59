// The units: those in this file, and those that are loaded from the files beside it when they are asked for.

const unitsById = new Map();

// The data comes as a list for each column.
function asRows(columns) {
  const names = Object.keys(columns);
  return columns.unit_id.map((_, index) => Object.fromEntries(names.map((each) => [each, columns[each][index]])));
}

// Each of the other `facts` becomes a list on the unit that it is of. Returns the units.
function absorb({ units, ...facts }) {
  const own = new Map(asRows(units).map((unit) => [unit.unit_id, unit]));
  for (const [fact, columns] of Object.entries(facts)) {
    for (const row of asRows(columns)) (own.get(row.unit_id)[fact] ??= []).push(row);
  }
  for (const unit of own.values()) {
    unit.traces?.forEach((trace, index) => (trace.times ??= unit.traces[index - 1].times));
    unit.parts?.forEach((part) => Object.assign(part, { usage: unit.usage, last_reading_at: unit.last_reading_at }));
    unit.quantiles = unit.distributions?.[0].quantiles;
    unitsById.set(unit.unit_id, unit);
  }
  return [...own.values()];
}

const heldUnits = absorb(JSON.parse(document.getElementById("units").textContent));
const listedUnits = heldUnits.filter((unit) => unit.is_in_service);

const [loads, received] = [new Map(), new Map()];
// Each file beside the report is one call of this.
self.receive = (file, content) => received.set(file, content);

// Resolves to what `use` makes of the file, or to null if it is not there.
function load(file, use) {
  const start = (resolve) => {
    const settle = () => resolve(received.has(file) ? use(received.get(file)) : null);
    document.head.append(element("script", { src: `${data.pages.files}${file}.js`, onload: settle, onerror: settle }));
  };
  if (!loads.has(file)) loads.set(file, new Promise(start));
  return loads.get(file);
}

// A row for each unit of the fleet, most urgent first. Null where that needs the files, and they are missing.
const everyUnit = async () => (data.pages.files ? load("index", asRows) : heldUnits);

// Resolves to the `unit`, if it is known, and to whether the report `lacksFiles` that would tell more.
async function unitCalled(id) {
  if (unitsById.get(id)?.is_mailed) return { unit: unitsById.get(id) };
  const index = await everyUnit();
  const entry = index?.find((each) => each.unit_id === id);
  const isLoaded = entry && (await load(String(entry.file), absorb));
  return { unit: unitsById.get(id), lacksFiles: !index || (entry && !isLoaded) };
}

const LACKS_FILES =
  `This file holds the whole pages of the ${count(data.pages.mailed)} most urgent of ${count(data.pages.units)} units. ` +
  "The rest are in the folder report_files of the same night, which is not beside it. Open or reload the report in the warehouse.";

const addressOf = (id) => `#unit=${encodeURIComponent(id)}`;
const unitLink = (id) => element("a", { href: addressOf(id) }, name(id));

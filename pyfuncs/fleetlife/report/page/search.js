// Finds any unit of the fleet by its id, its site or its attributes.

const MATCHES_SHOWN = 8;

const searchTerms = (text) => text.toLowerCase().split(/\s+/).filter(Boolean);

// The unit with exactly that id comes first, and then the most urgent.
async function unitsMatching(text) {
  const [index, terms, whole] = [await everyUnit(), searchTerms(text), text.trim().toLowerCase()];
  const matches = (index ?? heldUnits).filter((unit) => {
    unit.names ??= [unit.unit_id, unit.site, ...(unit.attributes ?? [])].join("\n").toLowerCase();
    return terms.every((term) => unit.names.includes(term));
  });
  const isExact = (unit) => unit.unit_id.toLowerCase() === whole;
  return {
    matches: [...matches.filter(isExact), ...matches.filter((unit) => !isExact(unit))],
    isPartial: !index && heldUnits.length < data.pages.units,
  };
}

function matchList({ matches, isPartial }) {
  const item = (unit) =>
    element("li", unitLink(unit.unit_id), " ", unit.status !== "stale" && badge(unit.action), attributesOf(unit));
  return [
    element("ul", matches.slice(0, MATCHES_SHOWN).map(item)),
    !matches.length && element("p", "No unit matches."),
    matches.length > MATCHES_SHOWN && remark(`${count(matches.length - MATCHES_SHOWN)} more match. Type more of the id.`),
    isPartial &&
      element(
        "p.notice",
        `Only ${count(heldUnits.length)} of ${count(data.pages.units)} units were searched, because the folder report_files is not beside this file.`,
      ),
  ];
}

function startSearch() {
  const form = document.getElementById("find");
  const [input, found] = form.children;
  const close = () => found.replaceChildren();
  const show = async () => {
    const text = input.value;
    if (!text.trim()) return close();
    const result = await unitsMatching(text);
    if (text === input.value) found.replaceChildren(element("div", matchList(result)));
  };
  input.oninput = show;
  form.onsubmit = async (event) => {
    event.preventDefault();
    await show();
    found.querySelector("a")?.click();
  };
  form.onkeydown = (event) => {
    const stops = [input, ...found.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(document.activeElement) + step]?.focus();
    if (step) event.preventDefault();
    if (event.key === "Escape") [input.focus(), close()];
  };
  addEventListener("click", (event) => event.target !== input && close());
  addEventListener("focusin", (event) => form.contains(event.target) || close());
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, select")) return;
    event.preventDefault();
    input.select();
    input.focus();
  });
}

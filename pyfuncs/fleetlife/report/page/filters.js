// The choice of a site and a part, which the changes, the work, the crews and spares, and the list of units obey.

const view = { site: "", part: "", isPrinting: false, cameFrom: "#" };
const BY_PART = data.parts.length > 0;

const isChosen = (row) => ["site", "part"].every((key) => !view[key] || row[key] === view[key]);

function showFilters(redraw) {
  const choice = (key, label, values) => {
    const onchange = (event) => {
      view[key] = event.target.value;
      redraw();
    };
    const options = values.sort(collator.compare).map((value) => element("option", { value }, value));
    const all = element("option", { value: "" }, "All");
    return values.length > 1 ? element("label", label, element("select", { id: key, onchange }, all, options)) : "";
  };
  const sites = [...new Set(data.actions.map((each) => each.site))].filter((site) => site != null);
  document.getElementById("filters").append(choice("site", "Site", sites), choice("part", "Part", data.parts));
}

// Names and values under the pointer.

function valueText(grid, gene, sample) {
  const value = valueAt(grid, gene, sample);
  if (Number.isNaN(value)) return "missing";
  // The stored digits are those of the distance from the grid's offset.
  const shared = grid.offset ? Math.log10(Math.abs(grid.offset / (grid.unit * 2 ** 15))) : 0;
  const text = `${Number(value.toPrecision(clamp(3 + Math.ceil(shared), 3, 15)))}`;
  return text.replace("-", "−");
}

function binNote(grid, gene, sample) {
  if (!grid.averaged) return "";
  const sizeOf = (bins, member) => bins.lastIndexOf(bins[member]) - bins.indexOf(bins[member]) + 1;
  const [genes, samples] = [sizeOf(grid.rows, gene), sizeOf(grid.columns, sample)];
  return genes * samples > 1 ? ` (mean of ${counted(genes, "gene")} × ${counted(samples, "sample")})` : "";
}

function tooltipRows({ report, panels }, { gene, sample }) {
  const named = (axis, member) =>
    `${axis.names[member]} (${isBackground(axis, member) ? "background" : `cluster ${axis.labels[member] + 1}`})`;
  const rows = [["Sample", named(report.samples, sample)]];
  if (gene !== null) {
    const { title, grid } = panels[1];
    rows.unshift(["Gene", named(report.genes, gene)], ["Membership", report.genes.membership[gene].toFixed(2).replace("-", "−")]);
    const [id, term] = [report.genes.ids?.[gene], report.genes.terms[report.genes.labels[gene]]];
    if (term) rows.splice(1, 0, ["Best gene set", term]);
    if (id) rows.splice(1, 0, ["Gene id", id]);
    rows.push(["Value", valueText(report.data, gene, sample) + binNote(report.data, gene, sample)]);
    const value = valueText(grid, gene, sample);
    if (grid === report.smoothed) rows.push([title, value + binNote(grid, gene, sample)]);
    else rows.push(["Block mean", grid.averaged ? `about ${value}` : value]);
  }
  return [...rows, ...report.tracks.map((track) => [track.name, track.values[sample] ?? "no value"])];
}

function showTooltip(viewer, hit, event) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !hit;
  if (!hit) return;
  const cells = tooltipRows(viewer, hit).flatMap(([name, text]) => [element("span", name, "quiet"), element("span", text)]);
  tooltip.replaceChildren(...cells);
  const beside = (place, size, room) => Math.max(0, place + 16 + size < room ? place + 16 : place - 16 - size);
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, document.documentElement.clientWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

// Names and values under the pointer, the finger or the keyboard's cursor.

function valueText(grid, gene, sample) {
  const value = entryAt(grid, grid.rows[gene], grid.columns[sample]);
  if (Number.isNaN(value)) return "missing";
  // The stored digits are those of the distance from the grid's offset.
  const shared = grid.offset ? Math.log10(Math.abs(grid.offset / (grid.unit * 2 ** 15))) : 0;
  return signed(rounded(value, clamp(3 + Math.ceil(shared), 3, 15))) + binNote(grid, gene, sample);
}

function binNote(grid, gene, sample) {
  if (!grid.averaged) return "";
  const sizeOf = (bins, member) => bins.lastIndexOf(bins[member]) - bins.indexOf(bins[member]) + 1;
  const [genes, samples] = [sizeOf(grid.rows, gene), sizeOf(grid.columns, sample)];
  return genes * samples > 1 ? ` (mean of ${counted(genes, "gene")} × ${counted(samples, "sample")})` : "";
}

function trackText({ categories, values, digits }, member) {
  if (categories) return categories[values[member]] ?? "no value";
  return Number.isNaN(values[member]) ? "no value" : signed(rounded(values[member], digits));
}

// Rows without a text are left out. Over the bars above a panel, `gene` is null.
function tooltipRows(report, stop, { gene, sample }) {
  const { genes } = report;
  const named = (axis, member) => `${report[axis].names[member]} (${clusterOf(report, stop, axis, member)})`;
  const ofSample = [["Sample", named("samples", sample)]];
  const tracks = report.tracks.map((track) => [track.name, trackText(track, sample)]);
  if (gene === null) return [...ofSample, ...tracks];
  return [
    ["Gene", named("genes", gene)],
    ["Gene id", genes.ids?.[gene]],
    ["Matrix", genes.sources && trackText(genes.sources, gene)],
    ["Best gene set", genes.terms[genes.labels[gene]]],
    ["Membership", signed(genes.membership[gene].toFixed(2))],
    ...ofSample,
    ["Value", valueText(report.data, gene, sample)],
    ["Smoothed", stop === report.fit && valueText(report.smoothed, gene, sample)],
    ["Block mean", valueText(stop.means, gene, sample)],
    ...tracks,
  ].filter(([, text]) => text);
}

const hideTooltip = () => (byId("tooltip").hidden = true);

// Shows the rows beside a point of a canvas, where they stay as the page scrolls.
function showTooltip(rows, canvas, x, y) {
  const [tooltip, box] = [byId("tooltip"), canvas.getBoundingClientRect()];
  tooltip.hidden = false;
  tooltip.replaceChildren(...rows.flatMap(([name, text]) => [element("span", name, "quiet"), element("span", text)]));
  const beside = (place, size, room) => Math.max(0, place + 16 + size < room ? place + 16 : place - 16 - size);
  tooltip.style.left = `${scrollX + beside(box.left + x, tooltip.offsetWidth, document.documentElement.clientWidth)}px`;
  tooltip.style.top = `${scrollY + beside(box.top + y, tooltip.offsetHeight, innerHeight)}px`;
}

// A finger "leaves" as it lifts, so what it opened stays until the next touch.
function hideTooltipOnLeaving(canvas) {
  canvas.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || hideTooltip());
  canvas.addEventListener("blur", hideTooltip);
}
addEventListener("pointerdown", hideTooltip, { capture: true });
addEventListener("keydown", ({ key }) => key === "Escape" && hideTooltip());
addEventListener("resize", hideTooltip);

// Unpacks what payload.py packed. A grid is a table of values, with the row of each gene and the
// column of each sample; genes and samples are always counted in display order.

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

async function unpack(text, ArrayType = Uint32Array) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new ArrayType(await new Response(stream).arrayBuffer());
}

function fromHalfPrecision(bits) {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return NaN;
  const size = exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
}

async function unpackGrid(packed) {
  const table = Float64Array.from(
    { length: 65536 },
    (_, bits) => fromHalfPrecision(bits) * packed.unit + packed.offset,
  );
  const codes = await unpack(packed.values, Uint16Array);
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = table[codes[i]];
  return { ...packed, values, rows: await unpack(packed.rows), columns: await unpack(packed.columns) };
}

async function unpackLabels(text) {
  const labels = await unpack(text);
  let count = 0;
  labels.forEach((stepsBack, i) => (labels[i] = stepsBack ? labels[i - stepsBack] : count++));
  return labels;
}

async function loadReport() {
  const report = JSON.parse(byId("payload").textContent);
  report.data = await unpackGrid(report.data);
  report.smoothed = await unpackGrid(report.smoothed);
  report.components.points = await unpack(report.components.points, Float32Array);
  report.genes.membership = await unpack(report.genes.membership, Float32Array);
  for (const axis of ["genes", "samples"]) {
    report[axis].labels = await unpack(report[axis].labels);
    for (const stop of report.stops) stop[axis] = stop[axis] ? await unpackLabels(stop[axis]) : report[axis].labels;
  }
  return report;
}

const isBackground = (axis, member) => axis.labels[member] === axis.background;
const valueAt = (grid, gene, sample) => grid.values[grid.rows[gene] * grid.width + grid.columns[sample]];

// Calls `visit(value, start, end)` for each run of equal values between two positions.
function forEachRun(values, from, to, visit) {
  for (let start = from, end = from + 1; end <= to; end++) {
    if (end < to && values[end] === values[start]) continue;
    visit(values[start], start, end);
    start = end;
  }
}

// Gives each stored row or column to the cluster of its middle member.
function groupBins(bins, labels) {
  const groupOfLabel = new Map();
  const groups = [];
  const sizes = [];
  forEachRun(bins, 0, bins.length, (bin, start, end) => {
    const label = labels[(start + end) >> 1];
    if (!groupOfLabel.has(label)) groupOfLabel.set(label, groupOfLabel.size);
    groups[bin] = groupOfLabel.get(label);
    sizes[bin] = end - start;
  });
  return { groups, sizes, count: groupOfLabel.size, ofMember: bins.map((bin) => groups[bin]) };
}

function blockMeans(data, stop) {
  const rows = groupBins(data.rows, stop.genes);
  const columns = groupBins(data.columns, stop.samples);
  const values = new Float64Array(rows.count * columns.count);
  const weights = new Float64Array(values.length);
  rows.groups.forEach((group, row) => {
    for (let column = 0; column < data.width; column++) {
      const value = data.values[row * data.width + column];
      if (Number.isNaN(value)) continue;
      const block = group * columns.count + columns.groups[column];
      const weight = rows.sizes[row] * columns.sizes[column];
      values[block] += weight * value;
      weights[block] += weight;
    }
  });
  for (let block = 0; block < values.length; block++) values[block] /= weights[block];
  return { ...data, values, width: columns.count, rows: rows.ofMember, columns: columns.ofMember };
}

// Colours for the clusters at another gamma. The one that overlaps a reported cluster most takes
// its colour, so that the eye can follow it along the slider. Members that stand alone are pale.
function stopPalette(labels, axis) {
  const sizes = [];
  const overlaps = new Map();
  labels.forEach((label, i) => {
    sizes[label] = (sizes[label] ?? 0) + 1;
    const pair = label * axis.palette.length + axis.labels[i];
    overlaps.set(pair, (overlaps.get(pair) ?? 0) + 1);
  });
  const palette = [];
  const taken = new Set();
  for (const [pair] of [...overlaps].sort((a, b) => b[1] - a[1])) {
    const label = Math.floor(pair / axis.palette.length);
    const colour = axis.palette[pair % axis.palette.length];
    if (palette[label] || taken.has(colour)) continue;
    palette[label] = colour;
    taken.add(colour);
  }
  return sizes.map((size, label) => {
    if (size === 1) return label % 2 ? "#eef0f3" : "#d5dae0";
    return palette[label] ?? `hsl(${(label * 137.5) % 360} 42% ${58 + (label % 3) * 8}%)`;
  });
}

// Unpacks what payload.py packed. A grid is a table of values, with the row of each gene and the
// column of each sample; genes and samples are always counted in display order.

const AXES = ["genes", "samples"];
const ARRAY_TYPES = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f2: Uint16Array, f4: Float32Array, f8: Float64Array };

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const rounded = (value, digits) => Number(value.toPrecision(digits));
const signed = (number) => `${number}`.replace("-", "−");

function fromHalfPrecision(bits) {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return NaN;
  const size = exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
}

const HALVES = Float32Array.from({ length: 65536 }, (_, bits) => fromHalfPrecision(bits));

async function unpack({ kind, packed }) {
  const characters = atob(packed);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  const response = new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
  if (kind === "json") return response.json();
  const numbers = new ARRAY_TYPES[kind](await response.arrayBuffer());
  return kind === "f2" ? new Float32Array(numbers).map((bits) => HALVES[bits]) : numbers;
}

async function loadReport() {
  const unpacking = [];
  const report = JSON.parse(byId("payload").textContent, function (key, value) {
    if (value?.packed) unpacking.push(unpack(value).then((unpacked) => (this[key] = unpacked)));
    return value;
  });
  await Promise.all(unpacking);
  report.fit = report.stops.find((stop) => stop.kind === "fit");
  return report;
}

const isBackground = (genes, gene) => genes.labels[gene] === genes.background;
const entryAt = (grid, row, column) => grid.values[row * grid.width + column] * grid.unit + grid.offset;

// A member's cluster in words. Away from the fit, a sample has two.
function clusterOf(report, stop, axis, member) {
  const { genes, fit } = report;
  if (axis === "genes") return `cluster ${genes.clusters[member] + 1}${isBackground(genes, member) ? ", background" : ""}`;
  const own = `cluster ${stop.labels[member] + 1}`;
  return stop === fit ? own : `${own} of ${stop.count}; ${fit.labels[member] + 1} in the fit`;
}

// Calls `visit(value, start, end)` for each run of equal values between two positions.
function forEachRun(values, from, to, visit) {
  for (let start = from, end = from + 1; end <= to; end++) {
    if (end < to && values[end] === values[start]) continue;
    visit(values[start], start, end);
    start = end;
  }
}

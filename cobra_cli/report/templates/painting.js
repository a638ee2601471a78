// Draws the parts of the heatmap on a canvas. A span says which members of an axis are in view
// (`from` up to `to`) and where they go (`start`, `length`, in CSS pixels).

const theme = getComputedStyle(document.documentElement);
const INK = theme.getPropertyValue("--ink");
const MUTED = theme.getPropertyValue("--muted");
const FONT = getComputedStyle(document.body).fontFamily;
const SMALLEST_NAME = 7;

const pitchOf = (span) => span.length / (span.to - span.from);
const placeOf = (span, member) => span.start + (member - span.from) * pitchOf(span);
const memberAt = (span, place) =>
  clamp(span.from + Math.floor((place - span.start) / pitchOf(span)), span.from, span.to - 1);

// Splits a span into bands of whole pixels, each with the grid indices that it averages.
function bandsOf(indices, span, pixels) {
  const members = span.to - span.from;
  const count = Math.min(members, pixels);
  return Array.from({ length: count }, (_, band) => {
    const [from, to] = [band, band + 1].map((edge) => span.from + Math.floor((edge * members) / count));
    const parts = [];
    forEachRun(indices, from, to, (index, start, end) => parts.push({ index, weight: end - start }));
    return parts;
  });
}

function meanOf(grid, rowParts, columnParts) {
  let sum = 0;
  let weight = 0;
  for (const row of rowParts) {
    for (const column of columnParts) {
      const value = entryAt(grid, row.index, column.index);
      if (Number.isNaN(value)) continue;
      sum += value * row.weight * column.weight;
      weight += row.weight * column.weight;
    }
  }
  return sum / weight;
}

function colourOf(report, scale, value) {
  if (Number.isNaN(value)) return report.missing;
  const reach = value < scale.centre ? scale.centre - scale.low : scale.high - scale.centre;
  return report.ramp[Math.round(127 + 127 * clamp((value - scale.centre) / reach, -1, 1))];
}

// The entries in view, as a small canvas with one pixel for each pair of bands.
function renderEntries(report, grid, scale, rows, columns) {
  const rowBands = bandsOf(grid.rows, rows, Math.floor(rows.length * devicePixelRatio));
  const columnBands = bandsOf(grid.columns, columns, Math.floor(columns.length * devicePixelRatio));
  const image = new ImageData(columnBands.length, rowBands.length);
  let at = 0;
  for (const rowParts of rowBands) {
    for (const columnParts of columnBands) {
      const colour = colourOf(report, scale, meanOf(grid, rowParts, columnParts));
      for (let channel = 0; channel < 3; channel++) image.data[at++] = colour[channel];
      image.data[at++] = 255;
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawText(pen, text, x, y, options = {}) {
  const { size = 12, align = "left", colour = INK, bold = false, upright = false, room = Infinity } = options;
  pen.save();
  pen.font = `${bold ? 600 : 400} ${size}px ${FONT}`;
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  const letters = [...text];
  for (let kept = Math.min(letters.length, 120) - 1; kept > 1 && pen.measureText(text).width > room; kept--) {
    text = `${letters.slice(0, kept - (kept >> 1)).join("")}…${letters.slice(-(kept >> 1)).join("")}`;
  }
  pen.translate(x, y);
  if (upright) pen.rotate(-Math.PI / 2);
  pen.fillText(text, 0, 0);
  pen.restore();
}

// The room that the longest names need when they are marked.
function widestOf(pen, names) {
  pen.font = `600 12px ${FONT}`;
  const most = names.reduce((length, name) => Math.max(length, name.length), 0);
  const longest = names.filter((name) => name.length >= 0.7 * most).sort((a, b) => b.length - a.length).slice(0, 500);
  return Math.ceil(Math.max(...longest.map((name) => pen.measureText(name).width)));
}

// Calls `visit(value, start, length)` in pixels for each run of equal values in view.
function forEachStretch(values, span, visit, grain = devicePixelRatio) {
  const snapped = (member) => Math.round(placeOf(span, member) * grain) / grain;
  forEachRun(values, span.from, span.to, (value, from, to) => {
    if (snapped(to) > snapped(from)) visit(value, snapped(from), snapped(to) - snapped(from));
  });
}

// Unless they blend, clusters thinner than a pixel make stripes that look like wider clusters.
function drawBar(pen, codes, palette, span, offset, thickness, { blend = false, upright = false } = {}) {
  const fill = (code, start, length) => {
    pen.fillStyle = palette[code];
    if (upright) pen.fillRect(offset, start, thickness, length);
    else pen.fillRect(start, offset, length, thickness);
  };
  forEachStretch(codes, span, fill, blend && pitchOf(span) < 1 ? 1000 : devicePixelRatio);
}

function inkOn(colour) {
  const [red, green, blue] = colour.match(/\w\w/g).map((digits) => parseInt(digits, 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 140 ? INK : "#fff";
}

// White lines before and after each cluster that is wide enough to spare them.
function drawBorders(pen, labels, span, from, to, upright = false) {
  pen.fillStyle = "#fff";
  forEachStretch(labels, span, (_, start, length) => {
    if (length < 8) return;
    for (const edge of [start, start + length]) {
      if (upright) pen.fillRect(from, edge - 1, to - from, 1);
      else pen.fillRect(edge - 1, from, 1, to - from);
    }
  });
}

// Every name in view if they all fit, else only the one that was searched for.
function drawNames(pen, names, span, marked, offset, room, upright = false) {
  const size = Math.min(12, pitchOf(span) / 1.1);
  const write = (text, place, options) =>
    upright
      ? drawText(pen, text, place, offset, { room, upright, align: "right", ...options })
      : drawText(pen, text, offset, place, { room, ...options });
  if (size >= SMALLEST_NAME) {
    for (let member = span.from; member < span.to; member++) {
      write(names[member], placeOf(span, member + 0.5), { size, bold: member === marked });
    }
  } else if (inView(span, marked)) {
    write(names[marked], placeOf(span, marked + 0.5), { bold: true });
  }
}

const inView = (span, member) => member !== null && span.from <= member && member < span.to;

function drawKey(pen, report, scale, right, top, width) {
  const shades = pen.createLinearGradient(right - width, 0, right, 0);
  report.ramp.forEach((colour, shade) => shades.addColorStop(shade / 254, `rgb(${colour})`));
  pen.fillStyle = shades;
  pen.fillRect(right - width, top, width, 10);
  ["left", "center", "right"].forEach((align, i) =>
    drawText(pen, scale.labels[i], right - width + (i * width) / 2, top + 21, { size: 11, align, colour: MUTED }),
  );
}

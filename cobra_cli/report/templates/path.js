// The slider along the path, and the charts that follow it.

const PLOT = { left: 72, right: 520, top: 12, bottom: 214 };

function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

function evenTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function logTicks(low, high) {
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    for (const factor of high / low > 500 ? [1] : [1, 2, 5]) ticks.push(factor * 10 ** power);
  }
  const inside = ticks.filter((tick) => low <= tick && tick <= high);
  return inside.filter((_, i) => i % Math.ceil(inside.length / 8) === 0);
}

// Maps values to pixels; on a log scale if that is wanted and the values call for it.
function chartScale(values, start, end, wantLog) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (low === high) [low, high] = [low - 1, high + 1];
  const log = wantLog && low > 0 && high > 5 * low;
  const warp = log ? Math.log : (value) => value;
  const share = (value) => 0.03 + (0.94 * (warp(value) - warp(low))) / (warp(high) - warp(low));
  return { at: (value) => start + (end - start) * share(value), ticks: (log ? logTicks : evenTicks)(low, high) };
}

function tickLabel(tick) {
  const size = Math.abs(tick);
  const notation = size >= 1e15 || (size && size < 1e-4) ? "scientific" : size >= 1e5 ? "compact" : "standard";
  return (tick + 0).toLocaleString("en", { notation, maximumSignificantDigits: 6 }).replace("-", "−");
}

function drawAxes(svg, x, y) {
  for (const tick of y.ticks) {
    addShape(svg, "line", { class: "grid", x1: PLOT.left, x2: PLOT.right, y1: y.at(tick), y2: y.at(tick) });
    addShape(svg, "text", { x: PLOT.left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, tickLabel(tick));
  }
  for (const tick of x.ticks) {
    addShape(svg, "line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: PLOT.top, y2: PLOT.bottom });
    addShape(svg, "text", { x: x.at(tick), y: PLOT.bottom + 15, "text-anchor": "middle" }, tickLabel(tick));
  }
  addShape(svg, "text", { x: (PLOT.left + PLOT.right) / 2, y: PLOT.bottom + 31, "text-anchor": "middle" }, "γ");
}

// `valueOf` gives null where a stop has no value, which breaks the line.
function drawSeries(svg, stops, x, y, className, valueOf) {
  const group = addShape(svg, "g", { class: className });
  const route = stops.map((stop, i) => {
    if (valueOf(stop) === null) return "";
    return `${i && valueOf(stops[i - 1]) !== null ? "L" : "M"}${x.at(stop.gamma)} ${y.at(valueOf(stop))}`;
  });
  addShape(group, "path", { d: route.join("") });
  const kindOf = (stop) => (stop.reported ? "chosen" : stop.alternative ? "alternative" : "");
  for (const kind of ["", "alternative", "chosen"]) {
    for (const stop of stops.filter((one) => kindOf(one) === kind && valueOf(one) !== null)) {
      addShape(group, "circle", { class: kind, cx: x.at(stop.gamma), cy: y.at(valueOf(stop)), r: kind ? 4.5 : 1.8 });
    }
  }
}

// Returns a function that moves the chart's cursor to a stop.
function drawChart(svg, stops, series, counts, pick) {
  const values = Object.values(series).flatMap((valueOf) => stops.map(valueOf)).filter((value) => value !== null);
  svg.parentNode.hidden = !values.length;
  if (!values.length) return () => {};
  const x = chartScale(stops.map((stop) => stop.gamma), PLOT.left, PLOT.right, true);
  const y = chartScale(values, PLOT.bottom, PLOT.top, counts);
  if (counts) y.ticks = y.ticks.filter(Number.isInteger);
  drawAxes(svg, x, y);
  const cursor = addShape(svg, "line", { class: "cursor", y1: PLOT.top, y2: PLOT.bottom });
  for (const [className, valueOf] of Object.entries(series)) drawSeries(svg, stops, x, y, className, valueOf);
  svg.onclick = ({ offsetX }) => {
    const place = (offsetX * svg.viewBox.baseVal.width) / svg.clientWidth;
    pick(nearestStop(stops, (stop) => x.at(stop.gamma) - place));
  };
  return (stop) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, x.at(stop.gamma)));
}

function nearestStop(stops, distanceTo) {
  const distances = stops.map((stop) => Math.abs(distanceTo(stop)));
  return distances.indexOf(Math.min(...distances));
}

function stopText(stop) {
  const clusters = `${counted(stop.sampleCount, "sample cluster")} and ${counted(stop.geneCount, "gene cluster")}`;
  const kind = stop.reported ? "the fit" : stop.alternative ? "on offer, not certified" : "not certified";
  return `γ = ${stop.gammaText}: ${clusters} (${kind})`;
}

function setUpPath(viewer) {
  const { stops } = viewer.report;
  const [slider, choice] = ["slider", "right-panel"].map(byId);
  const reported = stops.findIndex((stop) => stop.reported);
  let smoothed = true;
  choice.onchange = () => viewer.showStop(stops[reported], (smoothed = choice.value === "smoothed"));
  if (!slider) return viewer.showStop(stops[reported], smoothed);

  const show = (index) => {
    const stop = stops[index];
    slider.value = index;
    byId("stop").textContent = stopText(stop);
    byId("back").disabled = stop.reported;
    choice.disabled = !stop.reported;
    choice.value = stop.reported && smoothed ? "smoothed" : "means";
    cursors.forEach((moveTo) => moveTo(stop));
    viewer.showStop(stop, smoothed);
  };
  const jump = (index) => {
    show(index);
    viewer.canvas.scrollIntoView({ behavior: "smooth", block: "nearest" });
  };
  const counts = { genes: (stop) => stop.geneCount, samples: (stop) => stop.sampleCount };
  const cursors = [
    drawChart(byId("score-chart"), stops, { score: (stop) => stop.score }, false, jump),
    drawChart(byId("count-chart"), stops, counts, true, jump),
  ];
  slider.oninput = () => show(slider.valueAsNumber);
  byId("back").onclick = () => show(reported);
  for (const button of document.querySelectorAll("[data-gamma]")) {
    button.onclick = () => jump(nearestStop(stops, (stop) => stop.gamma - button.dataset.gamma));
  }
  show(reported);
}

// The slider through the resolutions, and the charts of the path that follow it.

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

// A point without this value breaks the line.
function drawSeries(svg, points, x, y, name) {
  const group = addShape(svg, "g", { class: name });
  const route = points.map((point, i) => {
    if (point[name] === null) return "";
    return `${i && points[i - 1][name] !== null ? "L" : "M"}${x.at(point.gamma)} ${y.at(point[name])}`;
  });
  addShape(group, "path", { d: route.join("") });
  for (const point of points.filter((one) => one[name] !== null)) {
    addShape(group, "circle", { cx: x.at(point.gamma), cy: y.at(point[name]), r: 1.8 });
  }
}

// The stops are marked on the first of the series `names`. Returns a function that moves the cursor.
function drawChart(svg, { path, stops }, names, pick) {
  const values = [...path, ...stops].flatMap((point) => names.map((name) => point[name] ?? null)).filter((value) => value !== null);
  svg.parentNode.hidden = !values.length;
  if (!values.length) return () => {};
  const counts = names[0] !== "score";
  const x = chartScale([...path, ...stops].map(({ gamma }) => gamma), PLOT.left, PLOT.right, true);
  const y = chartScale(values, PLOT.bottom, PLOT.top, counts);
  if (counts) y.ticks = y.ticks.filter(Number.isInteger);
  drawAxes(svg, x, y);
  const cursor = addShape(svg, "line", { class: "cursor", y1: PLOT.top, y2: PLOT.bottom });
  for (const name of names) drawSeries(svg, path, x, y, name);
  for (const stop of stops.filter((one) => one[names[0]] !== null)) {
    addShape(svg, "circle", { class: stop.kind, cx: x.at(stop.gamma), cy: y.at(stop[names[0]]), r: 4.5 });
  }
  svg.addEventListener("click", ({ clientX }) => {
    const box = svg.getBoundingClientRect();
    const place = ((clientX - box.left) * svg.viewBox.baseVal.width) / box.width;
    const distances = stops.map((stop) => Math.abs(x.at(stop.gamma) - place));
    pick(stops[distances.indexOf(Math.min(...distances))]);
  });
  return (stop) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, x.at(stop.gamma)));
}

function setUpPath(viewer, onChange) {
  const { report } = viewer;
  const { stops, fit } = report;
  const [slider, choice] = ["slider", "right-panel"].map(byId);
  let smoothed = true;
  choice.addEventListener("change", () => viewer.showStop(fit, (smoothed = choice.value === "smoothed")));
  const drawCharts = (pick) =>
    [["score-chart", "score"], ["count-chart", "count", "genes"]]
      .filter(([id]) => byId(id))
      .map(([id, ...names]) => drawChart(byId(id), report, names, pick));
  if (!slider) {
    drawCharts(() => {}).forEach((moveTo) => moveTo(fit));
    return viewer.showStop(fit, smoothed);
  }

  const show = (stop) => {
    slider.value = stops.indexOf(stop);
    byId("stop").textContent = slider.ariaValueText = stop.title;
    byId("stop-command").textContent = stop.command;
    byId("stop-key").replaceChildren(clusterKey("Samples in each", stop.palette, (label) => `${label + 1}: ${stop.sizes[label].toLocaleString("en")}`));
    byId("back").ariaDisabled = byId("stop-offer").hidden = stop === fit; // `disabled` would drop the focus
    choice.disabled = stop !== fit;
    choice.value = stop === fit && smoothed ? "smoothed" : "means";
    cursors.forEach((moveTo) => moveTo(stop));
    viewer.showStop(stop, choice.value === "smoothed");
    onChange();
  };
  const jump = (stop) => {
    show(stop);
    byId("resolution-tools").scrollIntoView({ block: "end" });
    slider.focus({ preventScroll: true });
  };
  const cursors = drawCharts(jump);
  slider.addEventListener("input", () => show(stops[slider.valueAsNumber]));
  byId("back").addEventListener("click", () => show(fit));
  for (const button of document.querySelectorAll("[data-count]")) {
    button.addEventListener("click", () => jump(stops.find(({ count }) => count === Number(button.dataset.count))));
  }
  show(fit);
}

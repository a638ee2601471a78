// The samples on their principal components, coloured by cluster or by an annotation.

function setUpScatter(report) {
  const [canvas, choice, key] = ["components", "colour-by", "component-key"].map(byId);
  const { samples, components } = report;
  const pen = canvas.getContext("2d");
  const colourings = [{ name: "Sample cluster", palette: samples.palette, codes: samples.labels }, ...report.tracks];
  choice.append(...colourings.map(({ name }) => element("option", name)));
  const axes = [0, 1].map((axis) => components.points.filter((_, i) => i % 2 === axis));
  const ends = axes.map((values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b))));
  const reach = Math.max(...ends.map(([low, high]) => high - low)) || 1;
  const radius = clamp(65 / Math.sqrt(samples.names.length), 1, 6);
  // Shuffled, so that no colour lies on top throughout.
  const turns = samples.names.map((_, i) => i).sort((a, b) => ((a * 0.618034) % 1) - ((b * 0.618034) % 1));
  const margin = 22;
  let side;
  const place = (sample) => {
    const [x, y] = axes.map((values, i) => ((values[sample] - (ends[i][0] + ends[i][1]) / 2) / reach) * 0.92 * side);
    return [margin + side / 2 + x, side / 2 - y];
  };

  const draw = () => {
    side = canvas.clientWidth - margin;
    canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.strokeStyle = theme.getPropertyValue("--rule");
    pen.strokeRect(margin + 0.5, 0.5, side - 1, side - 1);
    drawText(pen, components.titles[0], margin + side / 2, side + 13, { align: "center", colour: MUTED });
    drawText(pen, components.titles[1], 9, side / 2, { align: "center", colour: MUTED, upright: true });
    const { palette, codes } = colourings[choice.selectedIndex];
    pen.lineWidth = 0.5;
    for (const sample of turns) {
      pen.fillStyle = palette[codes[sample]];
      pen.strokeStyle = pen.fillStyle === "#ffffff" ? MUTED : "#fff";
      pen.beginPath();
      pen.arc(...place(sample), radius, 0, 2 * Math.PI);
      pen.fill();
      if (radius > 1.5 || pen.fillStyle === "#ffffff") pen.stroke();
    }
    const legend = byId("track-keys").children[choice.selectedIndex - 1];
    key.replaceChildren(legend?.cloneNode(true) ?? clusterKey(samples.palette));
  };
  canvas.onpointermove = (event) => {
    let [nearest, least] = [null, radius + 6];
    for (const sample of turns) {
      const [x, y] = place(sample);
      const distance = Math.hypot(x - event.offsetX, y - event.offsetY);
      if (distance < least) [nearest, least] = [sample, distance];
    }
    showTooltip({ report }, nearest !== null && { gene: null, sample: nearest }, event);
  };
  canvas.onpointerleave = () => showTooltip({ report }, null);
  choice.onchange = draw;
  addEventListener("resize", draw);
  draw();
}

function clusterKey(palette) {
  const key = element("div", "");
  key.append(element("b", "Sample cluster"));
  palette.slice(0, 15).forEach((colour, label) => {
    const swatch = key.appendChild(element("span", `${label + 1}`, "swatch"));
    swatch.prepend(element("i", ""));
    swatch.firstChild.style.background = colour;
  });
  return key;
}

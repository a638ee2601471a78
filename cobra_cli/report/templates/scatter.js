// The samples on their principal components, coloured by cluster or by an annotation.

const MOST_IN_KEY = 15;

function setUpScatter(report) {
  const [canvas, choice, key] = ["components", "colour-by", "component-key"].map(byId);
  const { components, fit } = report;
  const pen = canvas.getContext("2d");
  const tracks = report.tracks.map((track, i) => ({ ...track, legend: byId("track-keys").children[i] }));
  const colourings = [{ name: "Sample cluster", palette: fit.palette, codes: fit.labels }, ...tracks.filter(({ varies }) => varies)];
  choice.append(...colourings.map(({ name }) => element("option", name)));
  const [margin, axes] = [22, [components.across, components.down]];
  let [side, cursor] = [0, null];
  const place = (sample) => [margin + side * axes[0][sample], side * axes[1][sample]];
  const radius = clamp(65 / Math.sqrt(fit.labels.length), 1, 6);
  const circle = (sample, size) => {
    pen.beginPath();
    pen.arc(...place(sample), size, 0, 2 * Math.PI);
  };

  const draw = () => {
    side = canvas.clientWidth - margin;
    canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.strokeStyle = theme.getPropertyValue("--rule");
    pen.strokeRect(margin + 0.5, 0.5, side - 1, side - 1);
    drawText(pen, components.titles[0], margin + side / 2, side + 13, { align: "center", colour: MUTED });
    drawText(pen, components.titles[1], 9, side / 2, { align: "center", colour: MUTED, upright: true });
    const { name, palette, codes, legend } = colourings[choice.selectedIndex];
    pen.lineWidth = 0.5;
    for (const sample of components.drawn) {
      pen.fillStyle = palette[codes[sample]];
      pen.strokeStyle = pen.fillStyle === "#ffffff" ? MUTED : "#fff";
      circle(sample, radius);
      pen.fill();
      if (radius > 1.5 || pen.fillStyle === "#ffffff") pen.stroke();
    }
    if (cursor !== null) {
      Object.assign(pen, { lineWidth: 2, strokeStyle: INK });
      circle(cursor, radius + 3);
      pen.stroke();
    }
    key.replaceChildren(legend?.cloneNode(true) ?? clusterKey(name, palette, (label) => label + 1));
  };
  const explain = (sample) => showTooltip(tooltipRows(report, fit, { gene: null, sample }), canvas, ...place(sample));
  const point = ({ offsetX, offsetY, pointerType }) => {
    let [nearest, least] = [null, radius + (pointerType === "touch" ? 20 : 6)];
    for (const sample of components.drawn) {
      const [x, y] = place(sample);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < least) [nearest, least] = [sample, distance];
    }
    nearest === null ? hideTooltip() : explain(nearest);
  };
  // The arrow keys go to the next point in their direction, so that each can be reached.
  const step = ([axis, direction]) => {
    const along = axes[axis === "samples" ? 0 : 1];
    const line = components.drawn.slice().sort((a, b) => along[a] - along[b]);
    cursor = line[cursor === null ? line.length >> 1 : clamp(line.indexOf(cursor) + direction, 0, line.length - 1)];
    draw();
    explain(cursor);
  };
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerup", point);
  hideTooltipOnLeaving(canvas);
  onKeys(canvas, (event) => event.key in ARROWS && (() => step(ARROWS[event.key])));
  choice.addEventListener("change", draw);
  addEventListener("resize", draw);
  draw();
}

function clusterKey(title, palette, textOf) {
  const key = element("div", "");
  key.append(element("b", title));
  palette.slice(0, MOST_IN_KEY).forEach((colour, label) => {
    const swatch = key.appendChild(element("span", textOf(label), "swatch"));
    swatch.prepend(element("i", ""));
    swatch.firstChild.style.background = colour;
  });
  if (palette.length > MOST_IN_KEY) key.append(element("span", `and ${palette.length - MOST_IN_KEY} more`, "quiet"));
  return key;
}

// The two linked panels: what is in view, how it is laid out, and zooming with the pointer.

const TITLE_HEIGHT = 46;
const CLUSTER_BAR = 18;
const TRACK_PITCH = 15;
const BETWEEN_PANELS = 46;
const NARROW = 640; // below this width the panels stand one at a time
const AXES = ["genes", "samples"];

class Viewer {
  constructor(report) {
    this.report = report;
    this.canvas = byId("heatmap");
    this.pen = this.canvas.getContext("2d");
    this.marked = { genes: null, samples: null };
    this.range = { genes: this.whole("genes"), samples: this.whole("samples") };
    const { members, backgroundShare } = report.genes;
    if (members) this.range.genes.to = Math.min(this.range.genes.to, Math.ceil(members / (1 - backgroundShare)));
    this.widest = {
      genes: widestOf(this.pen, report.genes.names),
      samples: widestOf(this.pen, report.samples.names),
      tracks: widestOf(this.pen, ["Sample cluster", ...report.tracks.map((track) => track.name)]),
    };
    this.listen();
  }

  whole(axis) {
    return { from: 0, to: this.report[axis].names.length };
  }

  // Fills the right panel from one position of the slider.
  showStop(stop, smoothed) {
    const { report } = this;
    const fitted = { genes: report.genes, samples: report.samples, numbered: true, scale: report.scale };
    const right = { ...fitted, title: "Block means", subtitle: `γ = ${stop.gammaText}` };
    if (stop.reported && smoothed) {
      const scale = report.smoothedScale;
      Object.assign(right, { title: "Smoothed", subtitle: scale.remark, grid: report.smoothed, scale });
    } else {
      right.grid = blockMeans(report.data, stop);
    }
    if (!stop.reported) {
      right.numbered = false;
      for (const axis of AXES.filter((one) => stop[one] !== report[one].labels)) {
        right[axis] = { labels: stop[axis], palette: stopPalette(stop[axis], report[axis]) };
      }
    }
    if (this.panels) this.preferRight = true; // what was just changed should be in sight
    this.panels = [this.panels?.[0] ?? { ...fitted, title: "Data", subtitle: "as fitted", grid: report.data }, right];
    this.draw();
  }

  // Shows `count` members around `middle`, as far as the axis allows.
  centre(axis, middle, count) {
    const total = this.whole(axis).to;
    const shown = clamp(Math.round(count), 1, total);
    const from = clamp(Math.round(middle - shown / 2), 0, total - shown);
    this.range[axis] = { from, to: from + shown };
  }

  zoom(factor) {
    for (const axis of AXES) {
      const { from, to } = this.range[axis];
      const middle = inView({ from, to }, this.marked[axis]) ? this.marked[axis] + 0.5 : (from + to) / 2;
      this.centre(axis, middle, (to - from) / factor);
    }
    this.draw();
  }

  showAll() {
    for (const axis of AXES) this.range[axis] = this.whole(axis);
    this.draw();
  }

  // Marks a gene or sample and zooms its axis until the names around it can be read.
  reveal(axis, member) {
    this.marked[axis] = member;
    this.centre(axis, member + 0.5, (axis === "genes" ? this.rows : this.shown[0].columns).length / 14);
    this.draw();
  }

  layOut() {
    const { report, canvas } = this;
    const width = Math.max(canvas.clientWidth, 240);
    const narrow = width < NARROW;
    const left = Math.round(Math.min(width / (narrow ? 4 : 7), this.widest.tracks + 8));
    const top = TITLE_HEIGHT + CLUSTER_BAR + 3 + TRACK_PITCH * report.tracks.length;
    this.geneRoom = Math.min(width / 7, this.widest.genes);
    this.sampleRoom = Math.min(130, this.widest.samples);
    this.rows = { ...this.range.genes, start: top, length: Math.min(500, 32 * report.genes.names.length) };
    this.shown = narrow ? [this.panels[this.preferRight ? 1 : 0]] : this.panels;
    const room = width - left - this.geneRoom - 6;
    const length = Math.floor(narrow ? room : (room - BETWEEN_PANELS) / 2);
    this.shown.forEach((panel, i) => {
      panel.columns = { ...this.range.samples, start: left + i * (length + BETWEEN_PANELS), length };
    });
    const height = top + this.rows.length + this.sampleRoom + 12;
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.imageSmoothingEnabled = false;
  }

  draw() {
    this.layOut();
    const { report, pen, rows } = this;
    const [left, right] = [this.shown[0].columns, this.shown.at(-1).columns];
    byId("swap").hidden = this.shown.length > 1;
    for (const panel of this.shown) this.drawPanel(panel);
    const rowLabel = { align: "right", room: left.start - 6 };
    drawText(pen, "Sample cluster", left.start - 6, TITLE_HEIGHT + CLUSTER_BAR / 2, rowLabel);
    report.tracks.forEach((track, i) => drawText(pen, track.name, left.start - 6, this.trackTop(i) + 7, rowLabel));
    drawText(pen, "Gene cluster", Math.max(6, left.start - 56), rows.start + rows.length / 2, { align: "center", upright: true });
    drawNames(pen, report.genes.names, rows, this.marked.genes, right.start + right.length + 6, this.geneRoom);
    const shown = AXES.map((axis) => {
      const { from, to } = this.range[axis];
      return `${(to - from).toLocaleString("en")} of ${this.whole(axis).to.toLocaleString("en")} ${axis}`;
    });
    byId("view").textContent = `Showing ${shown.join(" and ")}.`;
  }

  trackTop(index) {
    return TITLE_HEIGHT + CLUSTER_BAR + 2 + TRACK_PITCH * index;
  }

  drawPanel(panel) {
    const { report, pen, rows } = this;
    const { columns, genes, samples } = panel;
    const [right, bottom] = [columns.start + columns.length, rows.start + rows.length];
    const keyWidth = Math.min(Math.max(170, 3.5 * widestOf(pen, panel.scale.labels)), 0.55 * columns.length);
    drawText(pen, panel.title, columns.start, 10, { size: 15, bold: true, room: columns.length - keyWidth });
    drawText(pen, panel.subtitle, columns.start, 29, { colour: MUTED, room: columns.length - keyWidth });
    drawKey(pen, report, panel.scale, right, 6, keyWidth);

    const view = JSON.stringify([rows, columns]);
    if (panel.view !== view) panel.cells = renderCells(report, panel.grid, panel.scale, rows, columns);
    panel.view = view;
    pen.drawImage(panel.cells, columns.start, rows.start, columns.length, rows.length);
    if (panel.grid === report.smoothed) {
      const top = clamp(placeOf(rows, report.genes.members), rows.start, bottom);
      pen.fillStyle = `rgb(255 255 255 / ${report.genes.backgroundFade})`;
      pen.fillRect(columns.start, top, columns.length, bottom - top);
    }
    drawBar(pen, samples.labels, samples.palette, columns, TITLE_HEIGHT, CLUSTER_BAR, { blend: true });
    drawBar(pen, genes.labels, genes.palette, rows, columns.start - 12, 9, { blend: true, upright: true });
    report.tracks.forEach((track, i) => drawBar(pen, track.codes, track.palette, columns, this.trackTop(i), TRACK_PITCH - 2));
    if (panel.numbered) this.drawClusters(panel);
    drawNames(pen, report.samples.names, columns, this.marked.samples, bottom + 5, this.sampleRoom, true);

    pen.strokeStyle = INK;
    if (inView(rows, this.marked.genes)) {
      pen.strokeRect(columns.start, placeOf(rows, this.marked.genes), columns.length, pitchOf(rows));
    }
    if (inView(columns, this.marked.samples)) {
      pen.strokeRect(placeOf(columns, this.marked.samples), rows.start, pitchOf(columns), rows.length);
    }
  }

  drawClusters({ columns, genes, samples }) {
    const { pen, rows } = this;
    drawBorders(pen, samples.labels, columns, TITLE_HEIGHT, rows.start + rows.length);
    drawBorders(pen, genes.labels, rows, columns.start - 12, columns.start + columns.length, true);
    forEachStretch(samples.labels, columns, (label, start, length) => {
      const [text, colour] = [`${label + 1}`, inkOn(samples.palette[label])];
      if (length < 8 * text.length + 2) return;
      drawText(pen, text, start + length / 2, TITLE_HEIGHT + 10, { size: 11, align: "center", bold: true, colour });
    });
    forEachStretch(genes.labels, rows, (label, start, length) => {
      const middle = start + length / 2;
      if (label !== genes.background) {
        if (length >= 10) drawText(pen, `${label + 1}`, columns.start - 15, middle, { size: 10, align: "right" });
      } else if (length >= 60) {
        drawText(pen, "background", columns.start - 21, middle, { size: 10, align: "center", colour: MUTED, upright: true });
      }
    });
  }

  // The panel, gene and sample under the pointer. Over the bars above a panel, there is no gene.
  hit({ offsetX: x, offsetY: y }) {
    const { rows } = this;
    const panel = this.shown.find(({ columns }) => columns.start <= x && x < columns.start + columns.length);
    if (!panel || y < TITLE_HEIGHT || y >= rows.start + rows.length) return null;
    return { panel, x, y, gene: y < rows.start ? null : memberAt(rows, y), sample: memberAt(panel.columns, x) };
  }

  listen() {
    const { canvas } = this;
    canvas.onpointerdown = (event) => {
      const hit = event.button === 0 && this.hit(event);
      if (!hit) return;
      this.drag = { ...hit, moving: event.shiftKey, range: { ...this.range } };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      showTooltip(this, this.drag ? null : this.hit(event), event);
      if (this.drag) this.dragTo(event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (this.drag && !this.drag.moving && event.type === "pointerup") this.zoomTo(event);
      this.drag = null;
      this.draw();
    };
    canvas.onpointerleave = () => showTooltip(this, null);
    canvas.ondblclick = () => this.showAll();
    byId("swap").onclick = () => {
      this.preferRight = !this.preferRight;
      this.draw();
    };
    addEventListener("resize", () => this.draw());
  }

  dragTo({ offsetX: x, offsetY: y }) {
    const { drag, pen } = this;
    if (drag.moving) {
      const shifts = { genes: (drag.y - y) / pitchOf(this.rows), samples: (drag.x - x) / pitchOf(drag.panel.columns) };
      for (const [axis, { from, to }] of Object.entries(drag.range)) {
        this.centre(axis, (from + to) / 2 + shifts[axis], to - from);
      }
    }
    this.draw();
    if (drag.moving) return;
    pen.fillStyle = "#1f293326";
    pen.fillRect(drag.x, drag.y, x - drag.x, y - drag.y);
    pen.strokeRect(drag.x, drag.y, x - drag.x, y - drag.y);
  }

  // A drag along one axis only leaves the other as it is.
  zoomTo({ offsetX: x, offsetY: y }) {
    const { drag } = this;
    for (const [axis, span, ...ends] of [["genes", this.rows, drag.y, y], ["samples", drag.panel.columns, drag.x, x]]) {
      if (Math.abs(ends[0] - ends[1]) < 6) continue;
      this.range[axis] = { from: memberAt(span, Math.min(...ends)), to: memberAt(span, Math.max(...ends)) + 1 };
    }
  }
}

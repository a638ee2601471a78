// The two linked panels: what is in view, and how it is laid out.

const TITLE_HEIGHT = 46;
const CLUSTER_BAR = 18;
const TRACK_PITCH = 15;
const BETWEEN_PANELS = 46;
const NARROW = 640; // below this width the panels stand one at a time
const SOURCE_BAR = 11; // with its gap

class Viewer {
  constructor(report) {
    this.report = report;
    this.canvas = byId("heatmap");
    this.pen = this.canvas.getContext("2d");
    this.marked = { genes: null, samples: null }; // by a search
    this.cursor = null; // the entry that the keyboard or a tap is on
    this.range = { genes: this.whole("genes"), samples: this.whole("samples") };
    const { members, backgroundShare } = report.genes;
    if (members) this.range.genes.to = Math.min(this.range.genes.to, Math.ceil(members / (1 - backgroundShare)));
    this.widest = {
      genes: widestOf(this.pen, report.genes.names),
      samples: widestOf(this.pen, report.samples.names),
      tracks: widestOf(this.pen, ["Sample cluster", ...report.tracks.map((track) => track.name)]),
    };
    byId("swap").addEventListener("click", () => {
      this.preferRight = !this.preferRight;
      this.draw();
    });
    addEventListener("resize", () => this.draw());
  }

  whole(axis) {
    return { from: 0, to: this.report[axis].names.length };
  }

  // Fills the right panel from one position of the slider.
  showStop(stop, smoothed) {
    const { fit, data, scale, smoothedScale } = this.report;
    const right = smoothed
      ? { title: "Smoothed", subtitle: smoothedScale.remark, grid: this.report.smoothed, scale: smoothedScale }
      : { title: "Block means", subtitle: counted(stop.count, "sample cluster"), grid: stop.means, scale };
    if (this.panels) this.preferRight = true; // what was just changed should be in sight
    this.panels = [this.panels?.[0] ?? { title: "Data", subtitle: this.report.unit, grid: data, scale, samples: fit }, { ...right, samples: stop }];
    this.stop = stop;
    this.draw();
  }

  // Shows `count` members around `middle`, as far as the axis allows.
  centre(axis, middle, count) {
    const total = this.whole(axis).to;
    const shown = clamp(Math.round(count), 1, total);
    const from = clamp(Math.round(middle - shown / 2), 0, total - shown);
    this.range[axis] = { from, to: from + shown };
  }

  // What a zoom keeps in the middle: the cursor, else the find, if it is in view.
  focusOf(axis) {
    const span = this.range[axis];
    return [this.cursor?.[axis] ?? null, this.marked[axis]].find((member) => inView(span, member)) ?? (span.from + span.to - 1) >> 1;
  }

  zoom(factor) {
    for (const axis of AXES) {
      const { from, to } = this.range[axis];
      this.centre(axis, this.focusOf(axis) + 0.5, (to - from) / factor);
    }
    this.draw();
  }

  // Brings the cursor into view, and moves it along an axis if one is given. The view follows it.
  moveCursor(axis, by) {
    const cursor = (this.cursor = { genes: this.focusOf("genes"), samples: this.focusOf("samples") });
    if (axis) {
      const { from, to } = this.range[axis];
      cursor[axis] = clamp(cursor[axis] + by, 0, this.whole(axis).to - 1);
      if (!inView({ from, to }, cursor[axis])) this.centre(axis, (from + to) / 2 + by, to - from);
    }
    this.draw();
    const [x, y] = [placeOf(this.shown[0].columns, cursor.samples + 0.5), placeOf(this.rows, cursor.genes + 0.5)];
    this.explain({ x, y, gene: cursor.genes, sample: cursor.samples });
  }

  explain(hit) {
    hit ? showTooltip(tooltipRows(this.report, this.stop, hit), this.canvas, hit.x, hit.y) : hideTooltip();
  }

  // After a click further down the page. The keyboard carries on from the heatmap.
  comeIntoView() {
    byId("heatmap-tools").scrollIntoView();
    this.canvas.focus({ preventScroll: true });
  }

  showAll() {
    for (const axis of AXES) this.range[axis] = this.whole(axis);
    this.draw();
  }

  // Marks a gene or sample and zooms its axis until the names around it can be read.
  reveal(axis, member) {
    this.marked[axis] = member;
    this.cursor = null;
    this.centre(axis, member + 0.5, (axis === "genes" ? this.rows : this.shown[0].columns).length / 14);
    this.draw();
  }

  layOut() {
    const { report, canvas } = this;
    const width = Math.max(canvas.clientWidth, 240);
    const narrow = width < NARROW;
    const left = Math.round(Math.min(width / (narrow ? 4 : 7), this.widest.tracks + 8));
    this.inset = report.genes.sources ? SOURCE_BAR : 0;
    const between = BETWEEN_PANELS + this.inset;
    const top = TITLE_HEIGHT + CLUSTER_BAR + 3 + TRACK_PITCH * report.tracks.length;
    this.geneRoom = Math.min(width / 7, this.widest.genes);
    this.sampleRoom = Math.min(130, this.widest.samples);
    this.rows = { ...this.range.genes, start: top, length: Math.min(500, 32 * report.genes.names.length) };
    this.shown = narrow ? [this.panels[this.preferRight ? 1 : 0]] : this.panels;
    const room = width - left - this.geneRoom - 6;
    const length = Math.floor(narrow ? room : (room - between) / 2);
    this.shown.forEach((panel, i) => {
      panel.columns = { ...this.range.samples, start: left + i * (length + between), length };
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
    drawText(pen, "Gene cluster", Math.max(6, left.start - 56 - this.inset), rows.start + rows.length / 2, { align: "center", upright: true });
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
    const [{ columns, samples }, { genes }] = [panel, report];
    const [right, bottom] = [columns.start + columns.length, rows.start + rows.length];
    const keyWidth = Math.min(Math.max(170, 3.5 * widestOf(pen, panel.scale.labels)), 0.55 * columns.length);
    drawText(pen, panel.title, columns.start, 10, { size: 15, bold: true, room: columns.length - keyWidth });
    drawText(pen, panel.subtitle, columns.start, 29, { colour: MUTED, room: columns.length - keyWidth - 6 });
    drawKey(pen, report, panel.scale, right, 6, keyWidth);

    const view = JSON.stringify([rows, columns]);
    if (panel.view !== view) panel.picture = renderEntries(report, panel.grid, panel.scale, rows, columns);
    panel.view = view;
    pen.drawImage(panel.picture, columns.start, rows.start, columns.length, rows.length);
    if (panel.grid !== report.data) {
      const top = clamp(placeOf(rows, report.genes.members), rows.start, bottom);
      pen.fillStyle = `rgb(255 255 255 / ${report.genes.backgroundFade})`;
      pen.fillRect(columns.start, top, columns.length, bottom - top);
    }
    drawBar(pen, samples.labels, samples.palette, columns, TITLE_HEIGHT, CLUSTER_BAR, { blend: true });
    drawBar(pen, genes.labels, genes.palette, rows, columns.start - 12 - this.inset, 9, { blend: true, upright: true });
    if (genes.sources) drawBar(pen, genes.sources.codes, genes.sources.palette, rows, columns.start - 12, 9, { upright: true });
    report.tracks.forEach((track, i) => drawBar(pen, track.codes, track.palette, columns, this.trackTop(i), TRACK_PITCH - 2));
    this.drawClusters(panel);
    drawNames(pen, report.samples.names, columns, this.marked.samples, bottom + 5, this.sampleRoom, true);

    pen.strokeStyle = INK;
    if (inView(rows, this.marked.genes)) {
      pen.strokeRect(columns.start, placeOf(rows, this.marked.genes), columns.length, pitchOf(rows));
    }
    if (inView(columns, this.marked.samples)) {
      pen.strokeRect(placeOf(columns, this.marked.samples), rows.start, pitchOf(columns), rows.length);
    }
    const { cursor } = this;
    if (cursor && inView(rows, cursor.genes) && inView(columns, cursor.samples)) {
      const box = [placeOf(columns, cursor.samples) - 2, placeOf(rows, cursor.genes) - 2, pitchOf(columns) + 4, pitchOf(rows) + 4];
      for (const [colour, width] of [["#fff", 4], [INK, 2]]) Object.assign(pen, { strokeStyle: colour, lineWidth: width }).strokeRect(...box);
      pen.lineWidth = 1;
    }
  }

  drawClusters({ columns, samples }) {
    const [{ pen, rows }, { genes }, left] = [this, this.report, columns.start - this.inset];
    drawBorders(pen, samples.labels, columns, TITLE_HEIGHT, rows.start + rows.length);
    drawBorders(pen, genes.labels, rows, left - 12, columns.start + columns.length, true);
    forEachStretch(samples.labels, columns, (label, start, length) => {
      const [text, colour] = [`${label + 1}`, inkOn(samples.palette[label])];
      if (length < 8 * text.length + 2) return;
      drawText(pen, text, start + length / 2, TITLE_HEIGHT + 10, { size: 11, align: "center", bold: true, colour });
    });
    forEachStretch(genes.labels, rows, (label, start, length) => {
      const middle = start + length / 2;
      if (label !== genes.background) {
        if (length >= 10) drawText(pen, `${label + 1}`, left - 15, middle, { size: 10, align: "right" });
      } else if (length >= 60) {
        drawText(pen, "background", left - 21, middle, { size: 10, align: "center", colour: MUTED, upright: true });
      }
    });
  }

  // The gene and sample at a point. Over the bars above a panel, there is no gene.
  hit(x, y) {
    const { rows } = this;
    const columns = this.shown.map((panel) => panel.columns).find(({ start, length }) => start <= x && x < start + length);
    if (!columns || y < TITLE_HEIGHT || y >= rows.start + rows.length) return null;
    return { columns, x, y, gene: y < rows.start ? null : memberAt(rows, y), sample: memberAt(columns, x) };
  }
}

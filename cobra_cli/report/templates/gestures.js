// Working the heatmap by mouse, finger and keyboard.

const LEAST_DRAG = 8; // pixels; less is a click or a tap
const ARROWS = { ArrowUp: ["genes", -1], ArrowDown: ["genes", 1], ArrowLeft: ["samples", -1], ArrowRight: ["samples", 1] };

// Calls the action that `actionOf` gives for a key. Other keys, and shortcuts, stay the browser's.
function onKeys(target, actionOf) {
  target.addEventListener("keydown", (event) => {
    const action = !(event.ctrlKey || event.metaKey || event.altKey || event.isComposing) && actionOf(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function setUpPointer(viewer) {
  const { canvas, pen } = viewer;
  const mode = byId("move");
  let drag = null;
  const pan = (x, y) => {
    const shifts = { genes: (drag.y - y) / pitchOf(viewer.rows), samples: (drag.x - x) / pitchOf(drag.columns) };
    for (const [axis, { from, to }] of Object.entries(drag.range)) viewer.centre(axis, (from + to) / 2 + shifts[axis], to - from);
  };
  // A drag along one axis only leaves the other as it is.
  const zoomTo = (x, y) => {
    for (const [axis, span, ...ends] of [["genes", viewer.rows, drag.y, y], ["samples", drag.columns, drag.x, x]]) {
      if (Math.abs(ends[0] - ends[1]) < LEAST_DRAG) continue;
      viewer.range[axis] = { from: memberAt(span, Math.min(...ends)), to: memberAt(span, Math.max(...ends)) + 1 };
    }
  };

  canvas.addEventListener("pointerdown", (event) => {
    const hit = event.button === 0 && event.isPrimary && viewer.hit(event.offsetX, event.offsetY);
    drag = hit && { ...hit, panning: event.shiftKey !== (mode.ariaPressed === "true"), range: { ...viewer.range } };
    if (drag) canvas.setPointerCapture(event.pointerId);
  });
  // A finger on a panel drags; on the margins it still scrolls the page.
  canvas.addEventListener("touchstart", (event) => drag && event.preventDefault(), { passive: false });
  canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    if (!drag) return viewer.explain(viewer.hit(x, y));
    if (drag.panning) pan(x, y);
    viewer.draw();
    if (drag.panning) return;
    pen.fillStyle = "#1f293326";
    pen.fillRect(drag.x, drag.y, x - drag.x, y - drag.y);
    pen.strokeRect(drag.x, drag.y, x - drag.x, y - drag.y);
  });
  canvas.addEventListener("pointerup", ({ offsetX: x, offsetY: y }) => {
    if (!drag) return;
    const tapped = Math.hypot(x - drag.x, y - drag.y) < LEAST_DRAG;
    if (!tapped && !drag.panning) zoomTo(x, y);
    viewer.cursor = tapped && drag.gene !== null ? { genes: drag.gene, samples: drag.sample } : null;
    viewer.draw();
    if (tapped) viewer.explain(drag);
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => {
    drag = null;
    viewer.draw();
  });
  canvas.addEventListener("dblclick", () => viewer.showAll());
  hideTooltipOnLeaving(canvas);
  mode.addEventListener("click", () => (mode.ariaPressed = mode.ariaPressed !== "true"));
}

function setUpKeys(viewer) {
  const { canvas } = viewer;
  const zooms = { "+": () => viewer.zoom(2), "=": () => viewer.zoom(2), "-": () => viewer.zoom(1 / 2), 0: () => viewer.showAll() };
  const step = ([axis, direction], far) => {
    const { from, to } = viewer.range[axis];
    viewer.moveCursor(axis, direction * (far ? Math.ceil((to - from) / 10) : 1));
  };
  onKeys(canvas, ({ key, shiftKey }) => {
    if (key in ARROWS) return () => step(ARROWS[key], shiftKey);
    return key in zooms && (() => (zooms[key](), viewer.moveCursor()));
  });
  canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && viewer.moveCursor());
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["reset", "0"]]) byId(id).addEventListener("click", zooms[key]);
}

// Finding a gene or sample by name.

const MOST_MATCHES = 10;

// Exact matches first, then names that begin with the text, then names that contain it.
// Markers that were not fitted are found too, as a third axis that has no place in the heatmap.
function findMatches(report, text) {
  const wanted = text.toLowerCase();
  const ranks = [[], [], [], []];
  for (const axis of [...AXES, "unfitted"]) {
    const { names, ids } = report[axis];
    names.forEach((name, member) => {
      const spellings = [name.toLowerCase(), ids?.[member].toLowerCase() ?? ""];
      const place = spellings[1].startsWith(wanted) ? 0 : spellings[0].indexOf(wanted);
      if (place >= 0) ranks[name === text ? 0 : spellings.includes(wanted) ? 1 : place === 0 ? 2 : 3].push({ axis, member });
    });
  }
  return ranks.flat();
}

// Returns a function that words the finds again, for when the resolution has changed.
function setUpSearch(viewer) {
  const { report } = viewer;
  const [input, popup, list, more, found, clear] = ["search", "popup", "matches", "more", "found", "clear"].map(byId);
  const where = (axis, member) => `${axis.slice(0, -1)} ${clusterOf(report, viewer.stop, axis, member)}`;
  let [matches, active, unfitted] = [[], 0, null];

  const tell = () => {
    const marked = AXES.map((axis) => [axis, viewer.marked[axis]]).filter(([, member]) => member !== null);
    const sentences = marked.map(([axis, member]) => `${report[axis].names[member]} is in ${where(axis, member)}.`);
    if (unfitted !== null) sentences.unshift(report.unfitted.notes[unfitted]);
    found.textContent = sentences.join(" ");
    clear.hidden = !sentences.length;
  };
  const open = (wanted) => {
    popup.hidden = !wanted;
    input.ariaExpanded = wanted;
    [...list.children].forEach((option, i) => (option.ariaSelected = i === active));
    input.setAttribute("aria-activedescendant", (wanted && list.children[active]?.id) || "");
  };
  const pick = ({ axis, member }) => {
    open(false);
    unfitted = axis === "unfitted" ? member : null;
    if (unfitted === null) viewer.reveal(axis, member);
    tell();
  };
  const option = (match, index) => {
    const { axis, member } = match;
    const item = Object.assign(element("li", ""), { id: `match-${index}`, role: "option" });
    const place = axis === "unfitted" ? "marker, not fitted" : where(axis, member);
    item.append(element("span", report[axis].names[member]), element("span", place, "quiet"));
    item.addEventListener("click", () => (pick(match), input.select()));
    return item;
  };
  const search = () => {
    const text = input.value.trim();
    const all = text ? findMatches(report, text) : [];
    [matches, active] = [all.slice(0, MOST_MATCHES), 0];
    list.replaceChildren(...matches.map(option));
    const further = all.length - matches.length;
    more.textContent = further ? `and ${further.toLocaleString("en")} more` : all.length ? "" : more.dataset.none;
    open(Boolean(text));
  };
  const step = (by) => {
    if (popup.hidden) return search();
    active = (active + by + matches.length) % matches.length;
    open(true);
  };

  input.addEventListener("input", search);
  input.addEventListener("blur", () => open(false));
  popup.addEventListener("mousedown", (event) => event.preventDefault()); // the focus stays in the box
  onKeys(input, ({ key }) => {
    if (key === "ArrowDown" || key === "ArrowUp") return () => step(key === "ArrowUp" ? -1 : 1);
    if (key === "Enter") return () => list.children[active]?.click();
    return key === "Escape" && !popup.hidden && (() => open(false));
  });
  clear.addEventListener("click", () => {
    [unfitted, input.value, viewer.marked] = [null, "", { genes: null, samples: null }];
    viewer.draw();
    tell();
    input.focus();
  });
  for (const button of document.querySelectorAll("[data-gene]")) {
    button.addEventListener("click", () => {
      pick({ axis: "genes", member: Number(button.dataset.gene) });
      viewer.comeIntoView();
    });
  }
  return tell;
}

// Finding a gene or sample by name.

const MOST_MATCHES = 10;

// Exact matches first, then names that begin with the text, then names that contain it.
function findMatches(report, text) {
  const wanted = text.toLowerCase();
  const ranks = [[], [], [], []];
  for (const axis of AXES) {
    report[axis].names.forEach((name, member) => {
      const id = report[axis].ids?.[member].toLowerCase() ?? "";
      const place = id.startsWith(wanted) ? 0 : name.toLowerCase().indexOf(wanted);
      if (place < 0) return;
      const rank = name === text ? 0 : name.length === wanted.length ? 1 : place === 0 ? 2 : 3;
      const cluster = `${axis.slice(0, -1)} cluster ${report[axis].labels[member] + 1}`;
      ranks[rank].push({ axis, member, name, where: isBackground(report[axis], member) ? "the background" : cluster });
    });
  }
  return ranks.flat();
}

function setUpSearch(viewer) {
  const [input, list, found] = ["search", "matches", "found"].map(byId);
  const pick = ({ axis, member, name, where }) => {
    list.hidden = true;
    found.textContent = `${name} is in ${where}`;
    viewer.reveal(axis, member);
  };
  const choice = (match) => {
    const button = Object.assign(element("button", ""), { onclick: () => pick(match) });
    button.append(element("span", match.name), element("span", match.where, "quiet"));
    return button;
  };

  input.oninput = () => {
    const text = input.value.trim();
    list.hidden = !text;
    found.textContent = "";
    viewer.marked = { genes: null, samples: null };
    viewer.draw();
    const matches = text ? findMatches(viewer.report, text) : [];
    list.replaceChildren(...matches.slice(0, MOST_MATCHES).map(choice));
    if (!matches.length) list.append(element("p", "No match. Genes that were filtered out are not on this page.", "quiet"));
    if (matches.length > MOST_MATCHES) list.append(element("p", `and ${matches.length - MOST_MATCHES} more`, "quiet"));
  };
  input.addEventListener("keydown", ({ key }) => key === "Enter" && list.querySelector("button")?.click());
  addEventListener("click", ({ target }) => {
    if (!target.closest(".finder")) list.hidden = true;
    if (!target.dataset.find) return;
    pick(findMatches(viewer.report, target.textContent).find(({ axis }) => axis === target.dataset.find));
    input.scrollIntoView({ behavior: "smooth" });
  });
}

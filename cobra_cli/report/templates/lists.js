// The members of each cluster, listed when they are first asked for, and the tables of all labels.

function membersOf(report, kind, label) {
  const { genes, fit } = report;
  if (kind === "samples") return [...fit.labels.keys()].filter((sample) => fit.labels[sample] === label);
  return [...genes.clusters.keys()]
    .filter((gene) => genes.clusters[gene] === label && isBackground(genes, gene) === (kind === "background"))
    .sort((a, b) => genes.membership[b] - genes.membership[a]);
}

function fillList(report, details) {
  const { list: kind, cluster } = details.dataset;
  const { names, ids } = kind === "samples" ? report.samples : report.genes;
  const members = membersOf(report, kind, cluster - 1);
  const stem = `${kind === "samples" ? "sample" : "gene"}_cluster_${cluster}_${kind}`;
  const buttons = (file, spelt) =>
    takeButtons(file.replaceAll("_", " "), () => members.map((member) => `${spelt[member]}\n`).join(""), `${file}.txt`);
  details.append(buttons(stem, names));
  if (ids) details.append(element("span", "As ids ", "quiet"), buttons(`${stem}_ids`, ids));
  const list = element("p", members.map((member) => names[member]).join(", "), "members");
  details.append(Object.assign(list, { tabIndex: 0 }));
}

function setUpLists(report) {
  for (const details of document.querySelectorAll("[data-list]")) {
    details.addEventListener("toggle", () => fillList(report, details), { once: true });
  }
  const { genes, samples, fit } = report;
  const tables = {
    sample: { sample: (i) => samples.names[i], cluster: (i) => fit.labels[i] + 1, order: (i) => i + 1, confidence: (i) => rounded(samples.confidence[i], 6) },
    gene: {
      gene: (i) => (genes.ids ?? genes.names)[i],
      cluster: (i) => genes.clusters[i] + 1,
      order: (i) => i + 1,
      membership: (i) => rounded(genes.membership[i], 6),
      background: (i) => isBackground(genes, i),
      ...(genes.sources && { source: (i) => trackText(genes.sources, i) }),
      ...(genes.ids && { symbol: (i) => genes.names[i] }),
    },
  };
  for (const [noun, columns] of Object.entries(tables)) {
    const rows = () => report[`${noun}s`].names.map((_, i) => Object.values(columns).map((field) => field(i)));
    const textOf = () => asTsv([Object.keys(columns), ...rows()]);
    byId(`all-${noun}s`)?.append(takeButtons(`all ${noun}s`, textOf, `${noun}_clusters.tsv`));
  }
}

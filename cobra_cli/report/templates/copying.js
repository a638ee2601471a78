// Copy and Download buttons: for each table that has a data-name, and Copy for each .command or .passage.
// A table that shows only its first rows holds all of them in data-whole, as TSV.

// Users' text reaches the page only as text nodes, never as markup.
function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const tsvField = (text) => (/[\t\r\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
const asTsv = (rows) => rows.map((row) => `${row.map((field) => tsvField(`${field}`)).join("\t")}\n`).join("");

// A number as programs read it. Names are marked with data-value, and so are left as they are.
function fieldOf(cell) {
  if (cell.dataset.value !== undefined) return cell.dataset.value;
  const text = cell.textContent.trim().replace(/\s+/g, " ");
  if (text === "·") return "NA";
  return /^−?\d{1,3}(,\d{3})*(\.\d+)?(e[−+-]?\d+)?$/.test(text) ? text.replaceAll(",", "").replaceAll("−", "-") : text;
}

async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Browsers withhold the clipboard from pages that are served without HTTPS.
    const [focused, area] = [document.activeElement, document.body.appendChild(element("textarea", text, "unseen"))];
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    focused.focus();
    return copied;
  }
}

function downloadText(text, file) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// `textOf` is called at the click. Without the name of a `file`, there is only Copy.
function takeButtons(what, textOf, file = "") {
  const [bar, status] = [element("span", "", "take"), element("span", "", "quiet")];
  status.setAttribute("role", "status");
  const add = (label, act) => {
    const button = bar.appendChild(element("button", label));
    button.setAttribute("aria-label", `${label} ${what}`);
    button.addEventListener("click", act);
  };
  add("Copy", async () => {
    status.textContent = (await copyText(textOf())) ? "Copied" : "The browser refused to copy";
    setTimeout(() => (status.textContent = ""), 3000);
  });
  if (file) add("Download", () => downloadText(textOf(), file));
  bar.append(status);
  return bar;
}

for (const table of document.querySelectorAll("table[data-name]")) {
  const { name, whole } = table.dataset;
  const textOf = () => whole ?? asTsv([...table.rows].map((row) => [...row.cells].map(fieldOf)));
  const [frame, wrapper] = [table.closest(".scroll") ?? table, element("div", "", "taken")];
  frame.replaceWith(wrapper);
  wrapper.append(frame, takeButtons(name.replaceAll("_", " "), textOf, `${name}.tsv`));
}
for (const command of document.querySelectorAll(".command, .passage")) {
  command.after(takeButtons(command.dataset.what ?? "the command", () => command.textContent));
}

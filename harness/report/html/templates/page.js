"use strict";
// The page reads whole without this script. It adds the table's sorting and filtering, and the listings' buttons.
// Text from the data enters the page only through textContent.

const VERDICTS = { p: "pass", f: "fail", i: "inconclusive", u: "unchecked" }; // a capital: under the floor too
const WORST_FIRST = "fiup";
const COMPARISONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "=": (a, b) => a === b,
};
const CONDITION = /([^\s<>=]+)\s*(<=|>=|<|>|=)\s*(\S*)/g;

function element(tag, className, text) {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text ?? "";
  return made;
}

function cellOf(column, row, data) {
  const mark = column.marks?.[row] ?? "n";
  const verdict = VERDICTS[mark.toLowerCase()];
  const cell = element("td", `${column.numeric ? "number" : column.prose ? "prose" : "unbroken"} ${verdict ?? ""}`);
  const text = column.cells[row] || (column.numeric ? "–" : "");
  cell.append(verdict ? element("span", `mark ${verdict}`, `${data.signs[verdict]} ${text}`) : text);
  if (mark !== mark.toLowerCase()) cell.append(element("small", "", "under the floor"));
  return cell;
}

// Words must occur in a row's text; "name > number" compares a column, in the unit of its heading.
function parseFilter(query, columns) {
  const tests = [];
  const problems = [];
  const plain = query.toLowerCase().replaceAll("−", "-").replaceAll("≤", "<=").replaceAll("≥", ">=");
  const words = plain.replace(CONDITION, (_, name, sign, number) => {
    const numeric = columns.filter((column) => column.numeric);
    const exact = numeric.filter((column) => column.name.toLowerCase() === name);
    const named = exact.length ? exact : numeric.filter((column) => column.name.toLowerCase().includes(name));
    if (named.length !== 1) problems.push(`“${name}” must name one column of numbers`);
    else if (number === "" || Number.isNaN(Number(number))) {
      problems.push(`compare ${named[0].name} with a plain number${named[0].unit ? `, in ${named[0].unit}` : ""}`);
    } else {
      const { cells } = named[0];
      tests.push((row) => cells[row] !== "" && COMPARISONS[sign](Number(cells[row]), Number(number)));
    }
    return " ";
  });
  const texts = columns.filter((column) => !column.numeric);
  for (const word of words.split(/\s+/).filter(Boolean)) {
    tests.push((row) => texts.some((column) => column.cells[row].toLowerCase().includes(word)));
  }
  return { tests, problems };
}

// Runs with no value come last in either direction.
function sortedBy(rows, column, direction) {
  const collator = new Intl.Collator("en", { numeric: true });
  const keys = column.cells.map((cell, row) =>
    column.numeric ? Number(cell) : column.marks ? WORST_FIRST.indexOf(column.marks[row]) : cell);
  const compare = column.numeric || column.marks ? (a, b) => a - b : collator.compare;
  const empty = (row) => column.cells[row] === "";
  return [...rows].sort((a, b) => empty(a) - empty(b) || direction * compare(keys[a], keys[b]));
}

function setUpRuns(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const { columns } = data;
  const all = columns[0].cells.map((_, row) => row);
  const marks = columns.find((column) => column.name === "verdict")?.marks ?? "";
  const search = root.querySelector("input");
  const [choice, size] = root.querySelectorAll("select");
  const [previous, next] = root.querySelectorAll("[data-turn]");
  const headings = [...root.querySelectorAll("thead th")];
  let order = all;
  let page = 0;

  function show() {
    const { tests, problems } = parseFilter(search.value, columns);
    if (choice.value) tests.push((row) => marks[row] === choice.value);
    const rows = problems.length ? [] : order.filter((row) => tests.every((test) => test(row)));
    const first = page * Number(size.value);
    const visible = rows.slice(first, first + Number(size.value));
    root.querySelector("tbody").replaceChildren(...visible.map((row) => {
      const line = element("tr", "");
      line.append(...columns.map((column) => cellOf(column, row, data)));
      return line;
    }));
    const count = (number) => number.toLocaleString("en");
    const filtered = tests.length ? ` that match, out of ${count(all.length)}` : "";
    root.querySelector("[role=status]").textContent = problems.length ? `The filter is not understood: ${problems[0]}`
      : rows.length ? `Runs ${count(first + 1)} to ${count(first + visible.length)} of ${count(rows.length)}${filtered}`
      : `None of the ${count(all.length)} runs matches`;
    previous.disabled = page === 0;
    next.disabled = first + visible.length >= rows.length;
  }

  function turnTo(number) {
    page = number;
    show();
  }

  headings.forEach((heading, index) => {
    const button = element("button", "");
    button.append(...heading.childNodes);
    heading.replaceChildren(button);
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      order = sortedBy(all, columns[index], direction);
      turnTo(0);
    });
  });
  choice.append(new Option("Any verdict", ""));
  for (const letter of WORST_FIRST) {
    const count = marks.split(letter).length - 1;
    if (count) choice.append(new Option(`${data.words[VERDICTS[letter]]} (${count.toLocaleString("en")})`, letter));
  }
  choice.hidden = !marks;
  const example = columns.find((column) => column.numeric);
  search.placeholder = `Filter: a name, or ${example.name} > ${example.cells.find(Boolean) ?? 0}`;
  for (const control of [search, choice, size]) control.addEventListener("input", () => turnTo(0));
  for (const button of [previous, next]) button.addEventListener("click", () => turnTo(page + Number(button.dataset.turn)));
  show();
}

function setUpListing(listing) {
  const code = listing.querySelector("code");
  const copy = listing.querySelector("[data-copy]");
  copy.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      copy.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code); // a browser may deny the clipboard to a local file
      copy.textContent = "Selected";
    }
  });
  listing.querySelector("[data-save]")?.addEventListener("click", (event) => {
    const link = element("a", "");
    link.href = URL.createObjectURL(new Blob([code.textContent], { type: "application/toml" }));
    link.download = event.target.dataset.save;
    link.click();
  });
}

document.querySelectorAll("#run-table").forEach(setUpRuns);
document.querySelectorAll(".listing").forEach(setUpListing);
document.querySelectorAll(".controls").forEach((controls) => { controls.hidden = false; });

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => { details.open = true; });
});
addEventListener("afterprint", () => folded.forEach((details) => { details.open = false; }));

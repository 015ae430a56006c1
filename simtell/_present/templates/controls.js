// Shows the option that the reader picks, against the targets that the reader sets.
// Users' text only ever goes into textContent.
const root = document.querySelector(".controls");
const { columns, options, first, doubted } = JSON.parse(root.querySelector("script").textContent);
const select = root.querySelector("select");

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

options.forEach((option) => add(select, "option", option.name));
select.selectedIndex = first;

const rows = columns.map((column) => {
  const row = add(root.querySelector("tbody"), "tr");
  add(row, "th", column.name).scope = "row";
  const [result, cell, verdict] = ["figure", "target", ""].map((name) => add(row, "td", "", name));
  const input = Object.assign(document.createElement("input"), { type: "number", step: "any" });
  if (column.sign) {
    const side = (column.strict ? ["over", "under"] : ["at least", "at most"])[+(column.sign > 0)];
    input.value = column.bound ?? "";
    input.setAttribute("aria-label", `${column.name}: ${side}`);
    input.placeholder = "any";
    const [, sign, unit] = column.unit.match(/^([A-Z]{0,2}\p{Sc})?(.*)$/su);
    cell.append(`${side} ${sign ?? ""} `, input, ` ${unit}`);
  }
  return { column, result, input, verdict };
});

// The study's own verdict where the target stands. Elsewhere, the whole range must be on one side.
function judge(option, at) {
  const { column, input } = rows[at], figure = option.figures[at], bound = input.valueAsNumber;
  if (Number.isNaN(bound)) return null;
  const keeps = (x) => column.sign * (x - bound) < 0 || (x === bound && !column.strict);
  if (!option.confirmed) {
    return { verdict: "open", words: keeps(figure.mean ?? NaN) ? "may be met" : "seems missed" };
  }
  if (bound === column.bound) return figure;
  const low = keeps(figure.low ?? -Infinity), high = keeps(figure.high ?? Infinity);
  if (!low && !high) return { verdict: "not met", words: "not met" };
  if (low && high && figure.enough) return { verdict: "met", words: "met" };
  return { verdict: "open", words: low && high ? "not yet shown" : "too close to call" };
}

const verdicts = (option) => [...rows.map((_, at) => judge(option, at)?.verdict), ...option.others];
const serves = (option) => option.confirmed && verdicts(option).every((x) => !x || x === "met");

function advice() {
  if (!verdicts(options[first]).some(Boolean)) return "";
  const serving = options.filter(serves);
  if (!serving.length) return "No option is shown to meet these targets.";
  // The best is by the first figure that the reader has left free, if there is one.
  const ranked = rows.flatMap(({ column }, at) => (column.sign && column.bound === undefined ? [at] : []));
  const by = ranked.find((at) => rows[at].input.value === "") ?? ranked[0];
  if (by === undefined) return `Shown to meet these targets: ${serving.length} of ${options.length}.`;
  serving.sort((a, b) => columns[by].sign * (a.figures[by].mean - b.figures[by].mean));
  if (serving[0] === options[select.selectedIndex]) return "This is the best that is shown to meet these targets.";
  return `The best that is shown to meet these targets is “${serving[0].name}”.`;
}

function show() {
  const option = options[select.selectedIndex];
  const green = !doubted && !option.failed && !verdicts(option).includes("not met");
  rows.forEach(({ result, verdict }, at) => {
    const { text, range } = option.figures[at];
    result.textContent = `${text} `;
    if (range) add(result, "small", range);
    verdict.textContent = "";
    const judged = judge(option, at);
    const tone = { "met": green ? "good" : "plain", "not met": "bad" }[judged?.verdict] ?? "doubt";
    if (judged) add(verdict, "span", judged.words, `badge ${tone}`);
  });
  const unmet = option.others.filter((verdict) => verdict !== "met").length;
  const others = unmet ? `Other targets not shown to be met: ${unmet}.` : "";
  root.querySelector("output").textContent = [option.status, others, advice()].join(" ");
}

root.addEventListener("input", show);
show();
root.hidden = false;

"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const boxes = [...document.querySelectorAll("#methods input")];
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const DASHES = ["solid", "dash", "dashdot", "dot", "longdash", "longdashdot"];
const AXES = { log2: Math.log2, ln: Math.log, linear: (ratio) => ratio };
const FAILED = -1;

// Plotly reads tags in labels, so names are escaped for it too.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const colour = (style) => data.colours[style % data.colours.length];

function curve(label, style, x, y, steps) {
  const line = { color: colour(style), dash: DASHES[style % DASHES.length], width: 2, shape: steps ? "hv" : "linear" };
  return { name: plain(label), legendgroup: `${style}`, x, y, line, mode: steps ? "lines" : "lines+markers" };
}

function layout(xLabel, yLabel, shares) {
  return {
    height: 440,
    margin: { t: 40, r: 10, b: 50, l: 60 },
    font: { family: "system-ui, sans-serif" },
    showlegend: true,
    legend: shares ? { x: 0.99, xanchor: "right", y: 0.02, yanchor: "bottom" } : {},
    xaxis: { title: { text: plain(xLabel) }, zeroline: false },
    yaxis: { title: { text: plain(yLabel) }, range: shares ? [0, 1.02] : undefined },
  };
}

// The same rules as Costs.ratios: a failure is Infinity, and a run not made is null.
function ratiosOf(rows) {
  const ratios = rows.map(() => []);
  data.problemOf.forEach((_, instance) => {
    const costs = rows.map((row) => row[instance]);
    const solved = costs.filter((cost) => cost !== null && cost !== FAILED);
    const best = Math.min(...solved);
    const unit = best > 0 ? 0 : solved.every(Number.isInteger) ? 1 : Math.min(...solved.filter((cost) => cost > 0));
    costs.forEach((cost, k) => ratios[k].push(cost === null ? null : cost === FAILED ? Infinity : (cost + unit) / (best + unit)));
  });
  return ratios;
}

// The share solved within each of the ascending ratios `at`, where problem k counts weights[k] times.
function sharesOf(ratios, at) {
  const ran = ratios.flatMap((ratio, k) => (ratio === null ? [] : [[ratio, data.problemOf[k]]]));
  ran.sort((a, b) => (a[0] === b[0] ? 0 : a[0] - b[0]));
  return (weights) => {
    const whole = ran.reduce((sum, [, problem]) => sum + weights[problem], 0);
    let next = 0, within = 0;
    return at.map((limit) => {
      while (next < ran.length && ran[next][0] <= limit) within += weights[ran[next++][1]];
      return within / whole;
    });
  };
}

function bandOf(ratios, style, end, place) {
  const at = Array.from({ length: 120 }, (_, k) => end ** (k / 119));
  const resampled = data.draws.map(sharesOf(ratios, at)).filter((shares) => !Number.isNaN(shares[0]));
  const columns = at.map((_, k) => Float64Array.from(resampled, (shares) => shares[k]).sort());
  const tail = Math.floor((data.level / 2) * (resampled.length - 1));
  const edge = { x: at.map(place), mode: "lines", line: { width: 0, shape: "hv" }, legendgroup: `${style}`, showlegend: false, hoverinfo: "skip" };
  return [
    { ...edge, y: columns.map((column) => column[tail]) },
    { ...edge, y: columns.map((column) => column.at(-1 - tail)), fill: "tonexty", fillcolor: `${colour(style)}16` },
  ];
}

function drawProfile() {
  const ticked = boxes.filter((box) => box.checked).map((box) => Number(box.value));
  const chosen = [...data.chosen.filter((k) => ticked.includes(k)), ...ticked.filter((k) => !data.chosen.includes(k))];
  const ratios = ratiosOf(chosen.map((k) => data.costs[byId("metric").value][k]));
  const axis = byId("axis").value, place = AXES[axis];
  const end = ratios.flat().filter(Number.isFinite).reduce((a, b) => Math.max(a, b), 1.5) ** 1.04;
  let spare = data.chosen.length;
  const traces = chosen.flatMap((method, k) => {
    const style = data.chosen.includes(method) ? data.chosen.indexOf(method) : spare++;
    const at = [...new Set([1, end, ...ratios[k].filter(Number.isFinite)])].sort((a, b) => a - b);
    const shares = sharesOf(ratios[k], at)(data.problems.map(() => 1));
    if (Number.isNaN(shares[0])) return [];
    const band = byId("bands").checked ? bandOf(ratios[k], style, end, place) : [];
    return [...band, curve(data.methods[method], style, at.map(place), shares, true)];
  });
  const look = layout(axis === "linear" ? "cost / best cost" : `${axis}(cost / best cost)`, "share of instances solved", true);
  look.xaxis.range = [place(1), place(axis === "linear" ? Math.min(end, 10) : end)];
  Plotly.react("profile", traces, look, CONFIG);
}

function drawHeatMap() {
  const z = data.heat[byId("metric").value], ticks = [1, 2, 4, 10, 30, data.failureRatio];
  const rows = data.problems.map((name) => plain(name) + (data.flagged.includes(name) ? " *" : ""));
  const columns = data.methods.map(plain);
  const trace = {
    type: "heatmap", z, zmin: 0, zmax: Math.log2(data.failureRatio), xgap: 1, ygap: 1, hoverongaps: false, hoverinfo: "text",
    text: z.map((row, i) => row.map((value, j) => `${columns[j]} on ${rows[i]}: ${(2 ** value).toPrecision(3)}`)),
    colorscale: [[0, "#eef4f9"], [0.15, "#a8cbe4"], [0.45, "#2f7fb8"], [1, "#08183a"]],
    colorbar: { tickvals: ticks.map(Math.log2), ticktext: ticks, lenmode: "pixels", len: 200, y: 1, yanchor: "top", thickness: 12 },
  };
  const labels = (names) => ({ tickvals: names.map((_, k) => k), ticktext: names, automargin: true, showgrid: false, zeroline: false, ticks: "" });
  const longest = (names) => 6.5 * names.reduce((most, name) => Math.max(most, name.length), 4);
  Plotly.react("heat", [trace], {
    height: 60 + longest(columns) + Math.max(14 * rows.length, 200),
    width: 110 + longest(rows) + columns.length * Math.max(15, Math.min(60, 700 / columns.length)),
    margin: { t: 20, b: 10, l: 10, r: 10 },
    font: { family: "system-ui, sans-serif", size: 11 },
    xaxis: { ...labels(columns), side: "top", tickangle: -90 },
    yaxis: { ...labels(rows), autorange: "reversed" },
  }, { ...CONFIG, responsive: false });
}

function showMetric() {
  for (const table of document.querySelectorAll("[data-metric]")) table.hidden = table.dataset.metric !== byId("metric").value;
  drawProfile();
  drawHeatMap();
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0], ascending = heading.getAttribute("aria-sort") !== "ascending";
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (row) => (Number.isNaN(parseFloat(text(row))) ? Number.MAX_VALUE : parseFloat(text(row).replaceAll(",", "")));
  const order = heading.classList.contains("text") ? (a, b) => text(a).localeCompare(text(b)) : (a, b) => number(a) - number(b);
  body.append(...[...body.rows].sort((a, b) => (ascending ? order(a, b) : order(b, a))));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll("th")) heading.addEventListener("click", () => sortBy(heading));
for (const control of [...boxes, byId("axis"), byId("bands")]) control.addEventListener("change", drawProfile);
byId("metric").addEventListener("change", showMetric);
byId("none").addEventListener("click", () => {
  for (const box of boxes) box.checked = false;
  drawProfile();
});

showMetric();
data.charts.forEach((chart, k) => {
  const look = { ...layout(chart.x_label, chart.y_label, chart.shares), height: 360, title: { text: plain(chart.title), font: { size: 14 } } };
  look.xaxis.type = chart.x_scale;
  look.yaxis.type = chart.y_scale;
  for (const axis of [look.xaxis, look.yaxis]) Object.assign(axis, { minorloglabels: "complete", exponentformat: "none" });
  if (chart.x_scale === "log") look.xaxis.dtick = chart.shares ? 1 : "D2";
  Plotly.newPlot(`chart${k}`, chart.lines.map((line) => curve(line.label, line.style, line.x, line.y, chart.shares)), look, CONFIG);
});

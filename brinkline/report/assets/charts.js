// The charts. Series differ by dash or pattern as well as by colour.
const COLOURS = ["#0b5cad", "#d55e00", "#00805c", "#a6508c", "#b98900", "#3b9bd0", "#444444"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const PATTERNS = ["", "/", ".", "x", "\\", "-", "|"];
const PERCENT_TICKS = [1e-5, 1e-4, 1e-3, 0.01, 0.1, 1];
const PROBABILITY_AXIS = { type: "log", tickvals: PERCENT_TICKS, ticktext: PERCENT_TICKS.map(spellProbability), range: [-5.1, 0.1] };
const PD_TICKS = [1e-4, 3e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 1];
const PD_AXIS = { type: "log", tickvals: PD_TICKS, ticktext: PD_TICKS.map(spellProbability) };

// Plotly reads a few tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const pluck = (rows, name) => rows.map((row) => row[name]);
const distinct = (values) => [...new Set(values)];

let library;
function loadLibrary() {
  library ??= unpack("charts").text().then((code) => document.head.append(make("script", code)));
  return library;
}

function line(name, x, y, nth, more = {}) {
  const style = { color: COLOURS[nth % COLOURS.length], dash: DASHES[nth % DASHES.length], width: 2 };
  return { name: asText(name), x, y, mode: x.length > 1 ? "lines" : "markers", line: style, yhoverformat: ".2f", ...more };
}

function probabilityLine(name, x, y, nth) {
  return line(name, x, y.map((p) => p && Math.max(p, 1e-5)), nth, { text: y.map((p) => asText(spellProbability(p))), hovertemplate: "%{text}" });
}

function band(x, low, high, colour) {
  const known = x.map((_, i) => i).filter((i) => low[i] !== null && high[i] !== null);
  const edge = (y) => ({ x: known.map((i) => x[i]), y: known.map((i) => y[i]), mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" });
  return [edge(low), { ...edge(high), fill: "tonexty", fillcolor: colour }];
}

async function draw(id, traces, { xaxis, yaxis, ...layout } = {}) {
  const box = byId(id);
  if (!box) return;
  await loadLibrary();
  const axis = { gridcolor: "#e8edf1", zerolinecolor: "#8795a1", automargin: true, fixedrange: true };
  box.setAttribute("role", "img");
  box.setAttribute("aria-label", box.previousElementSibling.textContent);
  await Plotly.react(box, traces, {
    margin: { l: 10, r: 10, t: 8, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2733" },
    legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    xaxis: { ...axis, showgrid: false, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...layout,
  }, { displayModeBar: false, responsive: true });
}

function shadeGrid(id, rows, x, y, z, trace, layout) {
  const names = distinct(pluck(rows, y));
  return draw(id, [{
    type: "heatmap", x: pluck(rows, x), y: rows.map((row) => names.indexOf(row[y])), z: pluck(rows, z), ygap: 2, hoverongaps: false, ...trace,
  }], {
    hovermode: "closest",
    yaxis: { tickvals: names.map((_, i) => i), ticktext: names.map(asText), autorange: "reversed", showgrid: false, zeroline: false },
    ...layout,
  });
}

async function drawMarket({ risk, spread, sectors, coverage }) {
  await draw("chart-risk", [
    ...band(risk.as_of, risk.q5, risk.q95, "#0b5cad1c"), ...band(risk.as_of, risk.q25, risk.q75, "#0b5cad38"),
    probabilityLine("median", risk.as_of, risk.q50, 0), probabilityLine("mean", risk.as_of, risk.mean, 1),
  ], { yaxis: PD_AXIS });
  const months = spread.as_of;
  await draw("chart-spread", [
    ...band(months, spread.q5, spread.q95, "#0b5cad1c"), ...band(months, spread.q25, spread.q75, "#0b5cad38"),
    line("median", months, spread.q50, 0),
  ], { showlegend: false, yaxis: { title: { text: "DD" } } });
  await shadeGrid("chart-sectors", toRows(sectors), "as_of", "sector", "dd", {
    colorscale: [[0, "#4a0d08"], [0.35, "#d9772f"], [1, "#fbf3e2"]], zmin: 0, zmax: 10, colorbar: { thickness: 10, outlinewidth: 0 },
    hovertemplate: "%{x|%b %Y}: DD %{z:.2f}<extra></extra>",
  });
  const counts = toRows(coverage);
  await draw("chart-coverage", distinct(["ok", ...coverage.status]).map((status, nth) => {
    const own = counts.filter((row) => row.status === status);
    const marker = { color: nth ? COLOURS[nth] : "#9cc0e4", pattern: { shape: PATTERNS[nth], size: 5, fillmode: "overlay" } };
    return { type: "bar", name: spellWords(status), x: pluck(own, "as_of"), y: pluck(own, "len"), marker };
  }), { barmode: "stack", bargap: 0.08, showlegend: true, yaxis: { title: { text: "firms" } } });
}

async function drawBacktest({ curves, deciles, calibration }, headline) {
  const chance = (from) => ({ x: [from, 1], y: [from, 1], mode: "lines", line: { color: "#8795a1", width: 1 }, showlegend: false, hoverinfo: "skip" });
  const points = toRows(curves);
  await draw("chart-curves", [chance(0), ...distinct(curves.predictor).map((name, nth) => {
    const own = points.filter((row) => row.predictor === name);
    return line(name, pluck(own, "riskiest_share"), pluck(own, "default_share"), nth, { yhoverformat: ".0%" });
  })], { xaxis: { tickformat: ".0%", title: { text: "riskiest firms" } }, yaxis: { tickformat: ".0%", title: { text: "defaults" } } });
  const bands = toRows(calibration).filter((row) => (row.model === headline || row.kind === "pd") && row.observed > 0);
  await draw("chart-calibration", [chance(1e-5), ...distinct(pluck(bands, "kind")).map((kind, nth) => {
    const own = bands.filter((row) => row.kind === kind);
    const stated = own.map((row) => Math.max(row.predicted, 1e-5));
    return line(kind === "pd" ? kind : `${kind} EDF of ${headline}`, stated, pluck(own, "observed"), nth, { mode: "lines+markers", yhoverformat: ".2%", xhoverformat: ".2%" });
  })], { hovermode: "closest", showlegend: true, xaxis: { ...PROBABILITY_AXIS, title: { text: "stated" } }, yaxis: { ...PROBABILITY_AXIS, title: { text: "observed" } } });
  await shadeGrid("chart-deciles", toRows(deciles).filter((row) => row.share !== null), "decile", "predictor", "share", {
    colorscale: [[0, "#f4f7fa"], [1, "#0b5cad"]], showscale: false, xgap: 2, texttemplate: "%{z:.0%}", hoverinfo: "skip",
  }, { xaxis: { dtick: 1, title: { text: "decile" } } });
}

function drawFirm(firm, data, figures, byDay) {
  const readAll = (model, column) => {
    const nth = data.series.findIndex(([name, own]) => name === model && own === column);
    const start = (nth * data.firms.firm_id.length + firm.position) * data.months.length;
    return nth < 0 ? null : Array.from(figures.subarray(start, start + data.months.length), (value) => (Number.isNaN(value) ? null : value));
  };
  // From the firm's first figure on.
  const first = Math.max(readAll(data.headline, "default_point").findIndex((value) => value !== null), 0);
  const read = (model, column) => readAll(model, column)?.slice(first);
  const x = data.months.slice(first);
  const asEdf = (dd) => dd.map((value) => formulaEdf(data.log_edf, value));
  const [ddTraces, edfTraces] = [[], []];
  const models = distinct(data.series.map(([name]) => name));
  models.forEach((model, nth) => {
    const [dd, error] = [read(model, "dd"), read(model, "dd_se")];
    if (error) {
      const [low, high] = [-1.96, 1.96].map((z) => dd.map((value, i) => (error[i] === null ? null : value + z * error[i])));
      const shade = `${COLOURS[nth % COLOURS.length]}26`;
      ddTraces.push(...band(x, low, high, shade));
      edfTraces.push(...band(x, asEdf(high), asEdf(low), shade));
    }
    ddTraces.push(line(model, x, dd, nth));
    edfTraces.push(probabilityLine(model, x, asEdf(dd), nth));
  });
  const calibrated = read(data.headline, "calibrated");
  if (calibrated?.some((value) => value !== null)) {
    edfTraces.push({ ...probabilityLine(`${data.headline}, calibrated`, x, calibrated, 0), line: { color: "#1c2733", width: 3 } });
  }
  const amounts = ["asset_value", "default_point"].map((column) => read(data.headline, column));
  const largest = Math.max(0, ...amounts.flat());
  const step = 10 ** Math.floor(Math.log10(largest || 1));
  const ticks = Array.from({ length: 11 }, (_, i) => i * step * (largest < 3 * step ? 0.5 : largest < 6 * step ? 1 : 2));
  const marked = () => ({ showlegend: true, ...(firm.defaulted && firm.defaulted >= x[0] ? {
    shapes: [{ type: "line", x0: firm.defaulted, x1: firm.defaulted, yref: "paper", y0: 0, y1: 1, line: { color: "#b3261e" } }],
    annotations: [{ x: firm.defaulted, yref: "paper", y: 0.5, text: "default", showarrow: false, xanchor: "left", textangle: -90, font: { color: "#b3261e" } }],
  } : {}) });
  const peers = toRows(data.market.peers).filter((row) => row.sector === firm.sector && row.as_of >= x[0] && row.as_of <= firm.as_of);
  const daily = Array.from(byDay.subarray(firm.position * data.days.length, (firm.position + 1) * data.days.length), (steps) => (steps ? Math.exp(-steps / data.day_steps) : null));
  const spans = { pd_1m: 1 / 12, pd_3m: 0.25, pd_6m: 0.5, pd: 1, pd_2y: 2, pd_3y: 3, pd_5y: 5 };
  const inPercent = () => ({ rangemode: "tozero", tickformat: ".3~p" });
  return Promise.all([
    draw("chart-daily", [probabilityLine("pd", data.days, daily, 0)], { yaxis: inPercent() }),
    draw("chart-term", [{ ...probabilityLine("pd", Object.values(spans), Object.keys(spans).map((key) => firm[key]), 0), mode: "lines+markers" }],
      { xaxis: { title: { text: "years" }, hoverformat: ".2~f" }, yaxis: inPercent() }),
    draw("chart-pd", [...band(pluck(peers, "as_of"), pluck(peers, "low"), pluck(peers, "high"), "#0b5cad1c"), probabilityLine("pd", x, read(data.headline, "pd"), 0)], { ...marked(), showlegend: false, yaxis: { ...PD_AXIS, range: [-4.1, 0.05] } }),
    draw("chart-dd", ddTraces, marked()),
    draw("chart-edf", edfTraces, { ...marked(), yaxis: { ...PROBABILITY_AXIS } }),
    draw("chart-assets", amounts.map((y, nth) => line(["assets", "default point"][nth], x, y, nth, { text: y.map(spellMoney), hovertemplate: "%{text}" })),
      { ...marked(), yaxis: { rangemode: "tozero", tickvals: ticks, ticktext: ticks.map(spellMoney) } }),
  ]);
}

// Unpacking the data, and numbers as a reader wants them. The spelling follows brinkline/support/readable.py.
const byId = (id) => document.getElementById(id);

function unpack(name) {
  const text = atob(byId(`packed-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

function toRows(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]])));
}

function make(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const orDash = (spell) => (value) => (value === null ? "–" : spell(value));
const threeDigits = (value) => String(Number(value.toPrecision(3)));
const spellFixed = orDash((value) => value.toFixed(2).replace("-", "−"));
const spellMove = orDash((value) => `${value < 0 ? "▼" : "▲"} ${Math.abs(value).toFixed(2)}`);
const spellWords = (code) => code.replaceAll("_", " ");

const spellProbability = orDash((value) => {
  if (value > 0 && value < 1e-5) return "<0.001%";
  return value > 0.999 && value < 1 ? ">99.9%" : `${threeDigits(100 * value)}%`;
});

const spellMoney = orDash((value) => {
  const units = [[1e12, "tn"], [1e9, "bn"], [1e6, "m"], [1e3, "k"]];
  const [size, suffix] = units.find(([least]) => Math.abs(value) >= 0.9995 * least) ?? [1, ""];
  return threeDigits(value / size) + suffix;
});

function formulaEdf({ from, step, values }, dd) {
  if (dd === null) return null;
  const place = Math.min(Math.max((dd - from) / step, 0), values.length - 1.001);
  const below = Math.floor(place);
  return Math.exp(values[below] + (place - below) * (values[below + 1] - values[below]));
}

// The table of firms, and one firm's page. Users' text only ever goes into textContent.
const PAGE_ROWS = 20;
const RATINGS = ["aaa", ...["aa", "a", "bbb", "bb", "b", "ccc"].flatMap((letters) => [`${letters}+`, letters, `${letters}-`]), "cc", "c"];
const COLUMNS = [
  { key: "label", title: "Firm" },
  { key: "firm_id", title: "Identifier", minor: true },
  { key: "sector", title: "Sector", minor: true },
  { key: "pd", title: "pd", spell: spellProbability },
  { key: "grade", title: "Grade", spell: orDash(String) },
  { key: "implied_rating", title: "Implied rating", spell: orDash(String), order: (letters) => RATINGS.indexOf(letters) },
  { key: "pd_before", title: "A month ago", spell: spellProbability, minor: true },
  { key: "pd_3y", title: "3-year pd", spell: spellProbability, minor: true },
  { key: "dd", title: "DD", spell: spellFixed },
  { key: "equity", title: "Equity", spell: spellMoney, minor: true },
  { key: "default_point", title: "Default point", spell: spellMoney, minor: true },
];

const SAVED = ["firm_id", "name", "sector", "as_of", "pd", "grade", "pd_before", "pd_3y", "dd", "equity", "default_point", "flags", "since", "reason", "doubt", "implied_rating"];
const TERM_NAMES = { distance: "distance", leverage: "leverage", past_return: "past return", volatility: "volatility", loss_ratio: "loss", cash_ratio: "cash", market_volatility: "market volatility" };

function describeStanding(firm, month) {
  const status = firm.pd_status ?? firm.status;
  const notes = ["ok", "defaulted"].includes(status) ? [] : [spellWords(status)];
  if (firm.since) notes.push(`on the list since ${firm.since}`);
  if (firm.doubt) notes.push(`in doubt: ${firm.doubt}`);
  if (firm.flags.length) notes.push(`⚠ ${firm.flags.map(spellWords).join(", ")}`);
  if (!firm.is_current) notes.push(`last priced in ${firm.as_of.slice(0, 7)}`);
  if (firm.defaulted && (firm.defaulted <= month || status === "defaulted")) notes.push(`✗ defaulted ${firm.defaulted}`);
  return notes.join(" · ");
}

function setUpTable(firms, month) {
  const columns = COLUMNS.filter(({ key }) => firms.some((firm) => firm[key] !== null));
  const classOf = ({ spell, minor }) => `${spell ? "number" : ""} ${minor ? "minor" : ""}`;
  const state = { ...(columns.some(({ key }) => key === "pd") ? { key: "pd", direction: -1 } : { key: "dd", direction: 1 }), rows: PAGE_ROWS };
  let found = [];
  const collator = new Intl.Collator();

  function compare(one, other) {
    const { order = (value) => value } = COLUMNS.find(({ key }) => key === state.key);
    const [a, b] = [one, other].map((firm) => (firm[state.key] === null ? null : order(firm[state.key])));
    if (a === null || b === null) return (a === null) - (b === null);
    if (typeof a === "number" && one.in_doubt !== other.in_doubt) return one.in_doubt - other.in_doubt;
    return state.direction * (typeof a === "number" ? a - b : collator.compare(a, b));
  }

  function makeRow(firm) {
    const row = document.createElement("tr");
    const opener = make("button", firm.label, "link");
    opener.dataset.firm = firm.firm_id;
    row.insertCell().append(opener, make("small", describeStanding(firm, month)));
    row.append(...columns.slice(1).map((column) => make("td", (column.spell ?? orDash(String))(firm[column.key]), classOf(column))));
    return row;
  }

  function show(change) {
    Object.assign(state, change);
    const wanted = byId("search").value.trim().toLowerCase();
    found = firms.filter((firm) => (wanted || byId("departed").checked || firm.is_current) && firm.words.includes(wanted));
    byId("firm-table").tBodies[0].replaceChildren(...found.sort(compare).slice(0, state.rows).map(makeRow));
    byId("shown").textContent = `${Math.min(state.rows, found.length)} of ${found.length.toLocaleString("en")} firms`;
    byId("more").hidden = state.rows >= found.length;
    headers.forEach((header, i) => header.setAttribute("aria-sort", columns[i].key !== state.key ? "none" : state.direction > 0 ? "ascending" : "descending"));
  }

  const headers = columns.map((column) => {
    const header = make("th", "", classOf(column));
    header.append(make("button", column.title));
    header.firstChild.onclick = () => show({ key: column.key, direction: state.key === column.key ? -state.direction : 1 });
    return header;
  });
  byId("firm-table").tHead.rows[0].append(...headers);
  byId("search").oninput = byId("departed").onchange = () => show({ rows: PAGE_ROWS });
  byId("more").onclick = () => show({ rows: state.rows * 3 });
  byId("save").onclick = () => saveAsCsv(found, `firms-${month.slice(0, 7)}.csv`);
  show({});
}

// As in `brinkline export`, text that begins as a formula does gets an apostrophe.
function saveAsCsv(firms, name) {
  const spell = (value) => (typeof value === "number" ? value : `"${[value ?? ""].flat().join(";").replace(/^(\s*[=+\-@]|[\t\r])/, "'$1").replaceAll('"', '""')}"`);
  const lines = [SAVED, ...firms.map((firm) => SAVED.map((key) => spell(firm[key])))].map((cells) => `${cells.join(",")}\r\n`);
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" })) });
  link.click();
}

function describeMove(firm) {
  const factors = Object.entries(TERM_NAMES).map(([term, words]) => [words, firm[`by_${term}`] ?? 1]);
  const largest = factors.filter(([, factor]) => Math.abs(Math.log(factor)) > 0.02).sort((a, b) => Math.abs(Math.log(b[1])) - Math.abs(Math.log(a[1])));
  const causes = largest.map(([words, factor]) => `${words}\u00a0×${factor.toFixed(2)}`).join(" · ") || "no term moved it by 2%";
  return `from ${spellProbability(firm.pd_before)} a month ago: ${causes}`;
}

function fillFirmPage(firm, data) {
  byId("firm-name").textContent = firm.name ? `${firm.name} (${firm.firm_id})` : firm.firm_id;
  const risk = firm.pd === null ? data.terms[firm.pd_status] ?? "" : `pd ${spellProbability(firm.pd)}, grade ${firm.grade}, as risky as ${Math.floor(firm.percentile)}% of firms or more.`;
  const distance = firm.status === "ok" ? `DD ${spellFixed(firm.dd)} under ${data.headline}.` : `No DD: ${spellWords(firm.status)}.`;
  const failed = firm.defaulted ? ` It defaulted on ${firm.defaulted}.` : "";
  byId("firm-summary").textContent = `${firm.as_of.slice(0, 7)}: ${risk.replaceAll("`", "")} ${distance}${failed}`;
  const doubts = distinct([firm.doubt, firm.dd_doubt]).filter(Boolean).map((doubt) => make("li", `⚠ In doubt${doubt === firm.doubt ? "" : " (DD)"}: ${doubt}`));
  byId("firm-flags").replaceChildren(...doubts, ...distinct([...firm.flags, ...firm.dd_flags]).map((flag) => make("li", `⚠ ${data.terms[flag].replaceAll("`", "")}`)));
  const percent = (value) => `${threeDigits(100 * value)}%`.replace("-", "−");
  const owed = firm.basis?.startsWith("debt") ? "debt" : "liabilities";
  listFacts("firm-terms", [
    ["Horizons", firm.pd, ["1m", "3m", "6m", "", "2y", "3y", "5y"].map((span) => `${span || "1y"}\u00a0${spellProbability(firm[span ? `pd_${span}` : "pd"])}`).join(" · ")],
    ...(firm.implied_rating ? [["Implied rating", firm.implied_rating, `${firm.implied_rating}: a model's estimate, usually within two notches of an agency's`]] : []),
    ...(firm.since ? [["On the list", firm.since, `since ${firm.since}: ${firm.reason}`]] : []),
    ["What moved it", firm.by_distance, describeMove(firm)],
    ["Leverage", firm.leverage, `${owed} of ${threeDigits(firm.leverage ?? 0)} times the equity`],
    ["Distance", firm.distance, `assets stand ${spellFixed(Math.abs(firm.distance))} deviations ${firm.distance < 0 ? "below" : "above"} the ${owed}`],
    ["Past return", firm.past_return, percent(firm.past_return)],
    ["Volatility", firm.volatility, `${percent(firm.volatility)} a year`],
    ["Yearly loss", firm.loss_ratio, firm.loss_ratio ? `${percent(firm.loss_ratio)} of the equity` : "none"],
    ["Cash", firm.cash_ratio, `${percent(firm.cash_ratio)} of the ${owed}`],
    ["Market volatility", firm.pd, firm.market_volatility === null ? "no index is given, so the market counts as calm" : `${percent(firm.market_volatility)} a year`],
  ]);
  listFacts("firm-sources", [
    ["Equity", firm.equity, `${spellMoney(firm.equity)} on ${firm.price_date}`, firm.prices_file],
    ["Default point", firm.period_end, `${spellMoney(firm.default_point)}, from the balance sheet of ${firm.period_end}, known from ${firm.available_at}`, firm.sheet_file],
    ["Interest rate", firm.rate, `${threeDigits(100 * firm.rate)}% of ${firm.rate_date}`, firm.rate_file],
    ["Window", firm.n_obs, `${firm.n_obs} returns from ${firm.window_start}`],
    ["Assets", firm.asset_value, `${spellMoney(firm.asset_value)}, with a yearly volatility of ${threeDigits(100 * firm.asset_vol)}%`],
  ]);
}

function listFacts(id, facts) {
  byId(id)?.replaceChildren(...facts.flatMap(([title, known, text, file]) => {
    const detail = make("dd", known === null ? "not known" : text);
    if (file && known !== null) detail.append(make("small", file));
    return [make("dt", title), detail];
  }));
}

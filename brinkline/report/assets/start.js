(async () => {
  const data = await unpack("data").json();
  const firms = toRows(data.firms).map((firm, position) => ({
    ...firm, position, label: firm.name ?? firm.firm_id, words: [firm.firm_id, firm.name, firm.sector].join(" ").toLowerCase(),
  }));
  setUpTable(firms, data.month);

  let history;
  document.addEventListener("click", async ({ target }) => {
    const firm = firms.find(({ firm_id }) => firm_id === target.dataset?.firm);
    if (!firm) return;
    fillFirmPage(firm, data);
    byId("firm").showModal();
    history ??= Promise.all(["history", "days"].map((name) => unpack(name).arrayBuffer()));
    const [months, days] = await history;
    await drawFirm(firm, data, new Float32Array(months), new Uint16Array(days));
    byId("firm").dataset.drawn = firm.firm_id;
  });

  await drawMarket(data.market);
  if (data.backtest) await drawBacktest(data.backtest, data.headline);
  document.body.dataset.ready = Math.round(performance.now());
})();

-- The filed share counts of the firms whose counts range widely. `unsplit` figures are in the shares of
-- before any split. The price is that of an earlier month, which was whole when the count came.
WITH unsplit AS (
    SELECT filed_counts.*, shares / coalesce(so_far, 1) AS unsplit
    FROM filed_counts SEMI JOIN priced_firms USING (firm_id)
    ASOF LEFT JOIN splits ON splits.firm_id = filed_counts.firm_id AND counted_on >= splits.date
),
wild AS (
    FROM unsplit WINDOW firm AS (PARTITION BY firm_id)
    QUALIFY max(unsplit) OVER firm > $least_range * min(unsplit) OVER firm
),
priced AS (
    SELECT firm_months.firm_id, month, CASE WHEN market_cap IS NULL THEN low * coalesce(so_far, 1) END AS unsplit_price
    FROM firm_months SEMI JOIN wild USING (firm_id)
    ASOF LEFT JOIN splits ON splits.firm_id = firm_months.firm_id AND last_date >= splits.date
)
SELECT wild.firm_id, wild.period_end, available_at AS date, shares, unsplit, unsplit_price,
       coalesce(liabilities, debt) AS owed, wild.origin
FROM wild
ASOF LEFT JOIN priced ON priced.firm_id = wild.firm_id AND month_number(available_at) > month
ASOF LEFT JOIN sheet_sizes ON sheet_sizes.firm_id = wild.firm_id AND available_at >= sheet_sizes.date
ORDER BY wild.firm_id, available_at;

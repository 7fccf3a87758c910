-- The balance sheets of the firms whose figures range widely, beside the market value of an earlier month.
WITH wild AS (
    FROM sheet_sizes SEMI JOIN priced_firms USING (firm_id)
    WINDOW firm AS (PARTITION BY firm_id)
    QUALIFY max(liabilities) OVER firm > $least_range * min(liabilities) OVER firm
         OR max(debt) OVER firm > $least_range * min(debt) OVER firm
         OR max(assets) OVER firm > $least_range * min(assets) OVER firm
),
months AS (FROM firm_months SEMI JOIN wild USING (firm_id))
SELECT wild.*, coalesce(market_cap, high * coalesce(months.shares, share_counts.shares)) AS market_value
FROM wild
ASOF LEFT JOIN months ON months.firm_id = wild.firm_id AND month_number(date) > month
ASOF LEFT JOIN share_counts ON share_counts.firm_id = wild.firm_id AND date >= valid_from
ORDER BY wild.firm_id, date;

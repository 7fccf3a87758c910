-- The market values of the firms whose value leaps within two months, beside what they were known to owe.
WITH wild AS (
    SELECT firm_id FROM firm_months
    WINDOW months AS (PARTITION BY firm_id ORDER BY month)
    QUALIFY greatest(market_cap, lag(market_cap) OVER months) / least(least_cap, lag(least_cap) OVER months) > $least_range
         OR greatest(shares, lag(shares) OVER months) / least(least_shares, lag(least_shares) OVER months) > $least_range
),
valued AS (SELECT *, coalesce(market_cap, close * shares) AS value FROM prices SEMI JOIN wild USING (firm_id) WHERE value > 0)
SELECT dense_rank() OVER (ORDER BY valued.firm_id, security_id) AS series, valued.*, coalesce(liabilities, debt) AS owed
FROM valued ASOF LEFT JOIN sheet_sizes ON sheet_sizes.firm_id = valued.firm_id AND valued.date >= sheet_sizes.date
ORDER BY series, valued.date;

-- For each firm and month, what the hazard models use beside dd_edf, as it was known at the month's end.
WITH earnings AS (
    SELECT firm_id, period_end, available_at, net_income / total_assets AS ni_ta FROM fundamentals
    WHERE net_income IS NOT NULL AND total_assets > 0
    QUALIFY period_end = max(period_end) OVER (PARTITION BY firm_id ORDER BY available_at)
),
market_months AS (SELECT last_day(date) AS as_of, product(1 + ret ORDER BY date) AS growth FROM market GROUP BY 1),
market_years AS (
    SELECT last.as_of, product(past.growth ORDER BY past.as_of) - 1 AS market_return
    FROM market_months AS last
    JOIN market_months AS past ON date_diff('month', past.as_of, last.as_of) BETWEEN 0 AND $window_months - 1
    GROUP BY last.as_of HAVING count(*) = $window_months
)
SELECT CASE WHEN months.as_of <= expiry(period_end) THEN ni_ta END AS ni_ta, market_return
FROM months
ASOF LEFT JOIN earnings ON earnings.firm_id = months.firm_id AND available_at <= months.as_of
LEFT JOIN market_years ON market_years.as_of = months.as_of
ORDER BY nth;

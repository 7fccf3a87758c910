-- The rows behind each firm's last month: one of its prices, and the balance sheet and rate then in force.
WITH last_known AS (
    SELECT firm_id, arg_max_null(COLUMNS(['sheet_origin', 'currency']), valid_from) FROM known JOIN priced_firms USING (firm_id)
    WHERE valid_from <= last_date GROUP BY firm_id
),
last_month AS (SELECT * FROM firm_months QUALIFY month = max(month) OVER (PARTITION BY firm_id))
SELECT firm_id, last_date, origin, 'prices' AS input FROM last_month
UNION ALL
SELECT firm_id, last_date, sheet_origin, 'sheet' FROM last_month JOIN last_known USING (firm_id) WHERE sheet_origin IS NOT NULL
UNION ALL
SELECT last_month.firm_id, last_date, daily_rates.origin, 'rate'
FROM last_month LEFT JOIN last_known USING (firm_id)
JOIN daily_rates ON date = last_date AND daily_rates.currency = coalesce(last_month.currency, last_known.currency, '')
WHERE daily_rates.origin IS NOT NULL
ORDER BY firm_id, input;

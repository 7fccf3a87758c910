SELECT firm_id, currency AS label, max(date) AS day, arg_max(origin, (date, origin)) AS origin, '' AS detail
FROM prices WHERE currency IS NOT NULL GROUP BY firm_id, currency
UNION ALL
SELECT firm_id, currency, available_at, sheet_origin, '' FROM new_sheets WHERE currency IS NOT NULL;

-- The currency of the prices, and that of a balance sheet which no exchange rate converts.
SELECT firm_id, currency AS label, day, origin, '' AS detail FROM months WHERE currency <> ''
UNION ALL
SELECT firm_id, sheet_currency, day, sheet_origin, '' FROM months WHERE fx IS NULL
UNION ALL
SELECT firm_id, currency, max(date), arg_max(origin, (date, origin)), '' FROM prices WHERE currency IS NOT NULL GROUP BY ALL;

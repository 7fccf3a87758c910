-- What was known of each firm from each day on: its balance sheet with every default point, and its income.
WITH changes AS (
    SELECT firm_id, available_at AS valid_from, available_at AS sheet_from, NULL AS income_from FROM sheets
    UNION ALL
    SELECT firm_id, available_at, NULL, available_at FROM incomes
),
latest AS (
    SELECT firm_id, valid_from, max(max(sheet_from)) OVER so_far AS sheet_from, max(max(income_from)) OVER so_far AS income_from
    FROM changes GROUP BY firm_id, valid_from
    WINDOW so_far AS (PARTITION BY firm_id ORDER BY valid_from)
)
SELECT
    firm,
    latest.firm_id,
    valid_from,
    sheets.is_new AND sheet_from = valid_from AS is_new,
    sheets.* EXCLUDE (firm_id, is_financial, origin, is_new),
    expiry(sheets.period_end) AS expires,
    coalesce(firms.is_financial, firms.sic BETWEEN 6000 AND 6499 OR sheets.is_financial, false) AS is_financial,
    CASE WHEN coalesce(firms.is_financial, firms.sic BETWEEN 6000 AND 6499 OR sheets.is_financial, false)
         THEN total_liabilities ELSE kmv END AS auto,
    CASE WHEN coalesce(incomes.currency = sheets.currency, true) THEN yearly_income END AS yearly_income,
    incomes.available_at AS income_available_at,
    expiry(incomes.period_end) AS income_expires,
    incomes.origin AS income_origin,
    sheets.origin AS sheet_origin
FROM latest
JOIN firms ON firms.firm_id = latest.firm_id
LEFT JOIN sheets ON sheets.firm_id = latest.firm_id AND sheets.available_at = sheet_from
LEFT JOIN incomes ON incomes.firm_id = latest.firm_id AND incomes.available_at = income_from
ORDER BY firm, valid_from;

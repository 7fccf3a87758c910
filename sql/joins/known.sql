-- What was known about each priced firm from each date on: its balance sheet, share count and income.
-- `accounts` and `income` hold what only default_risk and the default point of cri use.
CREATE OR REPLACE TABLE known AS
WITH changes AS (
    SELECT firm_id, available_at AS valid_from, available_at AS sheet_from FROM sheets
    UNION ALL BY NAME
    SELECT firm_id, valid_from, valid_from AS count_from FROM share_counts
    UNION ALL BY NAME
    SELECT firm_id, available_at AS valid_from, available_at AS income_from FROM incomes
),
latest AS (
    SELECT DISTINCT firm, firm_id, valid_from, max(COLUMNS(['sheet_from', 'count_from', 'income_from'])) OVER so_far
    FROM changes JOIN priced_firms USING (firm_id)
    WINDOW so_far AS (PARTITION BY firm ORDER BY valid_from)
)
SELECT
    (row_number() OVER (ORDER BY firm, latest.valid_from) - 1)::INTEGER AS known_id,
    firm,
    latest.firm_id,
    latest.valid_from,
    sheets.* EXCLUDE (firm_id, is_financial, origin),
    expiry(sheets.period_end) AS sheet_expires,
    coalesce(firms.is_financial, firms.sic BETWEEN 6000 AND 6499 OR sheets.is_financial, false) AS is_financial,
    share_counts.shares,
    share_counts.expires AS shares_expire,
    CASE WHEN coalesce(incomes.currency = sheets.currency, true)
         THEN {'yearly': yearly_income, 'available_at': incomes.available_at, 'expires': expiry(incomes.period_end)}
    END AS income,
    incomes.origin AS income_origin,
    sheets.origin AS sheet_origin,
    share_counts.origin AS shares_origin
FROM latest
LEFT JOIN firms ON firms.firm_id = latest.firm_id
LEFT JOIN sheets ON sheets.firm_id = latest.firm_id AND sheets.available_at = sheet_from
LEFT JOIN incomes ON incomes.firm_id = latest.firm_id AND incomes.available_at = income_from
LEFT JOIN share_counts ON share_counts.firm_id = latest.firm_id AND share_counts.valid_from = count_from;

-- What was known about each priced firm from each date on: its balance sheet, share count and income.
-- `accounts` and `income` hold what only default_risk and the default point of cri use.
CREATE OR REPLACE TABLE known AS
WITH changes AS (
    SELECT firm_id, available_at AS valid_from, available_at AS sheet_from FROM sheets
    UNION ALL BY NAME
    SELECT firm_id, valid_from, valid_from AS count_from FROM share_counts
    UNION ALL BY NAME
    SELECT firm_id, available_at AS valid_from, available_at AS income_from FROM incomes
    UNION ALL BY NAME
    SELECT firm_id, date AS valid_from, date AS last_sheet_from FROM doubts WHERE subject = 'sheet'
    UNION ALL BY NAME
    SELECT firm_id, date AS valid_from, date AS last_count_from FROM doubts WHERE subject = 'filed_shares'
),
by_day AS (SELECT firm_id, valid_from, max(COLUMNS('(sheet|count|income)_from')) FROM changes GROUP BY firm_id, valid_from),
latest AS (
    SELECT firm, firm_id, valid_from, max(COLUMNS('(sheet|count|income)_from')) OVER so_far
    FROM by_day JOIN priced_firms USING (firm_id)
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
    share_counts.shares / coalesce(adr_ratio, 1) AS shares,
    share_counts.expires AS shares_expire,
    adr_ratio,
    share_counts.is_receipt,
    coalesce(last_sheet.marks, 0) AS sheet_marks,
    coalesce(last_count.marks, 0) AS count_marks,
    last_sheet.left_out_from AS sheet_refuted_at,
    last_count.left_out_from AS count_refuted_at,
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
LEFT JOIN share_counts ON share_counts.firm_id = latest.firm_id AND share_counts.valid_from = count_from
LEFT JOIN (FROM doubts WHERE subject = 'sheet') AS last_sheet
    ON last_sheet.firm_id = latest.firm_id AND last_sheet.date = last_sheet_from
LEFT JOIN (FROM doubts WHERE subject = 'filed_shares') AS last_count
    ON last_count.firm_id = latest.firm_id AND last_count.date = last_count_from;

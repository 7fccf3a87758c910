-- The filings that later ones may need: the balance sheets whose debt or currency can still be carried, and the incomes
-- of the last year or the last five periods, from which the spacing is read.
WITH of_sheets AS (SELECT firm_id, max(period_end) - 600 AS sheets_from FROM sheets GROUP BY firm_id),
of_currency AS (
    SELECT firm_id, max(available_at) AS currency_from FROM filings
    WHERE is_sheet AND NOT is_replaced AND currency IS NOT NULL GROUP BY firm_id
),
of_incomes AS (
    SELECT firm_id, least(max(period_end) - 340, coalesce(max(period_end, 5)[5], DATE '0001-01-01')) AS incomes_from
    FROM (SELECT DISTINCT firm_id, period_end FROM incomes) GROUP BY firm_id
)
SELECT filings.* EXCLUDE (is_sheet, is_replaced)
FROM filings LEFT JOIN of_sheets USING (firm_id) LEFT JOIN of_incomes USING (firm_id) LEFT JOIN of_currency USING (firm_id)
WHERE NOT is_replaced AND (is_sheet AND period_end >= sheets_from OR net_income IS NOT NULL AND period_end >= incomes_from)
   OR NOT is_replaced AND is_sheet AND available_at = currency_from
ORDER BY firm_id, available_at, period_end;

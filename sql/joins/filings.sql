-- The new filings as the steps take them, as plain numbers.
-- A count allows for the splits up to its `shares_date`. `shares_now` follows those from then to the eve of
-- its filing. Where a vendor has restated it for splits that still lie ahead, those are taken out again.
WITH counts AS (SELECT nth, firm_id, coalesce(shares_date, period_end) AS counted_on, available_at - 1 AS eve FROM new_filings),
factors AS (
    SELECT nth, product(CASE WHEN date > counted_on THEN ratio ELSE 1 / ratio END ORDER BY date) AS factor
    FROM counts JOIN splits USING (firm_id)
    WHERE date > least(counted_on, eve) AND date <= greatest(counted_on, eve) AND eve - date < $split_days
    GROUP BY nth
)
SELECT
    origin,
    (available_at - DATE '1970-01-01')::INTEGER AS day,
    (period_end - DATE '1970-01-01')::INTEGER AS period_end,
    (expiry(period_end) - DATE '1970-01-01')::INTEGER AS expires,
    coalesce(short_term_debt, long_term_debt, total_debt, total_liabilities, total_assets) IS NOT NULL AS has_sheet,
    coalesce(is_receipt, false) AS is_receipt,
    nullif(total_liabilities, 0) AS liabilities,
    nullif(coalesce(total_debt, short_term_debt + long_term_debt, short_term_debt, long_term_debt), 0) AS debt,
    CASE WHEN total_assets > 0 THEN total_assets END AS assets,
    doubts,
    is_balanced,
    coalesce(coalesce(total_debt, short_term_debt + long_term_debt, CASE WHEN blank_debt = 'zero'
        THEN coalesce(short_term_debt, long_term_debt, 0) END) = 0, false) AS is_debtless,
    currency_code,
    shares,
    shares * coalesce(factor, 1) AS shares_now
FROM new_filings LEFT JOIN factors USING (nth)
ORDER BY nth;

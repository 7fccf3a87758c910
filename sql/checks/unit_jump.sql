-- A slip of a thousand, give or take a real change of a factor of three, among the sheets that are believed.
WITH steps AS (
    SELECT *, coalesce(total_liabilities, total_debt) AS amount,
           lag(coalesce(total_liabilities, total_debt)) OVER (PARTITION BY firm_id ORDER BY available_at) AS before
    FROM sheets SEMI JOIN priced_firms USING (firm_id)
    ANTI JOIN (FROM doubts WHERE subject = 'sheet' AND detail IS NOT NULL) USING (firm_id, origin)
)
SELECT firm_id, origin, available_at AS last_seen,
       format('from {:.6g} to {:.6g} on the sheet of {}', before, amount, period_end) AS detail
FROM steps WHERE amount > 0 AND before > 0 AND greatest(amount / before, before / amount) > 300
ORDER BY firm_id, available_at;

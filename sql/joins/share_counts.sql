-- The share count known from the filings at each date, in the shares of that date. A count allows for the
-- splits up to its `shares_date`. It follows those that come later, and where a vendor has restated it for
-- splits that still lie ahead, those are taken out again.
CREATE OR REPLACE TABLE share_counts AS
WITH in_force AS (
    FROM filed_counts ANTI JOIN (FROM doubts WHERE subject = 'filed_shares' AND is_replaced) USING (firm_id, origin)
),
spans AS (
    SELECT *, lead(available_at, 1, DATE '9999-12-31') OVER (PARTITION BY firm_id ORDER BY available_at) AS replaced_at
    FROM in_force
),
changes AS (
    SELECT *, available_at AS valid_from FROM spans
    UNION ALL
    SELECT spans.*, splits.date FROM spans
    JOIN splits ON splits.firm_id = spans.firm_id AND splits.date > available_at AND splits.date < replaced_at
),
factors AS (
    SELECT changes.firm_id, valid_from,
           product(CASE WHEN date > counted_on THEN ratio ELSE 1 / ratio END ORDER BY date) AS factor
    FROM changes
    JOIN splits ON splits.firm_id = changes.firm_id
        AND date > least(counted_on, valid_from) AND date <= greatest(counted_on, valid_from)
    GROUP BY changes.firm_id, valid_from
)
SELECT firm_id, valid_from, period_end, expiry(period_end) AS expires, shares * coalesce(factor, 1) AS shares, is_receipt, origin
FROM changes LEFT JOIN factors USING (firm_id, valid_from);

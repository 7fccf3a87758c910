-- Share counts that more than double or halve with no split: from one filing to the next, or, where they
-- come with the prices, by far more than the price moves in those two months.
WITH filed AS (
    SELECT *, lag(shares) OVER filings AS before, lag(valid_from) OVER filings AS before_from
    FROM share_counts SEMI JOIN priced_firms USING (firm_id)
    WINDOW filings AS (PARTITION BY firm_id ORDER BY valid_from)
),
quoted AS (
    SELECT *, lag(shares) OVER months AS before,
           greatest(high, lag(high) OVER months) / least(low, lag(low) OVER months) AS price_range
    FROM firm_months WHERE shares IS NOT NULL AND rows = bit_count(day_bits)
    WINDOW months AS (PARTITION BY firm_id ORDER BY month)
),
moved AS (
    SELECT *, CASE WHEN shares / before > before / least_shares THEN shares ELSE least_shares END AS after
    FROM quoted
),
jumps AS (
    SELECT firm_id, origin, before, shares, valid_from FROM filed
    WHERE NOT EXISTS (FROM splits WHERE splits.firm_id = filed.firm_id AND date > before_from AND date <= valid_from)
    UNION ALL
    SELECT firm_id, origin, before, after, last_date FROM moved
    WHERE greatest(after / before, before / after) > 2 * price_range AND market_cap IS NULL
)
SELECT firm_id, origin, valid_from AS last_seen,
       format('from {:,.0f} to {:,.0f} shares by {}', before, shares, valid_from) AS detail
FROM jumps
WHERE abs(ln(shares / before)) > ln(2)
    AND NOT (abs(ln(shares / before)) > ln(300) AND firm_id IN (SELECT firm_id FROM doubts WHERE subject LIKE '%shares' AND detail IS NOT NULL))
ORDER BY abs(ln(shares / before)) DESC, firm_id, valid_from;

-- The doubted rows that bear on one firm's window, as they stood on its last day.
WITH marked AS (
    SELECT *, left_out_from <= $price_date AS is_left_out,
           lead(date) OVER (PARTITION BY subject ORDER BY date) AS next_date
    FROM doubts WHERE firm_id = $firm_id AND date <= $price_date
)
SELECT date, origin,
       CASE WHEN is_left_out THEN 'left out' WHEN is_replaced THEN 'replaced' ELSE 'undecided' END AS treatment, detail
FROM marked
WHERE detail IS NOT NULL AND (is_left_out OR subject <> 'price' AND marks > 0)
    AND (date >= $first_day OR subject IN ('sheet', 'filed_shares') AND coalesce(next_date > $first_day, true)
         OR subject = 'quoted_shares' AND EXISTS (FROM marked WHERE subject = 'quoted_shares' AND date >= $first_day))
UNION ALL
SELECT date, origin, 'carried', concat('the last price of class ', security_id)
FROM carried_prices WHERE firm_id = $firm_id AND date = $price_date
ORDER BY date, origin;

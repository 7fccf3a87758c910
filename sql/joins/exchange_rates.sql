-- For each pair and day that is `wanted`: what one unit of the balance sheet's currency is worth in that of
-- the prices. `quotes` has each series in both directions, on the days that it is in force. A pair that is not
-- quoted goes through a third currency.
WITH through AS (
    SELECT wanted.nth, arg_min(one.rate * other.rate, one.quote) AS rate
    FROM wanted
    JOIN quotes AS one ON (one.base, one.date) = (wanted.sheet_currency, wanted.date)
    JOIN quotes AS other ON (other.base, other.quote, other.date) = (one.quote, wanted.currency, wanted.date)
    GROUP BY wanted.nth
)
SELECT CASE WHEN sheet_currency = '' THEN 1.0 ELSE coalesce(direct.rate, through.rate) END::DOUBLE AS fx,
       direct.rate_origin AS fx_origin
FROM wanted
LEFT JOIN quotes AS direct ON (direct.base, direct.quote, direct.date) = (sheet_currency, wanted.currency, wanted.date)
LEFT JOIN through USING (nth)
ORDER BY nth;

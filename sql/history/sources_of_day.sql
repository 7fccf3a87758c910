-- The input rows behind one firm's day and window.
WITH today AS (
    SELECT days.*, sheet_origin, shares_origin, income_origin, known.income.available_at AS income_from, known.shares AS filed_shares
    FROM days JOIN priced_firms USING (firm) LEFT JOIN known USING (known_id)
    WHERE priced_firms.firm_id = $firm_id AND date = $price_date
)
SELECT * FROM (
    SELECT 1 AS nth, 'first price' AS input, origin, date FROM prices WHERE firm_id = $firm_id AND date = $window_start
    UNION SELECT 2, 'last price', origin, date FROM accepted_prices WHERE firm_id = $firm_id AND date = $price_date
    UNION SELECT 3, 'share count', shares_origin, NULL FROM today WHERE shares = filed_shares
    UNION SELECT 4, 'balance sheet', sheet_origin, $available_at FROM today
    UNION SELECT 4.5, 'income', income_origin, income_from FROM today WHERE income_origin <> sheet_origin
    UNION SELECT 5, 'rate', daily_rates.origin, daily_rates.rate_date FROM today JOIN daily_rates USING (rate_id)
    UNION SELECT 6, 'implied volatility', origin, date FROM monthly_implied_vols
          WHERE $uses_implied_vol AND firm_id = $firm_id AND month = month_number($price_date::DATE)
)
WHERE origin IS NOT NULL
ORDER BY nth, origin;

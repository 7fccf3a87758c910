-- The days on which any firm has a price.
SELECT date - DATE '1970-01-01' AS date FROM price_days ORDER BY date;

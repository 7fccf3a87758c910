-- The months with no market index in which most firms swung far more than is usual for them.
WITH usual AS (SELECT firm_id, quantile_cont(volatility, 0.25) AS volatility FROM default_risk GROUP BY firm_id)
SELECT as_of
FROM default_risk JOIN usual USING (firm_id)
WHERE market_volatility IS NULL AND usual.volatility > 0
GROUP BY as_of
HAVING count(default_risk.volatility) >= $firms AND median(default_risk.volatility / usual.volatility) >= $multiple
ORDER BY as_of;

-- A class that has no price on a day when another has one keeps its last for a week. It is not kept once the
-- other classes have grown by half of it, as they do when it is converted into them.
INSERT INTO carried_prices BY NAME
WITH classes AS (
    SELECT *, coalesce(market_cap, close * shares) AS value,
           lead(date, 1, DATE '9999-12-31') OVER (PARTITION BY firm_id, security_id ORDER BY date) AS next_date
    FROM prices SEMI JOIN (FROM firm_months WHERE rows > bit_count(day_bits)) USING (firm_id)
),
whole AS (SELECT firm_id, date, count(*) AS classes, sum(value ORDER BY value) AS value, sum(shares) AS shares FROM classes GROUP BY ALL),
gaps AS (
    SELECT classes.*, whole.value - classes.value AS other_value, whole.shares - classes.shares AS other_shares,
           date + unnest(range(1, least(8, next_date - date)))::INTEGER AS missed
    FROM classes JOIN whole USING (firm_id, date) WHERE whole.classes > 1 AND classes.value > 0
)
SELECT gaps.* EXCLUDE (value, next_date, other_value, other_shares, missed)
              REPLACE (missed AS date, ret * 0 AS ret, NULL AS split_ratio)
FROM gaps JOIN whole ON whole.firm_id = gaps.firm_id AND whole.date = missed
WHERE coalesce(whole.shares - other_shares < gaps.shares / 2, whole.value - other_value < gaps.value / 2);

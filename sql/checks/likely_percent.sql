-- Sizes that no ordinary market has as decimals.
SELECT what AS label, day, origin,
       CASE WHEN size > usual_most THEN format('over a quarter of the {} are over {:.0f}%', what, 100 * usual_most) END AS detail
FROM (
    SELECT concat_ws(' in ', 'rates', currency) AS what, abs(rate) AS size, 0.25::DOUBLE AS usual_most, date AS day, origin FROM rates
    UNION ALL
    SELECT 'months'' largest returns', max(abs(ret)), 0.5, max(date), arg_max(origin, (abs(ret), origin))
    FROM prices WHERE ret IS NOT NULL GROUP BY firm_id, last_day(date)
    UNION ALL
    SELECT 'market returns', abs(ret), 0.25, date, origin FROM market
    UNION ALL
    SELECT 'implied volatilities', implied_vol, 3, date, origin FROM implied_vols
);

-- As link.sql. A link often ends with the last trade, and the bankruptcy comes after it, so a default
-- that no link covers takes the last one that ended in the year before.
SELECT good.* REPLACE (coalesce(links.firm_id, good.firm_id) AS firm_id)
FROM (@good) AS good
LEFT JOIN links
    ON links.source_id = good.firm_id AND coalesce(date >= valid_from, true) AND coalesce(date - 366 <= valid_to, true)
QUALIFY least(valid_to, date) = max(least(valid_to, date)) OVER (PARTITION BY good.rank);

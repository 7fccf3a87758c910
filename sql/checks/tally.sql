-- A check gives a row for each case that it looks at, with a `detail` where it finds something.
-- These sums can be added up over stretches of time, with the same result however the time is cut.
SELECT kind, firm_id, label, count(*) AS seen, count(detail) AS hits,
       min(day) FILTER (detail IS NOT NULL) AS first_day, max(day) FILTER (detail IS NOT NULL) AS last_day,
       arg_max(origin, (day, origin)) FILTER (detail IS NOT NULL) AS origin,
       arg_max(detail, (day, origin)) FILTER (detail IS NOT NULL) AS detail
FROM (
    SELECT NULL::VARCHAR AS firm_id, NULL::VARCHAR AS label, NULL::DATE AS day, NULL::BIGINT AS origin, NULL::VARCHAR AS kind
    WHERE false
    @checks
)
GROUP BY kind, firm_id, label;

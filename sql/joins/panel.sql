-- The days that a run of months needs, as plain numbers. A `slot` is one firm's month.
SELECT
    firm::BIGINT * $months + month - month_number($first_day::DATE) AS slot,
    day(days.date) AS day_of_month,
    firm,
    CASE WHEN security_id IS NULL THEN 0 ELSE (hash(security_id) >> 1)::BIGINT END AS security,
    (days.date - DATE '1970-01-01')::INTEGER AS date,
    coalesce(COLUMNS(['equity', 'shares', 'close']), 'NaN'::DOUBLE),
    coalesce(COLUMNS(['adj_close', 'split_ratio', 'ret']), 0),
    days.ret IS NOT NULL AS has_ret,
    coalesce(known_id, $nothing_known)::INTEGER AS known_id,
    coalesce(rate_id, $no_rate)::INTEGER AS rate_id,
    is_stale,
    marks::INTEGER AS marks,
    coalesce(COLUMNS(['spike_until', 'refuted_at']) - DATE '1970-01-01', 0)::INTEGER,
    CASE WHEN mixed_currency THEN $mixed_currency
         WHEN currency IS NULL THEN $no_currency
         ELSE (hash(currency) >> 34)::INTEGER + 1
    END::INTEGER AS currency
FROM days
-- The months follow from the days, and keep the spans of other months out of the join.
WHERE days.date BETWEEN $first_day AND $last_day
    AND month BETWEEN month_number($first_day::DATE) AND month_number($last_day::DATE);

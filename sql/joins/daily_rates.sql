-- The rate known on each day that is `wanted`, for each currency. The currency '' stands for "not stated".
WITH spaced AS (
    SELECT
        coalesce(currency, '') AS currency, date, rate, origin, is_standing,
        date - lag(date) OVER series AS gap,
        lead(date) OVER series AS replaced_at
    FROM rates
    WINDOW series AS (PARTITION BY currency ORDER BY date)
),
-- The frequency is read from the last three gaps alone: later rows must not change what was known.
-- A rate outlives a missed observation or a long holiday. A series' first rate may be a yearly one.
-- A policy rate holds until its next change, for ten years at most.
paced AS (
    SELECT *, min(gap) OVER (PARTITION BY currency ORDER BY date ROWS 2 PRECEDING) AS spacing FROM spaced
),
lived AS (
    SELECT *, CASE WHEN is_standing THEN 3653 WHEN spacing <= 10 THEN 31 WHEN spacing <= 45 THEN 93 WHEN spacing <= 135 THEN 200 ELSE 550 END AS life
    FROM paced
),
in_force AS (
    SELECT currency, date + unnest(range(least(life + 1, replaced_at - date)))::INTEGER AS date,
           rate, date AS rate_date, origin AS rate_origin
    FROM lived
),
-- A firm takes the rate of its own currency, else one of no stated currency. A firm of no stated
-- currency takes the only rate there is.
chosen AS (
    SELECT wanted.currency, date, arg_max(COLUMNS('^rate'), in_force.currency = wanted.currency)
    FROM wanted JOIN in_force USING (date)
    WHERE in_force.currency IN (wanted.currency, '') OR wanted.currency = ''
    GROUP BY wanted.currency, date
    HAVING count(*) = 1 OR bool_or(in_force.currency = wanted.currency)
)
SELECT currency, date, rate, rate_date, rate_origin FROM wanted LEFT JOIN chosen USING (currency, date);

-- The yearly income known from each date on: the mean of the last year's periods of one span, scaled to a year.
CREATE OR REPLACE TEMP TABLE incomes AS
WITH timely AS (
    -- A restatement that comes after a later period is passed over, as it is for balance sheets.
    SELECT firm_id, period_end, available_at, net_income, currency, origin, left_out_from, is_new,
           CASE WHEN income_span BETWEEN 1 AND 24 THEN income_span END AS stated
    FROM filings WHERE net_income IS NOT NULL AND NOT is_replaced
    QUALIFY period_end >= coalesce(max(period_end) OVER (
        PARTITION BY firm_id ORDER BY available_at GROUPS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), period_end)
),
periods AS (
    SELECT firm_id, period_end, arg_max_null(COLUMNS(['net_income', 'stated', 'left_out_from', 'currency']), available_at),
           period_end - lag(period_end) OVER (PARTITION BY firm_id ORDER BY period_end) AS gap
    FROM timely GROUP BY firm_id, period_end
),
-- Where periods are a quarter apart, an income of no stated span is a quarter's. Where they are further apart
-- it could still be one, so it is not used; nor is one that is repeated on daily or monthly rows.
spaced AS (
    SELECT *, CASE WHEN min(gap) FILTER (gap > 45) OVER (PARTITION BY firm_id ORDER BY period_end ROWS 3 PRECEDING) <= 135 THEN 3 END AS spacing
    FROM periods
),
with_earlier AS (
    SELECT firm_id, period_end, spacing,
           list({'income': net_income, 'span': stated, 'until': left_out_from, 'currency': currency}) OVER (
               PARTITION BY firm_id ORDER BY period_end RANGE BETWEEN INTERVAL 340 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING
           ) AS earlier
    FROM spaced
),
spanned AS (
    SELECT timely.*, spacing, earlier, coalesce(stated, spacing) AS span
    FROM timely JOIN with_earlier USING (firm_id, period_end)
    QUALIFY period_end = max(period_end) OVER (PARTITION BY firm_id, available_at)
)
SELECT firm_id, period_end, available_at, currency, origin, is_new, stated IS NULL AS assumed_span, span,
       list_avg(list_append(
           [past.income FOR past IN earlier
            IF span <= 6 AND coalesce(past.span, spacing) = span AND coalesce(past.until > available_at, true)
               AND coalesce(past.currency = currency, true)],
           net_income
       )) * 12 / span AS yearly_income
FROM spanned;

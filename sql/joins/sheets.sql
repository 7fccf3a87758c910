-- The balance sheets that came into force and are believed, with their blanks filled.
CREATE OR REPLACE TEMP TABLE sheets AS
WITH with_earlier AS (
    SELECT
        *,
        arg_max(currency, available_at) OVER so_far AS last_currency,
        arg_max(short_term_debt, available_at) OVER so_far AS last_short,
        arg_max(long_term_debt, available_at) OVER so_far AS last_long,
        max(period_end) FILTER (short_term_debt IS NOT NULL) OVER so_far AS last_short_period,
        max(period_end) FILTER (long_term_debt IS NOT NULL) OVER so_far AS last_long_period
    FROM filings WHERE is_sheet AND NOT is_replaced
    WINDOW so_far AS (PARTITION BY firm_id ORDER BY available_at)
),
stand_ins AS (
    SELECT
        *,
        CASE WHEN blank_debt = 'carry' AND period_end <= expiry(last_short_period) THEN last_short END AS carried_short,
        CASE WHEN blank_debt = 'carry' AND period_end <= expiry(last_long_period) THEN last_long END AS carried_long,
        -- A positive total with neither part cannot be divided, and is certainly not zero.
        CASE WHEN total_debt = 0 THEN 0.0
             WHEN blank_debt IS NOT NULL AND (total_debt IS NULL OR coalesce(short_term_debt, long_term_debt) IS NOT NULL)
             THEN greatest(0.0, total_debt - coalesce(short_term_debt, long_term_debt))
        END AS remainder
    FROM with_earlier
),
filled AS (
    SELECT
        *,
        coalesce(short_term_debt, carried_short, remainder) AS short_part,
        coalesce(long_term_debt, carried_long, remainder) AS long_part,
        CASE WHEN current_liabilities BETWEEN 0 AND 1e100 THEN current_liabilities ELSE short_part END AS current_part
    FROM stand_ins
)
SELECT
    firm_id,
    period_end,
    available_at,
    short_part + 0.5 * long_part AS kmv,
    coalesce(total_debt, short_part + long_part) AS total_debt,
    total_liabilities,
    total_liabilities - coalesce(current_part, 0) AS later_liabilities,
    coalesce(total_liabilities, total_debt, short_part + long_part) AS owed,
    is_financial,
    last_currency AS currency,
    total_debt IS NULL AS total_is_summed,
    timing <> 'stated' AS assumed_available_at,
    timing <> 'stated' AND available_at = period_end AS zero_lag,
    coalesce(short_term_debt, carried_short) IS NULL OR coalesce(long_term_debt, carried_long) IS NULL AS blank_debt,
    (short_term_debt IS NULL AND carried_short IS NOT NULL)
        OR (long_term_debt IS NULL AND carried_long IS NOT NULL) AS carried_debt,
    coalesce(restated, false) AS restated_by_vendor,
    CASE WHEN total_assets > 0 THEN total_assets END AS total_assets,
    CASE WHEN cash BETWEEN 0 AND 1e100 THEN cash END AS cash,
    current_part + 0.5 * long_part AS cri_debt,
    CASE WHEN total_liabilities IS NOT NULL THEN greatest(total_liabilities - current_part - long_part, 0) END AS other_liabilities,
    doubts,
    origin,
    is_new
FROM filled;

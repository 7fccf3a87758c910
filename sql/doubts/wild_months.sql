-- The prices of the months that may hold a leap, with enough days on either side to judge it.
-- A `run` is an unbroken span of one firm's months.
-- Many months range widely by degrees, so those are looked at again, a week at a time.
WITH wide AS (
    SELECT firm_id, month, lag(month) OVER spans AS before FROM firm_months
    WINDOW spans AS (PARTITION BY firm_id ORDER BY month) QUALIFY @ranges_widely
),
weeks AS (
    SELECT prices.firm_id, security_id, month_number(date) AS month, day(date) // 8 AS week,
           min(coalesce(close, market_cap)) AS low, max(coalesce(close, market_cap)) AS high,
           min(market_cap) AS least_cap, max(market_cap) AS market_cap,
           min(adj_close) AS adj_low, max(adj_close) AS adj_high, max(abs(ret)) AS largest_return
    FROM prices SEMI JOIN (SELECT firm_id, unnest([before, month]) AS month FROM wide) AS wanted
        ON wanted.firm_id = prices.firm_id AND wanted.month = month_number(date)
    GROUP BY 1, 2, 3, 4
),
wild AS (
    SELECT DISTINCT firm_id, month, true AS is_wild FROM weeks
    WINDOW spans AS (PARTITION BY firm_id, security_id ORDER BY month, week) QUALIFY @ranges_widely
),
counted AS (
    SELECT firm_id, month, is_wild, bit_count(day_bits) AS days,
           sum(bit_count(day_bits)) OVER (PARTITION BY firm_id ORDER BY month ROWS UNBOUNDED PRECEDING) AS days_so_far
    FROM firm_months LEFT JOIN wild USING (firm_id, month)
    WHERE firm_id IN (SELECT firm_id FROM wild)
),
near AS (
    SELECT firm_id, month,
           coalesce(min(days_so_far - days) FILTER (is_wild) OVER (months ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
                    < days_so_far + $days_before, false)
           OR coalesce(max(days_so_far) FILTER (is_wild) OVER (months ROWS UNBOUNDED PRECEDING)
                    > days_so_far - days - $days_after, false) AS is_near
    FROM counted WINDOW months AS (PARTITION BY firm_id ORDER BY month)
),
runs AS (
    SELECT firm_id, month, count(*) FILTER (NOT is_near) OVER (PARTITION BY firm_id ORDER BY month) AS gaps
    FROM near QUALIFY is_near
),
numbered AS (SELECT firm_id, month, dense_rank() OVER (ORDER BY firm_id, gaps) AS run FROM runs)
SELECT run, security_id, prices.firm_id, date, close, market_cap, adj_close, ret, split_ratio, origin
FROM prices JOIN numbered ON numbered.firm_id = prices.firm_id AND month = month_number(date)
ORDER BY run, security_id, date;

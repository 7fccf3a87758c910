-- The prices of the months that may hold a leap, with enough days on either side to judge it.
-- A `run` is an unbroken span of one firm's months.
WITH counted AS (
    SELECT
        firm_id, month, bit_count(day_bits) AS days,
        sum(bit_count(day_bits)) OVER (months ROWS UNBOUNDED PRECEDING) AS days_so_far,
        list_bool_or([
            greatest(high, lag(high) OVER months) / least(low, lag(low) OVER months) >= $least_range,
            greatest(market_cap, lag(market_cap) OVER months) / least(least_cap, lag(least_cap) OVER months) >= $least_range,
            greatest(adj_high, lag(adj_high) OVER months) / least(adj_low, lag(adj_low) OVER months) >= $least_range,
            largest_return >= 1 - 1 / $least_range
        ]) AS is_wild
    FROM firm_months WINDOW months AS (PARTITION BY firm_id ORDER BY month)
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

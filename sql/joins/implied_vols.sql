-- Each month's last implied volatility. `key` sorts as firm and month do. A last row stands for "no quote".
SELECT firm::BIGINT * 4294967296 + (last_day(date) - DATE '1970-01-01') AS key, arg_max(implied_vol, date) AS implied_vol
FROM quotes GROUP BY key
UNION ALL
SELECT 9223372036854775807, NULL
ORDER BY key;

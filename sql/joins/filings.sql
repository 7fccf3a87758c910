-- Each firm's balance sheets and share counts in the order in which they came into force. A row comes into
-- force only if no later period is known by then, so a restatement never displaces a later period.
CREATE OR REPLACE MACRO expiry(period_end) AS
    CASE WHEN period_end = last_day(period_end) THEN last_day(period_end + INTERVAL 18 MONTH)
         ELSE (period_end + INTERVAL 18 MONTH)::DATE END;

CREATE OR REPLACE TABLE filed_sheets AS
SELECT * FROM fundamentals
WHERE coalesce(short_term_debt, long_term_debt, total_debt, total_liabilities, total_assets) IS NOT NULL
QUALIFY period_end = max(period_end) OVER (PARTITION BY firm_id ORDER BY available_at);

CREATE OR REPLACE VIEW sheet_sizes AS
SELECT firm_id, period_end, available_at AS date, origin,
       nullif(total_liabilities, 0) AS liabilities,
       nullif(coalesce(total_debt, list_sum([short_term_debt, long_term_debt])), 0) AS debt,
       CASE WHEN total_assets > 0 THEN total_assets END AS assets
FROM filed_sheets;

CREATE OR REPLACE TABLE filed_counts AS
SELECT firm_id, period_end, available_at, shares, coalesce(shares_date, period_end) AS counted_on, is_receipt, origin
FROM fundamentals WHERE shares > 0
QUALIFY period_end = max(period_end) OVER (PARTITION BY firm_id ORDER BY available_at);

CREATE OR REPLACE TABLE splits AS
SELECT firm_id, date, max(split_ratio) AS ratio, product(max(split_ratio)) OVER (PARTITION BY firm_id ORDER BY date) AS so_far
FROM prices WHERE split_ratio > 0 AND split_ratio <> 1
GROUP BY firm_id, date;

-- In place of daily_rates.sql: one rate for every day and currency. It comes from no row.
CREATE OR REPLACE TABLE daily_rates AS
WITH currencies AS (
    SELECT unnest([currency, other_currency]) AS currency FROM firm_months UNION SELECT currency FROM sheets UNION SELECT ''
),
calendar AS (
    SELECT min(first_date) + unnest(range(max(last_date) - min(first_date) + 1))::INTEGER AS date FROM priced_firms
)
SELECT (row_number() OVER (ORDER BY currency, date) - 1)::INTEGER AS rate_id, currency, date,
       $rate::DOUBLE AS rate, date AS rate_date, NULL::BIGINT AS origin
FROM currencies, calendar WHERE currency IS NOT NULL;

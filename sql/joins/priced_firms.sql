-- Which firms have prices, and in which months.
CREATE OR REPLACE MACRO month_number(day) AS (year(day) * 12 + month(day) - 1)::INTEGER;

CREATE OR REPLACE TABLE firm_months AS
SELECT
    firm_id,
    month_number(date) AS month,
    count(*) AS rows,
    bit_or(1::BIGINT << day(date)) AS day_bits,
    min(date) AS first_date,
    max(date) AS last_date,
    -- The rest is for the checks, which then need no scan of their own.
    min(origin) AS origin,
    min(coalesce(close, market_cap)) AS low,
    max(coalesce(close, market_cap)) AS high,
    @summaries
FROM @prices GROUP BY 1, 2;

CREATE OR REPLACE TABLE priced_firms AS
SELECT (row_number() OVER (ORDER BY firm_id) - 1)::INTEGER AS firm, *
FROM (SELECT firm_id, min(first_date) AS first_date, max(last_date) AS last_date FROM firm_months GROUP BY firm_id);

CREATE OR REPLACE TABLE price_days AS
SELECT opening + day::INTEGER - 1 AS date
FROM (SELECT date_trunc('month', min(first_date))::DATE AS opening, bit_or(day_bits) AS bits FROM firm_months GROUP BY month),
     range(1, 32) AS days(day)
WHERE bits & (1::BIGINT << day) <> 0;

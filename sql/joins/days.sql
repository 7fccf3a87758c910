-- Every price with the balance sheet, share count and rate known on its day.
-- The spans of `known` are cut into months, which makes this a hash join; an ASOF join sorts all prices.
CREATE OR REPLACE TABLE known_by_month AS
WITH starts AS (
    SELECT firm, known_id, valid_from FROM known
    UNION ALL
    SELECT firm, NULL, DATE '0001-01-01' FROM priced_firms
),
spans AS (
    SELECT
        firm_id, firm, known_id,
        greatest(valid_from, first_date) AS valid_from,
        least(lead(valid_from) OVER (PARTITION BY firm ORDER BY valid_from) - 1, last_date) AS valid_to
    FROM starts JOIN priced_firms USING (firm)
)
SELECT *, unnest(range(month_number(valid_from), month_number(valid_to) + 1))::INTEGER AS month
FROM spans WHERE valid_from <= valid_to;

CREATE OR REPLACE TABLE price_repairs AS
SELECT origin, bit_or(marks) AS marks, max(market_cap) AS credible_cap, max(shares) AS credible_shares,
       min(left_out_from) FILTER (subject = 'price') AS spike_until,
       min(left_out_from) FILTER (subject = 'quoted_shares') AS refuted_at
FROM doubts WHERE subject IN ('price', 'quoted_shares') GROUP BY origin;

CREATE OR REPLACE VIEW days AS
WITH quoted AS (
    SELECT *, 0 AS carried FROM prices UNION ALL BY NAME SELECT *, @CARRIED_PRICE AS carried FROM carried_prices
),
with_sheet AS (
    SELECT
        spans.firm,
        spans.month,
        prices.*,
        price_repairs.* EXCLUDE (origin),
        market_cap IS NULL AND prices.shares IS NULL AS uses_filed_count,
        carried | coalesce(marks, 0) | coalesce(sheet_marks, 0) | CASE WHEN uses_filed_count THEN coalesce(count_marks, 0)
            | CASE WHEN adr_ratio IS NULL AND (prices.is_receipt OR known.is_receipt) THEN @ADR ELSE 0 END
        ELSE 0 END AS all_marks,
        least(refuted_at, sheet_refuted_at, CASE WHEN uses_filed_count THEN count_refuted_at END) AS first_refuted_at,
        spans.known_id,
        known.currency AS sheet_currency,
        coalesce(prices.shares, CASE WHEN market_cap IS NULL AND date <= shares_expire THEN known.shares END) AS share_count,
        coalesce(date > sheet_expires, false)
            OR coalesce(date > shares_expire AND uses_filed_count, false) AS is_stale
    FROM quoted AS prices
    JOIN known_by_month AS spans
        ON spans.firm_id = prices.firm_id AND spans.month = month_number(date)
        AND date BETWEEN spans.valid_from AND spans.valid_to
    LEFT JOIN known ON known.known_id = spans.known_id
    LEFT JOIN price_repairs ON price_repairs.origin = prices.origin
)
SELECT
    firm,
    month,
    with_sheet.date,
    security_id,
    coalesce(credible_cap, market_cap, close * share_count) AS equity,
    coalesce(credible_shares, share_count) AS shares,
    close,
    adj_close,
    ret,
    split_ratio,
    known_id,
    is_stale,
    all_marks | CASE WHEN rate IS NOT NULL AND daily_rates.origin IS NULL THEN @CONSTANT_RATE ELSE 0 END AS marks,
    spike_until,
    first_refuted_at AS refuted_at,
    coalesce(with_sheet.currency, sheet_currency) AS currency,
    coalesce(with_sheet.currency <> sheet_currency, false) AS mixed_currency,
    rate_id,
    rate,
    rate_date,
    with_sheet.origin
FROM with_sheet
LEFT JOIN daily_rates
    ON daily_rates.date = with_sheet.date AND daily_rates.currency = coalesce(with_sheet.currency, sheet_currency, '');

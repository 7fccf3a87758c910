WITH carried AS (SELECT firm_id, month_number(date) AS month, count(*) AS more FROM carried_prices GROUP BY ALL)
SELECT firm, month - month_number($first_day::DATE) AS month, rows + coalesce(more, 0) AS rows,
       CASE WHEN rows = bit_count(day_bits) AND more IS NULL THEN day_bits ELSE 0 END AS day_bits
FROM firm_months JOIN priced_firms USING (firm_id) LEFT JOIN carried USING (firm_id, month)
WHERE firm_months.first_date BETWEEN $first_day AND $last_day;

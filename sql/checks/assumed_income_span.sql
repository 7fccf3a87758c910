SELECT NULL AS firm_id, min(origin) AS origin,
       format('{:,} count as a quarter''s, and {:,} are not used', count(span), count(*) - count(span)) AS detail
FROM incomes SEMI JOIN priced_firms USING (firm_id)
WHERE assumed_span HAVING count(*) > 0;

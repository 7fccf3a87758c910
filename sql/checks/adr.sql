SELECT firm_id, min(origin) AS origin, concat('from ', min(first_date), ' to ', max(last_date)) AS detail
FROM firm_months ANTI JOIN (FROM firms WHERE adr_ratio IS NOT NULL) USING (firm_id)
WHERE market_cap IS NULL AND shares IS NULL
    AND (is_receipt OR firm_id IN (SELECT firm_id FROM filed_counts WHERE is_receipt))
GROUP BY firm_id ORDER BY firm_id;

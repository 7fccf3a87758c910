-- Each firm's sector, and whether it is financial by its own entry or by any of its filings.
SELECT firm_id, sector, coalesce(firms.is_financial, sic BETWEEN 6000 AND 6499 OR filed.is_financial, false) AS is_financial
FROM firms FULL JOIN (SELECT firm_id, bool_or(is_financial) AS is_financial FROM fundamentals GROUP BY firm_id) AS filed USING (firm_id);

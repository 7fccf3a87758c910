-- Firms with balance sheets of which none gives a default point that a model asks for.
WITH wanted AS (
    SELECT firm_id, sheet_origin, kmv_debt, total_debt, total_liabilities, accounts.current + accounts.long + total_liabilities AS cri,
           CASE WHEN choice <> 'auto' THEN choice WHEN is_financial THEN 'total_liabilities' ELSE 'kmv' END AS needed
    FROM known, (SELECT unnest($default_points) AS choice)
    WHERE period_end IS NOT NULL
)
SELECT firm_id, min(sheet_origin) AS origin, concat('no figures for the default point ', needed) AS detail
FROM wanted
GROUP BY firm_id, needed
HAVING count(CASE needed WHEN 'kmv' THEN kmv_debt WHEN 'total_debt' THEN total_debt WHEN 'cri' THEN cri
                         WHEN 'owed' THEN coalesce(total_liabilities, total_debt) ELSE total_liabilities END) = 0
ORDER BY firm_id, needed;

SELECT firm_id, choice AS label, available_at AS day, sheet_origin AS origin, CASE WHEN CASE choice
           WHEN 'auto' THEN auto WHEN 'kmv' THEN kmv WHEN 'total_debt' THEN total_debt WHEN 'owed' THEN owed
           WHEN 'cri' THEN cri_debt + other_liabilities ELSE total_liabilities
       END IS NULL THEN concat(
           'no figures for the default point ',
           CASE WHEN choice <> 'auto' THEN choice WHEN is_financial THEN 'total_liabilities' ELSE 'kmv' END
       ) END AS detail
FROM new_sheets, default_points;

SELECT firm_id, available_at AS day, sheet_origin AS origin, concat('the sheet of ', period_end) AS detail
FROM new_sheets WHERE doubts > 0;

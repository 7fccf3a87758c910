SELECT firm_id, day, origin, CASE WHEN equity IS NULL THEN 'no month has a market value' END AS detail
FROM months WHERE sheet_origin IS NOT NULL;

SELECT firm_id, day, origin,
       CASE WHEN rate IS NULL THEN concat('no rate ', coalesce('in ' || nullif(currency, ''), 'of no stated currency'), ' on ', day) END AS detail
FROM months WHERE sheet_origin IS NOT NULL;

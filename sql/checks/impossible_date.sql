SELECT firm_id, concat(period_end, origin) AS label, available_at AS day, origin,
       concat('the sheet of ', period_end, ' is taken as known from ', available_at) AS detail
FROM fundamentals WHERE timing = 'impossible';

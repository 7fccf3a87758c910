SELECT firm_id, origin, available_at AS last_seen,
       concat('the sheet of ', period_end, ' is taken as known from ', available_at) AS detail
FROM fundamentals WHERE timing = 'impossible'
ORDER BY firm_id, period_end, origin;

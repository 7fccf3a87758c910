SELECT firm_id, available_at AS day, origin, concat('the sheet of ', period_end) AS detail FROM fundamentals WHERE timing = 'assumed';

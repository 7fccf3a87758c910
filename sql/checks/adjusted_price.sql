SELECT firm_id, date AS day, origin, concat('on ', date) AS detail FROM prices WHERE is_adjusted AND market_cap IS NULL;

SELECT firm_id, min(origin) AS origin, coalesce(max(available_at) FILTER (available_at <= last_date), min(available_at)) AS last_seen,
       concat(count(*), ' sheets, the first of ', min(period_end)) AS detail
FROM fundamentals JOIN priced_firms USING (firm_id)
WHERE timing = 'assumed'
GROUP BY firm_id ORDER BY firm_id;

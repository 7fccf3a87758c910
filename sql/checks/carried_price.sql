SELECT firm_id, arg_max(origin, (date, origin)) AS origin, max(date) AS last_seen,
       concat('class ', arg_max(security_id, (date, origin)), ' on ', max(date)) AS detail
FROM carried_prices GROUP BY firm_id ORDER BY firm_id;

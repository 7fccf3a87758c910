SELECT firm_id, arg_min(origin, month) AS origin, max(last_date) AS last_seen,
       format('it stands at {:g} from {}', arg_min(low, month), min(first_date)) AS detail
FROM firm_months WHERE low = high AND bit_count(day_bits) > 10
GROUP BY firm_id ORDER BY count(*) DESC, firm_id;

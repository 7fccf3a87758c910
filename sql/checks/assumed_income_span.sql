SELECT firm_id, CASE WHEN span IS NULL THEN 'unused' END AS label, available_at AS day, origin, '' AS detail
FROM incomes WHERE is_new AND assumed_span;

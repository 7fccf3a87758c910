-- A slip of a thousand, give or take a real change of a factor of three, that the steps did not take for one.
SELECT firm_id, available_at::VARCHAR AS label, available_at AS day, origin,
       format('from {:.6g} to {:.6g} on the sheet of {}', before, owed, period_end) AS detail
FROM (SELECT *, lag(owed) OVER (PARTITION BY firm_id ORDER BY available_at) AS before FROM sheets) AS steps
ANTI JOIN (FROM cases WHERE subject = 'sheet') AS told ON told.firm_id = steps.firm_id AND told.day = available_at
WHERE is_new AND owed > 0 AND before > 0 AND greatest(owed / before, before / owed) > 300;

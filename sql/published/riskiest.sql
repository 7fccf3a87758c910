-- The newest month's riskiest firms: by `pd`, or by DD, since the EDFs of distressed firms tie at 1.
-- Those that rest on a doubted input are ranked apart.
SELECT risk.firm_id, risk.name, risk.as_of, dd, edf, equity, default_point, @flags AS flags, pd, grade
FROM default_risk_latest AS risk
LEFT JOIN dd_edf AS figures ON (figures.firm_id, figures.as_of, model) = (risk.firm_id, risk.as_of, $model)
WHERE @safety IS NOT NULL AND list_has_any(@flags, $doubts) = $in_doubt
ORDER BY @safety, risk.firm_id
LIMIT $firms;

-- The riskiest firms that have not defaulted: by `pd`, or by DD, since the EDFs of distressed firms tie at 1.
-- Those in doubt are ranked apart, with those whose figure is withheld last.
SELECT risk.firm_id, risk.name, risk.as_of, dd, edf, equity, default_point, @side.flags, pd, grade, @side.doubt,
       implied_rating
FROM default_risk_latest AS risk
LEFT JOIN dd_edf AS figures ON (figures.firm_id, figures.as_of, model) = (risk.firm_id, risk.as_of, $model)
WHERE risk.status <> 'defaulted'
  AND CASE WHEN $in_doubt THEN @side.doubt IS NOT NULL ELSE @side.doubt IS NULL AND @safety IS NOT NULL END
ORDER BY @safety, risk.firm_id
LIMIT $firms;

-- Market value is typically between a twentieth (a bank's) and twenty times the liabilities, so a slip of a
-- thousand takes a firm outside these bounds. The label counts the bounds that a month lies beyond.
SELECT firm_id, ((ratio > 100)::INTEGER + (ratio > 1e4)::INTEGER - (ratio < 0.01)::INTEGER - (ratio < 1e-3)::INTEGER)::VARCHAR AS label,
       day, sheet_origin AS origin,
       CASE WHEN ratio NOT BETWEEN 0.01 AND 100 THEN format('market value is {:.3g} times the liabilities', ratio) END AS detail
FROM (SELECT *, equity / owed / fx AS ratio FROM months) WHERE ratio > 0 AND isfinite(ratio);

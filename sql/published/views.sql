CREATE VIEW dd_edf_latest AS
SELECT dd_edf.firm_id, firms.name, firms.sector, dd_edf.* EXCLUDE (firm_id)
FROM dd_edf LEFT JOIN firms ON firms.firm_id = dd_edf.firm_id
WHERE as_of = (SELECT max(as_of) FROM dd_edf);

COMMENT ON VIEW dd_edf_latest IS 'The newest month of dd_edf, with the firms'' names.';

CREATE VIEW default_risk_latest AS
SELECT default_risk.firm_id, firms.name, firms.sector, default_risk.* EXCLUDE (firm_id)
FROM default_risk LEFT JOIN firms ON firms.firm_id = default_risk.firm_id
WHERE as_of = (SELECT max(as_of) FROM default_risk);

COMMENT ON VIEW default_risk_latest IS 'The newest month of default_risk, with the firms'' names.';

-- A version shares most of its partitions with the current one; only the rest are kept a second time.
CREATE MACRO dd_edf_at(wanted) AS TABLE
WITH chosen AS (
    SELECT as_of, model, sha256 FROM partitions
    WHERE version = CASE WHEN wanted IN (SELECT version FROM versions) THEN wanted
                         ELSE error('There is no such version; see the table versions.') END
),
shared AS (
    SELECT as_of, model FROM chosen
    WHERE sha256 IN (SELECT sha256 FROM partitions WHERE version = (SELECT max(version) FROM versions))
)
SELECT dd_edf.* FROM dd_edf SEMI JOIN shared USING (as_of, model)
UNION ALL
SELECT * EXCLUDE (sha256) FROM _superseded WHERE sha256 IN (SELECT sha256 FROM chosen);

-- _current has the month of each firm's current row: the newest, or the one before if it has yet to trade.
CREATE VIEW dd_edf_latest AS
SELECT dd_edf.firm_id, firms.name, firms.sector, dd_edf.* EXCLUDE (firm_id)
FROM dd_edf SEMI JOIN _current USING (firm_id, as_of) LEFT JOIN firms ON firms.firm_id = dd_edf.firm_id;

COMMENT ON VIEW dd_edf_latest IS 'Each firm''s current rows of dd_edf, with its name.';

-- Shares often stop trading before the default, whose month then has no row.
CREATE VIEW default_risk_latest AS
WITH newest AS (
    SELECT default_risk.firm_id, firms.name, firms.sector, default_risk.* EXCLUDE (firm_id)
    FROM default_risk SEMI JOIN _current USING (firm_id, as_of)
    LEFT JOIN firms ON firms.firm_id = default_risk.firm_id
)
FROM newest ANTI JOIN _defaults USING (firm_id)
UNION ALL BY NAME
SELECT firm_id, name, sector, as_of, 'defaulted' AS status, []::VARCHAR[] AS flags, price_date, available_at
FROM newest SEMI JOIN _defaults USING (firm_id);

COMMENT ON VIEW default_risk_latest IS 'Each firm''s current row of default_risk, with its name.';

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

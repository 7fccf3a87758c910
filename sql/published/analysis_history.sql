-- As for dd_edf: the parts that the current version lacks are kept once.
CREATE MACRO @{table}_at(wanted) AS TABLE
WITH chosen AS (SELECT sha256, as_of FROM _parts WHERE version = wanted AND name = '@table'),
shared AS (
    FROM chosen
    INTERSECT
    SELECT sha256, as_of FROM _parts WHERE name = '@table' AND version = (SELECT max(version) FROM versions)
)
SELECT * FROM @table WHERE EXISTS (SELECT 1 FROM shared WHERE shared.as_of IS NOT DISTINCT FROM @part)
UNION ALL
SELECT * EXCLUDE (sha256) FROM _superseded_@table WHERE sha256 IN (SELECT sha256 FROM chosen);

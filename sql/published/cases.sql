SELECT kind, count(*) AS cases
FROM (SELECT kind, version FROM warnings UNION ALL SELECT 'quarantine', version FROM quarantine)
WHERE version IS NOT NULL GROUP BY kind ORDER BY cases DESC, kind;

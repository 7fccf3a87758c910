-- The rows of an input table that go to quarantine.
SELECT * EXCLUDE (problem, day, rank),
       coalesce(problem, concat('dated ', day, ', after the day of the run: it is taken when that day comes')) AS reason,
       CASE WHEN problem IS NULL THEN day END AS due
FROM (SELECT *, @row_problem AS problem, @due AS day FROM raw_@table WHERE @condition)
ORDER BY rank;

-- The rows of an input table that go to quarantine.
SELECT origin,
       coalesce(problem, concat('dated ', day, ', after the day of the run: it is taken when that day comes')) AS reason,
       CASE WHEN problem IS NULL THEN day END AS due
FROM (SELECT origin, @row_problem AS problem, @due AS day FROM raw_@table WHERE @row_is_bad)
ORDER BY origin;

-- Keys whose rows disagree in some column, each at the row that wins.
SELECT @firm_id AS firm_id, max(origin) AS origin, max(@day) AS last_seen,
       concat(count(*), ' rows of @table differ for ', concat_ws(', ', @key)) AS detail
FROM repeated_@table
GROUP BY @key
HAVING @disagrees
ORDER BY @key;

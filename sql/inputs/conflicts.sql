-- Keys whose rows disagree in some column, each at the row that wins.
SELECT @firm_id AS firm_id, concat_ws(', ', '@table', @key) AS label, max(@day) AS day, arg_max(origin, rank) AS origin,
       concat(count(*), ' rows of @table differ for ', concat_ws(', ', @key)) AS detail
FROM repeated
GROUP BY @key
HAVING @disagrees;

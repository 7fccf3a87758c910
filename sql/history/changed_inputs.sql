-- The rows that only one of two loads of a file has, by firm and by the month from which they count.
WITH chunks AS (
    SELECT chunk_id, sum(CASE WHEN load_id = $new THEN 1 ELSE -1 END) AS side
    FROM warehouse.load_chunks WHERE load_id IN ($old, $new)
    GROUP BY chunk_id HAVING side <> 0
),
differing AS (
    SELECT stored.* EXCLUDE (chunk_id, seq) FROM warehouse.@table AS stored JOIN chunks USING (chunk_id)
    GROUP BY ALL HAVING sum(side) <> 0
)
SELECT DISTINCT @firm_id AS firm_id, last_day(@known_from) AS month FROM differing;
